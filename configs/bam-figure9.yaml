# Figure 9 of Mandal, Gupta, Roy and Majee (2014): the weak (p = 1) and strong (p = 2) kernels.
title: BAM network, β = 0
model: bam
parameters: {b: 1.5, beta: 0}
grid:
  p: [1, 2]
  a: {from: -6, to: 4, points: 400}
  mu: {from: 0.05, to: 5, points: 400}
render: {x: mu, y: a, overlay: p}

# Figure 8 of Mandal, Gupta, Roy and Majee (2014). Use `simulate`.
title: "BAM network: the orbit shrinks to the Hopf point"
model: bam
grid:
  mu: {from: 0.3, to: 3, points: 109}
simulate: {histories: [{y1: 0.1, y2: 0.2, y3: 0.3}]}

# Figures 5 to 7 of Mandal, Gupta, Roy and Majee (2014). Use `simulate`.
title: BAM network with the strong kernel
model: bam
grid:
  mu: [0.8, 2.5]
simulate: {time: 300, trajectories: true, histories: [{y1: 0.1, y2: 0.2, y3: 0.3}]}

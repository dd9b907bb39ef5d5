# The config of format1-simulation.h5, a file that every later release must open.
title: Format 1, from simulate
model: ring
parameters: {n: 2, tau: 4}
grid:
  beta: [0.2, 0.8]
simulate:
  time: 300
  samples: 31
  trajectories: true
  histories:
    - {x: 0.5}
    - {x: sin(1.3*t)}

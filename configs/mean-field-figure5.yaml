# Figure 5 of Omi and Shinomoto, with the lagged kappa = 2 added. Use `simulate`.
title: Mean field with strong inhibition
model: mean-field
parameters: {W: -1250}
grid:
  kappa: [2, 1]
  lag: [0, 0.01]
simulate: {time: 40, trajectories: true, histories: [{X: 0.1}]}

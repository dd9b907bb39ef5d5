# Figure 4 of Yuan and Campbell (2004). The values of tau_s sample the paper's cases for α < −1.
title: Ring of 4 neurons, α = −1.5
model: ring
parameters: {n: 4, alpha: -1.5}
grid:
  tau_s: [0.2, 0.5, 1.2, 1.9]
  tau: {from: 0, to: 10, points: 400}
  beta: {from: -1.5, to: 1.5, points: 400}
render: {x: beta, y: tau, panels: tau_s}

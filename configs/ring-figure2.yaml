# Figure 2 of Yuan and Campbell (2004). The values of tau_s sample the paper's cases for 0 ≤ α < 1.
title: Ring of 4 neurons, α = 0.5
model: ring
parameters: {n: 4, alpha: 0.5}
grid:
  tau_s: [0.5, 2]
  tau: {from: 0, to: 10, points: 400}
  beta: {from: -1, to: 1, points: 400}
regions:
  Theorem 3.1: abs(beta) < (1 - abs(alpha))/2
  Theorem 6.1: abs(alpha) + 2*abs(beta) < 1
render: {x: beta, y: tau, panels: tau_s}

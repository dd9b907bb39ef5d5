# Figure 5 of Yuan and Campbell (2004). The values of tau_s sample the paper's cases for −1/3 ≤ α < 0.
title: Ring of 6 neurons, α = −0.25
model: ring
parameters: {n: 6, alpha: -0.25}
grid:
  tau_s: [0.5, 3, 6]
  tau: {from: 0, to: 10, points: 400}
  beta: {from: -0.8, to: 0.8, points: 400}
regions:
  Theorem 3.1: abs(beta) < (1 - abs(alpha))/2
  Theorem 6.1: abs(alpha) + 2*abs(beta) < 1
  Theorem 6.2: alpha < 0 and abs(beta) < (1 - alpha)/2 and 0 < tau_s < 1/(1 - exp(1)*alpha)
render: {x: beta, y: tau, panels: tau_s}

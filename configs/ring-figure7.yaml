# Figure 7 of Yuan and Campbell (2004). The values of tau_s sample the paper's cases for α < −1.
title: Ring of 6 neurons, α = −1.5
model: ring
parameters: {n: 6, alpha: -1.5}
grid:
  tau_s: [0.15, 0.5, 1.2, 1.9]
  tau: {from: 0, to: 10, points: 400}
  beta: {from: -1.5, to: 1.5, points: 400}
regions:
  Theorem 3.2: alpha < -1 and abs(beta) < -alpha/2 and 0 <= tau_s < -1/(2*alpha)
  Theorem 6.2: alpha < 0 and abs(beta) < (1 - alpha)/2 and 0 < tau_s < 1/(1 - exp(1)*alpha)
render: {x: beta, y: tau, panels: tau_s}

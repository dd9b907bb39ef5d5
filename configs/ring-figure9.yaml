# Figure 9 of Yuan and Campbell (2004). Use `simulate`.
title: Ring of 3 neurons with two equilibria
model: ring
parameters: {n: 3, alpha: -0.5, tau_s: 2, beta: 0.8, tau: 1.5}
simulate:
  time: 400
  histories:
    - {x: [0.5, 0.2, 0.9]}
    - {x: [-0.5, 0.1, -0.9]}

# Figure 10 of Yuan and Campbell (2004). Use `simulate`.
title: Ring of 6 neurons with an equilibrium and an anti-phase orbit
model: ring
parameters: {n: 6, alpha: -0.5, tau_s: 2, beta: 0.8, tau: 1.5}
simulate:
  time: 400
  histories:
    - {x: [0.5, 0.2, 0.9, 0.4, 0.1, 0.6]}
    - {x: [0.5, -0.5, 0.4, -0.5, 0.6, -0.5]}

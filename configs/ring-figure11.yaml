# Figure 11 of Yuan and Campbell (2004). Use `simulate`.
title: Ring of 3 neurons with two equilibria and an orbit
model: ring
parameters: {n: 3, alpha: -0.5, tau_s: 2, beta: 0.8, tau: 4}
simulate:
  time: 400
  histories:
    - {x: 0.5}
    - {x: -0.5}
    - {x: sin(1.3*t)}

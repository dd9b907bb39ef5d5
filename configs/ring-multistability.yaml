# Attractors that coexist in the ring of Yuan and Campbell (2004). Use `simulate`.
title: "Ring of 3 neurons: distinct attractors, and the linear boundary"
model: ring
parameters: {n: 3, alpha: -0.5, tau_s: 2}
grid:
  tau: {from: 0, to: 8, points: 33}
  beta: {from: -1.2, to: 1.2, points: 33}
simulate:
  time: 800
  histories:
    - {x: 0.5}
    - {x: -0.5}
    - {x: sin(1.3*t)}
    - {random: 2, seed: 1}
render: {x: beta, y: tau, show: attractors}

# Which pattern of the ring of Yuan and Campbell (2004) has the rightmost root.
title: Ring of 5 neurons, by leading mode
model: ring
parameters: {n: 5, alpha: -0.5, tau_s: 2}
grid:
  tau: {from: 0, to: 10, points: 400}
  beta: {from: -1.5, to: 1.5, points: 400}
outputs: [mode, unstable_roots]
render: {x: beta, y: tau, show: mode}

# The orbits beyond the boundary of Figure 2(a). Use `simulate`.
title: "Two Hopfield pairs: amplitude, and the linear boundary"
model: hopfield-pair
grid:
  alpha: {from: -4.5, to: 4.5, points: 48}
  tau: {from: 0, to: 6, points: 48}
simulate:
  time: 600
  histories: [{u1: 0.1, u2: 0.2, u3: 0.3, u4: 0.4}]
  phase: [u1, u3]
render: {x: tau, y: alpha}

# Figure 1 of Farajzadeh Tehrani and Razvan: the Hopf curves of the rest state M0.
title: Two FitzHugh–Nagumo neurons at rest
model: fitzhugh-nagumo-pair
grid:
  tau: {from: 0, to: 14, points: 400}
  c: {from: 0, to: 2.5, points: 400}
outputs: [unstable_roots]
render: {x: c, y: tau, show: unstable_roots}

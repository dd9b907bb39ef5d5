# Figure 13 of Farajzadeh Tehrani and Razvan: two stable orbits beside M2. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons, τ = 1.17"
model: fitzhugh-nagumo-pair
parameters: {tau: 1.17}
grid:
  c: [2.4]
orbits: {along: c, range: [0.3, 2.5], depth: 0}
render: {x: v1, y: v2}

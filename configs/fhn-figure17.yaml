# Figure 17 of Farajzadeh Tehrani and Razvan: a stable orbit beside M1 and M2. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons, τ = 1.25"
model: fitzhugh-nagumo-pair
parameters: {tau: 1.25}
grid:
  c: [3.1]
orbits: {along: c, range: [0.3, 3.2], depth: 0}
render: {x: v1, y: v2}

# Figure 4 of Farajzadeh Tehrani and Razvan: three orbits at one point. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons, c = 0.8"
model: fitzhugh-nagumo-pair
parameters: {c: 0.8}
grid:
  tau: [10.5]
orbits: {along: tau}
render: {x: v1, y: v2}

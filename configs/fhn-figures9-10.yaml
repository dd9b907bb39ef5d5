# Figures 9 and 10 of Farajzadeh Tehrani and Razvan: four stable orbits at one point. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons, c = 1.5"
model: fitzhugh-nagumo-pair
parameters: {c: 1.5}
grid:
  tau: [12]
orbits: {along: tau}
render: {x: v1, y: v2}

# The branches behind Figures 3 and 4 of Farajzadeh Tehrani and Razvan. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons, c = 0.8"
model: fitzhugh-nagumo-pair
parameters: {c: 0.8}
grid:
  tau: {from: 0, to: 12, points: 241}
orbits: {along: tau, range: [0, 14]}

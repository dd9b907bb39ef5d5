# Figure 15 of Farajzadeh Tehrani and Razvan: the in-phase orbit ends in a homoclinic one. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons, τ = 0.2"
model: fitzhugh-nagumo-pair
parameters: {tau: 0.2}
grid:
  c: {from: 0.3, to: 2.6, points: 231}
orbits: {along: c, range: [0.3, 2.6], depth: 0}
render: {y: period}

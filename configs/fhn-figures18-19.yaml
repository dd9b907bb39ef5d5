# Figures 18 and 19 of Farajzadeh Tehrani and Razvan: a torus curve from the Hopf–transcritical point to a 1:1 resonance. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons: the 1:1 resonance"
model: fitzhugh-nagumo-pair
grid:
  c: {from: 1.4, to: 2.3, points: 19}
  tau: {from: 0.7, to: 1.3, points: 41}
orbits: {along: tau, range: [0.6, 2], depth: 0}
render: {x: c, y: tau}

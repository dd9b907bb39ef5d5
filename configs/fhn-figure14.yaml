# Figure 14 of Farajzadeh Tehrani and Razvan: strong coupling at longer delays. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons, strongly coupled"
model: fitzhugh-nagumo-pair
grid:
  c: {from: 1.8, to: 3.4, points: 9}
  tau: {from: 0, to: 4, points: 61}
simulate:
  histories:
    - {v1: 0.5 + 1.2*sin(1.8*t), v2: 0.5 - 1.2*sin(1.8*t)}
orbits: {along: tau, range: [0, 4.2], depth: 0, probes: 5}
render: {x: c, y: tau}

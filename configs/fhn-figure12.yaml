# Figure 12 of Farajzadeh Tehrani and Razvan: around the first double Hopf point of M2. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons: where M2 is stable"
model: fitzhugh-nagumo-pair
grid:
  c: {from: 1.9, to: 2.3, points: 17}
  tau: {from: 0.3, to: 1.8, points: 51}
orbits: {along: tau, range: [0, 2], depth: 0}
render: {x: c, y: tau}

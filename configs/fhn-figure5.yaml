# Figure 5 of Farajzadeh Tehrani and Razvan: around the first double Hopf point. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons: the first double Hopf point"
model: fitzhugh-nagumo-pair
grid:
  c: {from: 0.8, to: 0.94, points: 29}
  tau: {from: 1.65, to: 2.2, points: 56}
orbits: {along: tau, range: [1.3, 2.6], probes: 0}
render: {x: c, y: tau}

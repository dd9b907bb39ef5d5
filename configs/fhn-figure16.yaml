# Figure 16 of Farajzadeh Tehrani and Razvan: around the first double Hopf point of M1. Use `orbits`.
title: "Two FitzHugh–Nagumo neurons: where M1 is stable"
model: fitzhugh-nagumo-pair
grid:
  c: {from: 2.7, to: 3.3, points: 13}
  tau: {from: 0.3, to: 1.9, points: 54}
# Along τ, no Hopf point in this range leads to the large anti-phase orbit, so a history finds it.
simulate:
  histories:
    - {v1: 0.5 + 1.2*sin(1.8*t), v2: 0.5 - 1.2*sin(1.8*t)}
orbits: {along: tau, range: [0.2, 2], depth: 0, probes: 2}
render: {x: c, y: tau}

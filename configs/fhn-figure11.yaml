# Figure 11 of Farajzadeh Tehrani and Razvan: the equilibria M1 and M2, which appear at a fold.
title: Two FitzHugh–Nagumo neurons, away from rest
model: fitzhugh-nagumo-pair
equilibria:
  M1: {guess: {v1: 0.1, w1: 0.2, v2: 0.1, w2: 0.2}, at: {c: 2}}
  M2: {guess: {v1: 0.7, w1: 1.4, v2: 0.75, w2: 1.25}, at: {c: 2}}
grid:
  tau: {from: 0, to: 8, points: 400}
  c: {from: 1.7, to: 3.6, points: 400}
outputs: [unstable_roots]
render: {x: c, y: tau, panels: branch}

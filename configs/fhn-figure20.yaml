# Figure 20 of Farajzadeh Tehrani and Razvan: the Hopf curves of M0 and M1 end at a double zero.
title: "Two FitzHugh–Nagumo neurons: the double zero"
model: fitzhugh-nagumo-pair
equilibria:
  M0: {guess: {v1: 0, w1: 0, v2: 0, w2: 0}}
  M1: {guess: {v1: 0.1, w1: 0.2, v2: 0.1, w2: 0.2}, at: {c: 2}}
grid:
  tau: {from: 3.5, to: 6, points: 100}
  c: {from: 1.9, to: 2.4, points: 100}
outputs: [unstable_roots]
render: {x: c, y: tau, panels: branch, show: unstable_roots}

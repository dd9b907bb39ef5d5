# Figure 3 of Farajzadeh Tehrani and Razvan. Use `simulate`.
title: Two FitzHugh–Nagumo neurons, c = 0.8
model: fitzhugh-nagumo-pair
parameters: {c: 0.8}
grid:
  tau: [1.2, 1.9, 1.6]
simulate: {trajectories: true, phase: [v1, v2], histories: [{v1: 0.2, v2: 0.05}]}
render: {x: v1, y: v2}

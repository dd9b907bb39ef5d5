# Figure 2 of Farajzadeh Tehrani and Razvan. Use `simulate`.
title: Two FitzHugh–Nagumo neurons, c = 0.5
model: fitzhugh-nagumo-pair
parameters: {c: 0.5}
grid:
  tau: [0.2, 2, 4]
simulate: {trajectories: true, phase: [v1, v2], histories: [{v1: 0.2, v2: 0.05}]}
render: {x: v1, y: v2}

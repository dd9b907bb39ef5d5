# Figure 6 of Farajzadeh Tehrani and Razvan. Use `simulate`.
title: "Two FitzHugh–Nagumo neurons: two orbits coexist"
model: fitzhugh-nagumo-pair
parameters: {c: 0.865, tau: 1.9}
simulate:
  time: 2000
  phase: [v1, v2]
  histories:
    - {v1: 0.5, v2: 0.5}
    - {v1: 0.5, v2: -0.5}
render: {x: v1, y: v2}

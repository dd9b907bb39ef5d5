# Figures 7 and 8 of Farajzadeh Tehrani and Razvan, at a point chosen here. Use `simulate`.
title: "Two FitzHugh–Nagumo neurons: a torus beside an orbit"
model: fitzhugh-nagumo-pair
parameters: {c: 0.9, tau: 1.88}
simulate:
  time: 6000
  samples: 30000
  histories:
    - {v1: 0.5, v2: -0.5}
    - {v1: 0.5, v2: 0.5}
render: {x: v1, y: w1}

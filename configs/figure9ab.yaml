# Figure 9(a) and (b) of Rahman, Blyuss and Kyrychko (2015). Use `simulate`.
title: Two Hopfield pairs, weak gamma kernel, on both sides of the boundary
model: hopfield-pair
kernels:
  g: {type: gamma, shape: 1, rate: 1}
parameters: {a21: -0.55, alpha: 2}
grid:
  tau: [0.8, 1]
simulate:
  time: 4000
  samples: 40001
  trajectories: true
  histories: [{u1: 0.1, u2: 0.2, u3: 0.3, u4: 0.4}]

# Figure 8(e) and (f) of Rahman, Blyuss and Kyrychko (2015). Use `simulate`.
title: Two Hopfield pairs, instantaneous coupling, on both sides of the boundary
model: hopfield-pair
parameters: {a21: 0.45, tau: 1}
grid:
  alpha: [0.15, 0.25]
simulate:
  time: 4000
  samples: 40001
  trajectories: true
  histories: [{u1: 0.1, u2: 0.2, u3: 0.3, u4: 0.4}]

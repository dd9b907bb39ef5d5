# Figure 3 of Omi and Shinomoto. `gain` is their -beta.
title: Mean field with gamma-distributed delays
model: mean-field
parameters: {W: -gain*sqrt(pi/2)}
grid:
  kappa: [1.5, 2, 3, 10000]
  gain: {from: 0.5, to: 1000, points: 400, scale: log}
  T: {from: 0.01, to: 100, points: 400, scale: log}
render: {x: T, y: gain, overlay: kappa}

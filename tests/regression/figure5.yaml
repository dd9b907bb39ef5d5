model: ../../configs/figure5.yaml
grid:
  a21: [-0.55, -0.45, 0.45]
  gamma: [0.1, 0.7, 5]
  alpha: [-3, -0.1, 0.7, 4]
  tau: {from: 0.1, to: 6, points: 5}

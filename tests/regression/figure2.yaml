model: ../../configs/figure2.yaml
grid:
  a21: [-0.55, -0.45, 0.45]
  alpha: {from: -4.5, to: 4.5, points: 8}
  tau: {from: 0.1, to: 10, points: 7}

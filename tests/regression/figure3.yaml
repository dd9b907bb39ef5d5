model: ../../configs/figure3.yaml
grid:
  rho: [0, 0.5, 1, 1.5]
  alpha: {from: -4.5, to: 4.5, points: 8}
  tau: {from: 0.1, to: 5, points: 7}

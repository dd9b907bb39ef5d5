model: ../../configs/figure7.yaml
grid:
  alpha: [0.5, 1, 2, 3]
  gamma: {from: 0.01, to: 100, points: 5, scale: log}
  tau: {from: 0.1, to: 10, points: 7}

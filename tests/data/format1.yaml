# The config of format1.h5, a file that every later release must open.
title: Format 1
model:
  network: {type: ring, nodes: 4}
  equations:
    x: -x + k*coupled(conv(g, tanh(x(t - tau))))
kernels:
  g: {type: table, file: models/delays.csv}
equilibria:
  rest: {}
  active: {guess: {x: 2}, at: {k: 1}}
outputs: [unstable_roots, mode]
grid:
  k: [-1, 0.2, 1]
  tau: {from: 0.1, to: 10, points: 3, scale: log}

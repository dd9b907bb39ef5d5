# Yuan and Campbell (2004), system (1). Set n for another number of nodes.
title: Ring of identical neurons with two delays
model:
  network: {type: ring, nodes: n}
  equations:
    x: -x + alpha*tanh(x(t - tau_s)) + beta*coupled(tanh(x(t - tau)))
parameters: {n: 6, alpha: -0.5, beta: 0.8, tau_s: 2, tau: 1.5}

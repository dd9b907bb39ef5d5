# The ring of Yuan and Campbell (2004), with its three nodes written out.
title: A ring of three neurons
model:
  equations:
    x1: -x1 + alpha*tanh(x1(t - tau_s)) + beta*(tanh(x3(t - tau)) + tanh(x2(t - tau)))
    x2: -x2 + alpha*tanh(x2(t - tau_s)) + beta*(tanh(x1(t - tau)) + tanh(x3(t - tau)))
    x3: -x3 + alpha*tanh(x3(t - tau_s)) + beta*(tanh(x2(t - tau)) + tanh(x1(t - tau)))
parameters: {alpha: -0.5, tau_s: 2}
grid:
  tau: {from: 0, to: 10, points: 400}
  beta: {from: -1.6, to: 1, points: 400}
render: {x: beta, y: tau}

# Figure 5 of Rahman, Blyuss and Kyrychko (2015).
title: Two Hopfield pairs, weak gamma kernel
model:
  define:
    f(x): tanh(beta*x)
  equations:
    u1: -u1 + a12*f(u2(t - tau)) + alpha*conv(g, f(u4))
    u2: -u2 + a21*f(u1(t - tau))
    u3: -u3 + a12*f(u4(t - tau)) + alpha*conv(g, f(u2))
    u4: -u4 + a21*f(u3(t - tau))
kernels:
  g: {type: gamma, shape: 1, rate: gamma}
parameters: {a12: 2, beta: 1}
grid:
  a21: [-0.55, -0.45, 0.45]
  gamma: {from: 0.1, to: 5, points: 50}
  alpha: {from: -4.5, to: 4.5, points: 216}
  tau: {from: 0, to: 6, points: 72}
render: {x: tau, y: gamma, z: alpha, panels: a21, surface: true}

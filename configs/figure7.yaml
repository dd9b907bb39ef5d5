# Figure 7 of Rahman, Blyuss and Kyrychko (2015).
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
parameters: {a12: 2, a21: -0.5, beta: 1}
grid:
  alpha: [0.5, 1, 2, 3]
  gamma: {from: 0.01, to: 100, points: 400, scale: log}
  tau: {from: 0, to: 10, points: 400}
render: {x: tau, y: gamma, overlay: alpha}

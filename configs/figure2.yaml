# Figure 2 of Rahman, Blyuss and Kyrychko (2015).
title: Two Hopfield pairs, instantaneous coupling
model:
  define:
    f(x): tanh(beta*x)
  equations:
    u1: -u1 + a12*f(u2(t - tau)) + alpha*conv(g, f(u4))
    u2: -u2 + a21*f(u1(t - tau))
    u3: -u3 + a12*f(u4(t - tau)) + alpha*conv(g, f(u2))
    u4: -u4 + a21*f(u3(t - tau))
kernels:
  g: {type: delta, at: 0}
parameters: {a12: 2, beta: 1}
grid:
  a21: [-0.55, -0.45, 0.45]
  alpha: {from: -4.5, to: 4.5, points: 400}
  tau: {from: 0, to: 10, points: 400}
regions:
  Theorem 2.2: abs(a21*alpha*beta^2) > abs(1 - a12*a21*beta^2) or abs(a21*alpha*beta^2) < a12*a21*beta^2 - 1
render: {x: tau, y: alpha, panels: a21}

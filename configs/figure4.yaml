# Figure 4 of Rahman, Blyuss and Kyrychko (2015).
title: Two Hopfield pairs, uniform kernel, weak inhibition
model:
  define:
    f(x): tanh(beta*x)
  equations:
    u1: -u1 + a12*f(u2(t - tau)) + alpha*conv(g, f(u4))
    u2: -u2 + a21*f(u1(t - tau))
    u3: -u3 + a12*f(u4(t - tau)) + alpha*conv(g, f(u2))
    u4: -u4 + a21*f(u3(t - tau))
kernels:
  g: {type: uniform, mean: tau, half_width: rho}
parameters: {a12: 2, a21: -0.45, beta: 1}
grid:
  rho: [0, 0.5, 1, 1.5]
  alpha: {from: -4.5, to: 4.5, points: 400}
  tau: {from: 0, to: 10, points: 400}
regions:
  Theorem 2.2: abs(a21*alpha*beta^2) > abs(1 - a12*a21*beta^2) or abs(a21*alpha*beta^2) < a12*a21*beta^2 - 1
render: {x: tau, y: alpha, panels: rho}

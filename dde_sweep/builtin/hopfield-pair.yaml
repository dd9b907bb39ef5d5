# Rahman, Blyuss and Kyrychko (2015), system (1.2). Replace g under `kernels` for the paper's other cases.
title: Two coupled Hopfield pairs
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
parameters: {a12: 2, a21: -0.55, alpha: 2, beta: 1, tau: 1}

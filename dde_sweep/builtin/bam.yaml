# Mandal, Gupta, Roy and Majee (2014), system (1). The defaults give their (30). p is 1 for the weak kernel, 2 for the strong.
title: Three-neuron BAM network with fading memory
model:
  define:
    h(y): tanh(y - gamma*conv(F, y))
  equations:
    y1: -y1 + beta*h(y1) + b*h(y2) + b*h(y3)
    y2: -y2 + beta*h(y2) + a*h(y1)
    y3: -y3 + beta*h(y3) + a*h(y1)
kernels:
  F: {type: gamma, shape: p, rate: mu}
parameters: {a: 1, b: 1.5, beta: 0, gamma: 1, mu: 0.8, p: 2}

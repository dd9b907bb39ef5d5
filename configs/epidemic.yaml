# SIRS with immunity that lasts a fixed time (Hethcote, Stech and van den Driessche, 1981). The values are chosen here.
title: An epidemic with temporary immunity
model:
  define:
    R: gamma*integral(I(t - s), s, 0, omega)
  equations:
    dI/dt: beta*I*(1 - I - R) - gamma*I
parameters: {gamma: 1, omega: 8}
equilibrium: {within: nonnegative}
grid:
  beta: {from: 0.5, to: 6, points: 300}
render:
  labels: {beta: contact rate β, I: infected fraction}

# The delayed Mathieu equation (Insperger and Stépán, 2002), with delay and period equal. The values are chosen here.
title: Delayed Mathieu equation
model:
  period: 2*pi
  equations:
    x'' + kappa*x' + (delta + epsilon*cos(t))*x: b*x(t - 2*pi)
parameters: {kappa: 0.1, epsilon: 1}
grid:
  b: {from: -1, to: 1, points: 100}
  delta: {from: -1, to: 5, points: 200}

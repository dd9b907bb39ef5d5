# Omi and Shinomoto, equation (7), in units of the membrane time. At S = 0 their beta is W*sqrt(2/pi).
title: Mean field of a network with gamma-distributed delays
model:
  equations:
    X: -X + erf((W*conv(g, X) + S)/sqrt(2))
kernels:
  g: {type: gamma, shape: kappa, mean: T, lag: lag}
parameters: {W: -25, S: 0, kappa: 2, T: 1, lag: 0}

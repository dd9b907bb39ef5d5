# Ideal PID control of a first-order plant with dead time. The loop is neutral: its root chains lie at
# Re s = ln|K k_d/T|/L, so no gains stabilise it beyond |k_d| = T/K. The values are chosen here.
title: The gains that stabilise an ideal PID loop
model:
  define:
    C(s): k_p + k_i/s + k_d*s
    G(s): K*exp(-L*s)/(1 + T*s)
  characteristic: 1 + C(s)*G(s) = 0
parameters: {K: 1, L: 1, T: 4, k_p: 0.5}
grid:
  k_i: {from: -0.3, to: 3.3, points: 300}
  k_d: {from: -5, to: 5, points: 300}

# PI control of a first-order plant with dead time (Silva, Datta and Bhattacharyya, 2001). The values are chosen here.
title: The gains that stabilise a PI loop
model:
  define:
    C(s): k_p + k_i/s
    G(s): K*exp(-L*s)/(1 + T*s)
  characteristic: 1 + C(s)*G(s) = 0
parameters: {K: 1, L: 1, T: 4}
grid:
  k_i: {from: -0.3, to: 3.5, points: 300}
  k_p: {from: -2, to: 8, points: 300}

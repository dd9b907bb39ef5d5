# A semiconductor laser with feedback (Lang and Kobayashi, 1980), in photon lifetimes. The values are chosen here.
title: External-cavity modes of a laser
model:
  complex: [E]
  equations:
    dE/dt: (1 + 1j*alpha)*N*E + kappa*exp(-1j*C_p)*E(t - tau)
    T*dN/dt: P - N - (1 + 2*N)*abs(E)^2
parameters: {alpha: 3, T: 200, P: 1, tau: 20}
equilibrium: {guess: {E: sqrt(P)}, frequency: 0}
grid:
  kappa: {from: 0.0001, to: 0.015, points: 150}
  C_p: {from: -pi, to: pi, points: 150}

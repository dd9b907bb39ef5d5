# Identical phase oscillators with a delay (Yeung and Strogatz, 1999). The values are chosen here.
title: Synchrony in a Kuramoto network
model:
  network: {type: complete, nodes: N}
  angles: [theta]
  equations:
    dtheta/dt: omega + K/(N - 1)*coupled(sin(theta(t - tau) - self(theta)))
parameters: {N: 12, omega: pi/2}
equilibrium: {frequency: omega}
grid:
  K: {from: 0.002, to: 0.12, points: 100}
  tau: {from: 0, to: 8, points: 300}

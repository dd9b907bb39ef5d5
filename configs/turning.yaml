# Regenerative chatter (Tobias, 1965). The values are chosen here.
# Omega is the spindle's speed over the tool's natural frequency, and w the scaled width of the chip.
title: Stability lobes in turning
model:
  equations:
    x'' + 2*zeta*x' + x: w*(x(t - tau) - x)
parameters: {zeta: 0.03, tau: 2*pi/Omega}
grid:
  w: {from: 0, to: 0.6, points: 300}
  Omega: {from: 0.15, to: 1.6, points: 600}

# The rotating, standing and mirror waves that a double Hopf root starts in Yuan and Campbell's ring. Use `orbits`.
title: Ring of 3 neurons with three kinds of wave
model: ring
parameters: {n: 3, alpha: -1.5, tau_s: 2, tau: 1}
grid:
  beta: [0.5]
orbits: {along: beta, depth: 0}

model:
  equations:
    x: 2*x(t - tau)/(1 + x(t - tau)^10) - x
equilibrium: {guess: {x: 1}}
grid: {tau: [0.3, 0.9, 1.5]}
orbits: {depth: 1, most: 3, probes: 0}

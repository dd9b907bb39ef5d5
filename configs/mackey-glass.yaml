# The production of blood cells (Mackey and Glass, 1977). Times are in days; the range of the delay is chosen here.
# Use `simulate`, and `render --show lyapunov_exponent` to tell chaos from long periods.
title: "Mackey–Glass: period doubling to chaos"
model:
  equations:
    x: beta*x(t - tau)/(1 + x(t - tau)^n) - gamma*x
parameters: {beta: 0.2, gamma: 0.1, n: 10}
grid:
  tau: {from: 3, to: 24, points: 421}
outputs: [extrema, lyapunov_exponent]
simulate: {time: 12000, transient: 7000, tolerance: 1e-6, histories: [{x: 0.5}]}
render:
  labels: {tau: delay τ}
  units: {tau: d, t: d}

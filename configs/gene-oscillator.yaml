# A gene that represses itself: the clock of zebrafish somites (Lewis, 2003). Times are in minutes.
title: A gene that represses itself
model:
  define:
    f(p): k/(1 + p^2/p0^2)
  equations:
    dp/dt: a*m(t - T_p) - b*p
    dm/dt: f(p(t - T_m)) - c*m
parameters: {a: 4.5, b: 0.23, c: 0.23, p0: 40, T_p: 2.8}
equilibrium: {guess: {p: 100, m: 5}}
grid:
  k: {from: 0.3, to: 100, points: 200, scale: log}
  T_m: {from: 0, to: 25, points: 200}
render:
  labels: {k: transcription rate, T_m: transcription delay, p: protein, m: mRNA}
  units: {k: 1/min, T_m: min, t: min}

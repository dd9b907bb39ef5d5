# Down-milling with two teeth and a mode in each direction: the benchmark of Insperger and Stépán (2004).
# The depth of cut is in mm.
title: Milling at 5% immersion, two modes
model:
  period: T
  define:
    T: 30/rpm
    phi: pi*mod(t, T)/T
    chip: sin(phi)*(x(t - T) - x) + cos(phi)*(y(t - T) - y)
    cut: depth/1000*heaviside(phi - acos(2*immersion - 1))*chip/m
  equations:
    x'' + 2*zeta*wn*x' + wn^2*x: cut*(Kt*cos(phi) + Kn*sin(phi))
    y'' + 2*zeta*wn*y' + wn^2*y: cut*(Kn*cos(phi) - Kt*sin(phi))
parameters: {immersion: 0.05, wn: 2*pi*922, zeta: 0.011, m: 0.03993, Kt: 6e8, Kn: 2e8}
grid:
  depth: {from: 0, to: 10, points: 80}
  rpm: {from: 5000, to: 25000, points: 250}
render:
  labels: {rpm: spindle speed, depth: depth of cut}
  units: {rpm: rev/min, depth: mm, t: s}

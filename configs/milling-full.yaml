# Down-milling with two teeth and one mode: the benchmark of Insperger and Stépán (2004). The depth of cut is in mm.
title: Milling at full immersion, one mode
model:
  period: T
  define:
    T: 30/rpm
    phi: pi*mod(t, T)/T
    h: heaviside(phi - acos(2*immersion - 1))*sin(phi)*(Kt*cos(phi) + Kn*sin(phi))
  equations:
    x'' + 2*zeta*wn*x' + wn^2*x: depth/1000*h*(x(t - T) - x)/m
parameters: {immersion: 1, wn: 2*pi*922, zeta: 0.011, m: 0.03993, Kt: 6e8, Kn: 2e8}
grid:
  depth: {from: 0, to: 4, points: 80}
  rpm: {from: 5000, to: 25000, points: 250}
render:
  labels: {rpm: spindle speed, depth: depth of cut}
  units: {rpm: rev/min, depth: mm, t: s}

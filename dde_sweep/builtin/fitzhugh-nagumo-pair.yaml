# Farajzadeh Tehrani and Razvan, system (1), at the rest state M0. `dde-sweep example fhn-figure11` has M1 and M2.
title: Two delay-coupled FitzHugh–Nagumo neurons
model:
  equations:
    v1: -v1^3 + (a + 1)*v1^2 - a*v1 - w1 + c*tanh(v2(t - tau))
    w1: gamma*v1 - b1*w1
    v2: -v2^3 + (a + 1)*v2^2 - a*v2 - w2 + c*tanh(v1(t - tau))
    w2: gamma*v2 - b2*w2
parameters: {a: 0.3, gamma: 0.3, b1: 0.15, b2: 0.18, c: 0.5, tau: 1}

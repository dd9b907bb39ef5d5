"""Configs, and parts of them, that tests of several packages use."""

from helpers import DATA

SMALL = """\
title: A small map
model: {equations: {x: -x + b*x(t - tau)}}
grid:
  b: [-3, 0.5]
  tau: {from: -1, to: 3, points: 5}
"""
WEAK = {"g": {"type": "gamma", "shape": 1, "rate": 1}}
M1 = {"guess": {"v1": 0.1, "w1": 0.2, "v2": 0.1, "w2": 0.2}, "at": {"c": 2}}
M2 = {"guess": {"v1": 0.7, "w1": 1.4, "v2": 0.75, "w2": 1.25}, "at": {"c": 2}}
SLOW = """\
model: {equations: {x: -x + 2*x(t - tau) - b*x(t - 1.41*tau) - x(t - 0.7*tau)}}
grid:
  b: {from: 1, to: 3, points: 800}
  tau: {from: 300, to: 900, points: 600}
"""
BRANCHES = f"""\
model: {DATA / "models/branches.yaml"}
outputs: [unstable_roots, mode]
grid:
  c: {{from: 1.7, to: 3, points: 17}}
  tau: {{from: 0, to: 5, points: 23}}
"""

"""What a computed orbit is like: its multipliers, its measures, and how well its mesh suits it."""

import math

import numpy as np

from ..core.floquet.arnoldi import multipliers
from ..core.floquet.periodic import NOW, Element, Krylov, Periodic
from ..core.floquet.resolution import fastest, path_tails, tail
from ..core.floquet.stencils import lagrange, locate, node_time
from ..jit.decorators import boolean, entry, inline, jit

AMPLITUDE, MEAN, SCALE = range(3)  # rows of `measures`
ORBIT_TAIL, MODE_TAIL, TURNS = range(3)  # rows of `demands`

_GOLDEN = (math.sqrt(5) - 1) / 2
_TROUGH = 1e-5  # a state that stays near zero is resolved relative to its size there, down to this share of its scale


@jit
def _value(element: Element, mesh: np.ndarray, values: np.ndarray, t: float, basis: np.ndarray) -> float:
    turn, e = locate(mesh, t)
    m, total = len(element.quadrature), 0.0
    lagrange(element, (t - turn - mesh[e]) / (mesh[e + 1] - mesh[e]), basis)
    for j in range(m):
        total += basis[j + 1] * (values[e * m + j] - values[e * m - 1])
    return float(total + values[e * m - 1])


@entry
def interpolate(element: Element, mesh: np.ndarray, values: np.ndarray, times: np.ndarray, out: np.ndarray) -> None:
    """Each row of periodic values at other times. The last row of `out` is room to work in."""
    for v in range(len(values)):
        for k in range(len(times)):
            out[v, k] = _value(element, mesh, values[v], times[k], out[-1])


@jit
def _peak(s: Periodic, values: np.ndarray, sign: float, least: float) -> float:
    """The maximum of sign·u, by golden sections about each node that is a local one and above `least`."""
    nodes, basis, best = len(values), s.scratch[0], least
    for node in range(nodes):
        here, after = sign * values[node], (node + 1) % nodes
        best = max(best, here)
        if here >= least and here > sign * values[node - 1] and here >= sign * values[after]:
            low = node_time(s.element, s.mesh, node - 1) if node else 0.0
            high = node_time(s.element, s.mesh, after) + (after == 0)
            inner = low + _GOLDEN * (high - low)
            value = sign * _value(s.element, s.mesh, values, inner, basis)
            for _ in range(22):
                other = low + high - inner
                rival = sign * _value(s.element, s.mesh, values, other, basis)
                if rival > value:
                    inner, other, value = other, inner, rival
                low, high = (low, other) if other > inner else (other, high)
            best = max(best, value)
    return best


@inline
def _measure(s: Periodic, values: np.ndarray, measures: np.ndarray) -> None:
    m = len(s.element.quadrature)
    for v in range(len(values)):
        own, mean = values[v], 0.0
        low = high = own[0]
        for node in range(len(own)):
            low, high = min(low, own[node]), max(high, own[node])
            mean += (s.mesh[node // m + 1] - s.mesh[node // m]) * s.element.quadrature[node % m] * (own[node] - own[0])
        near = 0.1 * (high - low)
        measures[AMPLITUDE, v] = (_peak(s, own, 1.0, high - near) + _peak(s, own, -1.0, -low - near)) / 2
        measures[MEAN, v] = own[0] + mean


@inline
def _rescale(s: Periodic, scale: np.ndarray, measures: np.ndarray) -> None:
    """A variable's scale is its amplitude. Where its inputs cancel, it is a share of what they could drive."""
    wiring, n, new = s.wiring, len(scale), measures[SCALE]
    drive, damping = s.scratch[0, :n], s.scratch[1, :n]
    drive.fill(0.0)
    for v in range(n):
        damping[v] = 2 * math.pi if wiring.is_state[v] else 1.0
    for term in range(len(wiring.terms)):
        row, tap, size = wiring.terms[term, 0], wiring.terms[term, 1], 0.0
        for node in range(len(s.weights)):
            size += abs(s.coefficients[term, node]) / len(s.weights)
        v = wiring.taps[tap, 0]
        if v == row:
            damping[row] += size * (wiring.taps[tap, 1] == NOW)
        else:
            drive[row] += size * min(1.0, max(measures[AMPLITUDE, v] / scale[v], 0.1))
    for v in range(n):
        least = max(1e-2 * min(drive[v] / damping[v], 1e3) * scale[v], 1e-7 * abs(measures[MEAN, v]), 1e-280)
        new[v] = max(measures[AMPLITUDE, v], least, scale[v] / 4)


@inline
def _orbit_tails(s: Periodic, values: np.ndarray, measures: np.ndarray, out: np.ndarray) -> None:
    m, own = len(s.element.quadrature), s.scratch[0]
    out.fill(0.0)
    for v in range(len(values)):
        scale = measures[SCALE, v]
        for e in range(len(out)):
            size = _TROUGH * scale if measures[AMPLITUDE, v] > 0.9 * scale else scale
            for j in range(m + 1):
                own[j] = values[v, e * m + j - 1]
                size = max(size, 10 * abs(own[j]))
            out[e] = max(out[e], tail(s.element, own) / min(size, scale))


@entry
def appraise(
    s: Periodic,
    values: np.ndarray,
    scale: np.ndarray,
    work: Krylov,
    radius: float,
    trivial: int,
    tolerance: float,
    measures: np.ndarray,
    demands: np.ndarray,
) -> int:
    """Gives the number of multipliers in `work.ritz`, as `multipliers` does. `s` is the orbit's linearisation."""
    _measure(s, values, measures)
    _rescale(s, scale, measures)
    _orbit_tails(s, values, measures, demands[ORBIT_TAIL])
    found = multipliers(s, work, radius, trivial, boolean(True), tolerance)
    demands[MODE_TAIL].fill(0.0)
    if found > 0:
        path_tails(s, demands[MODE_TAIL])
    for e in range(demands.shape[1]):
        demands[TURNS, e] = fastest(s, e, work.basis) * (s.mesh[e + 1] - s.mesh[e])
    return found

"""How fine a mesh must be. One that is too coarse damps what it cannot resolve, and so reads as stable."""

import math

import numpy as np

from ...jit.decorators import inline, jit
from .periodic import NOW, Element, Periodic, Wiring

_BALANCINGS = 12


@inline
def _strength(s: Periodic, term: int, e: int, is_own: bool) -> float:
    """The largest size of a term in an element; of a state's own undelayed term, the least damping."""
    m, lag, worst = len(s.element.quadrature), s.wiring.taps[s.wiring.terms[term, 1], 1], -math.inf
    for node in range(e * m, e * m + m):
        worst = max(worst, s.coefficients[term, node] if is_own else abs(s.coefficients[term, node]))
    node, gain = e * m + m - 1, 0.0
    if lag == NOW or (s.length[lag, node] == m + 1 and s.columns[lag + 1] - s.columns[lag] == m + 1):
        return worst
    for j in range(s.length[lag, node]):
        gain += abs(s.weights[node, s.columns[lag] + j])
    return worst * gain


@inline
def is_own_term(wiring: Wiring, term: int) -> bool:
    tap = wiring.terms[term, 1]
    return bool(wiring.taps[tap, 0] == wiring.terms[term, 0] and wiring.taps[tap, 1] == NOW)


@jit
def fastest(s: Periodic, e: int, strengths: np.ndarray) -> float:
    """`turning_rate` in an element, per period. `strengths` is room for a number for each term."""
    for term in range(len(s.wiring.terms)):
        strengths[term] = _strength(s, term, e, is_own_term(s.wiring, term))
    return turning_rate(s.wiring, strengths, 0.0, s.scratch)


@jit
def turning_rate(wiring: Wiring, strengths: np.ndarray, decay: float, scratch: np.ndarray) -> float:
    """A bound on how fast a solution can turn or grow, unless it falls faster than exp(−decay·t).

    With the coefficients frozen, it needs |iω − aᵢᵢ| xᵢ ≤ Σ |aᵢⱼ| xⱼ in some row, whatever the weights x. These are
    balanced, so that the bound does not depend on the states' units. `strengths` holds the aᵢᵢ and the |aᵢⱼ|.
    """
    n, damping = len(wiring.is_state), 0.0
    own, x, heard, best = scratch[0, :n], scratch[1, :n], scratch[2, :n], math.inf
    own.fill(decay)
    x.fill(1.0)
    for term in range(len(wiring.terms)):
        if is_own_term(wiring, term):
            own[wiring.terms[term, 0]] += strengths[term]
            damping, strengths[term] = max(damping, -strengths[term]), 0.0
    for turn in range(2 * _BALANCINGS):
        if turn >= _BALANCINGS and damping < 3 * best:
            break
        heard.fill(0.0)
        omega = 1.0
        for term in range(len(wiring.terms)):
            heard[wiring.terms[term, 0]] += strengths[term] * x[wiring.taps[wiring.terms[term, 1], 0]]
        for i in range(n):
            radius = heard[i] / x[i]
            if wiring.is_state[i]:
                omega = max(omega, radius + own[i] if own[i] > 0 else math.sqrt(max(0.0, radius**2 - own[i] ** 2)))
            elif radius > 2:  # the input of a kernel is not yet weighted as what it reads
                omega = math.inf
        best = min(best, omega)
        for i in range(n):
            gain = 1 / math.sqrt(min(omega, best, 1e30) ** 2 + own[i] ** 2)
            gain *= 1.5 if turn >= _BALANCINGS and -own[i] > 3 * best else 1.0  # a stiff state only follows others
            x[i] = max(math.sqrt(x[i] * heard[i] * gain) if wiring.is_state[i] else 1.5 * heard[i], 1e-3 * x[i])
    return best


@inline
def tail(element: Element, values: np.ndarray) -> float:
    """The size of the last term in the Legendre series of one element's values.

    A symmetric shape lacks every other term, so the one before counts too, for what it predicts.
    """
    m, last, before = len(element.quadrature), 0.0, 0.0
    for j in range(1, m + 1):
        last += element.series[m, j] * (values[j] - values[0])
        before += element.series[m - 1, j] * (values[j] - values[0])
    return max(abs(last), abs(before) / (4 * m))


@jit
def path_tails(s: Periodic, out: np.ndarray) -> None:
    """For each element, the tail of the solution in `path`, relative to its size there."""
    m, now, peak = len(s.element.quadrature), s.path.shape[1] - len(s.weights), 1e-300
    for v in range(len(s.reach)):
        for j in range(now - 1, s.path.shape[1]):
            peak = max(peak, abs(s.path[v, j]))
    for e in range(len(out)):
        size, worst = 1e-2 * peak, 0.0
        for v in range(len(s.reach)):
            values = s.path[v, now + e * m - 1 :]
            worst = max(worst, tail(s.element, values))
            for j in range(m + 1):
                size = max(size, abs(values[j]))
        out[e] = worst / size

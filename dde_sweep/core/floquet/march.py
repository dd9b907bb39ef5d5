"""Carry a solution of a linear periodic equation through one period, element by element."""

import math

import numpy as np

from ...jit.decorators import inline, int64, jit
from .periodic import NOW, Periodic
from .stencils import read

_BYPASSED = -1  # in `spans`


@inline
def _own_equations(s: Periodic, e: int, a: np.ndarray) -> None:
    """a[unknown, equation], for the nodes of one element. A lag shorter than the element reads these too."""
    wiring, m, width = s.wiring, len(s.element.quadrature), s.mesh[e + 1] - s.mesh[e]
    a.fill(0.0)
    for v in range(len(wiring.is_state)):
        for j in range(m):
            for k in range(m if wiring.is_state[v] else 0):
                a[v * m + k, v * m + j] = s.element.derivative[j, k + 1] / width
            a[v * m + j, v * m + j] += not wiring.is_state[v]
    for term in range(len(wiring.terms)):
        row, tap = wiring.terms[term, 0], wiring.terms[term, 1]
        v, lag = wiring.taps[tap, 0], wiring.taps[tap, 1]
        for j in range(m):
            node, coefficient = e * m + j, s.coefficients[term, e * m + j]
            if lag == NOW:
                a[v * m + j, row * m + j] -= coefficient
                continue
            offset = e * m - s.first[lag, node]
            for k in range(max(0, -offset), min(m, s.length[lag, node] - offset)):
                a[v * m + k, row * m + j] -= coefficient * s.weights[node, s.columns[lag] + offset + k]


@inline
def _invert(a: np.ndarray, pivots: np.ndarray, pivot_row: np.ndarray) -> None:
    """Gauss and Jordan's method in place. It passes over zeros, so that uncoupled states cost little."""
    n = len(a)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if abs(a[i, k]) > abs(a[best, k]) else best
        pivots[k], scale = best, 1 / a[best, k]
        a[best, k] = 1.0
        for j in range(n):
            pivot_row[j] = a[best, j] * scale
        for j in range(n):
            a[best, j] = a[k, j]
        for j in range(n):
            a[k, j] = pivot_row[j]
        for i in range(n):
            row, factor = a[i], a[i, k]
            if factor != 0 and i != k:
                row[k] = 0.0
                for j in range(n):
                    row[j] -= factor * pivot_row[j]
    for k in range(n - 1, -1, -1):
        for i in range(n if pivots[k] != k else 0):
            a[i, k], a[i, pivots[k]] = a[i, pivots[k]], a[i, k]


@inline
def _is_repeat(s: Periodic, e: int) -> bool:
    """Whether an element reads no lag, and has the equations of the one before."""
    m = len(s.element.quadrature)
    for term in range(len(s.wiring.terms)):
        own, is_now = s.coefficients[term], s.wiring.taps[s.wiring.terms[term, 1], 1] == NOW
        for node in range(e * m, e * m + m):
            if own[node] != own[node - m] or not (is_now or own[node] == 0):
                return False
    return bool(abs(s.mesh[e + 1] - 2 * s.mesh[e] + s.mesh[e - 1]) < min(4e-16, 1e-12 * (s.mesh[e + 1] - s.mesh[e])))


@jit
def factor(s: Periodic) -> None:
    """Make ready to march, once the coefficients and stencils are in place."""
    for e in range(len(s.mesh) - 1):
        a = s.inverses[e]
        if e and _is_repeat(s, e):
            for i in range(len(a)):
                for j in range(len(a)):
                    a[i, j] = s.inverses[e - 1, i, j]
        else:
            _own_equations(s, e, a)
            _invert(a, s.pivots, s.scratch[0])
        for i in range(len(a)):
            low, high = 0, len(a)
            while low < high and a[i, low] == 0:
                low += 1
            while low < high and a[i, high - 1] == 0:
                high -= 1
            s.spans[e, i, 0], s.spans[e, i, 1] = low, high


@jit
def bypass(s: Periodic, e: int) -> None:
    """Of a factored element that neither reads a lag nor is read by one, keep only the map from end to end."""
    m, variables, a, row = len(s.element.quadrature), len(s.reach), s.inverses[e], s.scratch[0]
    for w in range(variables):
        rate = s.wiring.is_state[w] / (s.mesh[e + 1] - s.mesh[e])
        for v in range(variables):
            row[v] = 0.0
            for j in range(m):
                row[v] -= rate * s.element.derivative[j, 0] * a[w * m + j, v * m + m - 1]
        for v in range(variables):
            a[w * m, v] = row[v]
    s.spans[e, 0, 0] = _BYPASSED


@inline
def _known_side(s: Periodic, e: int, forcing: np.ndarray, known: np.ndarray) -> None:
    """What an element's equations get from earlier nodes. Its own are still zero in `path`."""
    wiring, m, nodes, taps = s.wiring, len(s.element.quadrature), len(s.weights), s.scratch[2]
    now, rate = s.path.shape[1] - nodes, 1 / (s.mesh[e + 1] - s.mesh[e])
    for v in range(len(wiring.is_state)):
        left = s.path[v, now + e * m - 1] * rate * wiring.is_state[v]
        for j in range(m):
            known[v * m + j] = -left * s.element.derivative[j, 0]
        for j in range(m if len(forcing) else 0):
            known[v * m + j] += forcing[v * nodes + e * m + j]
    for tap in range(len(wiring.taps)):
        v, lag = wiring.taps[tap, 0], wiring.taps[tap, 1]
        for j in range(m if lag != NOW else 0):
            taps[tap * m + j] = read(s, v, lag, e * m + j)
    for term in range(len(wiring.terms)):
        row, tap = wiring.terms[term, 0], wiring.terms[term, 1]
        for j in range(m if wiring.taps[tap, 1] != NOW else 0):
            known[row * m + j] += s.coefficients[term, e * m + j] * taps[tap * m + j]


@jit
def _cross(s: Periodic, e: int, forcing: np.ndarray) -> float:
    """Fill one element of `path`. Gives the size of its last node."""
    m, variables, known, found = len(s.element.quadrature), len(s.reach), s.scratch[0], s.scratch[1]
    now, size = s.path.shape[1] - len(s.weights), 0.0
    if s.spans[e, 0, 0] == _BYPASSED:
        for v in range(variables):
            value = 0.0
            for w in range(variables):
                value += s.inverses[e, w * m, v] * s.path[w, now + e * m - 1]
            s.path[v, now + e * m + m - 1], size = value, size + abs(value)
        return size
    _known_side(s, e, forcing, known)
    found[: m * variables].fill(0.0)
    for i in range(m * variables):
        row, value = s.inverses[e, i], known[i]
        for j in range(np.uint64(s.spans[e, i, 0]), np.uint64(s.spans[e, i, 1])):
            found[j] += value * row[j]
    for v in range(variables):
        size += abs(found[v * m + m - 1])
        for j in range(m):
            s.path[v, now + e * m + j] = found[v * m + j]
    return size


@jit
def march(s: Periodic, forcing: np.ndarray) -> None:
    """Fill the last period of `path` from its past. `forcing` is added to the right side, unless it is empty."""
    for v in range(len(s.reach)):
        s.path[v, s.path.shape[1] - len(s.weights) :].fill(0.0)
    for e in range(len(s.mesh) - 1):
        _cross(s, int64(e), forcing)


@jit
def march_far(s: Periodic, periods: int) -> float:
    """Through several periods, rescaling what would overflow. The solution is `path` times exp of what this gives."""
    nodes, growth = len(s.weights), 0.0
    now = s.path.shape[1] - nodes
    for turn in range(periods):
        for v in range(len(s.reach)):
            past, later = s.path[v, now - s.reach[v] :], s.path[v, now - s.reach[v] + nodes :]
            for j in range(s.reach[v] if turn else 0):
                past[j] = later[j]
            s.path[v, now:].fill(0.0)
        for e in range(len(s.mesh) - 1):
            size = _cross(s, int64(e), s.gauge[:0])
            if size > 1e60 or 0 < size < 1e-60:
                growth += math.log(size)
                for v in range(len(s.reach)):
                    for j in range(now - s.reach[v], now + (e + 1) * len(s.element.quadrature)):
                        s.path[v, j] = max(-1e300, min(s.path[v, j] / size, 1e300))
    return growth

"""Carry a solution of a linear periodic equation through one period, element by element."""

import math

import numpy as np

from ...jit.chunks import chunk, set_chunk
from ...jit.decorators import inline, int64, jit
from ...jit.vectors import everywhere
from ...jit.widths import WIDTH
from .periodic import NOW, Periodic
from .stencils import read

_BYPASSED = -1  # in `spans`
_u = np.uint64  # an unsigned index needs no test for being negative


@inline
def _own_equations(s: Periodic, e: int, a: np.ndarray) -> None:
    """a[unknown, equation], for the nodes of one element. A lag shorter than the element reads these too."""
    wiring, m, rate = s.wiring, len(s.element.quadrature), 1 / (s.mesh[e + 1] - s.mesh[e])
    derivative = s.element.derivative
    a.fill(0.0)
    for v in range(len(wiring.is_state)):
        for k in range(m):
            if wiring.is_state[v]:
                for j in range(m):
                    a[_u(v * m + k), _u(v * m + j)] = derivative[_u(j), _u(k + 1)] * rate
            else:
                a[v * m + k, v * m + k] = 1.0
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
    n, stride = a.shape
    for k in range(n):
        best, largest = k, abs(a[_u(k), _u(k)])
        for i in range(k + 1, n):
            size = abs(a[_u(i), _u(k)])
            best = i if size > largest else best
            largest = size if size > largest else largest
        pivots[k], scale = best, 1 / a[_u(best), _u(k)]
        for c in range(stride // WIDTH):
            set_chunk(pivot_row, c * WIDTH, chunk(a, best * stride + c * WIDTH) * scale)
            set_chunk(a, best * stride + c * WIDTH, chunk(a, k * stride + c * WIDTH))
        for i in range(n):
            factor = a[_u(i), _u(k)]
            if factor != 0 and i != k:
                for c in range(stride // WIDTH):
                    at = i * stride + c * WIDTH
                    set_chunk(a, at, chunk(a, at) - factor * chunk(pivot_row, c * WIDTH))
                a[_u(i), _u(k)] = -factor * scale
        for c in range(stride // WIDTH):
            set_chunk(a, k * stride + c * WIDTH, chunk(pivot_row, c * WIDTH))
        a[_u(k), _u(k)] = scale
    for k in range(n - 1, -1, -1):
        own, other = _u(k), _u(pivots[k])
        for i in range(n if other != own else 0):
            a[_u(i), own], a[_u(i), other] = a[_u(i), other], a[_u(i), own]


@inline
def _is_repeat(s: Periodic, e: int) -> bool:
    """Whether an element reads no lag, and has the equations of the one before."""
    m = len(s.element.quadrature)
    for term in range(len(s.wiring.terms)):
        own, is_now = s.coefficients[term], s.wiring.taps[s.wiring.terms[term, 1], 1] == NOW
        for node in range(e * m, e * m + m):
            if own[_u(node)] != own[_u(node - m)] or not (is_now or own[_u(node)] == 0):
                return False
    return bool(abs(s.mesh[e + 1] - 2 * s.mesh[e] + s.mesh[e - 1]) < min(4e-16, 1e-12 * (s.mesh[e + 1] - s.mesh[e])))


@jit
def factor(s: Periodic) -> None:
    """Make ready to march, once the coefficients and stencils are in place."""
    for e in range(len(s.mesh) - 1):
        a = s.inverses[e]
        if e and _is_repeat(s, e):
            before = s.inverses[e - 1]
            for c in range(a.size // WIDTH):
                set_chunk(a, c * WIDTH, chunk(before, c * WIDTH))
        else:
            _own_equations(s, e, a)
            _invert(a, s.pivots, s.scratch[0])
        for c in range(a.shape[1] // WIDTH):
            low, high = 0, len(a)
            while low < high and everywhere(chunk(a, low * a.shape[1] + c * WIDTH) == 0.0):
                low += 1
            while low < high and everywhere(chunk(a, (high - 1) * a.shape[1] + c * WIDTH) == 0.0):
                high -= 1
            s.spans[e, c, 0], s.spans[e, c, 1] = low, high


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
    derivative, coefficients = s.element.derivative, s.coefficients
    for v in range(len(wiring.is_state)):
        left = s.path[_u(v), _u(now + e * m - 1)] * rate * wiring.is_state[v]
        for j in range(m):
            known[_u(v * m + j)] = -left * derivative[_u(j), 0]
        for j in range(m if len(forcing) else 0):
            known[v * m + j] += forcing[v * nodes + e * m + j]
    for tap in range(len(wiring.taps)):
        v, lag = wiring.taps[_u(tap), 0], wiring.taps[_u(tap), 1]
        for j in range(m if lag != NOW else 0):
            taps[_u(tap * m + j)] = read(s, v, lag, e * m + j)
    for term in range(len(wiring.terms)):
        row, tap = wiring.terms[_u(term), 0], wiring.terms[_u(term), 1]
        for j in range(m if wiring.taps[_u(tap), 1] != NOW else 0):
            known[_u(row * m + j)] += coefficients[_u(term), _u(e * m + j)] * taps[_u(tap * m + j)]


@inline
def _skip(s: Periodic, e: int) -> float:
    """As `_solve_element`, for one that is bypassed."""
    m, path, a, size = len(s.element.quadrature), s.path, s.inverses[_u(e)], 0.0
    left = path.shape[1] - len(s.weights) + e * m - 1
    for v in range(len(path)):
        value = 0.0
        for w in range(len(path)):
            value += a[_u(w * m), _u(v)] * path[_u(w), _u(left)]
        path[_u(v), _u(left + m)], size = value, size + abs(value)
    return size


@jit
def _solve_element(s: Periodic, e: int, forcing: np.ndarray) -> float:
    m, path, known, found = len(s.element.quadrature), s.path, s.scratch[0], s.scratch[1]
    start, a, spans, size = path.shape[1] - len(s.weights) + e * m, s.inverses[_u(e)], s.spans[_u(e)], 0.0
    _known_side(s, e, forcing, known)
    for c in range(len(spans)):
        low, high, even, odd = spans[_u(c), 0], spans[_u(c), 1], 0.0, 0.0  # two sums, so that neither waits
        for pair in range((high - low) >> 1):
            i = low + 2 * pair
            even = even + known[_u(i)] * chunk(a, i * a.shape[1] + c * WIDTH)
            odd = odd + known[_u(i + 1)] * chunk(a, (i + 1) * a.shape[1] + c * WIDTH)
        if (high - low) & 1:
            even = even + known[_u(high - 1)] * chunk(a, (high - 1) * a.shape[1] + c * WIDTH)
        set_chunk(found, c * WIDTH, even + odd)
    for v in range(len(path)):
        size += abs(found[_u(v * m + m - 1)])
        for j in range(m):
            path[_u(v), _u(start + j)] = found[_u(v * m + j)]
    return size


@inline
def _cross(s: Periodic, e: int, forcing: np.ndarray) -> float:
    """Fill one element of `path`. Gives the size of its last node."""
    return _skip(s, e) if s.spans[_u(e), 0, 0] == _BYPASSED else _solve_element(s, e, forcing)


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

"""Implicit steps: collocation at the four Radau points, of order 7, whose polynomial is the dense output.

Newton's method for the stages Z = u(c) − y solves (A⁻¹/h − J) ΔZ = f(y + Z) − A⁻¹Z/h. The two complex pairs of
eigenvalues λ of A⁻¹ split that into two banded systems λ/h − J.
"""

import math

import numpy as np

from ..jit.decorators import inline, int64, jit
from .past import slope_in, value_in
from .rates import UNSETTLED, allowed_error, derivative, guess_curve, time_resolution
from .tangents import linearise, times_jacobian
from .workspace import Run

_POWERS = np.arange(1, 5)
_C = np.append((np.sort(np.polynomial.Legendre([0, 0, 0, -1, 1]).roots().real)[:3] + 1) / 2, 1.0)
_TO_CURVE = np.linalg.inv(_C[:, None] ** _POWERS)
_TO_SLOPES = (_POWERS * _C[:, None] ** (_POWERS - 1)) @ _TO_CURVE  # A⁻¹
_ALL, _VECTORS = np.linalg.eig(_TO_SLOPES)
_EIGENVALUES = _ALL[_ALL.imag > 0]
_SPLIT, _JOIN = np.linalg.inv(_VECTORS)[_ALL.imag > 0].copy(), 2 * _VECTORS[:, _ALL.imag > 0].copy()
_MODULUS = float(abs(_EIGENVALUES[0]))
_WORST = 0.6  # the fraction of the step at which the polynomial is furthest off


@inline
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@jit
def _fill_jacobian(r: Run, h: float) -> None:
    """Columns that lie a whole band apart share one product."""
    band, places, v, product = r.clock[0].band, r.places, r.slopes[1], r.slopes[2]
    width = min(2 * band + 1, len(places))
    for colour in range(width):
        for i in range(len(v)):
            v[i] = places[i] % width == colour
        times_jacobian(r, v, h / 4 * r.clock[0].has_delays_in_band, product)
        for i in range(len(v)):
            first = max(places[i] - band, 0)
            column = first + (colour - first) % width
            if column <= min(places[i] + band, len(v) - 1):
                r.jacobian[places[i], column - places[i] + band] = product[i]


@jit
def _factor(r: Run, m: int, h: float) -> None:
    """Gaussian elimination of λ/h − J. Pivots are compared in units of their states' ranges."""
    a, band, size, units = r.factors[m], r.clock[0].band, len(r.y), r.slopes[1]
    for i in range(size):
        units[r.places[i]] = r.gauges[i].high - r.gauges[i].low + r.gauges[i].grain
        for d in range(3 * band + 1):
            a[i, d] = -r.jacobian[i, d] if d <= 2 * band else 0.0
        a[i, band] += _EIGENVALUES[m] / h
    for k in range(size):
        last, end, best = min(k + band, size - 1), min(k + 2 * band + 1, size), k
        for i in range(k + 1, last + 1):
            if _size(a[i, k - i + band]) / units[i] > 10 * _size(a[best, k - best + band]) / units[best]:
                best = i
        r.pivots[m, k], units[best] = best, units[k]
        for j in range(k, end if best != k else k):
            a[k, j - k + band], a[best, j - best + band] = a[best, j - best + band], a[k, j - k + band]
        over = 1 / _size(a[k, band])
        unit = a[k, band] * over
        a[k, band] = unit.conjugate() * (over / (unit.real**2 + unit.imag**2))
        for i in range(k + 1, last + 1):
            multiple = a[i, k - i + band] = a[i, k - i + band] * a[k, band]
            for j in range(k + 1, end if multiple != 0 else 0):
                a[i, j - i + band] -= multiple * a[k, j - k + band]


@jit
def _solve(r: Run, m: int) -> None:
    a, x, band, size = r.factors[m], r.solved[m], r.clock[0].band, len(r.y)
    for k in range(size):
        x[k], x[r.pivots[m, k]] = x[r.pivots[m, k]], x[k]
        for i in range(k + 1, min(k + band + 1, size)):
            x[i] -= a[i, k - i + band] * x[k]
    for k in range(size - 1, -1, -1):
        total = x[k]
        for j in range(k + 1, min(k + 2 * band + 1, size)):
            total -= a[k, j - k + band] * x[j]
        x[k] = total * a[k, band]


@jit
def _set_damping(r: Run, h: float) -> None:
    """An error δ in the rates moves the states by about (1/h − J)⁻¹ δ, which for a stiff one is far below h δ."""
    for i in range(len(r.y)):
        r.solved[0, r.places[i]] = r.gauges[i].error_bound
    _solve(r, int64(0))
    for i in range(len(r.y)):
        gauge, own = r.gauges[i], abs(r.jacobian[r.places[i], r.clock[0].band])
        shown = _MODULUS * _size(r.solved[0, r.places[i]]) / (h * gauge.error_bound) if gauge.error_bound > 0 else 0.0
        gauge.damping = min(1.0, max(1 / (1 + h * own / _MODULUS), shown))


@inline
def _allowed(r: Run, i: int, h: float) -> float:
    step = r.clock[0].steps
    turn = 2 * abs(r.curves[step, i, 2]) + 3 * abs(r.curves[step, i, 3]) + 4 * abs(r.curves[step, i, 4])
    return allowed_error(r, i, h, turn / h * time_resolution(r, r.times[step + 1]))


@jit
def _iterate(r: Run, h: float) -> float:
    """One step of Newton's method, which also renews the curve that short delays read. Gives its relative size."""
    step, z, k = r.clock[0].steps, r.stages, r.slopes
    for stage in range(4):
        for i in range(len(r.y)):
            r.trial[i] = r.y[i] + z[stage, i]
        derivative(r, r.times[step] + _C[stage] * h, r.trial, k[stage + 1])
    for i in range(len(r.y)):
        first = second = 0j
        for stage in range(4):
            slope = 0.0
            for j in range(4):
                slope += _TO_SLOPES[stage, j] * z[j, i]
            residual = k[stage + 1, i] - slope / h
            first, second = first + _SPLIT[0, stage] * residual, second + _SPLIT[1, stage] * residual
        r.solved[0, r.places[i]], r.solved[1, r.places[i]] = first, second
    for m in range(2):
        _solve(r, m)
    change = 0.0
    for i in range(len(r.y)):
        moved = 0.0
        for stage in range(4):
            shift = (_JOIN[stage, 0] * r.solved[0, r.places[i]] + _JOIN[stage, 1] * r.solved[1, r.places[i]]).real
            z[stage, i], moved = z[stage, i] + shift, moved + abs(shift)
        if not moved < math.inf:
            return math.inf
        for power in range(4):
            total = 0.0
            for stage in range(4):  # less the straight line, whose rounding would seem to be a bend
                total += _TO_CURVE[power, stage] * (z[stage, i] - _C[stage] * z[3, i])
            r.curves[step, i, power + 1] = total + z[3, i] * (power == 0)
        change = max(change, moved / 2 / _allowed(r, i, h))
    return change


@jit
def _error(r: Run, h: float) -> float:
    """(λ/h − J)⁻¹ (f(u) − u′) inside the step is the error of the polynomial u, whether a state is stiff or not.

    The same at the start of the step shows a jump before the first stage.
    """
    clock, step, k = r.clock[0], r.clock[0].steps, r.slopes
    t = r.times[step] + _WORST * h
    for i in range(len(r.y)):
        r.trial[i] = value_in(r.times, r.curves, step, i, t)
    derivative(r, t, r.trial, k[5])
    for i in range(len(r.y)):
        r.solved[0, r.places[i]] = k[5, i] - slope_in(r.times, r.curves, step, i, t)
        r.solved[1, r.places[i]] = 0.2 * (k[0, i] - r.curves[step, i, 1] / h)
        r.trial[i] = r.y[i] + r.stages[3, i]
    for m in range(2):
        _solve(r, m)
    derivative(r, r.times[step + 1], r.trial, k[6])
    worst = 0.0
    for i in range(len(r.y)):
        inside, first = _size(r.solved[0, r.places[i]]), _size(r.solved[1, r.places[i]])
        if not inside + first + abs(k[6, i]) < math.inf:
            return math.inf
        r.gauges[i].error = max(inside, first)
        share = r.gauges[i].error / _allowed(r, i, h)
        if share > worst:
            worst, clock.limiting = share, i
    return worst


@jit
def implicit_step(r: Run, h: float) -> float:
    """Gives the error. Unless it is linearised already, the field must last have been run at the start of the step."""
    step = r.clock[0].steps
    if not r.clock[0].is_linearised:
        linearise(r)
    _fill_jacobian(r, h)
    for m in range(2):
        _factor(r, m, h)
    _set_damping(r, h)
    guess_curve(r, h)
    for i in range(len(r.y)):
        c = r.curves[step, i]
        c[1] = h * slope_in(r.times, r.curves, step - 1, i, r.times[step])  # a stiff state's rate is mostly error
        for stage in range(4):
            r.stages[stage, i] = _C[stage] * (c[1] + _C[stage] * (c[2] + _C[stage] * (c[3] + _C[stage] * c[4])))
    earlier = math.inf
    for iteration in range(12):
        change = _iterate(r, h)
        if change == math.inf:
            return change
        rate = change / earlier
        if change < 0.1 or (iteration > 0 and (change < 0.4 or change * rate < 0.03 * (1 - rate))):
            return _error(r, h)
        if iteration > 1 and rate > 0.8:
            break
        earlier = change
    return UNSETTLED

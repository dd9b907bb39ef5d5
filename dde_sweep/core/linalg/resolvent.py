"""A block kept as matrices, Δ(λ) = λI − Σ A_t E_t(λ).

Write Δ(λ)⁻¹ = uvᵀ + Y, with the rank-one part as large as it can cheaply be, and D = Δ(λ + z) − Δ(λ). Then

    det Δ(λ + z) / det Δ(λ) = det(I + DY) · s(z),    s(z) = 1 + vᵀ(I + DY)⁻¹Du.

Near a root only uvᵀ grows, so the first factor stays tame over a long step and s is nearly linear.
"""

import math
from typing import NamedTuple

import numpy as np

from ...jit.axpy import add_row
from ...jit.decorators import inline, jit
from ..records import EPS, Record, Work
from ..transforms.laplace import evaluate_rows
from .arithmetic import inverse, modulus, square, times

_MOST_CHANGE = 0.8  # of ‖DY‖ over a step


class Split(NamedTuple):
    """Δ at one λ. The rows hold the same for each A_t; these are for the identity."""

    phase: float  # of det Δ
    slope: complex  # s'(0)
    on_rest: float
    on_left: float
    on_right: float
    on_both: complex
    trace: complex


@inline
def _clear(row: np.ndarray) -> None:
    for j in range(len(row)):
        row[j] = 0j


@jit
def assemble(block: Record, w: Work, lam: complex, delta: np.ndarray) -> None:
    """Write Δ(λ) = λI − Σ A_t E_t(λ) to `delta`."""
    n = block.size
    evaluate_rows(block, w, lam)
    for i in range(n):
        _clear(delta[i])
        delta[i, i] = lam
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        if row.slot >= 0:
            a, value = w.matrices[row.slot], row.value
            for i in range(n):
                add_row(delta[i], a[i], -value, n)


@jit
def _invert(x: np.ndarray, n: int, swaps: np.ndarray) -> float:
    """Gauss–Jordan in place, with row pivoting. Gives the phase of the determinant."""
    direction = 1.0 + 0j
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if square(x[i, k]) > square(x[best, k]) else best
        swaps[k] = best
        for j in range(n):
            x[k, j], x[best, j] = x[best, j], x[k, j]
        pivot = x[k, k] if square(x[k, k]) > 1e-120 else 1e-60 + 0j  # exactly on a root
        direction *= times(pivot, (1.0 if best == k else -1.0) / modulus(pivot))
        x[k, k], over = 1.0, inverse(pivot)
        for j in range(n):
            x[k, j] *= over
        for i in range(n):
            if i != k and x[i, k] != 0:
                factor, x[i, k] = -x[i, k], 0.0
                add_row(x[i], x[k], factor, n)
    for k in range(n - 1, -1, -1):
        other = int(swaps[k].real)
        for i in range(n):
            x[i, k], x[i, other] = x[i, other], x[i, k]
    return math.atan2(direction.imag, direction.real)


@inline
def _length(vector: np.ndarray, n: int) -> float:
    total = 0.0
    for j in range(n):
        total += square(vector[j])
    return math.sqrt(total)


@jit
def _remove_rank_one(x: np.ndarray, n: int, u: np.ndarray, v: np.ndarray) -> None:
    """X ← X − uvᵀ, with v the unit vector along the longest row of X, and u = X v̄."""
    longest, length = 0, 0.0
    for i in range(n):
        if _length(x[i], n) > length:
            longest, length = i, _length(x[i], n)
    for j in range(n):
        v[j] = times(x[longest, j], 1 / length)
    for i in range(n):
        total = 0j
        for j in range(n):
            total += x[i, j] * v[j].conjugate()
        u[i] = total
        add_row(x[i], v, -total, n)


@jit
def _record_action(row: Record, a: np.ndarray, y: np.ndarray, vectors: np.ndarray, n: int) -> None:
    """Record ‖AY‖, ‖vᵀAY‖, ‖Au‖, vᵀAu and tr(AY) for one matrix A."""
    u, v, product, left = vectors[0], vectors[1], vectors[2], vectors[3]
    rest = right = 0.0
    row.on_both = row.trace = 0j
    _clear(left)
    for i in range(n):
        au = 0j
        _clear(product)
        for j in range(n):
            au += a[i, j] * u[j]
        for j in range(n):
            if a[i, j] != 0:
                add_row(product, y[j], a[i, j], n)
        add_row(left, product, v[i], n)
        rest, right = rest + _length(product, n) ** 2, right + square(au)
        row.on_both += v[i] * au
        row.trace += product[i]
    row.on_rest, row.on_left, row.on_right = math.sqrt(rest), _length(left, n), math.sqrt(right)


@jit
def split_inverse(block: Record, w: Work, lam: complex) -> Split:
    """Δ(λ)⁻¹ = uvᵀ + Y, and s'(0) = vᵀΔ'(λ)u."""
    n, vectors = block.size, w.matrices[len(w.matrices) - 2]
    u, v, left = vectors[0], vectors[1], vectors[3]
    y = w.matrices[len(w.matrices) - 1]
    assemble(block, w, lam, y)
    phase = _invert(y, n, u)
    _remove_rank_one(y, n, u, v)
    rest, both, trace = 0.0, 0j, 0j
    _clear(left)
    for i in range(n):
        add_row(left, y[i], v[i], n)
        rest, both, trace = rest + _length(y[i], n) ** 2, both + v[i] * u[i], trace + y[i, i]
    on_left, slope = _length(left, n), both
    for t in range(block.first_row + 1, block.end_row):
        row = w.rows[t]
        if row.slot >= 0:
            _record_action(row, w.matrices[row.slot], y, vectors, n)
            slope -= row.slope * row.on_both
    return Split(phase, slope, math.sqrt(rest), on_left, _length(u, n), both, trace)


@jit
def relative_roundoff(block: Record, w: Work, lam: complex) -> float:
    """Σ δΔ_ij |Δ⁻¹_ji|: to first order, the relative error of det Δ at the λ last split.

    Rounding in the places that elimination fills in is measured rather than bounded: it shows in tr(ΔΔ⁻¹) − n.
    """
    n, y, vectors = block.size, w.matrices[len(w.matrices) - 1], w.matrices[len(w.matrices) - 2]
    total, defect = 0.0, complex(-n, 0.0)
    for i in range(n):
        defect += lam * (y[i, i] + vectors[0, i] * vectors[1, i])
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        if row.slot >= 0:
            defect -= row.value * (row.trace + row.on_both) if t > block.first_row else 0j
            a, roundoff = w.matrices[row.slot], w.matrices[row.slot + 1]
            size = modulus(row.value)
            value_roundoff = row.value_roundoff + 2 * EPS * (modulus(lam) * row.max_slope + size * math.sqrt(n))
            for i in range(n):
                for j in range(n):
                    error = roundoff[i, j].real * size + (abs(a[i, j].real) + abs(a[i, j].imag)) * value_roundoff
                    if i == j and t == block.first_row:
                        error += 2 * EPS * modulus(lam)
                    element = y[j, i] + vectors[0, j] * vectors[1, i]
                    total += error * (abs(element.real) + abs(element.imag))
                    defect -= a[i, j] * element if t == block.first_row else 0j
    return total + 2 * modulus(defect)


@jit
def step_bounds(block: Record, w: Work, split: Split, h: float) -> tuple[float, float]:
    """For |z| ≤ h in the region last bounded: C with |s − 1 − z s'(0)| ≤ C|z|², and a bound on |s − 1|.

    Either is infinite unless ‖DY‖ ≤ 0.8 in the Frobenius norm. The second knows that a transform cannot change by more
    than twice its size, which lets steps grow where the delayed terms are weak.
    """
    rest, left, right, bend = split.on_rest, split.on_left, split.on_right, 0.0
    rest_change, left_change, right_change, drift = h * rest, h * left, h * right, h * modulus(split.on_both)
    for t in range(block.first_row + 1, block.end_row):
        row = w.rows[t]
        if row.slot >= 0:
            rest, left, right = (
                rest + row.max_slope * row.on_rest,
                left + row.max_slope * row.on_left,
                right + row.max_slope * row.on_right,
            )
            bend += 0.5 * row.max_curvature * modulus(row.on_both)
            swing = min(h * row.max_slope, 2 * row.max_value)
            rest_change += swing * row.on_rest
            left_change += swing * row.on_left
            right_change += swing * row.on_right
            drift += swing * modulus(row.on_both)
    if not rest_change <= _MOST_CHANGE:
        return math.inf, math.inf
    return bend + left * right / (1 - rest_change), drift + left_change * right_change / (1 - rest_change)

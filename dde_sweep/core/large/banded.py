"""A banded block, in time linear in its size: X = Δ⁻¹ is full, but its band and its norm follow from recurrences."""

import math

import numpy as np

from ...jit.decorators import inline, int64, jit
from ..linalg.arithmetic import modulus, square, times
from ..records import EPS, Record
from .cells import cell_roundoff, size_of
from .elimination import at, factor_band, invert_band
from .large_records import Expansion, Form, Space

_LEAST_WEIGHT = 0.03  # of an element in balancing, as a share of its delayed terms: it may pass through zero


@inline
def _balance(weights: np.ndarray, scales: np.ndarray, ratios: np.ndarray, n: int, b: int) -> None:
    """scales_ij = d_j/d_i, such that the squared `weights` that cross each cut between two states balance.

    For a tridiagonal matrix one sweep is exact, where balancing state by state would take about n² of them.
    """
    for k in range(n):
        ratios[k] = 1.0
    for _ in range(min(b, 2)):
        for k in range(n - 1):
            up = down = 0.0
            for i in range(max(0, k + 1 - b), k + 1):
                for j in range(k + 1, min(n, i + b + 1)):
                    up, down = up + weights[at(i, j, b)], down + weights[at(j, i, b)]
            if up != down and 1e-40 < down / up < 1e40:
                change = math.sqrt(down / up)
                ratios[k] *= math.sqrt(change)
                for i in range(max(0, k + 1 - b), k + 1):
                    for j in range(k + 1, min(n, i + b + 1)):
                        weights[at(i, j, b)] *= change
                        weights[at(j, i, b)] /= change
    for i in range(n):
        scale = scales[at(i, i, b)] = 1.0
        for j in range(i + 1, min(n, i + b + 1)):
            scale *= ratios[j - 1]
            scales[at(i, j, b)], scales[at(j, i, b)] = scale, 1 / scale


@inline
def _scaled(band: np.ndarray, scales: np.ndarray, i: int, j: int, b: int, transposed: int) -> complex:
    place = at(j, i, b) if transposed else at(i, j, b)
    return times(band[place], scales[place])


@inline
def _above_diagonal(s: Space, n: int, b: int, transposed: int) -> float:
    """Σ_{j>i} |X_ij|² of the balanced inverse, or of its transpose.

    Right of the diagonal X_ij = −Σ_k U_ik X_kj, so the products Γ_kl = Σ_{j>i} X_kj X̄_lj of the b rows after i give
    those of row i.
    """
    a, x, gram, scales, total = s.bands[0], s.bands[1], s.bands[2], s.real_bands[2], 0.0
    for i in range(n - 1, -1, -1):
        end, own = min(n, i + b + 1), 0.0
        for m in range(i + 1, end):
            product = 0j
            for k in range(i + 1, end):
                product -= _scaled(a, scales, i, k, b, transposed) * gram[at(k, m, b)]
            gram[at(i, m, b)], gram[at(m, i, b)] = product, product.conjugate()
            factor = _scaled(a, scales, i, m, b, transposed)
            own += 8 * b * EPS * square(factor) * gram[at(m, m, b)].real - (product * factor.conjugate()).real
        gram[at(i, i, b)], total = own, total + abs(own)
        for k in range(i, min(n, i + b)):
            element = _scaled(x, scales, k, i, b, transposed)
            for m in range(i, min(n, i + b)):
                gram[at(k, m, b)] += element * _scaled(x, scales, m, i, b, transposed).conjugate()
    return total


@inline
def _factor(shape: Record, s: Space, lam: complex, b: int) -> complex:
    """Put Δ(λ) in the first band and factor it, with its error in the first real band and its weights in the second."""
    n, size = shape.size, modulus(lam)
    a, roundoffs, weights = s.bands[0], s.real_bands[0], s.real_bands[1]
    for k in range(n * (2 * b + 1)):
        a[k], roundoffs[k], weights[k] = 0j, 0.0, 0.0
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        place = at(cell.i, cell.j, b)
        a[place] = (lam if cell.i == cell.j else 0j) - cell.value
        roundoffs[place] = cell_roundoff(cell, size)
        weights[place] = square(cell.value) + (_LEAST_WEIGHT * cell.max_delayed) ** 2
    return factor_band(a, roundoffs, n, b)


@inline
def _largest(sums: np.ndarray, n: int) -> float:
    """NaN counts as infinite."""
    largest = 0.0
    for i in range(n):
        largest = max(largest, sums[i] if sums[i] < math.inf else math.inf)
    return largest


@jit
def _norm(shape: Record, s: Space, order: int) -> float:
    """‖A‖₂ ≤ √(‖A‖₁‖A‖_∞), for the balanced Δ' or the bound on Δ''."""
    n, across, down = shape.size, s.vectors[0], s.vectors[1]
    for i in range(n):
        across[i] = down[i] = 0.0
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        size = modulus((cell.i == cell.j) - cell.slope) if order == 1 else cell.max_curvature
        size *= s.real_bands[2, at(cell.i, cell.j, shape.width)]
        across[cell.i] += size
        down[cell.j] += size
    return math.sqrt(_largest(across, n) * _largest(down, n))


@inline
def _expand(shape: Record, s: Space, lam: complex, with_bounds: bool, b: int) -> Expansion:
    """‖M‖_F ≤ ‖X‖_F (|z| ‖Δ'‖₂ + |z|² max‖Δ''‖₂/2), in a basis that is balanced for this λ."""
    n, x = shape.size, s.bands[1]
    log = _factor(shape, s, lam, b)
    invert_band(s.bands[0], x, n, b)
    slope, bend, roundoff, total = 0j, 0.0, 0.0, 0.0
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        element = x[at(cell.j, cell.i, b)]
        slope += ((cell.i == cell.j) - cell.slope) * element
        bend += 0.5 * cell.max_curvature * size_of(element)
    for i in range(n):
        total += square(x[at(i, i, b)])
        for j in range(max(0, i - b), min(n, i + b + 1)):
            roundoff += s.real_bands[0, at(i, j, b)] * modulus(x[at(j, i, b)])
    if not with_bounds:
        return Expansion(log, slope, math.inf, math.inf, bend, roundoff)
    _balance(s.real_bands[1], s.real_bands[2], s.vectors[0], n, b)
    norm = math.sqrt(total + _above_diagonal(s, n, b, int64(0)) + _above_diagonal(s, n, b, int64(1)))
    return Expansion(
        log, slope, norm * _norm(shape, s, int64(1)), 0.5 * norm * _norm(shape, s, int64(2)), bend, roundoff
    )


@jit
def expand_banded(shape: Record, s: Space, lam: complex, with_bounds: bool) -> Expansion:
    """With three diagonals the inner loops have one turn, and the compiler drops them."""
    if shape.width == 1:
        return _expand(shape, s, lam, with_bounds, int64(1))
    return _expand(shape, s, lam, with_bounds, shape.width)


@jit
def band_frequency_bound(shape: Record, s: Space) -> float:
    """A frequency above which the field of values of Δ lies in one half plane, in the region last bounded.

    It is the largest row sum of |A − Aᴴ|/2 + (B + Bᵀ)/2, for the undelayed A and the bound B on the rest.
    """
    n, b, sums = shape.size, shape.width, s.vectors[1]
    a, weights, scales = s.bands[0], s.real_bands[1], s.real_bands[2]
    for k in range(n * (2 * b + 1)):
        a[k], weights[k], scales[k] = 0j, 0.0, 1.0
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        a[at(cell.i, cell.j, b)] = cell.steady
        weights[at(cell.i, cell.j, b)] = (modulus(cell.steady) + cell.max_delayed) ** 2
    if shape.form == Form.BANDED:
        _balance(weights, scales, s.vectors[0], n, b)
    for i in range(n):
        sums[i] = 0.0
        for j in range(max(0, i - b), min(n, i + b + 1)):
            own, opposite = _scaled(a, scales, i, j, b, int64(0)), _scaled(a, scales, i, j, b, int64(1))
            sums[i] += 0.5 * modulus(own - opposite.conjugate()) + 4 * b * EPS * size_of(own)
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        size = (0.5 * cell.max_delayed + 4 * cell.roundoff) * scales[at(cell.i, cell.j, b)]
        sums[cell.i] += size
        sums[cell.j] += size
    return 1.01 * _largest(sums, n)


@jit
def band_argument(shape: Record, s: Space, lam: complex) -> float:
    """arg det Δ above the frequency bound, on the branch that tends to ±nπ/2: each pivot stays in that half plane."""
    _factor(shape, s, lam, shape.width)
    total = 0.0
    for k in range(shape.size):
        pivot = s.bands[0, at(k, k, shape.width)]
        total += math.atan2(pivot.imag, pivot.real)
    return total

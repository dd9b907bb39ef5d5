"""The transform of a density given piece by piece as Legendre series.

∫ P_k(x) exp(−zx) dx over [−1, 1] is 2 i_k(−z), a modified spherical Bessel function, so the transform of a series is
exact at every frequency.
"""

import math

import numpy as np

from ...jit.decorators import jit
from ..linalg.arithmetic import exp, inverse, modulus, times
from ..records import EPS, Bounds, Record


@jit
def _upward(piece: Record, z: complex) -> tuple[complex, complex]:
    """Σ c_k i_k(z) and its derivative, both times exp(−z), by the recurrence that is stable for large |z|."""
    over, far = inverse(z), exp(times(z, -2.0))
    lower, here = times((1 + far) * over, 0.5), times((1 - far) * over, 0.5)
    total = slope = 0j
    for k in range(piece.terms):
        upper = lower - times(here * over, 2.0 * k + 1)
        total += times(here, piece.series[k])
        slope += times(times(lower, float(k)) + times(upper, k + 1.0), piece.series[k] / (2 * k + 1))
        lower, here = here, upper
    return total, slope


@jit
def _downward(piece: Record, z: complex) -> tuple[complex, complex]:
    """The same by Miller's method, nested on the ratios i_k / i_(k−1) and scaled by exp(z) = Σ (2k + 1) i_k."""
    ratio = total = slope = scale = 0j
    for k in range(piece.terms + 12 + int(1.5 * modulus(z)), -1, -1):
        here = piece.series[k] if k < piece.terms else 0.0
        below = piece.series[k - 1] * k / (2 * k - 1) if 0 < k <= piece.terms else 0.0
        above = piece.series[k + 1] * (k + 1) / (2 * k + 3) if k + 1 < piece.terms else 0.0
        total, slope, scale = here + ratio * total, below + above + ratio * slope, 2 * k + 1 + ratio * scale
        ratio = z * inverse(2 * k + 1 + z * ratio + 1e-100)
    over = inverse(scale)
    return total * over, slope * over


@jit
def _mirror(piece: Record) -> None:
    """x → −x, under which P_k changes by (−1)ᵏ."""
    for k in range(1, piece.terms, 2):
        piece.series[k] = -piece.series[k]


@jit
def density_transform(row: Record, pieces: np.ndarray, lam: complex) -> tuple[complex, complex]:
    """Ĝ = Σ 2h exp(−λm) Σ_k c_k i_k(−λh) over the pieces m ± h, and Ĝ'."""
    value = slope = 0j
    largest = 0.0
    for index in range(int(row.a), int(row.b)):
        piece = pieces[index]
        centre, half = piece.centre * row.c, piece.half * row.c
        weighted = piece.mass * math.exp(abs(lam.real) * half - lam.real * centre)
        largest = max(largest, weighted)
        if weighted < 1e-4 * EPS * largest:  # all such pieces together are within the largest one's rounding
            continue
        # Both recurrences want Re z ≥ 0, so the piece is read from the end where exp(−λs) is largest.
        side = -1.0 if lam.real > 0 else 1.0
        z = times(lam, -side * half)
        if side < 0:
            _mirror(piece)
        large = modulus(z) > max(1.0, 0.25 * piece.terms * piece.terms)
        total, change = _upward(piece, z) if large else _downward(piece, z)
        if side < 0:
            _mirror(piece)
        weight = times(exp(times(lam, -centre - side * half)), 2 * piece.half)
        value += weight * total
        slope -= weight * (times(total, centre) + times(change, side * half))
    return value, slope


@jit
def density_bounds(row: Record, pieces: np.ndarray, sigma: float, omega: float) -> Bounds:
    """|Ĝ⁽ᵏ⁾| ≤ ∫ sᵏ |g| exp(−σs) ds; or by parts, (V_k + k max|Ĝ⁽ᵏ⁻¹⁾|)/ω with V_k = ∫ sᵏ exp(−σs) |dg|."""
    value = slope = curvature = v0 = v1 = v2 = roundoff = 0.0
    for index in range(int(row.a), int(row.b)):
        piece = pieces[index]
        start, end = (piece.centre - piece.half) * row.c, (piece.centre + piece.half) * row.c
        gain = math.exp(-sigma * (start if sigma > 0 else end))
        mass = gain * min(piece.mass, piece.peak / (abs(sigma) * row.c + 1e-300))
        reach = min(end, start + 2 / sigma) if sigma > 0 and mass < gain * piece.mass else end
        value, slope, curvature = value + mass, slope + mass * reach, curvature + mass * reach * reach
        swing = gain * piece.variation / row.c
        v0, v1, v2 = v0 + swing, v1 + swing * end, v2 + swing * end * end
        roundoff += gain * (piece.error + 32 * EPS * piece.mass)
    if omega * row.c > 0:
        value = min(value, v0 / omega + roundoff)
        slope = min(slope, (v1 + value) / omega)
        curvature = min(curvature, (v2 + 2 * slope) / omega)
    return value, slope, curvature, roundoff

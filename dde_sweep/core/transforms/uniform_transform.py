"""The uniform kernel: a row's a is its mean, and b its half width."""

import math

from ...jit.decorators import inline, jit
from ...jit.vectors import anywhere, everywhere, where
from ..linalg.arithmetic import exp, inverse, square, times
from ..records import EPS, Bounds, Record

_SERIES_RADIUS, _SERIES_TERMS = 0.5, 7


@inline
def transform(row: Record, lam: complex) -> tuple[complex, complex]:
    """Ĝ = exp(−λ mean) sinh(z)/z, with z = λ half, and Ĝ'. Where z is small that cancels, and a series takes over."""
    mean, half = row.a, row.b
    z = times(lam, half)
    is_small = square(z) <= _SERIES_RADIUS * _SERIES_RADIUS
    ratio = change = 0j  # sinh(z)/z and its derivative, both shifted
    if anywhere(is_small):
        zz, shift = z * z, exp(times(lam, -mean))
        ratio = change = 1.0 + 0j
        for k in range(_SERIES_TERMS, 0, -1):
            ratio = 1.0 + times(zz * ratio, 1.0 / (2 * k * (2 * k + 1)))
            change = 1.0 + times(zz * change, 1.0 / (2 * k * (2 * k + 3)))
        ratio, change = shift * ratio, shift * times(z * change, 1 / 3)
    if not everywhere(is_small):
        near, far, over = exp(times(lam, half - mean)), exp(times(lam, -half - mean)), times(inverse(z), 0.5)
        ratio = where(is_small, ratio, (near - far) * over)
        change = where(is_small, change, (near + far - times(ratio, 2.0)) * over)
    return ratio, times(change, half) - times(ratio, mean)


@jit
def bounds(row: Record, sigma: float, width: float, omega: float) -> Bounds:
    """|Ĝ⁽ᵏ⁾| ≤ ∫ sᵏ g(s) exp(−σs) ds; or by parts, (the integrand at both ends + k max|Ĝ⁽ᵏ⁻¹⁾|)/ω."""
    mean, half = row.a, row.b
    start, end = mean - half, mean + half
    near, far = math.exp(-sigma * start), math.exp(-sigma * end)
    x = sigma * half
    value = where(abs(x) > 0.01, (near - far) / (2 * x), 0.5 * (near + far))
    # Weighting by exp(−σs) moves the mean by at most this much, and lowers the variance.
    centre = mean + half * min(1.0, max(0.0, -x / 3))
    slope, curvature, roundoff = value * centre, value * (centre * centre + half * half / 3), 8 * EPS * (near + far)
    if anywhere(omega * half > 1):
        value = min(value, (near + far) / (2 * half * omega))
        slope = min(slope, ((start * near + end * far) / (2 * half) + value) / omega)
        curvature = min(curvature, ((start * start * near + end * end * far) / (2 * half) + 2 * slope) / omega)
    return value, slope, curvature, roundoff


@inline
def next_refresh(row: Record, sigma: float, omega: float) -> float:
    """The bounds fall as 1/ω, from ω = 1/half on."""
    return 1.3 * max(omega, 1 / row.b)

"""Laplace transforms of the delay kernels, and bounds on them.

A kernel needs a transform, which gives Ĝ and Ĝ', and `Bounds` that hold wherever Re λ ≥ sigma and |Im λ| ≥ omega.
"""

import math

import numpy as np

from ...jit.decorators import inline, jit
from ...jit.vectors import anywhere, everywhere, floor, lane, narrow_only, where
from ..linalg.arithmetic import exp, inverse, square, times
from ..records import DELAY, EPS, GAMMA, PRODUCT, UNIFORM, Record, Work
from .legendre import density_bounds, density_transform

Bounds = tuple[float, float, float, float]  # on |Ĝ|, |Ĝ'|, |Ĝ''| and the error of Ĝ

_SHORT_CHAIN = 16


@inline
def uniform_transform(mean: float, half: float, lam: complex) -> tuple[complex, complex]:
    """Ĝ = exp(−λ mean) sinh(z)/z, with z = λ half. Where z is small that cancels, and a series takes over."""
    z = times(lam, half)
    is_small = square(z) <= 0.25
    ratio = change = 0j  # sinh(z)/z and its derivative, both shifted
    if anywhere(is_small):
        zz, shift = z * z, exp(times(lam, -mean))
        ratio = change = 1.0 + 0j
        for k in range(7, 0, -1):
            ratio = 1.0 + times(zz * ratio, 1.0 / (2 * k * (2 * k + 1)))
            change = 1.0 + times(zz * change, 1.0 / (2 * k * (2 * k + 3)))
        ratio, change = shift * ratio, shift * times(z * change, 1 / 3)
    if not everywhere(is_small):
        near, far, over = exp(times(lam, half - mean)), exp(times(lam, -half - mean)), times(inverse(z), 0.5)
        ratio = where(is_small, ratio, (near - far) * over)
        change = where(is_small, change, (near + far - times(ratio, 2.0)) * over)
    return ratio, times(change, half) - times(ratio, mean)


@jit
def uniform_bounds(mean: float, half: float, sigma: float, omega: float) -> Bounds:
    start, end = mean - half, mean + half
    near, far = math.exp(-sigma * start), math.exp(-sigma * end)
    x = sigma * half
    b0 = where(abs(x) > 0.01, (near - far) / (2 * x), 0.5 * (near + far))
    # Weighting by exp(−σs) moves the mean by at most this much, and lowers the variance.
    centre = mean + half * min(1.0, max(0.0, -x / 3))
    b1, b2, value_roundoff = b0 * centre, b0 * (centre * centre + half * half / 3), 8 * EPS * (near + far)
    if anywhere(omega * half > 1):  # integration by parts
        b0 = min(b0, (near + far) / (2 * half * omega))
        b1 = min(b1, ((start * near + end * far) / (2 * half) + b0) / omega)
        b2 = min(b2, ((start * start * near + end * end * far) / (2 * half) + 2 * b1) / omega)
    return b0, b1, b2, value_roundoff


@inline
def _short_chain(shape: float) -> int:
    """The shape, if it is one small whole number at all points; else 0."""
    first = lane(shape, 0)
    return int(first) if first <= _SHORT_CHAIN and everywhere(shape == floor(first)) else 0


@inline
def gamma_transform(shape: float, rate: float, lam: complex) -> tuple[complex, complex]:
    """Ĝ = (1 + λ/rate)^−shape."""
    over = inverse(lam + rate)
    value = link = times(over, rate)
    for _ in range(_short_chain(shape) - 1):
        value *= link
    if _short_chain(shape) == 0:
        x, y = lam.real / rate, lam.imag / rate
        # A shape of thousands would magnify the rounding of 1 + x.
        log = math.log1p(x * (2 + x) + y * y) if everywhere(x > -0.5) else -math.log(square(link))
        value = exp(complex(-0.5 * shape * log, -shape * math.atan2(lam.imag, lam.real + rate)))
    return value, times(value * over, -shape)


@jit
def gamma_bounds(shape: float, rate: float, sigma: float, width: float, omega: float) -> Bounds:
    """Left of the pole these hold only up to Re λ = sigma + width."""
    x = max(0.0, max(sigma + rate, -(sigma + width + rate)))
    over = 1.0 / math.sqrt(x * x + omega * omega)
    b0 = rate * over if _short_chain(shape) else (rate * over) ** shape
    for _ in range(_short_chain(shape) - 1):
        b0 *= rate * over
    b0 *= 1 + 4 * EPS * shape
    b1 = shape * b0 * over
    rounding = min(shape + 1, float(_SHORT_CHAIN)) if everywhere(sigma > -0.5 * rate) else shape + 1
    return b0, b1, (shape + 1) * b1 * over, 4 * EPS * b0 * rounding


def _density_transform(row: Record, pieces: np.ndarray, lam: complex) -> tuple[complex, complex]:
    return density_transform(row, pieces, lam)


def _density_bounds(row: Record, pieces: np.ndarray, sigma: float, omega: float) -> Bounds:
    return density_bounds(row, pieces, sigma, omega)


# Densities have no vector form, and models with one do not take that path; but the branch must compile.
narrow_only(_density_transform, lambda row, pieces, lam: (lam * math.nan, lam))
narrow_only(_density_bounds, lambda row, pieces, sigma, omega: (sigma * math.nan, sigma, sigma, sigma))


@inline
def transform(row: Record, pieces: np.ndarray, lam: complex) -> tuple[complex, complex]:
    if row.kind == DELAY:
        value = exp(times(lam, -row.a))
        return value, times(value, -row.a)
    if row.kind == GAMMA:
        return gamma_transform(row.a, row.b, lam)
    if row.kind == UNIFORM:
        return uniform_transform(row.a, row.b, lam)
    return _density_transform(row, pieces, lam)


@jit
def evaluate_rows(block: Record, w: Work, lam: complex) -> None:
    """Set each row's `value` and `slope`."""
    for t in range(block.first_row + 1, block.end_row):
        row = w.rows[t]
        if row.kind == PRODUCT:
            p, q = w.rows[row.left], w.rows[row.right]
            row.value, row.slope = p.value * q.value, p.slope * q.value + p.value * q.slope
        else:
            row.value, row.slope = transform(row, w.pieces, lam)


@jit
def bound_rows(block: Record, w: Work, sigma: float, width: float, omega: float) -> None:
    """Set each row's bounds, for sigma ≤ Re λ ≤ sigma + width and |Im λ| ≥ omega."""
    for t in range(block.first_row + 1, block.end_row):
        row = w.rows[t]
        if row.kind == PRODUCT:
            p, q = w.rows[row.left], w.rows[row.right]
            row.b0, row.b1 = p.b0 * q.b0, p.b1 * q.b0 + p.b0 * q.b1
            row.b2 = p.b2 * q.b0 + 2 * p.b1 * q.b1 + p.b0 * q.b2
            row.value_roundoff = p.value_roundoff * q.b0 + p.b0 * q.value_roundoff + EPS * row.b0
        elif row.kind == DELAY:
            gain = math.exp(-sigma * row.a)
            row.b0, row.b1, row.b2, row.value_roundoff = gain, gain * row.a, gain * row.a * row.a, 2 * EPS * gain
        elif row.kind == GAMMA:
            row.b0, row.b1, row.b2, row.value_roundoff = gamma_bounds(row.a, row.b, sigma, width, omega)
        elif row.kind == UNIFORM:
            row.b0, row.b1, row.b2, row.value_roundoff = uniform_bounds(row.a, row.b, sigma, omega)
        else:
            row.b0, row.b1, row.b2, row.value_roundoff = _density_bounds(row, w.pieces, sigma, omega)


@jit
def next_refresh(block: Record, w: Work, sigma: float, omega: float) -> float:
    """The frequency by which bounds taken at omega will have fallen enough to be worth taking again."""
    soonest = omega + math.inf
    for t in range(block.first_row + 1, block.end_row):
        row = w.rows[t]
        if row.kind == GAMMA:
            soonest = min(
                soonest, math.sqrt(omega * omega + 0.6 / max(row.a, 0.6) * (square(complex(sigma + row.b, omega))))
            )
        elif row.kind > DELAY:
            soonest = min(soonest, 1.3 * max(omega, 1 / row.b) if row.kind == UNIFORM else 1.3 * omega)
    return soonest


@inline
def pole_order(row: Record) -> float:
    """The order of the pole at −rate that this row gives the determinant. The linear-chain system has it cleared."""
    return row.chains * row.a if row.kind == GAMMA and row.a == math.floor(row.a) else 0.0

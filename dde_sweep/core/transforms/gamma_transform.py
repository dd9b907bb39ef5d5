"""The gamma kernel: a row's a is its shape, and b its rate."""

import math

from ...jit.decorators import inline, jit
from ...jit.vectors import everywhere, extract, floor
from ..linalg.arithmetic import exp, inverse, square, times
from ..records import EPS, Bounds, Record, RowKind

_SHORT_CHAIN = 16  # whole powers up to this are multiplied out


@inline
def _short_chain(shape: float) -> int:
    """The shape, if it is one small whole number at all points; else 0."""
    first = extract(shape, 0)
    return int(first) if first <= _SHORT_CHAIN and everywhere(shape == floor(first)) else 0


@inline
def transform(row: Record, lam: complex) -> tuple[complex, complex]:
    """Ĝ = (1 + λ/rate)^−shape, and Ĝ' = −shape Ĝ/(λ + rate)."""
    shape, rate = row.a, row.b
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
def bounds(row: Record, sigma: float, width: float, omega: float) -> Bounds:
    """|Ĝ⁽ᵏ⁾| ≤ shape (shape + 1)…(shape + k − 1) (rate/d)^shape / dᵏ, where d is the distance to −rate."""
    shape, rate = row.a, row.b
    x = max(0.0, max(sigma + rate, -(sigma + width + rate)))
    over = 1.0 / math.sqrt(x * x + omega * omega)
    value = rate * over if _short_chain(shape) else (rate * over) ** shape
    for _ in range(_short_chain(shape) - 1):
        value *= rate * over
    value *= 1 + 4 * EPS * shape
    slope = shape * value * over
    roundings = min(shape + 1, float(_SHORT_CHAIN)) if everywhere(sigma > -0.5 * rate) else shape + 1
    return value, slope, (shape + 1) * slope * over, 4 * EPS * value * roundings


@inline
def next_refresh(row: Record, sigma: float, omega: float) -> float:
    """Where d² has grown by the share 0.6/shape, so that the bounds have fallen by about a quarter."""
    return math.sqrt(omega * omega + 0.6 / max(row.a, 0.6) * square(complex(sigma + row.b, omega)))


@inline
def pole_order(row: Record) -> float:
    """chains × shape: the order of the pole at −rate that a row gives det Δ. The linear-chain system has it cleared."""
    return row.chains * row.a if row.kind == RowKind.GAMMA and row.a == math.floor(row.a) else 0.0

"""Complex arithmetic without the guards that make the built-in kind slow."""

import math

from ...jit.decorators import inline
from ...jit.vectors import floor, rint, where
from ..records import EPS

_HALF_PI_HEAD, _HALF_PI_TAIL = 1.5707963267341256, 6.077100506506192e-11  # the head's multiples are exact
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(1, 9))


@inline
def square(z: complex) -> float:
    """|z|²"""
    return z.real * z.real + z.imag * z.imag


@inline
def modulus(z: complex) -> float:
    return math.sqrt(square(z))


@inline
def magnitude(z: complex) -> float:
    """The modulus; or a bound on it, where its square would leave the range of doubles."""
    size = modulus(z)
    return where((size > 1e-150) & (size < 1e150), size, abs(z.real) + abs(z.imag))


@inline
def times(z: complex, x: float) -> complex:
    return complex(z.real * x, z.imag * x)


@inline
def inverse(z: complex) -> complex:
    """1/z = z̄/|z|²"""
    return times(complex(z.real, -z.imag), 1.0 / square(z))


@inline
def cancels(total: complex, roundoff: float, terms: float) -> bool:
    """Whether one element of a matrix, a sum of terms of size `terms` in all, is no more than their own rounding.

    The model is then read as having them cancel, as b − c does at b = c: exp(−λτ) would magnify the rest.
    """
    return magnitude(total) <= roundoff <= 8 * EPS * terms


@inline
def _series(c: tuple[float, ...], x: float, xx: float) -> float:
    """Eight terms by Estrin's scheme, whose parts do not wait for one another."""
    return (c[0] + c[1] * x + xx * (c[2] + c[3] * x)) + xx * xx * (c[4] + c[5] * x + xx * (c[6] + c[7] * x))


@inline
def cis(angle: float) -> complex:
    """exp(i·angle), with an error of about eps·(1 + |angle|). Without branches it is twice as fast as the C library."""
    quadrant = rint(angle * (2 / math.pi))
    x = (angle - quadrant * _HALF_PI_HEAD) - quadrant * _HALF_PI_TAIL
    x2 = x * x
    x4 = x2 * x2
    sine = x + x * x2 * _series(_SINE, x2, x4)
    cosine = 1 + x2 * _series(_COSINE, x2, x4)
    odd = quadrant - 2 * floor(0.5 * quadrant)
    sign = 1 + odd - (quadrant - 4 * floor(0.25 * quadrant))
    return complex(sign * (cosine * (1 - odd) - sine * odd), sign * (sine * (1 - odd) + cosine * odd))


@inline
def exp(z: complex) -> complex:
    return times(cis(z.imag), math.exp(z.real))


@inline
def quarter_turns(z: complex) -> float:
    """The argument in quarter turns, within 0.046: exact on the axes, monotone, and 2 apart for opposite points."""
    tilt = z.imag / (abs(z.real) + abs(z.imag))
    return where(z.real >= 0, tilt, 2.0 - tilt)


@inline
def wrap(turn: float) -> float:
    """Quarter turns, brought into [−2, 2]."""
    return turn - 4.0 * floor(0.25 * turn + 0.5)

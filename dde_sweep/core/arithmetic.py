"""Complex arithmetic without the guards that make the built-in kind slow."""

import math

from .jit import inline


@inline
def square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inline
def modulus(z: complex) -> float:
    return math.sqrt(square(z))


@inline
def times(z: complex, x: float) -> complex:
    return complex(z.real * x, z.imag * x)


@inline
def inverse(z: complex) -> complex:
    return times(z.conjugate(), 1.0 / square(z))


@inline
def cancels(total: complex, doubt: float, terms: float) -> bool:
    """Whether a sum, whose terms add up to `terms` in size, is no more than its own rounding.

    Such a coefficient of a delayed term is taken as zero: exp(−λτ) would magnify it until it hid the roots.
    """
    return modulus(total) <= doubt <= 1e-13 * terms


@inline
def cis(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@inline
def exp(z: complex) -> complex:
    return times(cis(z.imag), math.exp(z.real))


@inline
def quarters(z: complex) -> float:
    """The argument in quarter turns, within 0.046: exact on the axes, monotone, and 2 apart for opposite points."""
    tilt = z.imag / (abs(z.real) + abs(z.imag))
    return tilt if z.real >= 0 else 2.0 - tilt


@inline
def wrap(turn: float) -> float:
    """Quarter turns, brought into [−2, 2]."""
    return turn - 4.0 * math.floor(0.25 * turn + 0.5)

"""Gaussian elimination, full and banded, with the logarithm of the determinant."""

import math

import numpy as np

from ...jit.axpy import add_row
from ...jit.decorators import inline, jit
from ..linalg.arithmetic import inverse, square, times
from ..records import EPS
from .cells import size_of

_SMALLEST_PIVOT = 1e-60  # stands in for one that is zero, exactly on a root


@inline
def logarithm(z: complex) -> complex:
    return complex(0.5 * math.log(square(z)), math.atan2(z.imag, z.real))


@inline
def multiplied(product: complex, exponent: float, factor: complex) -> tuple[complex, float]:
    """product · exp(exponent) times a factor, in the same form, so that it neither overflows nor underflows."""
    product *= factor
    size = size_of(product)
    if 1e-70 < size < 1e70:
        return product, exponent
    return times(product, 1 / size), exponent + math.log(size)


@inline
def nonzero(pivot: complex) -> complex:
    return complex(_SMALLEST_PIVOT, 0.0) if size_of(pivot) < _SMALLEST_PIVOT else pivot


@jit
def invert(x: np.ndarray, n: int, swaps: np.ndarray) -> complex:
    """Gauss–Jordan in place, with row pivoting. Gives log det."""
    product, exponent = 1.0 + 0j, 0.0
    for k in range(n):
        best, largest = k, square(x[k, k])
        for i in range(k + 1, n):
            if square(x[i, k]) > largest:
                best, largest = i, square(x[i, k])
        swaps[k] = best
        for j in range(n if best != k else 0):
            x[k, j], x[best, j] = x[best, j], x[k, j]
        pivot = nonzero(x[k, k])
        product, exponent = multiplied(product, exponent, pivot if best == k else -pivot)
        x[k, k], over = 1.0, inverse(pivot)
        for j in range(n):
            x[k, j] *= over
        for i in range(n):
            if i != k and x[i, k] != 0:
                factor, x[i, k] = -x[i, k], 0.0
                add_row(x[i], x[k], factor, n)
    for k in range(n - 1, -1, -1):
        other = int(swaps[k])
        for i in range(n if other != k else 0):
            x[i, k], x[i, other] = x[i, other], x[i, k]
    return logarithm(product) + exponent


@inline
def at(i: int, j: int, b: int) -> int:
    """Where element (i, j) is in a band. Unsigned, which spares the test for an index from the end."""
    return np.uint64(b + 2 * b * i + j)  # type: ignore[return-value]


@inline
def factor_band(a: np.ndarray, roundoffs: np.ndarray, n: int, b: int) -> complex:
    """A = LDU in place, with unit L and U. Gives log det A.

    There is no pivoting, so the outcome does not depend on the states' units. What that costs is added to `roundoffs`,
    as 2 eps |L||DU|.
    """
    product, exponent = 1.0 + 0j, 0.0
    for k in range(n):
        end, pivot = min(n, k + b + 1), nonzero(a[at(k, k, b)])
        a[at(k, k, b)], over = pivot, inverse(pivot)
        product, exponent = multiplied(product, exponent, pivot)
        for i in range(k + 1, end):
            factor = a[at(i, k, b)] * over
            a[at(i, k, b)] = factor
            for j in range(k + 1, end):
                change = factor * a[at(k, j, b)]
                a[at(i, j, b)] -= change
                roundoffs[at(i, j, b)] += 2 * EPS * size_of(change)
        for j in range(k + 1, end):
            a[at(k, j, b)] *= over
    return logarithm(product) + exponent


@inline
def invert_band(a: np.ndarray, x: np.ndarray, n: int, b: int) -> None:
    """The elements of X = (LDU)⁻¹ that lie in the band, from X = (LD)⁻¹ + (I − U)X = (DU)⁻¹ + X(I − L).

    These are Takahashi's equations.
    """
    for i in range(n - 1, -1, -1):
        end, diagonal = min(n, i + b + 1), inverse(a[at(i, i, b)])
        for j in range(i + 1, end):
            above = below = 0j
            for k in range(i + 1, end):
                above -= a[at(i, k, b)] * x[at(k, j, b)]
                below -= x[at(j, k, b)] * a[at(k, i, b)]
            x[at(i, j, b)], x[at(j, i, b)] = above, below
            diagonal -= a[at(i, j, b)] * below
        x[at(i, i, b)] = diagonal

"""Stretches of a line on which q(λ) = Π(λ − μ_i), the undelayed part of f, outweighs all the rest.

No root lies there, and f turns as q does, so a count needs no samples. Dividing the rest by q one factor at a time
keeps the test sharp for stiff systems, where a bound by a norm would not be. It holds for any μ, since what q misses
of the undelayed polynomial is counted among the rest.
"""

import cmath
import math

from ...jit.decorators import inline, jit
from ...jit.vectors import where
from ..linalg.arithmetic import inverse, magnitude, modulus, quarters, square, times, wrap
from ..records import EPS, Record, Work


@jit
def _laguerre(sample: Record, n: int) -> complex:
    """A root, usually the smallest, of the polynomial of degree n in `sample.coefficient`."""
    z = 0j
    for attempt in range(60):
        p, dp, half_ddp = sample.coefficient[n], 0j, 0j
        for j in range(n - 1, -1, -1):
            p, dp, half_ddp = p * z + sample.coefficient[j], dp * z + p, half_ddp * z + dp
        radical = cmath.sqrt(times(times(dp * dp, n - 1.0) - times(p * half_ddp, 2.0 * n), n - 1.0))
        below = dp + radical if (dp * radical.conjugate()).real >= 0 else dp - radical
        if square(p) == 0:
            break
        step = times(p * inverse(below), float(n)) if square(below) > 0 else (0.6 + 0.8j) * modulus(p) ** (1 / n)
        z -= times(step, 0.6) if attempt % 8 == 7 else step  # a short step breaks cycles
        if n <= 2 or square(step) <= 1e-20 * square(z):
            break
    return z


@jit
def prepare_dominance(block: Record, w: Work) -> None:
    """Find the μ_i, and write each p_t as Σ c_j (λ − μ_0)…(λ − μ_(j−1))."""
    n, scratch = block.size, w.rows[len(w.rows) - 1]
    for j in range(n + 1):
        scratch.coefficient[j] = w.rows[block.first_row].coefficient[j]
    for i in range(n):
        mu = block.mu[i] = _laguerre(scratch, n - i)
        carry = scratch.coefficient[n - i]
        for j in range(n - i - 1, -1, -1):
            scratch.coefficient[j], carry = carry, scratch.coefficient[j] + carry * mu
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        for j in range(row.degree + 1):
            scratch.coefficient[j], scratch.roundoff[j] = row.coefficient[j], 2 * row.roundoff[j]
        for i in range(row.degree):
            radius = modulus(block.mu[i])
            for j in range(row.degree - 1, i - 1, -1):
                scratch.coefficient[j] += scratch.coefficient[j + 1] * block.mu[i]
                scratch.roundoff[j] += scratch.roundoff[j + 1] * radius
        for j in range(row.degree + 1):
            row.nested[j] = magnitude(scratch.coefficient[j]) + scratch.roundoff[j]


@inline
def dominated(block: Record, sigma: float, side: float, start: float, end: float) -> bool:
    """Whether |f − q| < |q| at sigma + i·side·ω for all ω from start to end."""
    rest, lead = 0.0, 1.0
    for i in range(block.size):
        x, y = sigma - block.mu[i].real, side * block.mu[i].imag
        y = max(0.0, max(start - y, y - end))
        rest += block.rest[i] * lead
        lead *= math.sqrt(x * x + y * y)
    return rest < lead * (1 - 64 * EPS)


@inline
def lifted_angle(block: Record, lam: complex, value: complex) -> float:
    """The argument of f(λ) = value in quarter turns, on a branch that is continuous along a dominated stretch."""
    angle = 0.0
    for i in range(block.size):
        angle += quarters(lam - block.mu[i])
    return angle + wrap(quarters(value) - angle)


@inline
def angle_at_infinity(block: Record, sigma: float, side: float) -> float:
    """The limit of `lifted_angle` at the end of the line."""
    angle = 0.0
    for i in range(block.size):
        angle += side + where(sigma >= block.mu[i].real, 0.0 * sigma, 2 - 2 * side)
    return angle

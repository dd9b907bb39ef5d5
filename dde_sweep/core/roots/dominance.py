"""Stretches of a line on which q(λ) = Π(λ − μ_i), the undelayed part of f, outweighs all the rest.

No root lies there, and f turns as q does, so a count needs no samples. Dividing the rest by q one factor at a time
keeps the test sharp for stiff systems, where a bound by a norm would not be. It holds for any μ, since what q misses
of the undelayed polynomial is counted among the rest.
"""

import cmath
import math

from ...jit.decorators import inline, jit
from ...jit.vectors import where
from ..linalg.arithmetic import inverse, magnitude, modulus, quarter_turns, square, times, wrap
from ..records import EPS, Record, Work


@jit
def _laguerre(sample: Record, n: int) -> complex:
    """A root, usually the smallest, of the polynomial p of degree n in `sample.coefficient`.

    Laguerre's step is z ← z − n p / (p' ± √((n − 1)((n − 1) p'² − n p p''))).
    """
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
        root = block.undelayed_roots[i] = _laguerre(scratch, n - i)
        carry = scratch.coefficient[n - i]
        for j in range(n - i - 1, -1, -1):
            scratch.coefficient[j], carry = carry, scratch.coefficient[j] + carry * root
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        for j in range(row.degree + 1):
            scratch.coefficient[j], scratch.roundoff[j] = row.coefficient[j], 2 * row.roundoff[j]
        for i in range(row.degree):
            radius = modulus(block.undelayed_roots[i])
            for j in range(row.degree - 1, i - 1, -1):
                scratch.coefficient[j] += scratch.coefficient[j + 1] * block.undelayed_roots[i]
                scratch.roundoff[j] += scratch.roundoff[j + 1] * radius
        for j in range(row.degree + 1):
            row.newton_form[j] = magnitude(scratch.coefficient[j]) + scratch.roundoff[j]


@inline
def dominated(block: Record, sigma: float, side: float, start: float, end: float) -> bool:
    """Whether |f − q| < |q| at sigma + i·side·ω for all ω from start to end.

    It is if Σ_j remainder_j d_0…d_(j−1) < d_0…d_(n−1), where d_i is the distance of μ_i from that stretch.
    """
    remainder, product = 0.0, 1.0
    for i in range(block.size):
        x, y = sigma - block.undelayed_roots[i].real, side * block.undelayed_roots[i].imag
        y = max(0.0, max(start - y, y - end))
        remainder += block.remainder[i] * product
        product *= math.sqrt(x * x + y * y)
    return remainder < product * (1 - 64 * EPS)


@inline
def lifted_angle(block: Record, lam: complex, value: complex) -> float:
    """arg f = Σ arg(λ − μ_i) + Arg(f/q) in quarter turns, which is continuous along a dominated stretch."""
    angle = 0.0
    for i in range(block.size):
        angle += quarter_turns(lam - block.undelayed_roots[i])
    return angle + wrap(quarter_turns(value) - angle)


@inline
def angle_at_infinity(block: Record, sigma: float, side: float) -> float:
    """The limit of `lifted_angle` at the end of the line."""
    angle = 0.0
    for i in range(block.size):
        angle += side + where(sigma >= block.undelayed_roots[i].real, 0.0 * sigma, 2 - 2 * side)
    return angle

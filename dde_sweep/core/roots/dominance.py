"""Stretches of a line on which q(λ) = Π(λ − μ_i), the undelayed part of f, outweighs all the rest.

No root lies there, and f turns as q does, so a count needs no samples. Dividing the rest by q one factor at a time
keeps the test sharp for stiff systems, where a bound by a norm would not be. It holds for any μ, since what q misses
of the undelayed polynomial is counted among the rest.
"""

import cmath
import math

import numpy as np

from ...jit.decorators import inline, jit
from ...jit.vectors import anywhere, extract, where
from ...jit.widths import WIDTH
from ..linalg.arithmetic import inverse, magnitude, modulus, quarter_turns, square, times, wrap
from ..records import EPS, Record, Work


@jit
def _laguerre(coefficient: np.ndarray, n: int) -> complex:
    """A root, usually the smallest, of the polynomial p of degree n.

    Laguerre's step is z ← z − n p / (p' ± √((n − 1)((n − 1) p'² − n p p''))).
    """
    z = 0j
    for attempt in range(60):
        p, dp, half_ddp = coefficient[n], 0j, 0j
        for j in range(n - 1, -1, -1):
            p, dp, half_ddp = p * z + coefficient[j], dp * z + p, half_ddp * z + dp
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
def _factor(p: np.ndarray, n: int) -> None:
    """Replace a polynomial's coefficients, from the highest down, by its roots. Each is divided out as it is found."""
    for degree in range(n, 0, -1):
        root, carry = _laguerre(p, degree), p[degree]
        for j in range(degree - 1, -1, -1):
            p[j], carry = carry, p[j] + carry * root
        p[degree] = root


@inline
def _find_undelayed_roots(block: Record, w: Work) -> None:
    """Find the μ_i, unless p_0 is as it was. The points of a vector share those of the one in the middle."""
    n, p, first, changed = block.size, w.state[0].polynomial, w.rows[block.first_row].first, False
    for j in range(n + 1):
        value, power = w.coefficients[first + j].value, w.powers[block.first_power + j]
        p[j] = complex(extract(value.real, WIDTH // 2), extract(value.imag, WIDTH // 2))
        changed |= not (anywhere(power.factored.real == p[j].real) and anywhere(power.factored.imag == p[j].imag))
        power.factored = p[j]
    if changed:
        _factor(p, n)
        for i in range(n):
            w.powers[block.first_power + i].root = p[n - i]


@inline
def prepare_dominance(block: Record, w: Work) -> None:
    """Find the μ_i, and write each p_t as Σ c_j (λ − μ_0)…(λ − μ_(j−1))."""
    _find_undelayed_roots(block, w)
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        for j in range(row.degree + 1):
            scratch, own = w.coefficients[j], w.coefficients[row.first + j]
            scratch.value, scratch.roundoff = own.value, 2 * own.roundoff
        for i in range(row.degree):
            root = w.powers[block.first_power + i].root
            radius = modulus(root)
            for j in range(row.degree - 1, i - 1, -1):
                scratch, above = w.coefficients[j], w.coefficients[j + 1]
                scratch.value += above.value * root
                scratch.roundoff += above.roundoff * radius
        for j in range(min(row.degree + 1, block.size)):
            w.coefficients[row.first + j].newton_form = magnitude(w.coefficients[j].value) + w.coefficients[j].roundoff


@inline
def dominated(block: Record, w: Work, sigma: float, side: float, start: float, end: float) -> bool:
    """Whether |f − q| < |q| at sigma + i·side·ω for all ω from start to end.

    It is if Σ_j remainder_j d_0…d_(j−1) < d_0…d_(n−1), where d_i is the distance of μ_i from that stretch.
    """
    remainder, product = 0.0, 1.0
    for i in range(block.size):
        power = w.powers[block.first_power + i]
        x, y = sigma - power.root.real, side * power.root.imag
        y = max(0.0, max(start - y, y - end))
        remainder += power.remainder * product
        product *= math.sqrt(x * x + y * y)
    return remainder < product * (1 - 64 * EPS)


@inline
def lifted_angle(block: Record, w: Work, lam: complex, value: complex) -> float:
    """arg f = Σ arg(λ − μ_i) + Arg(f/q) in quarter turns, which is continuous along a dominated stretch."""
    angle = 0.0
    for i in range(block.size):
        angle += quarter_turns(lam - w.powers[block.first_power + i].root)
    return angle + wrap(quarter_turns(value) - angle)


@inline
def angle_at_infinity(block: Record, w: Work, sigma: float, side: float) -> float:
    """The limit of `lifted_angle` at the end of the line."""
    angle = 0.0
    for i in range(block.size):
        angle += side + where(sigma >= w.powers[block.first_power + i].root.real, 0.0 * sigma, 2 - 2 * side)
    return angle

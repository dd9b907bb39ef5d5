"""Whether a coefficient of an expanded determinant is exactly zero at this point, from residues modulo a prime."""

import math

from ...jit.decorators import int64, jit
from ..records import PRIME, ROOT_OF_MINUS_ONE, Record, Work

_MANTISSA_BITS = 53


@jit
def _multiply(a: int, b: int) -> int:
    """a·b mod PRIME. Both products overflow, but the quotient is right to ±1, so their difference does not."""
    return (a * b - int(a * (b / PRIME)) * PRIME) % PRIME


@jit
def _residue(x: float) -> int:
    """x mod PRIME, from x = m·2ᵉ with m whole. The inverse of 2 is (PRIME + 1)/2."""
    fraction, exponent = math.frexp(x)
    residue, exponent = int(fraction * 2.0**_MANTISSA_BITS) % PRIME, exponent - _MANTISSA_BITS
    base, count = int64(2 if exponent > 0 else (PRIME + 1) // 2), abs(exponent)
    while count:
        residue = _multiply(residue, base) if count % 2 else residue
        base, count = _multiply(base, base), count // 2
    return residue


@jit
def vanishes(block: Record, w: Work, row: int, power: int) -> bool:
    """Whether Σ constant · monomial ≡ 0 (mod PRIME), over the terms of one coefficient of one p_t."""
    total = 0
    for index in range(block.first_term, block.end_term):
        term = w.terms[index]
        if term.row == row and term.power == power:
            residue, link = term.residue, term.monomial
            while link > 0:
                factor, link = w.monomials[link].exact, w.monomials[link].parent
                if not abs(factor.real) + abs(factor.imag) < math.inf:
                    return False
                own = _residue(factor.real) + _multiply(_residue(factor.imag), int64(ROOT_OF_MINUS_ONE))
                residue = _multiply(residue, own % PRIME)
            total = (total + residue) % PRIME
    return total == 0

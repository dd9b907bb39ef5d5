"""Multiply a small block's determinant out into a polynomial in λ and the y_g of its generators."""

from collections import Counter
from typing import NamedTuple

from ...core.records import EPS, MAX_DEGREE, PRIME
from .blocks import Block

_BITS = 4  # for each exponent in a packed key
_MOST_STEPS = 1_000_000
_MOST_TERMS = 2_000
_SMALLEST = 1e-280  # constant; beyond this it may have underflowed

Coefficient = tuple[complex, float, int]  # its value, roundoff and residue
Polynomial = dict[int, Coefficient]  # by the packed exponents of λ and the y_g


class Monomial(NamedTuple):
    power: int  # of λ
    generators: Counter[int]
    value: complex
    roundoff: float
    residue: int


def expand(block: Block) -> list[Monomial] | None:
    """By minors, row after row. None if the block is too large for that to pay.

    A term is left out only if its residue shows that it cancels exactly. One that is merely smaller than its
    roundoff becomes zero, and keeps the bound.
    """
    n = block.size
    if n > MAX_DEGREE:
        return None
    generators = sorted(set(block.elements["generator"].tolist()))
    shift = {g: _BITS * (k + 1) for k, g in enumerate(generators)}
    rows: list[list[tuple[int, int, complex, float, int]]] = [[(i, 1, 1.0, 0.0, 1)] for i in range(n)]
    for g, i, j, value, roundoff, residue, _ in block.elements.tolist():
        rows[i].append((j, 1 << shift[g], -value, roundoff, -residue))

    minors: dict[int, Polynomial] = {0: {0: (1.0, 0.0, 1)}}  # by the set of columns used
    steps = 0
    for row in rows:
        larger: dict[int, Polynomial] = {}
        for columns, minor in minors.items():
            for j, key, value, roundoff, residue in row:
                if columns >> j & 1:
                    continue
                steps += len(minor)
                if steps > _MOST_STEPS:
                    return None
                sign = -1 if (columns >> j).bit_count() % 2 else 1
                _add_product(
                    larger.setdefault(columns | 1 << j, {}), minor, key, (sign * value, roundoff, sign * residue)
                )
        minors = {columns: {key: c for key, c in minor.items() if c[2]} for columns, minor in larger.items()}

    mask, monomials = (1 << _BITS) - 1, []
    for key, (value, roundoff, residue) in minors[(1 << n) - 1].items():
        if abs(value) <= roundoff:
            value, roundoff = 0.0, roundoff + abs(value)
        used = +Counter({g: key >> shift[g] & mask for g in generators})
        monomials.append(Monomial(key & mask, used, value, roundoff, residue))
    in_range = all(_SMALLEST < abs(m.value) + m.roundoff < 1 / _SMALLEST for m in monomials)
    return monomials if in_range and len(monomials) <= _MOST_TERMS else None


def _add_product(target: Polynomial, minor: Polynomial, key: int, element: Coefficient) -> None:
    value, roundoff, residue = element
    size, rounding = abs(value) + roundoff, roundoff + EPS * abs(value)
    for old_key, (old, old_roundoff, old_residue) in minor.items():
        total, total_roundoff, total_residue = target.get(old_key + key, (0.0, 0.0, 0))
        target[old_key + key] = (
            total + value * old,
            total_roundoff + size * old_roundoff + rounding * abs(old),
            (total_residue + residue * old_residue) % PRIME,
        )

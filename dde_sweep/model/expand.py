"""Multiply a small block's determinant out into a polynomial in λ and the y_g of its generators."""

from collections import Counter
from typing import NamedTuple

from ..core.records import EPS, MAX_DEGREE
from .blocks import Block

_BITS = 4  # for each exponent in a packed key
_MOST_STEPS = 1_000_000
_MOST_TERMS = 2_000


class Monomial(NamedTuple):
    power: int  # of λ
    generators: Counter[int]
    value: complex
    doubt: float


def expand(block: Block) -> list[Monomial] | None:
    """By minors, row after row. None if the block is too large for that to pay.

    A coefficient smaller than its own rounding error is dropped: delayed terms that cancel must cancel exactly, or
    what is left of them would swamp the roots far to the left.
    """
    n = block.size
    if n > MAX_DEGREE:
        return None
    generators = sorted(set(block.elements["generator"].tolist()))
    shift = {g: _BITS * (k + 1) for k, g in enumerate(generators)}
    rows: list[list[tuple[int, int, complex, float]]] = [[(i, 1, 1.0, 0.0)] for i in range(n)]
    for g, i, j, value, doubt in block.elements.tolist():
        rows[i].append((j, 1 << shift[g], -value, doubt))

    minors: dict[int, dict[int, tuple[complex, float]]] = {0: {0: (1.0, 0.0)}}  # by the set of columns used
    steps = 0
    for row in rows:
        larger: dict[int, dict[int, tuple[complex, float]]] = {}
        for columns, minor in minors.items():
            for j, key, value, doubt in row:
                if columns >> j & 1:
                    continue
                steps += len(minor)
                if steps > _MOST_STEPS:
                    return None
                signed = -value if (columns >> j).bit_count() % 2 else value
                size, rounding = abs(value), doubt + EPS * abs(value)
                target = larger.setdefault(columns | 1 << j, {})
                for old_key, (old, old_doubt) in minor.items():
                    total, total_doubt = target.get(old_key + key, (0.0, 0.0))
                    target[old_key + key] = total + signed * old, total_doubt + size * old_doubt + rounding * abs(old)
        minors = larger

    mask = (1 << _BITS) - 1
    monomials = [
        Monomial(key & mask, +Counter({g: key >> shift[g] & mask for g in generators}), value, doubt)
        for key, (value, doubt) in minors[(1 << n) - 1].items()
        if not abs(value) <= doubt
    ]
    return monomials if len(monomials) <= _MOST_TERMS else None

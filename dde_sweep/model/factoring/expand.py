"""Multiply a small block's determinant out into a polynomial in λ and the y_g of its generators."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...core.records import EPS, PRIME
from .blocks import Block

_BITS = 4  # for each exponent in a packed key
_MOST_STEPS = 12_000_000
_MOST_TERMS = 2_000
_MOST_KEYS = 20_000  # in all the minors of one order
_SMALLEST = 1e-280  # constant; beyond this it may have underflowed


class Monomial(NamedTuple):
    power: int  # of λ
    generators: Counter[int]
    value: complex
    roundoff: float
    residue: int


class Element(NamedTuple):
    """One term of an element of the matrix."""

    column: int
    key: int  # the packed exponents of λ and the y_g
    value: complex
    roundoff: float
    residue: int


class Minors(NamedTuple):
    """The minors of the first few rows. Their coefficients are indexed by minor and key."""

    columns: np.ndarray  # that each uses, as bits
    keys: list[int]
    values: np.ndarray
    roundoffs: np.ndarray
    residues: np.ndarray


@np.errstate(all="ignore")
def expand(block: Block) -> list[Monomial] | None:
    """By minors, row after row. None if the block has too many terms for that to pay.

    A term is left out only if its residue shows that it cancels exactly. One that is merely smaller than its
    roundoff becomes zero, and keeps the bound.
    """
    generators = sorted(set(block.elements["generator"].tolist()))
    shift = {g: _BITS * (k + 1) for k, g in enumerate(generators)}
    rows = [[Element(i, 1, 1.0, 0.0, 1)] for i in range(block.size)]
    for g, i, j, value, roundoff, residue, _ in block.elements.tolist():
        rows[i].append(Element(j, 1 << shift[g], -value, roundoff, -residue % PRIME))

    terms = _determinant(rows)
    if terms is None or len(terms) > _MOST_TERMS:
        return None
    monomials = []
    for key, value, roundoff, residue in terms:
        if abs(value) <= roundoff:
            value, roundoff = 0.0, roundoff + abs(value)
        used, rest = Counter[int](), key >> _BITS
        while rest:
            place = (rest.bit_length() - 1) // _BITS
            used[generators[place]], rest = divmod(rest, 1 << _BITS * place)
        monomials.append(Monomial(key % (1 << _BITS), used, value, roundoff, residue))
    return monomials if all(_SMALLEST < abs(m.value) + m.roundoff < 1 / _SMALLEST for m in monomials) else None


def _determinant(rows: list[list[Element]]) -> list[tuple[int, complex, float, int]] | None:
    """The key, value, roundoff and residue of each term."""
    if len(rows) == 1:  # as for each of a network's many modes, where arrays would only cost time
        return [(e.key, e.value, e.roundoff + EPS * abs(e.value), e.residue) for e in rows[0] if e.residue]
    minors = Minors(np.zeros(1, int), [0], np.ones((1, 1), complex), np.zeros((1, 1)), np.ones((1, 1), np.int64))
    steps = 0
    for row in rows:
        steps += len(row) * minors.values.size // 2  # about half of the minors lack a given column
        if steps > _MOST_STEPS or len(minors.keys) * len({element.key for element in row}) > 10 * _MOST_KEYS:
            return None
        if (larger := _with_row(minors, row, len(rows))) is None:
            return None
        minors = larger
    return list(zip(minors.keys, *(array[0].tolist() for array in minors[2:]), strict=True))


def _with_row(minors: Minors, row: list[Element], size: int) -> Minors | None:
    """The minors of one more row: M(S) = Σ ±a_j M(S less j), with the sign of the number of columns in S after j."""
    keys: dict[int, int] = {}
    moved = {
        key: np.array([keys.setdefault(key + old, len(keys)) for old in minors.keys])
        for key in dict.fromkeys(element.key for element in row)
    }
    used = minors.columns[:, None] >> np.arange(size) & 1
    signs = 1 - 2 * (used[:, ::-1].cumsum(axis=1)[:, ::-1] % 2)
    free = {j: np.flatnonzero(used[:, j] == 0) for j in {element.column for element in row}}
    columns = np.unique(np.concatenate([minors.columns[lacking] | 1 << j for j, lacking in free.items()]))
    if len(keys) > _MOST_KEYS or len(columns) * len(keys) > _MOST_STEPS // 8:
        return None
    values, roundoffs, residues = (np.zeros(len(columns) * len(keys), array.dtype) for array in minors[2:])
    sizes = abs(minors.values)
    for j, key, value, roundoff, residue in row:
        old, sign = free[j], signs[free[j], j, None]
        new = np.searchsorted(columns, minors.columns[old] | 1 << j)[:, None] * len(keys) + moved[key]
        values[new] += (sign * value) * minors.values[old]
        roundoffs[new] += (abs(value) + roundoff) * minors.roundoffs[old] + (roundoff + EPS * abs(value)) * sizes[old]
        residues[new] += sign * _congruent_product(minors.residues[old], residue)
    residues = residues % PRIME
    values[residues == 0] = roundoffs[residues == 0] = 0
    kept = (residues != 0).reshape(len(columns), len(keys))
    alive = np.ix_(kept.any(axis=1), kept.any(axis=0))
    tables = (array.reshape(kept.shape)[alive] for array in (values, roundoffs, residues))
    names = list(keys)
    return Minors(columns[alive[0][:, 0]], [names[k] for k in alive[1][0]], *tables)


def _congruent_product(a: np.ndarray, b: int) -> np.ndarray:
    """a·b less a multiple of PRIME. Both products overflow, but their difference is below twice PRIME."""
    return a * b - (a * (b / PRIME)).astype(np.int64) * PRIME

"""Which delays of a neutral equation keep their ratio when all may change by arbitrarily little."""

import itertools
import math
from fractions import Fraction

import numpy as np
import sympy as sp

from ..core.records import EPS, RowKind
from .symbolic.algebra import Sym
from .symbolic.atoms import Atom

_LONGEST_MULTIPLE = 1000

Shares = dict[object, Fraction]  # a delay, as multiples of lengths that are independent


def written_ties(atoms: list[Atom], has_products: bool) -> np.ndarray:
    """For each atom, the whole multiples of some independent lengths that make up its delay.

    Each distinct expression is one length, so τ, 2τ and τ + σ are tied. A plain number is tied to a smaller one of
    which it is a whole multiple; and with `has_products`, as of exponentials, to two of which it is the sum.
    """
    delays = [atom.fields[0] if atom.kind == RowKind.DELAY else sp.S.Zero for atom in atoms]
    parts = [[term.as_coeff_Mul() for term in sp.Add.make_args(sp.expand_mul(d)) if term != 0] for d in delays]
    lengths: dict[Sym, dict[float, Shares]] = {}
    for size, unit in sorted({(abs(float(c)), unit) for own in parts for c, unit in own}, key=lambda pair: pair[0]):
        known = lengths.setdefault(unit, {})
        known[size] = _shares(size, known, unit == 1, has_products) or {(unit, size): Fraction(1)}
    shares = [_sum(*((int(sp.sign(c)), lengths[unit][abs(float(c))]) for c, unit in own)) for own in parts]
    keys = sorted({key for own in shares for key in own}, key=str)
    scale = {key: math.lcm(*(own[key].denominator for own in shares if key in own)) for key in keys}
    return np.array([[int(own.get(key, 0) * scale[key]) for key in keys] for own in shares], int)


def _shares(size: float, known: dict[float, Shares], is_number: bool, has_products: bool) -> Shares | None:
    for other, shares in known.items():
        ratio = Fraction(size / other).limit_denominator(1 if is_number else 100)
        if ratio.numerator <= _LONGEST_MULTIPLE and abs(ratio * other - size) <= 4 * EPS * size:
            return _sum((ratio, shares))
    for a, b in itertools.combinations(known, 2) if has_products else ():
        if abs(a + b - size) <= 4 * EPS * size:
            return _sum((1, known[a]), (1, known[b]))
    return None


def _sum(*terms: tuple[Fraction | int, Shares]) -> Shares:
    total: Shares = {}
    for weight, shares in terms:
        for key, share in shares.items():
            total[key] = total.get(key, Fraction(0)) + weight * share
    return total


def echelon(multiples: np.ndarray) -> np.ndarray:
    """The same phases m_t·θ in the fewest angles θ: each row in turn brings in at most one more.

    Euclid's algorithm on the columns keeps the numbers whole, and the set of phases as it was.
    """
    m, rank = multiples.copy(), 0
    for row in m:
        while len(columns := rank + np.flatnonzero(row[rank:])) > 1:
            pivot = columns[abs(row[columns]).argmin()]
            for k in columns[columns != pivot]:
                m[:, k] -= row[k] // row[pivot] * m[:, pivot]
        if len(columns):
            m[:, [rank, columns[0]]] = m[:, [columns[0], rank]]
            rank += 1
    m = m[:, :rank]
    return np.asarray(m // np.gcd.reduce(m, axis=0)) if rank else m

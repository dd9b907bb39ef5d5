"""A linear system as numbers: constants, times factors that vary over the grid, times products of transforms."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy import sparse

from ...core.records import EPS, PRIME
from ..symbolic.algebra import Sym, to_complex
from ..symbolic.atoms import Atom
from ..symbolic.linearise import MODE
from ..symbolic.terms import Term
from .modes import Mode
from .pack import Signal
from .patterns import Pattern
from .residues import residues, unknowns

WHOLE = Mode("", 0j, 0.0, 1)  # the one mode of a system that is not reduced

_ROUNDING = 4 * EPS  # a relative error up to this is the rounding of the model's own numbers


class Element(NamedTuple):
    """As `blocks.ELEMENT`, less the generator."""

    i: int
    j: int
    value: complex
    roundoff: float
    residue: int
    conjugate: int


class Entry(NamedTuple):
    i: int
    j: int
    factor: int
    signal: Signal
    value: complex
    is_modal: bool  # whether a mode's weight multiplies it


class System:
    """The terms must have their fixed parameters put in. Equal factors are shared, which is what reveals symmetry."""

    def __init__(self, size: int, terms: Sequence[Term], atoms: Sequence[Atom], modes: Sequence[Mode]) -> None:
        self.size, self.modes = size, modes
        self.entries: list[Entry] = []
        factors: dict[Sym, int] = {sp.S.One: 0}
        index = {atom: k for k, atom in enumerate(atoms)}
        for term in terms:
            signal = tuple(sorted(index[atom] for atom in term.atoms))
            for summand in sp.Add.make_args(term.coefficient):
                parts = sp.Mul.make_args(summand)
                value = math.prod(to_complex(part) for part in parts if part.is_number)
                factor = sp.Mul(*(part for part in parts if not part.is_number and part != MODE))
                if not np.isfinite(value):
                    value, factor = 1.0, sp.nan
                if value != 0:
                    k = factors.setdefault(factor, len(factors))
                    self.entries.append(Entry(term.row, term.column, k, signal, value, MODE in parts))
        self.factors = list(factors)
        self.is_complex = np.array([factor.has(sp.I) for factor in self.factors])

    def unrolled(self, weights: sparse.csr_array) -> "System":
        """The whole network that the modes stand for, node after node."""
        whole, links, size = copy.copy(self), weights.tocoo(), self.size
        remote = list(zip(links.row.tolist(), links.col.tolist(), links.data.tolist(), strict=True))
        local = [(node, node, 1.0) for node in range(weights.shape[0])]
        whole.size, whole.modes = size * len(local), [WHOLE]
        whole.entries = [
            Entry(a * size + e.i, b * size + e.j, e.factor, e.signal, e.value * weight, False)
            for e in self.entries
            for a, b, weight in (remote if e.is_modal else local)
        ]
        return whole

    def elements(self, mode: Mode, pattern: Pattern) -> dict[tuple[int, Signal], list[Element]]:
        """The elements of one mode, by factor and signal.

        Terms of one element that cancel to their own rounding, as 0.1 + 0.2 − 0.3 does, are read as cancelling.
        """
        factor_of, atom_of = pattern
        is_exact = mode.roundoff <= _ROUNDING * abs(mode.weight)
        weight = residues(mode.weight) if is_exact else tuple(unknowns(np.random.default_rng(9), 2))
        cells: dict[tuple[int, Signal], dict[tuple[int, int], list[Entry]]] = {}
        for entry in self.entries:
            if factor_of[entry.factor] >= 0:
                signal = tuple(sorted(atom_of[a] for a in entry.signal if atom_of[a] >= 0))
                cells.setdefault((factor_of[entry.factor], signal), {}).setdefault(entry[:2], []).append(entry)
        return {
            key: [element for entries in matrix.values() if (element := _sum(entries, mode, weight))]
            for key, matrix in cells.items()
        }


def _sum(entries: list[Entry], mode: Mode, weight: Sequence[int]) -> Element | None:
    value, size, roundoff, residue, conjugate = 0j, 0.0, 0.0, 0, 0
    for entry in entries:
        term, exact = entry.value * (mode.weight if entry.is_modal else 1), residues(entry.value)
        value, size = value + term, size + abs(term)
        roundoff += EPS * abs(term) + entry.is_modal * abs(entry.value) * mode.roundoff
        residue += exact[0] * (weight[0] if entry.is_modal else 1)
        conjugate += exact[1] * (weight[1] if entry.is_modal else 1)
    if abs(value) <= roundoff <= _ROUNDING * size:
        return None
    return Element(entries[0].i, entries[0].j, value, roundoff, residue % PRIME, conjugate % PRIME)

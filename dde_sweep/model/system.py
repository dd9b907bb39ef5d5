"""A linear system as numbers: constants, times factors that vary over the grid, times products of transforms."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..core.records import EPS
from .algebra import Sym, to_complex
from .kernels import Atom
from .linearise import MODE
from .modes import Mode
from .pack import Signal
from .terms import Term

WHOLE = Mode("", 0j, 0.0, 1)  # the one mode of a system that is not reduced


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

    def elements(self, mode: Mode, factor_of: Sequence[int], atom_of: Sequence[int]) -> dict[tuple[int, Signal], list]:
        """The elements (i, j, value, doubt) of one mode, by factor and signal.

        `factor_of` and `atom_of` give for each factor and atom the one that it equals, or -1 for a factor that is zero
        and a transform that is one.
        """
        sums: dict[tuple[int, Signal], dict[tuple[int, int], tuple[complex, float]]] = {}
        for i, j, factor, signal, value, is_modal in self.entries:
            if factor_of[factor] >= 0:
                doubt = abs(value) * (mode.doubt + EPS * abs(mode.weight) if is_modal else EPS)
                matrix = sums.setdefault(
                    (factor_of[factor], tuple(sorted(atom_of[a] for a in signal if atom_of[a] >= 0))), {}
                )
                total, total_doubt = matrix.get((i, j), (0.0, 0.0))
                matrix[i, j] = total + value * (mode.weight if is_modal else 1), total_doubt + doubt
        # What cancels to rounding is zero. The doubt of an ill-conditioned mode is more than rounding, and stays.
        vague = mode.doubt > 1e-12 * max(abs(other.weight) for other in (self.modes[0], self.modes[-1], mode))
        return {
            key: [
                (i, j, value or doubt, doubt)
                for (i, j), (value, doubt) in matrix.items()
                if vague or abs(value) > doubt
            ]
            for key, matrix in sums.items()
        }

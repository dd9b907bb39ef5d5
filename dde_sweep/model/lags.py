"""Delays and kernels at one point, as numbers and as pieces of density: the form in which they act on a solution."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from ..core.floquet.periodic import LAG_NUMBERS
from .symbolic.algebra import VARIABLE, Sym
from .symbolic.atoms import Atom, KernelValues
from .symbolic.densities import formula_pieces
from .symbolic.tapes import Tape, Values


class Lags:
    """The first lag is no delay; then come the `delays`, and then the `atoms`."""

    def __init__(self, delays: Sequence[Sym], atoms: Sequence[Atom]) -> None:
        self._delays, self._kernels = Tape([sp.S.Zero, *delays]), KernelValues(list(atoms))
        self._no_pieces = KernelValues([])({}).pieces

    def __call__(self, values: Values, offset: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """A row for each lag, as `core/floquet/periodic.py` lays it out, and the pieces that the rows point to.

        The rows allow for `offset` other pieces before these.
        """
        delays = [max(delay.real, 0.0) for delay in self._delays(values)]
        rows, pieces = [(delay, 0.0, 0.0, 0.0, 1.0, delay) for delay in delays], self._no_pieces
        if self._kernels.atoms:
            kernels = self._kernels(values)
            pieces = kernels.pieces
            for atom, (a, b, c) in zip(self._kernels.atoms, kernels.fields, strict=True):
                shift, stretch, first, end = 0.0, float(c), int(a) if c else 0, int(b) if c else 1
                if form := atom.closed_form:
                    density = form.density(float(a), float(b))
                    shift, stretch = density.shift, density.stretch
                    if density.formula:
                        own = fitted(density.formula, density.start, density.end, **density.constants)
                        first, end, pieces = len(pieces), len(pieces) + len(own), np.concatenate([pieces, own])
                if end <= first:  # a formula with no width
                    first, end, stretch = 0, 1, 0.0
                longest = shift + stretch * float(pieces["centre"][end - 1] + pieces["half"][end - 1])
                first, end = first + offset, end + offset
                rows.append((max(shift, 0.0), stretch, first, end, float(kernels.masses.get(atom.mass, 1.0)), longest))
        return np.array(rows, float).reshape(-1, LAG_NUMBERS), pieces


@functools.lru_cache(maxsize=256)
def fitted(formula: Callable[..., Sym], start: float, end: float, **constants: float) -> np.ndarray:
    """The pieces of a closed form's density, with the mass of its cut tails given back."""
    values = {sp.Symbol(name): np.array([value]) for name, value in constants.items()}
    with np.errstate(all="ignore"):
        pieces, _, (mass,) = formula_pieces(_tape(formula, *constants), values, np.array([start]), np.array([end]))
    pieces["series"] /= mass if abs(mass - 1) < 1e-8 else 1.0
    return pieces


@functools.cache
def _tape(formula: Callable[..., Sym], *names: str) -> Tape:
    """The constants stay symbols, since SymPy would take numbers out of an exponential."""
    return Tape([formula(VARIABLE, sp, **{name: sp.Symbol(name) for name in names})])

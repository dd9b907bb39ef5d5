"""A linear model as a list of terms, and the terms of a model that is given as matrices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...config.expressions.numeric import NumericRows
from ...config.objects import Config, Linear, LinearTerm
from ...core.records import RowKind
from .algebra import TIME, Sym, number, to_complex, to_sympy
from .atoms import SLOPE, Atom, Part, Rule, delay_rule, kernel_parts


class Term(NamedTuple):
    """The equation of state `row` holds coefficient · (state `column`, through the delay and kernels)."""

    row: int
    column: int
    coefficient: Sym
    delay: Sym
    kernels: tuple[Atom, ...] = ()
    is_slope: bool = False  # it reads the state's derivative

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return (Atom(RowKind.DELAY, (self.delay,)),) * (self.delay != 0) + self.kernels + (SLOPE,) * self.is_slope

    @property
    def has_time(self) -> bool:
        return any(not part.is_Number and part.has(TIME) for part in (self.coefficient, self.delay))


def linear_terms(config: Config, model: Linear, rules: list[Rule]) -> list[Term]:
    terms = []
    for term in model.terms:
        delay = to_sympy(term.delay) if term.delay else sp.S.Zero
        rules.append(delay_rule(delay, model.place))
        parts = kernel_parts(config.kernels[term.kernel], rules) if term.kernel else [Part(sp.S.One, sp.S.Zero, None)]
        paths = [(weight, delay + lag, (atom,) if atom else ()) for weight, lag, atom in parts]
        terms += [
            Term(i, j, value if weight is sp.S.One else weight * value, lag, kernels, term.derivative)
            for i, j, value in _entries(term)
            for weight, lag, kernels in paths
        ]
    return terms


def _entries(term: LinearTerm) -> Iterator[tuple[int, int, Sym]]:
    if not isinstance(term.matrix, NumericRows):
        return ((i, j, to_sympy(entry)) for i, j, entry in term.entries())
    numbers, gain = term.matrix.numbers, to_sympy(term.matrix.gain)
    distinct, which = np.unique(numbers.values, return_inverse=True)
    if gain.is_number:
        with np.errstate(all="ignore"):
            values = list(map(number, (distinct * to_complex(gain)).tolist()))
    else:
        values = [gain * number(value) for value in distinct.tolist()]
    return zip(numbers.rows.tolist(), numbers.columns.tolist(), map(values.__getitem__, which.tolist()), strict=True)

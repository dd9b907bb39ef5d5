"""A linear model as a list of terms, and the terms of a model that is given as matrices."""

from typing import NamedTuple

import sympy as sp

from ...config.expressions.tree import Kind
from ...config.objects import Config, Linear
from ...core.records import RowKind
from .algebra import TIME, Sym, to_sympy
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
        return bool(self.coefficient.has(TIME) or self.delay.has(TIME))


def linear_terms(config: Config, model: Linear, rules: list[Rule]) -> list[Term]:
    terms = []
    for term in model.terms:
        delay = to_sympy(term.delay) if term.delay else sp.S.Zero
        rules.append(delay_rule(delay, model.place))
        parts = kernel_parts(config.kernels[term.kernel], rules) if term.kernel else [Part(sp.S.One, sp.S.Zero, None)]
        for i, row in enumerate(term.matrix):
            for j, entry in enumerate(row):
                if entry.kind != Kind.NUMBER or entry.value:
                    value = to_sympy(entry)
                    terms += [
                        Term(i, j, weight * value, delay + lag, (atom,) if atom else (), term.derivative)
                        for weight, lag, atom in parts
                    ]
    return terms

"""The field of a periodic model, and the solver for its constant solutions."""

import math
from dataclasses import replace

import sympy as sp

from ..config import Config
from ..config.expressions.complex_parts import Splitter
from ..config.expressions.compose import negate
from ..config.nodes import Node
from ..config.objects import Branch, Equations, Linear
from ..config.simulation import as_equations
from ..core.equilibria.found import Role
from ..errors import InputError, Place
from ..model.equilibrium import Equilibria, EquilibriumSolver
from ..model.symbolic.algebra import TIME, Sym, to_sympy
from ..model.symbolic.field import Feature, Field, Past, field_of
from ..model.symbolic.linearise import Steady
from ..model.symbolic.tapes import Specialiser
from ..model.wired import MOST_VARIABLES

_FROZEN = [k * (math.sqrt(5) - 1) / 2 % 1 for k in range(1, 8)]  # times, in periods


def period_of(config: Config) -> tuple[Sym, Place]:
    assert config.period
    return to_sympy(config.period[0]), config.period[1]


def is_complex(config: Config) -> bool:
    terms = config.model.terms if isinstance(config.model, Linear) else ()
    return any(part.value.imag for term in terms for *_, entry in term.entries() for part in entry.walk())


def _real(model: Linear) -> Linear:
    """A + iB acts on the real and imaginary parts as [[A, −B], [B, A]]."""
    splitter, terms = Splitter((), Node("", model.place)), []
    for term in model.terms:
        rows = [[splitter.split(entry) for entry in row] for row in term.matrix]
        upper = [(*(z.re for z in row), *(negate(z.im) for z in row)) for row in rows]
        lower = [(*(z.im for z in row), *(z.re for z in row)) for row in rows]
        terms.append(replace(term, matrix=(*upper, *lower)))
    return Linear(tuple(terms), model.place)


def whole_field(config: Config) -> Field:
    """With every node of a network written out."""
    model = _real(config.model) if isinstance(config.model, Linear) and is_complex(config) else config.model
    field, place = field_of(replace(config, model=as_equations(model))), period_of(config)[1]
    if Feature.NEUTRAL in field.features:
        raise InputError(
            "a model with a 'period' cannot also be neutral. Remove the delayed derivative, or make the "
            "coefficients constant and remove 'period'.",
            field.features[Feature.NEUTRAL],
        )
    if "mode" in config.outputs:
        raise InputError("a periodic model is not split into modes. Remove 'mode' from 'outputs'.", place)
    for branch in config.branches:
        if branch.within is not None or branch.frequency is not None:
            raise InputError(
                "a periodic model is linearised at a constant solution, so 'within' and 'frequency' do not apply. "
                "Give a 'guess', or name several under 'equilibria'.",
                branch.place,
            )
    check_size(len(field.states) * field.local_values.nodes, place)
    return field.written_out()


def check_size(variables: int, place: Place) -> None:
    if variables > MOST_VARIABLES:
        raise InputError(
            f"a periodic model may have up to {MOST_VARIABLES} states and inputs of kernels, but this has "
            f"{variables:,}. Use fewer nodes.",
            place,
        )


def rest_solver(config: Config, field: Field, branch: Branch) -> EquilibriumSolver | None:
    """None for zero. It solves the sum of the equations at several times, since at one a term may be switched off."""
    times = [{TIME: share * period_of(config)[0]} for share in _FROZEN]

    def mean(expr: Sym) -> Sym:
        return sp.Add(*(expr.xreplace(time) for time in times)) / len(times) if expr.has(TIME) else expr

    frozen, fixed = Field(field.states), {sp.Symbol(name): value for name, value in config.parameters.items()}
    for symbol, tap in field.taps.items():
        frozen.taps[symbol] = Past(tap.state, sp.S.Zero) if isinstance(tap, Past) else tap
    frozen.rates = field.rates
    steady, model = Steady(frozen), config.model
    names = list(model.rates) if isinstance(model, Equations) else field.states
    guesses = [[to_sympy(expr) for expr in branch.guess.get(name, ())] or [sp.S.Zero] for name in names]
    guess = [own[node % len(own)] for node in range(len(field.states) // len(names)) for own in guesses]
    settled = {symbol: value for symbol, value in fixed.items() if branch.at.get(symbol.name, value) == value}
    at_zero = Specialiser(settled | dict.fromkeys(steady.states, 0.0))
    if all(at_zero(expr) == 0 for expr in (*guess, *steady.rates)):
        return None
    angles = model.angles if isinstance(model, Equations) else ()
    roles = [Role.ANGLE if name in angles else Role.PLAIN for name in names] * (len(guess) // len(names))
    rates, terms = steady.synchronous()
    terms = [term._replace(coefficient=mean(term.coefficient)) for term in terms]
    return EquilibriumSolver(branch, Equilibria(steady.states, guess, list(map(mean, rates)), terms, roles), fixed)

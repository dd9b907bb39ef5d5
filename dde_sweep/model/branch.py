"""A model of any form, linearised along one branch of equilibria."""

from dataclasses import dataclass

import sympy as sp

from ..config import limits
from ..config.objects import Branch, Characteristic, Config, Linear
from ..errors import InputError
from .equilibrium import EquilibriumSolver
from .factoring.chains import fewest_chains
from .factoring.modes import Mode, has_equal_row_sums, network_modes
from .factoring.system import WHOLE
from .symbolic.algebra import Sym, number, to_sympy
from .symbolic.atoms import Atom, Rule
from .symbolic.characteristic import characteristic_terms
from .symbolic.field import Field
from .symbolic.linearise import MODE, ROW_SUM, Steady
from .symbolic.tapes import Specialiser
from .symbolic.terms import Term, linear_terms


@dataclass(frozen=True)
class Linearisation:
    size: int
    terms: list[Term]  # in terms of the parameters, `states` and MODE
    modes: list[Mode]
    rules: list[Rule]
    chains: dict[Atom, int]  # how many chains each gamma kernel adds to the linear-chain system
    names: list[str]  # of the states that `terms` number
    states: list[Sym]  # the distinct values in the equilibrium
    solver: EquilibriumSolver | None = None  # None for an equilibrium at zero
    steady: Steady | None = None


def linearise(config: Config) -> list[Linearisation]:
    """One for each branch."""
    model, rules = config.model, list[Rule]()
    if isinstance(model, Linear):
        size, terms = len(model.terms[0].matrix), linear_terms(config, model, rules)
    elif isinstance(model, Characteristic):
        size, terms = characteristic_terms(model, rules)
    else:
        steady = Steady(Field(config))
        return [_along(branch, steady, config) for branch in config.branches]
    return [
        Linearisation(
            size, terms, [WHOLE], rules, fewest_chains(size, terms, 1), [f"x{k + 1}" for k in range(size)], []
        )
    ]


def _along(branch: Branch, steady: Steady, config: Config) -> Linearisation:
    field, states = steady.field, steady.states
    network, fixed = field.network, {sp.Symbol(name): value for name, value in config.parameters.items()}
    nodes = network.weights.shape[0] if network else 1
    guesses = [[to_sympy(expr) for expr in branch.guess.get(name, ())] or [sp.S.Zero] for name in field.states]
    rates, terms = steady.synchronous()
    chains = fewest_chains(len(states), terms, nodes)

    # The guess holds under `at`, so zero has to be an equilibrium there as well as on the grid.
    settled = {symbol: value for symbol, value in fixed.items() if branch.at.get(symbol.name, value) == value}
    at_zero, put_in = Specialiser(settled | dict.fromkeys(states, 0.0)), Specialiser(settled)
    is_zero = all(put_in(value) == 0 for guess in guesses for value in guess) and all(
        at_zero(rate) == 0 for rate in rates
    )
    even = network is None or has_equal_row_sums(network)
    alike = all(len(set(guess)) == 1 for guess in guesses)
    is_synchronous = is_zero or (alike and (even or not any(put_in(rate).has(ROW_SUM) for rate in rates)))
    row_sum = number(network.weights.sum(axis=1)[0] if network else 0.0)
    guess = [values[0] for values in guesses]
    rates = [rate.xreplace({ROW_SUM: row_sum}) for rate in rates]
    jacobian = [_replace(term, {ROW_SUM: row_sum, MODE: row_sum}) for term in terms]

    names, modes = field.states, [WHOLE]
    if is_synchronous and (
        even or not any((at_zero if is_zero else put_in)(t.coefficient).has(ROW_SUM) for t in terms)
    ):
        terms, modes = (
            [_replace(term, {ROW_SUM: row_sum}) for term in terms],
            network_modes(network) if network else modes,
        )
    else:
        if nodes * len(states) > limits.STATES:
            raise InputError(
                f"the nodes differ, so all {nodes * len(states):,} states must be solved together, and the limit is "
                f"{limits.STATES:,}. Use fewer nodes, or equal row sums and one guess for all nodes.",
                branch.place,
            )
        names = [f"{name}[{node + 1}]" for node in range(nodes) for name in field.states]
        every_state, every_rate, terms = steady.unrolled(is_synchronous)
        if not is_synchronous:
            states, rates, jacobian = every_state, every_rate, terms
            guess = [values[node % len(values)] for node in range(nodes) for values in guesses]
    solver = None if is_zero else EquilibriumSolver(branch, states, guess, rates, jacobian, fixed)
    return Linearisation(len(names), terms, modes, field.rules, chains, names, states, solver, steady)


def _replace(term: Term, values: dict[Sym, Sym]) -> Term:
    return term._replace(coefficient=term.coefficient.xreplace(values))

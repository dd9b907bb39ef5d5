"""A model of any form, linearised along one branch of equilibria."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from ..config import limits
from ..config.objects import Branch, Characteristic, Config, Equations, Linear
from ..core.equilibria.found import Role
from ..errors import InputError, Place
from .equilibrium import Equilibria, EquilibriumSolver
from .factoring.chains import fewest_chains
from .factoring.modes import Mode, has_equal_row_sums, network_modes
from .factoring.system import WHOLE
from .symbolic.algebra import Local, Sym, number, to_sympy
from .symbolic.atoms import Atom, Rule, delay_rule
from .symbolic.characteristic import characteristic_terms
from .symbolic.field import FREQUENCY, Feature, field_of
from .symbolic.linearise import MODE, ROW_SUM, Steady
from .symbolic.sharing import Replacer
from .symbolic.tapes import Specialiser
from .symbolic.terms import Term, linear_terms
from .turning import check_symmetry, with_frequency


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
    zeros: int = 0  # roots at zero that are no roots of the model
    name: str | None = None  # of the branch

    @property
    def turns(self) -> bool:
        """Whether the last of `states` is the frequency of a turning frame."""
        return FREQUENCY in self.states[-1:] and self.zeros > 0


def linearise(config: Config) -> list[Linearisation]:
    """One for each branch."""
    model, rules, zeros = config.model, list[Rule](), 0
    if isinstance(model, Linear):
        size, terms = len(model.terms[0].matrix), linear_terms(config, model, rules)
    elif isinstance(model, Characteristic):
        size, terms, zeros = characteristic_terms(config, model, rules)
    else:
        steady = functools.cache(lambda turning: _steady(config, turning))
        for branch in [branch for branch in config.branches if branch.frequency][:1]:
            check_symmetry(field_of(config), config, branch)
        return [form for b in config.branches for form in _along(b, steady(b.frequency is not None), config)]
    if any(term.has_time for term in terms):
        raise _needs_a_period(model.place)
    _check_slopes(terms, model.place)
    names = [f"x{k + 1}" for k in range(size)]
    return [Linearisation(size, terms, [WHOLE], rules, fewest_chains(terms, 1), names, [], zeros=zeros)]


def _steady(config: Config, turning: bool) -> Steady:
    field = field_of(config, turning)
    if Feature.TIME in field.features:
        raise _needs_a_period(field.features[Feature.TIME])
    steady = Steady(field)
    if Feature.NEUTRAL in field.features:
        _check_slopes([path.term for path in steady.paths], field.features[Feature.NEUTRAL])
    return steady


def _needs_a_period(place: Place) -> InputError:
    return InputError(
        "the model depends on t. If it does so periodically, add 'period' under 'model'; else use `simulate`.", place
    )


def _check_slopes(terms: list[Term], place: Place) -> None:
    if any(term.is_slope and term.kernels for term in terms):
        raise InputError(
            "a derivative cannot pass through a distributed kernel. Integrate by parts, so that the state does.", place
        )


class _Symmetry(NamedTuple):
    """What a branch's guess and equations allow."""

    is_zero: bool  # the equilibrium is zero at every point
    is_synchronous: bool  # all nodes rest alike
    has_modes: bool  # they are also linearised alike, so the weights' eigenvalues split the system


def _symmetry(
    branch: Branch,
    steady: Steady,
    guesses: list[list[Sym]],
    rates: list[Sym],
    terms: list[Term],
    fixed: dict[Sym, float],
) -> _Symmetry:
    """`rates` and `terms` are those of one node of a synchronous network."""
    if branch.within is not None:  # the nodes may rest at different states
        return _Symmetry(False, steady.field.network is None, steady.field.network is None)
    # The guess holds under `at`, so zero has to be an equilibrium there as well as on the grid.
    settled = {symbol: value for symbol, value in fixed.items() if branch.at.get(symbol.name, value) == value}
    at_zero, put_in = Specialiser(settled | dict.fromkeys(steady.states, 0.0)), Specialiser(settled)
    has_equal_sums = steady.field.network is None or has_equal_row_sums(steady.field.network)

    def same_at_all_nodes(expressions: Iterable[Sym]) -> bool:
        differing = (Local,) if has_equal_sums else (Local, ROW_SUM)
        return steady.field.network is None or not any(expr.has(*differing) for expr in expressions)

    guesses_zero = all(put_in(value) == 0 for guess in guesses for value in guess)
    is_zero = guesses_zero and not branch.frequency and all(at_zero(rate) == 0 for rate in rates)
    guesses_alike = all(len(set(guess)) == 1 for guess in guesses)
    is_synchronous = is_zero or (guesses_alike and same_at_all_nodes(map(put_in, rates)))
    at_rest = at_zero if is_zero else put_in
    parts = (
        part for term in terms for part in (at_rest(term.coefficient), *(s for a in term.atoms for s in a.symbols))
    )
    has_modes = is_synchronous and same_at_all_nodes(parts)
    return _Symmetry(is_zero, is_synchronous, has_modes)


def _unrolled_names(states: list[str], nodes: int, branch: Branch) -> list[str]:
    if nodes * len(states) > limits.STATES:
        raise InputError(
            f"the nodes differ, so all {nodes * len(states):,} states must be solved together, and the limit is "
            f"{limits.STATES:,}. Use fewer nodes, or equal row sums and one guess for all nodes.",
            branch.place,
        )
    return [f"{name}[{node + 1}]" for node in range(nodes) for name in states]


def _along(branch: Branch, steady: Steady, config: Config) -> list[Linearisation]:
    """The equilibrium and the linearisation are each those of one node, where the symmetry allows."""
    field, states, network = steady.field, steady.states, steady.field.network
    fixed = {sp.Symbol(name): value for name, value in config.parameters.items()}
    nodes = network.weights.shape[0] if network else 1
    guesses = [[to_sympy(expr) for expr in branch.guess.get(name, ())] or [sp.S.Zero] for name in field.states]
    rates, terms = steady.synchronous()
    rules = field.rules
    chains = fewest_chains(terms, nodes)
    symmetry = _symmetry(branch, steady, guesses, rates, terms, fixed)

    row_sum = number(network.weights.sum(axis=1)[0] if network else 0.0)
    guess = [values[0] for values in guesses]
    summed, together = Replacer({ROW_SUM: row_sum}), Replacer({ROW_SUM: row_sum, MODE: row_sum})
    rates, jacobian = list(map(summed, rates)), [_replace(term, together) for term in terms]
    if symmetry.has_modes:
        names, modes = field.states, network_modes(network) if network else [WHOLE]
        terms = [_replace(term, summed) for term in terms]
    else:
        names, modes = _unrolled_names(field.states, nodes, branch), [WHOLE]
        every_state, every_rate, terms = steady.unrolled(symmetry.is_synchronous)
        if any(atom.is_local for atom in chains):
            chains = fewest_chains(terms, 1)
        if not symmetry.is_synchronous:
            states, rates, jacobian = every_state, every_rate, terms
            guess = [values[node % len(values)] for node in range(nodes) for values in guesses]
    assert isinstance(config.model, Equations)
    roles = [Role.ANGLE if name in config.model.angles else Role.PLAIN for name in field.states]
    if place := field.features.get(Feature.STATE_DEPENDENT):
        rules = rules + [delay_rule(delay, place) for delay in dict.fromkeys(term.delay for term in terms)]
    jacobian = [term for term in jacobian if not term.is_slope]
    system = Equilibria(states, guess, rates, jacobian, roles * (len(states) // len(roles)))
    if turns := branch.frequency is not None:
        system = with_frequency(system, config.model, branch)
    form = Linearisation(len(names), terms, modes, rules, chains, names, system.states, None, steady, int(turns))
    if branch.within is None:
        solver = None if symmetry.is_zero else EquilibriumSolver(branch, system, fixed)
        return [replace(form, solver=solver, name=branch.name)]
    from .within.members import members

    return [replace(form, solver=each, name=f"E{each.number}") for each in members(branch, system, field, config)]


def _replace(term: Term, replaced: Replacer) -> Term:
    return term._replace(coefficient=replaced(term.coefficient), delay=replaced(term.delay))

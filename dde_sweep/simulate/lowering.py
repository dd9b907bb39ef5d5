"""A model's equations and histories as tapes, with every node of a network written out."""

from dataclasses import replace

import numpy as np
import sympy as sp

from ..config import Config, limits
from ..config.objects import Characteristic, Equations, RandomHistories
from ..config.simulation import as_equations
from ..errors import InputError
from ..model.symbolic.algebra import TIME, Impulse, Sym, number, to_sympy
from ..model.symbolic.atoms import KernelValues, Rule, Validity
from ..model.symbolic.characteristic import characteristic_terms
from ..model.symbolic.field import Feature, Field, Filtered, Past, field_of, linear_field, turning_states
from ..model.symbolic.tapes import Specialiser, Tape
from .rotation import Rotation


def _field(config: Config) -> Field:
    if not isinstance(config.model, Characteristic):
        field = field_of(replace(config, model=as_equations(config.model)))
        field.refuse("simulate", *Feature)
        return field
    rules, place = list[Rule](), config.model.place
    size, terms, zeros = characteristic_terms(config, config.model, rules)
    if zeros or any(term.coefficient.has(sp.I) for term in terms):
        raise InputError("only a real differential equation can be simulated. Give the model as 'equations'.", place)
    field = linear_field(size, terms, rules)
    given = [name for item in config.simulation.histories if not isinstance(item, RandomHistories) for name in item]
    if unknown := [name for name in (*given, *(config.simulation.phase or ())) if name not in field.states]:
        raise InputError(
            f"there is no state '{unknown[0]}'. This model's run from x1 to x{size}.", config.simulation.place
        )
    return field


def _slope(history: Sym) -> Sym:
    """Between its jumps."""
    return history.diff(TIME).replace(Impulse, lambda _: sp.S.Zero)


class Lowered:
    def __init__(self, config: Config) -> None:
        node, self.fixed = _field(config), {sp.Symbol(name): value for name, value in config.parameters.items()}
        self.nodes = node.local_values.nodes
        if self.nodes * len(node.states) > limits.STATES:
            raise InputError(
                f"{self.nodes * len(node.states):,} states are too many to simulate; the limit is {limits.STATES:,}.",
                config.simulation.place,
            )
        field, put_in = node.written_out(), Specialiser(self.fixed)
        self.names, rates = field.states, list(map(put_in, field.rates))
        angles, pairs = turning_states(config.model) if isinstance(config.model, Equations) else ([], [])
        firsts, kinds = range(0, len(self.names), len(node.states)), (angles, *([p[k] for p in pairs] for k in (0, 1)))
        self.rotation = Rotation(*([first + k for first in firsts for k in own] for own in kinds))
        pasts = [(symbol, tap.state, tap.delay) for symbol, tap in field.taps.items() if isinstance(tap, Past)]
        filters = [
            (symbol, tap.atom, put_in(tap.inner)) for symbol, tap in field.taps.items() if isinstance(tap, Filtered)
        ]
        self.taps = len(pasts) + len(filters)
        self.field = Tape([*rates, *(inner for _, _, inner in filters)], [tap[0] for tap in (*pasts, *filters)])
        self.past_states, self.delays = [state for _, state, _ in pasts], Tape([delay for _, _, delay in pasts])
        self.kernels = KernelValues(list(dict.fromkeys(atom for _, atom, _ in filters)))
        self.filter_atoms = [self.kernels.atoms.index(atom) for _, atom, _ in filters]
        self.validity = Validity(field.rules)
        histories = self._histories(config, node.states)
        self.histories = [Tape(history, [TIME]) for history in histories]
        self.is_constant = [not any(value.has(TIME) for value in history) for history in histories]

    def _histories(self, config: Config, states: list[str]) -> list[list[Sym]]:
        def written_out(values: dict) -> list[Sym]:
            given: dict[str, list[Sym]] = {}
            for name in states:  # a missing x' is the slope of x
                lower = given.get(name.replace("'", "", 1), [sp.S.Zero])
                given[name] = [to_sympy(expr) for expr in values.get(name, ())] or list(map(_slope, lower))
            return [own[node % len(own)] for node in range(self.nodes) for own in given.values()]

        histories = []
        for item in config.simulation.histories:
            if isinstance(item, RandomHistories):
                draws = np.random.default_rng(item.seed).uniform(item.low, item.high, (item.count, len(self.names)))
                histories += [list(map(number, row)) for row in draws]
            else:
                histories.append(written_out(dict(item)))
        if not histories:  # near the equilibrium, and unlike in every state so that no symmetry holds it there
            guess = written_out(dict(config.branches[0].guess))
            histories = [[value + (value or 1) * 0.1 * (k + 1) / len(guess) for k, value in enumerate(guess)]]
        return histories

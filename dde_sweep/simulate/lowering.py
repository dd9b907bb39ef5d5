"""A model's equations and histories as tapes, with every node of a network written out."""

from dataclasses import replace

import numpy as np
import sympy as sp

from ..config import Config, limits
from ..config.objects import Characteristic, Equations, RandomHistories
from ..config.simulation import as_equations
from ..core.tape import opcodes as op
from ..errors import InputError
from ..model.symbolic.algebra import TIME, Abs, Gate, Impulse, Max, Step, Sym, number, to_sympy
from ..model.symbolic.atoms import KernelValues, Rule, Validity
from ..model.symbolic.characteristic import characteristic_terms
from ..model.symbolic.field import Field, Filtered, Past, field_of, linear_field, turning_states
from ..model.symbolic.tapes import Specialiser, Tape
from .rotation import Rotation
from .workspace import LAG, PAST, SWITCH


def _field(config: Config) -> Field:
    if not isinstance(config.model, Characteristic):
        return field_of(replace(config, model=as_equations(config.model)))
    rules, place = list[Rule](), config.model.place
    size, terms, zeros = characteristic_terms(config, config.model, rules)
    if zeros or any(term.coefficient.has(sp.I) for term in terms):
        raise InputError("only a real differential equation can be simulated. Give the model as 'equations'.", place)
    field = linear_field(size, terms, rules)
    given = [name for item in config.simulation.histories if not isinstance(item, RandomHistories) for name in item]
    given += config.simulation.initial
    if unknown := [name for name in (*given, *(config.simulation.phase or ())) if name not in field.states]:
        raise InputError(
            f"there is no state '{unknown[0]}'. This model's run from x1 to x{size}.", config.simulation.place
        )
    return field


def _slope(history: Sym) -> Sym:
    """Between its jumps."""
    return history.diff(TIME).replace(Impulse, lambda _: sp.S.Zero)


def _with_steps(expr: Sym) -> Sym:
    """Kinks written with steps, so that they are events like any other switch."""
    if not expr.has(Abs, Max):
        return expr
    expr = expr.replace(Abs, lambda a: (2 * Step(a) - 1) * a)
    return expr.replace(Max, lambda a, b: Gate(Step(a - b), a) + Gate(1 - Step(a - b), b))


def _twice(field: Field) -> Field:
    """Two copies that do not read each other."""
    both = Field([*field.states, *field.states])
    for shift in (0, len(field.states)):
        own: dict[Sym, Sym] = {}
        for symbol, tap in field.taps.items():
            if isinstance(tap, Past):
                own[symbol] = both.tap(tap._replace(state=tap.state + shift, delay=tap.delay.xreplace(own)))
            else:
                own[symbol] = sp.Symbol(f"#{len(both.taps):06}")  # one with no state in it would be shared otherwise
                both.taps[own[symbol]] = tap._replace(inner=tap.inner.xreplace(own))
        both.rates += [rate.xreplace(own) for rate in field.rates]
    both.rules = field.rules
    return both


class Lowered:
    def __init__(self, config: Config, copies: int = 1) -> None:
        """With two `copies` of the model side by side, for a Lyapunov exponent."""
        node, self.fixed = _field(config), {sp.Symbol(name): value for name, value in config.parameters.items()}
        self.nodes = node.local_values.nodes
        if self.nodes * len(node.states) > limits.STATES:
            raise InputError(
                f"{self.nodes * len(node.states):,} states are too many to simulate; the limit is {limits.STATES:,}.",
                config.simulation.place,
            )
        field, put_in = node.written_out(), Specialiser(self.fixed)
        self.names, self.copies = field.states, copies
        histories = [history * copies for history in self._histories(config, node.states)]
        field = _twice(field) if copies > 1 else field
        self.names = field.states
        angles, pairs = turning_states(config.model) if isinstance(config.model, Equations) else ([], [])
        firsts, kinds = range(0, len(self.names), len(node.states)), (angles, *([p[k] for p in pairs] for k in (0, 1)))
        self.rotation = Rotation(*([first + k for first in firsts for k in own] for own in kinds))
        self._lower(field, put_in)
        self.validity = Validity(field.rules)
        self.histories = [Tape([*own, *(map(_slope, own) if self.is_neutral else ())], [TIME]) for own in histories]
        self.is_constant = [not any(value.has(TIME) for value in history) for history in histories]
        given = [config.simulation.initial.get(name) for name in node.states]
        at_zero = [own[k % len(own)] if own else None for k in range(self.nodes) for own in given] * copies
        self.initial_states = [k for k, expr in enumerate(at_zero) if expr is not None]
        self.initial = Tape([to_sympy(expr) for expr in at_zero if expr is not None])

    def _lower(self, field: Field, put_in: Specialiser) -> None:
        """The inputs of the tape are the past values, by their delays; the filters; t; and the parameters."""
        by_delay: dict[Sym, dict[Sym, Past]] = {}
        for symbol, tap in field.taps.items():
            if isinstance(tap, Past):
                by_delay.setdefault(tap.delay, {})[symbol] = tap
        moving = {TIME, *field.taps}
        varying = [delay for delay in by_delay if delay.free_symbols & moving]
        fixed = [delay for delay in by_delay if not delay.free_symbols & moving]
        pasts = {symbol: tap for delay in fixed + varying for symbol, tap in by_delay[delay].items()}
        filters = {symbol: tap for symbol, tap in field.taps.items() if isinstance(tap, Filtered)}
        inners = [put_in(tap.inner) for tap in filters.values()]
        outputs = [*map(put_in, varying), *map(put_in, field.rates), *inners]
        self.taps, self.field = (
            len(pasts) + len(filters),
            Tape(list(map(_with_steps, outputs)), [*pasts, *filters, TIME]),
        )
        self.pasts = np.array([(tap.state, 0.0, 0, tap.is_slope) for tap in pasts.values()], PAST)
        self.lags, self.delays = np.zeros(len(by_delay), LAG), Tape(fixed + [sp.S.Zero] * len(varying))
        sizes = [len(by_delay[delay]) for delay in fixed + varying]
        self.lags["end"], self.lags["first"] = np.cumsum(sizes), np.cumsum(sizes) - sizes
        self.lags["register"] = [-1] * len(fixed) + self.field.outputs[: len(varying)]
        self.lags["low"], self.lags["high"] = -np.inf, np.inf
        self.field.outputs = [*self.field.outputs[len(varying) :], *self.field.outputs[: len(varying)]]
        self.varying, self.is_neutral = len(varying), bool(self.pasts["is_slope"].any())
        self.kernels = KernelValues(list(dict.fromkeys(tap.atom for tap in filters.values())))
        self.filter_atoms = [self.kernels.atoms.index(tap.atom) for tap in filters.values()]
        self._hold_switches()
        timed = [expr for expr in outputs if TIME in expr.free_symbols]
        self.is_forced, self.filters_time = bool(timed), any(inner.has(TIME) for inner in inners)
        parts = {part for expr in timed for part in expr.atoms(sp.Function, sp.Pow)}
        alone = sorted((part for part in parts if part.free_symbols & moving == {TIME}), key=str)
        waves = [part for part in alone if isinstance(part, sp.sin | sp.cos) and not part.args[0].diff(TIME).has(TIME)]
        self.forcing_rates = Tape([part.args[0].diff(TIME) for part in waves])
        # A plain wave hides nothing from the error control, but it may from a switch that it feeds.
        self.forcing = Tape([part for part in alone if len(self.switches) or part not in waves], [TIME])

    def _hold_switches(self) -> None:
        """In `held_code` each switch that can change copies its own register, so it stays as it was set."""
        self.program = self.field.program()
        self.program = self.program._replace(outputs=self.program.outputs[: len(self.field.outputs) - self.varying])
        self.held_code, first = self.program.code.copy(), len(self.program.registers) - len(self.program.code)
        moves, switches = [k <= self.taps for k in range(first)], []
        for k, (operation, a, b) in enumerate(self.field.code):
            moves.append(moves[a] or moves[b])
            if moves[-1] and operation in (op.STEP, op.FLOOR):
                switches.append((a, first + k, operation == op.FLOOR))
                self.held_code[k] = op.MAX, first + k, first + k
        self.switches = np.array(switches, SWITCH)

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

"""A periodic model linearised at one constant solution, and its numbers at any set of points."""

import math
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..config import Config
from ..config.objects import Branch
from ..core.equilibria.found import Found
from ..core.floquet.periodic import LAG_NUMBERS, LONGEST, MASS, SHIFT, radau
from ..core.tape import opcodes as op
from ..model.equilibrium import Equilibrium
from ..model.lags import Lags
from ..model.linearised import Where, all_of
from ..model.symbolic.algebra import TIME, Floor, Step, Sym, state_symbol
from ..model.symbolic.atoms import Atom, KernelValues, Rule, Validity, delay_rule
from ..model.symbolic.field import Field
from ..model.symbolic.tapes import Numeric, Specialiser, Tape, Values
from ..model.wired import Wired
from ..status import Status
from .periodic_field import check_size, period_of, rest_solver
from .workings import Model, Points

_SWITCHES = (op.STEP, op.FLOOR, op.ABS, op.KINK, op.MAX)
_FASTEST_CHAIN = 1e14  # per period; it stands for a mean delay of zero
_ABSENT = (Found.ENDED, Found.ABSENT)


class Setting(NamedTuple):
    """A row for each point."""

    points: Points
    status: np.ndarray  # pending where there is something to solve
    values: dict[Sym, Numeric]
    equilibrium: Equilibrium | None


class Variation:
    def __init__(self, config: Config, field: Field, branch: Branch) -> None:
        self.config, self.branch, self.names = config, branch, field.states
        self.fixed = {sp.Symbol(name): value for name, value in config.parameters.items()}
        self.solver, self.states = rest_solver(config, field, branch), list(map(state_symbol, field.states))
        period, self.place = period_of(config)
        put_in = Specialiser(self.fixed | ({} if self.solver else dict.fromkeys(self.states, 0.0)))
        self.wired = wired = Wired(field, Specialiser(self.fixed))
        check_size(len(wired.rates), self.place)
        levels, rest = list(self.states), dict[Sym, Sym]()  # of the variables, and of the taps
        for symbol, (variable, lag) in wired.taps.items():
            if variable == len(levels):
                levels.append(wired.sources[variable - len(self.states)].xreplace(rest).xreplace({TIME: period / 7}))
            rest[symbol] = levels[variable] * (lag.mass if isinstance(lag, Atom) else 1)

        def at_rest(expr: Sym) -> Sym:
            return put_in(expr.xreplace(rest))

        wiring, slopes = wired.linearised()
        self.slopes = [at_rest(_undefined_on_switches(slope, rest)) for slope in slopes]
        self.delays = list(map(at_rest, wired.delays))
        varying = [delay for delay in self.delays if delay.has(TIME)]
        residuals = [
            at_rest(rate - (0 if is_state else level))
            for rate, is_state, level in zip(wired.rates, wired.is_state, levels, strict=True)
        ]
        signs = [Step(delay + 2e-10 * put_in(period)) for delay in varying]  # so that a brief dip below zero is found
        tape = Tape([*self.slopes, *varying, *residuals, *signs], [TIME])
        switches, curved, shaping = _roles(tape)
        lags = np.array([k + 1 for k, delay in enumerate(self.delays) if delay.has(TIME)], np.int64)
        self.model = Model(wiring, tape.program(), lags, switches, curved, not all(wired.is_state), radau(16))
        self._inputs, self._shaping = tape.inputs[1:], shaping
        constant = [sp.S.Zero if delay.has(TIME) else delay for delay in self.delays]
        self._numbers = Tape([period]), Tape(constant), Tape(levels), Tape(list(wired.chain_rates.values()))
        self.kernels, self._kernel_lags = KernelValues(wired.atoms), Lags([], wired.atoms)
        self.validity = Validity(
            [*field.rules, Rule(period, sp.S.Zero, True, "the period is not positive", self.place)]
        )
        self.frozen_validity = Validity([delay_rule(delay, self.place) for delay in constant])

    def setting(self, where: Where) -> Setting:
        shape = np.broadcast_shapes(*map(np.shape, where.values()))
        count = math.prod(shape)
        values: dict[Sym, Numeric] = {**self.fixed}
        values |= {sp.Symbol(name): np.broadcast_to(own, shape).ravel().astype(float) for name, own in where.items()}
        values |= (masses := self.kernels(values).masses)
        valid = all_of([*self.validity(values), *map(np.isfinite, masses.values())])
        status, equilibrium = np.zeros(count, np.uint8), None
        if self.solver:
            equilibrium = self.solver(values)
            values |= dict(zip(self.states, np.moveaxis(equilibrium.states, -1, 0), strict=True))
            found = np.broadcast_to(equilibrium.found, count)
            status[found != Found.YES] = Status.FAILED
            status[np.isin(found, _ABSENT)], status[found == Found.SINGULAR] = Status.NO_EQUILIBRIUM, Status.INVALID
        else:
            values |= dict.fromkeys(self.states, 0.0)
        period, delays, levels, rates = (_table(tape(values), count) for tape in self._numbers)
        status[~valid | ((status == Status.PENDING) & ~all_of(self.frozen_validity(values)))] = Status.INVALID
        with np.errstate(all="ignore"):
            values |= dict(zip(self.wired.chain_rates, np.minimum(abs(rates), _FASTEST_CHAIN / period).T, strict=True))
        inputs, slack = _table([values[symbol] for symbol in self._inputs], count), 1e-9 * abs(levels)
        if equilibrium:
            slack[:, : len(self.states)] += 10 * abs(equilibrium.roundoffs)
        lags = np.zeros((count, 1 + len(self.delays) + len(self.wired.atoms), LAG_NUMBERS))
        lags[..., MASS], own = 1.0, lags[:, 1 : 1 + len(self.delays)]
        own[..., SHIFT] = own[..., LONGEST] = np.maximum(delays, 0.0)
        pieces = self._fit_kernels(values, np.flatnonzero(status == Status.PENDING), lags)
        kind = _kinds(np.hstack([period, inputs[:, self._shaping]]))
        return Setting(Points(inputs, period.ravel(), lags, pieces, slack, kind), status, values, equilibrium)

    def _fit_kernels(self, values: Values, chosen: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """Fill in the kernels' rows, once for each distinct set of their parameters. Gives the pieces."""
        atoms, pieces = self.wired.atoms, [KernelValues([])({}).pieces]
        symbols = sorted(set().union(*(atom.symbols for atom in atoms)), key=str)
        table, first = _table([values[symbol] for symbol in symbols], len(lags))[chosen], len(pieces[0])
        kinds = _kinds(table) if atoms else np.zeros(0, int)
        for kind, point in zip(*np.unique(kinds, return_index=True), strict=True):
            rows, own = self._kernel_lags(dict(zip(symbols, table[point].tolist(), strict=True)), first)
            lags[chosen[kinds == kind], -len(atoms) :], first = rows[1:], first + len(own)
            pieces.append(own)
        return np.concatenate(pieces)


def _table(columns: list[Numeric], count: int) -> np.ndarray:
    table = np.empty((count, len(columns)))
    for k, column in enumerate(columns):
        table[:, k] = column
    return table


def _kinds(table: np.ndarray) -> np.ndarray:
    """A number for each distinct row."""
    order = np.lexsort(table.T) if table.size else np.arange(len(table))
    kinds = np.zeros(len(table), np.int64)
    kinds[order[1:]] = np.cumsum((table[order[1:]] != table[order[:-1]]).any(axis=1))
    return kinds


def _undefined_on_switches(slope: Sym, taps: dict[Sym, Sym]) -> Sym:
    """Or x·heaviside(x) would get the slope of one side at zero."""
    switches = [switch for switch in slope.atoms(Step, Floor) if switch.free_symbols & taps.keys()]
    return slope.xreplace({switch: switch + switch.fdiff() for switch in switches})


def _roles(tape: Tape) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The `switches` and the `curved` registers of a `Model`, and the inputs after t on which they depend."""
    reads = [{k} for k in range(len(tape.inputs))] + [set[int]() for _ in tape.constants]
    switches, curved, shaping = [], [], set[int]()
    for k, (operation, a, b) in enumerate(tape.code):
        reads.append(reads[a] | reads[b])
        is_plain = operation in (op.ADD, op.MUL, op.GATE) or (operation == op.DIV and 0 not in reads[b])
        if 0 in reads[-1] and not is_plain:
            shaping |= reads[-1]
            if operation in _SWITCHES:
                switches.append(k)
            else:
                curved.append(len(reads) - 1)
    return np.array(switches, np.int64), np.array(curved, np.int64), sorted(k - 1 for k in shaping - {0})

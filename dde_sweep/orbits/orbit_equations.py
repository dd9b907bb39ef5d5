"""A model's equations, with their slopes, in the form that collocation takes."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from ..config import Config
from ..config.objects import Equations
from ..core.floquet.periodic import NOW, Wiring
from ..core.records import RowKind
from ..errors import InputError
from ..model.lags import Lags
from ..model.symbolic.algebra import Kink, Sym
from ..model.symbolic.atoms import Atom, Validity
from ..model.symbolic.field import Feature, Field, Filtered, Past, field_of
from ..model.symbolic.tapes import Specialiser, Tape, Values

MOST_VARIABLES = 200
_LONGEST_CHAIN = 8  # a gamma kernel of whole shape up to this becomes states, which is exact and quick
_FASTEST_CHAIN = 1e30  # stands for a mean delay of zero


class Setting(NamedTuple):
    """The model's numbers at one point."""

    inputs: list[float]  # of the tape, after the taps
    lags: np.ndarray
    pieces: np.ndarray


class OrbitEquations:
    """The variables are the states, then the inputs and the chains of kernels."""

    def __init__(self, config: Config) -> None:
        field = _field(config)
        self.fixed = {sp.Symbol(name): value for name, value in config.parameters.items()}
        self.names, self.nodes, self._put_in = field.states, _nodes(config), Specialiser(self.fixed)
        self._rates, self._is_state = list(map(self._put_in, field.rates)), [True] * len(field.states)
        self._taps: dict[Sym, tuple[int, Sym | Atom]] = {}
        self._chain_rates: dict[Sym, Sym] = {}
        for symbol, tap in field.taps.items():
            if isinstance(tap, Past):
                self._taps[symbol] = tap.state, self._put_in(tap.delay)
            elif isinstance(tap, Filtered):
                self._add_filter(symbol, tap.atom, self._put_in(tap.inner))
        if len(self._rates) > MOST_VARIABLES:
            raise InputError(
                f"orbits takes up to {MOST_VARIABLES} states and inputs of kernels, but the model has "
                f"{len(self._rates):,}. Use fewer nodes, or `simulate`.",
                config.branches[0].place,
            )
        self._wire()
        self.validity, self._chains = Validity(field.rules), Tape(list(self._chain_rates.values()))

    def _add_filter(self, symbol: Sym, atom: Atom, inner: Sym) -> None:
        shape = self._put_in(atom.fields[0]) if atom.kind == RowKind.GAMMA else sp.nan
        if shape.is_number and shape.is_finite and float(shape) in range(1, _LONGEST_CHAIN + 1):
            self._chain_rates[rate := sp.Symbol(f"rate of {symbol}")] = atom.fields[1]
            for link in [*(sp.Symbol(f"{symbol} link {k}") for k in range(int(shape) - 1)), symbol]:
                self._taps[link] = self._add_variable(rate * (inner - link), True), sp.S.Zero
                inner = link
        elif inner in self._taps and self._taps[inner][1] == 0:
            self._taps[symbol] = self._taps[inner][0], atom
        else:
            self._taps[symbol] = self._add_variable(inner, False), atom

    def _add_variable(self, rate: Sym, is_state: bool) -> int:
        self._rates.append(rate)
        self._is_state.append(is_state)
        return len(self._rates) - 1

    def _wire(self) -> None:
        lags = list(dict.fromkeys(lag for _, lag in self._taps.values() if lag != 0))
        delays, atoms = [lag for lag in lags if not isinstance(lag, Atom)], [a for a in lags if isinstance(a, Atom)]
        number = {lag: k for k, lag in enumerate([*delays, *atoms], NOW + 1)}
        taps = {symbol: k for k, symbol in enumerate(self._taps)}
        slopes: dict[tuple[int, int], list[Sym]] = {}
        for row, rate in enumerate(self._rates):
            for summand in sp.Add.make_args(rate):
                for symbol in sorted(summand.free_symbols & taps.keys(), key=taps.__getitem__):
                    slopes.setdefault((row, taps[symbol]), []).append(summand.diff(symbol))
        self.wiring = Wiring(
            np.array(self._is_state),
            np.array([(v, number.get(lag, NOW)) for v, lag in self._taps.values()], np.int64).reshape(-1, 2),
            np.array(list(slopes), np.int64).reshape(-1, 2),
        )
        entries = [sp.Add(*parts) for parts in slopes.values()]
        kinks = sorted({kink for entry in entries for kink in entry.atoms(Kink)}, key=sp.default_sort_key)
        tape = Tape([*self._rates, *entries, *(kink.args[0] for kink in kinks)], list(taps))
        self.switches = np.array(tape.outputs[len(self._rates) + len(entries) :], int)  # registers
        self.program, self._inputs, self._lags = tape.program(), tape.inputs[len(taps) :], Lags(delays, atoms)

    @property
    def variables(self) -> int:
        return len(self._rates)

    def setting(self, values: Values) -> Setting:
        """`values` need not hold the fixed parameters."""
        values = {**self.fixed, **values}
        if self._chain_rates:
            rates = zip(self._chain_rates, self._chains(values), strict=True)
            values |= {symbol: min(abs(rate), _FASTEST_CHAIN) for symbol, rate in rates}
        return Setting([float(values[symbol]) for symbol in self._inputs], *self._lags(values))


def _nodes(config: Config) -> int:
    return config.model.network.nodes if isinstance(config.model, Equations) and config.model.network else 1


def _field(config: Config) -> Field:
    if not isinstance(config.model, Equations):
        raise InputError(
            "a linear model has no isolated periodic orbits. Give the nonlinear 'equations', or use `run`.",
            config.model.place,
        )
    for branch in config.branches:
        if branch.frequency is not None:
            raise InputError(
                "orbits does not follow the modulated waves of a state that turns. Remove 'frequency' to find the "
                "turning states of a complex model as orbits, or use `simulate`.",
                branch.place,
            )
    field = field_of(config)
    field.refuse("orbits", *Feature)
    return field.written_out()

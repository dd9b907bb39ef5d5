"""A model's equations, with their slopes, in the form that collocation takes."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from ..config import Config
from ..config.objects import Equations
from ..errors import InputError
from ..model.lags import Lags
from ..model.symbolic.algebra import Kink
from ..model.symbolic.atoms import Validity
from ..model.symbolic.field import Feature, Field, field_of
from ..model.symbolic.tapes import Specialiser, Tape, Values
from ..model.wired import MOST_VARIABLES, Wired

_FASTEST_CHAIN = 1e30  # stands for a mean delay of zero


class Setting(NamedTuple):
    """The model's numbers at one point."""

    inputs: list[float]  # of the tape, after the taps
    lags: np.ndarray
    pieces: np.ndarray


class OrbitEquations:
    def __init__(self, config: Config) -> None:
        field = _field(config)
        self.fixed = {sp.Symbol(name): value for name, value in config.parameters.items()}
        self.names, self.nodes, wired = field.states, _nodes(config), Wired(field, Specialiser(self.fixed))
        self.variables, self._chain_rates = len(wired.rates), wired.chain_rates
        if self.variables > MOST_VARIABLES:
            raise InputError(
                f"orbits takes up to {MOST_VARIABLES} states and inputs of kernels, but the model has "
                f"{self.variables:,}. Use fewer nodes, or `simulate`.",
                config.branches[0].place,
            )
        self.wiring, slopes = wired.linearised()
        kinks = sorted({kink for slope in slopes for kink in slope.atoms(Kink)}, key=sp.default_sort_key)
        tape = Tape([*wired.rates, *slopes, *(kink.args[0] for kink in kinks)], list(wired.taps))
        self.switches = np.array(tape.outputs[self.variables + len(slopes) :], int)  # registers
        self.program, self._inputs = tape.program(), tape.inputs[len(wired.taps) :]
        self._lags, self._chains = Lags(wired.delays, wired.atoms), Tape(list(self._chain_rates.values()))
        self.validity = Validity(field.rules)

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

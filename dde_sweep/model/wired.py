"""A field in the form that the Floquet engine takes: what reads what, and with which slope."""

from collections.abc import Callable

import numpy as np
import sympy as sp

from ..core.floquet.periodic import NOW, Wiring
from ..core.records import RowKind
from .symbolic.algebra import Sym
from .symbolic.atoms import Atom
from .symbolic.field import Field, Filtered, Past
from .symbolic.sharing import Gradients

MOST_VARIABLES = 200
_LONGEST_CHAIN = 8  # a gamma kernel of whole shape up to this becomes states, which is exact and quick


class Wired:
    """The variables are the states, then the inputs and the chains of kernels. The field must be written out."""

    def __init__(self, field: Field, put_in: Callable[[Sym], Sym]) -> None:
        self.rates, self.is_state = list(map(put_in, field.rates)), [True] * len(field.states)
        self.taps: dict[Sym, tuple[int, Sym | Atom]] = {}  # the variable and the lag of each
        self.chain_rates: dict[Sym, Sym] = {}
        self.sources: list[Sym] = []  # what each variable after the states follows
        for symbol, tap in field.taps.items():
            if isinstance(tap, Past):
                self.taps[symbol] = tap.state, put_in(tap.delay)
            elif isinstance(tap, Filtered):
                shape = put_in(tap.atom.fields[0]) if tap.atom.kind == RowKind.GAMMA else sp.nan
                self._add_filter(symbol, tap.atom, shape, put_in(tap.inner))
        lags = list(dict.fromkeys(lag for _, lag in self.taps.values() if lag != 0))
        self.delays = [lag for lag in lags if not isinstance(lag, Atom)]
        self.atoms = [lag for lag in lags if isinstance(lag, Atom)]

    def _add_filter(self, symbol: Sym, atom: Atom, shape: Sym, inner: Sym) -> None:
        if shape.is_number and shape.is_finite and float(shape) in range(1, _LONGEST_CHAIN + 1):
            self.chain_rates[rate := sp.Symbol(f"rate of {symbol}")] = atom.fields[1]
            for link in [*(sp.Symbol(f"{symbol} link {k}") for k in range(int(shape) - 1)), symbol]:
                self.taps[link] = self._add_variable(inner, rate * (inner - link), True), sp.S.Zero
                inner = link
        elif inner in self.taps and self.taps[inner][1] == 0:
            self.taps[symbol] = self.taps[inner][0], atom
        else:
            self.taps[symbol] = self._add_variable(inner, inner, False), atom

    def _add_variable(self, source: Sym, rate: Sym, is_state: bool) -> int:
        self.sources.append(source)
        self.rates.append(rate)
        self.is_state.append(is_state)
        return len(self.rates) - 1

    def linearised(self) -> tuple[Wiring, list[Sym]]:
        """The wiring, and the slope of each of its terms. The lags are no delay, the `delays` and the `atoms`."""
        number = {lag: k for k, lag in enumerate([*self.delays, *self.atoms], NOW + 1)}
        taps = {symbol: k for k, symbol in enumerate(self.taps)}
        gradients = Gradients(taps)
        own = {(row, taps[tap]): slope for row, rate in enumerate(self.rates) for tap, slope in gradients(rate).items()}
        slopes = dict(sorted(own.items()))
        wiring = Wiring(
            np.array(self.is_state),
            np.array([(v, number.get(lag, NOW)) for v, lag in self.taps.values()], np.int64).reshape(-1, 2),
            np.array(list(slopes), np.int64).reshape(-1, 2),
        )
        return wiring, list(slopes.values())

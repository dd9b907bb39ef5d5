"""The right-hand side of a model's equations, as functions of taps: the values that it reads from the past."""

from typing import NamedTuple

import sympy as sp

from ...config.expressions.tree import Expr, Kind
from ...config.objects import Config, Equations
from ...errors import InputError, Place
from .algebra import TIME, Sym, ordered_symbols, show, to_sympy
from .atoms import Atom, Part, Rule, delay_rule, kernel_parts

_MOST_TAPS = 20_000


class Past(NamedTuple):
    state: int
    delay: Sym


class Filtered(NamedTuple):
    """`inner`, convolved with a distributed kernel."""

    atom: Atom
    inner: Sym


class Coupled(NamedTuple):
    """`inner` at the other nodes, summed with the network's weights."""

    inner: Sym


Tap = Past | Filtered | Coupled


class Field:
    """Delays are moved onto the states themselves, so a tap's `inner` holds only earlier taps and parameters."""

    def __init__(self, config: Config) -> None:
        assert isinstance(config.model, Equations)
        self.states = list(config.model.rates)
        self.network = config.model.network
        self.taps: dict[Sym, Tap] = {}
        self.rules: list[Rule] = []
        self._config, self._expansions = config, 0
        self._parts: dict[str, list[Part]] = {}
        self._symbols: dict[tuple[type, Tap], Sym] = {}
        self._index = {name: k for k, name in enumerate(self.states)}
        self.rates = [self._convert(expr, sp.S.Zero, place, False) for expr, place in config.model.rates.values()]

    def taps_in(self, expr: Sym) -> list[Sym]:
        return [symbol for symbol in ordered_symbols(expr) if symbol in self.taps]

    def _tap(self, tap: Tap) -> Sym:
        if (type(tap), tap) not in self._symbols:
            symbol = self._symbols[type(tap), tap] = sp.Symbol(f"#{len(self.taps):06}")
            self.taps[symbol] = tap
        return self._symbols[type(tap), tap]

    def _convert(self, expr: Expr, delay: Sym, place: Place, is_coupled: bool) -> Sym:
        def special(part: Expr) -> Sym:
            if max(self._expansions, len(self.taps)) > _MOST_TAPS:
                raise InputError(f"the model reads over {_MOST_TAPS:,} delayed values, the limit. Simplify it.", place)
            if part.kind == Kind.STATE:
                return self._tap(Past(self._index[part.label], delay))
            if part.kind == Kind.AT:
                return self._convert(part.operands[0], delay + self._delay(part.operands[1], place), place, is_coupled)
            if part.kind == Kind.COUPLED:
                if is_coupled:
                    raise InputError("coupled() cannot be nested. Add a state for the inner one.", place)
                return self._tap(Coupled(self._convert(part.operands[0], delay, place, True)))
            total = sp.S.Zero
            if part.label not in self._parts:
                self._parts[part.label] = kernel_parts(self._config.kernels[part.label], self.rules)
            for weight, lag, atom in self._parts[part.label]:
                self._expansions += part.size // 2
                inner = self._convert(part.operands[0], delay + lag, place, is_coupled)
                total += weight * (self._tap(Filtered(atom, inner)) if atom else inner)
            return total

        result = to_sympy(expr, special)
        if result.has(TIME):
            raise InputError(
                "t appears outside a delay. Time-periodic and other non-autonomous equations are not supported.", place
            )
        return result

    def _delay(self, time: Expr, place: Place) -> Sym:
        if any(part.kind in (Kind.STATE, Kind.CONV, Kind.COUPLED) for part in time.walk()):
            raise InputError(
                "state-dependent delays are not supported. Freeze the delay at its equilibrium value.", place
            )
        delay = TIME - to_sympy(time)
        if delay.has(TIME):
            raise InputError(
                f"'{show(to_sympy(time))}' is not t minus a constant. Time-periodic and other time-varying delays are "
                "not supported; write x(t - d).",
                place,
            )
        self.rules.append(delay_rule(delay, place))
        return delay

"""The right-hand side of a model's equations, as functions of taps: the values that it reads from the past."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

import sympy as sp

from ...config.expressions.complex_parts import part_names
from ...config.expressions.tree import Expr, Kind
from ...config.objects import Config, Equations, Network
from ...errors import InputError, Place
from .algebra import TIME, Local, Sym, node_value, ordered_symbols, state_symbol, to_sympy
from .atoms import Atom, Part, Rule, delay_rule, density_parts, kernel_parts
from .integrals import Integral
from .local_values import LocalValues
from .terms import Term

FREQUENCY = state_symbol("frequency")  # Ω, of a frame that turns

_MOST_TAPS = 20_000


class Past(NamedTuple):
    state: int
    delay: Sym  # it may hold t, and earlier taps
    at_listener: bool = False  # inside coupled(), where others are the sender's
    is_slope: bool = False  # it reads the state's derivative


class Filtered(NamedTuple):
    """`inner`, convolved with a distributed kernel."""

    atom: Atom
    inner: Sym


class Coupled(NamedTuple):
    """`inner` on each link to this node, summed with the network's weights."""

    inner: Sym


Tap = Past | Filtered | Coupled


class Feature(Enum):
    """What takes an equation out of the class of autonomous, retarded ones with constant delays."""

    TIME = "equations that depend on t"
    NEUTRAL = "neutral equations, which read a delayed derivative"
    STATE_DEPENDENT = "state-dependent delays"


class Field:
    """Delays are moved onto the states themselves, so a tap's `inner` holds only earlier taps and parameters."""

    def __init__(self, states: Iterable[str], network: Network | None = None) -> None:
        self.states, self.network, self.local_values = list(states), network, LocalValues(network)
        self.rates: list[Sym] = []
        self.rules: list[Rule] = []
        self.taps: dict[Sym, Tap] = {}
        self.features: dict[Feature, Place] = {}  # where each is first met
        self.of_links = set(self.local_values.of_links)  # the symbols, taps too, that have a value only on a link
        self._symbols: dict[tuple[type, Tap], Sym] = {}

    def refuse(self, command: str, *features: Feature) -> None:
        for feature in (feature for feature in features if feature in self.features):
            raise InputError(f"`{command}` does not take {feature.value}.", self.features[feature])

    def taps_in(self, expr: Sym) -> list[Sym]:
        return [symbol for symbol in ordered_symbols(expr) if symbol in self.taps]

    def tap(self, tap: Tap) -> Sym:
        if (type(tap), tap) not in self._symbols:
            symbol = self._symbols[type(tap), tap] = sp.Symbol(f"#{len(self.taps):06}")
            self.taps[symbol] = tap
            if self.network and not isinstance(tap, Coupled):
                reads = tap.delay.free_symbols if isinstance(tap, Past) else tap.inner.free_symbols | tap.atom.symbols
                if reads & self.of_links or (isinstance(tap, Past) and tap.at_listener):
                    self.of_links.add(symbol)
        return self._symbols[type(tap), tap]

    @property
    def is_uniform(self) -> bool:
        """Whether coupled() is a product with the weights, and all nodes have the same equations."""
        parts = [*self.rates, *(tap.delay if isinstance(tap, Past) else tap.inner for tap in self.taps.values())]
        has_local_kernel = any(isinstance(tap, Filtered) and tap.atom.is_local for tap in self.taps.values())
        return not (self.of_links & self.taps.keys() or has_local_kernel or any(part.has(Local) for part in parts))

    def written_out(self) -> "Field":
        """The whole network as one node."""
        if self.network is None:
            return self
        nodes, width = range(self.network.nodes), len(self.states)
        whole = Field(f"{name}[{i + 1}]" for i in nodes for name in self.states)
        at_nodes = [self.local_values.at_node(i) for i in nodes]
        links = list(self.local_values.links())

        def written(tap: Past | Filtered, values: dict[Sym, Sym], listener: int, sender: int) -> Sym:
            if isinstance(tap, Filtered):
                return whole.tap(Filtered(tap.atom.replaced(values), tap.inner.xreplace(values)))
            state = (listener if tap.at_listener else sender) * width + tap.state
            return whole.tap(Past(state, tap.delay.xreplace(values), is_slope=tap.is_slope))

        for symbol, tap in self.taps.items():
            if isinstance(tap, Coupled):
                heard: list[list[Sym]] = [[] for _ in nodes]
                by_link = bool(tap.inner.free_symbols & self.of_links)
                sent = [] if by_link else [tap.inner.xreplace(values) for values in at_nodes]
                for i, j, weight, values in links:
                    heard[i].append(weight * (tap.inner.xreplace(at_nodes[j] | values) if by_link else sent[j]))
                for i in nodes:
                    at_nodes[i][symbol] = sp.Add(*heard[i])
            elif symbol in self.of_links:
                for i, j, _, values in links:
                    values[symbol] = written(tap, at_nodes[j] | values, i, j)
            else:
                for i in nodes:
                    at_nodes[i][symbol] = written(tap, at_nodes[i], i, i)
        whole.rates, whole.rules = [rate.xreplace(values) for values in at_nodes for rate in self.rates], self.rules
        whole.features = self.features
        return whole


def linear_field(size: int, terms: list[Term], rules: list[Rule]) -> Field:
    """For `simulate`, of a characteristic function."""
    field = Field(f"x{k + 1}" for k in range(size))
    field.rates, field.rules = [sp.S.Zero] * size, rules
    for term in terms:
        signal = field.tap(Past(term.column, term.delay, is_slope=term.is_slope))
        for atom in term.kernels:
            signal = field.tap(Filtered(atom, signal))
        field.rates[term.row] += term.coefficient * signal
    return field


def field_of(config: Config, turning: bool = False) -> Field:
    """With `turning`, in the frame in which z e^(iΩt) and θ + Ωt are at rest."""
    return _Reader(config, turning).field


def turning_states(model: Equations) -> tuple[list[int], list[tuple[int, int]]]:
    """The numbers of the angles, and of the two parts of each complex state."""
    index = {name: k for k, name in enumerate(model.rates)}
    pairs = [(index[re], index[im]) for re, im in map(part_names, model.complex_states)]
    return [index[name] for name in model.angles], pairs


class _Site(NamedTuple):
    """Where in an equation a part stands."""

    place: Place
    delay: Sym = sp.S.Zero
    is_coupled: bool = False
    at_listener: bool = False


class _Reader:
    def __init__(self, config: Config, turning: bool) -> None:
        model = config.model
        assert isinstance(model, Equations)
        self.field = field = Field(model.rates, model.network)
        self._config, self._expansions, self._local = config, 0, field.local_values
        self._parts: dict[str, list[Part]] = {}
        self._index = {name: k for k, name in enumerate(field.states)}
        angles, pairs = turning_states(model) if turning else ([], [])
        self._angles = set(angles)
        self._partners = {re: (im, 1) for re, im in pairs} | {im: (re, -1) for re, im in pairs}
        for k, (expr, place) in enumerate(model.rates.values()):
            rate = self._convert(expr, _Site(place)) - (FREQUENCY if k in self._angles else 0)
            if k in self._partners:  # − iΩz
                rate += self._partners[k][1] * FREQUENCY * field.tap(Past(self._partners[k][0], sp.S.Zero))
            if rate.free_symbols & field.of_links:
                raise InputError("a value by link has a meaning only inside coupled(). Move it there.", place)
            field.rates.append(rate)
        field.rules = self._local.everywhere(field.rules)

    def _convert(self, expr: Expr, site: _Site) -> Sym:
        result = to_sympy(expr, lambda part: self._special(part, site), TIME - site.delay).xreplace(self._local.uniform)
        if result.has(TIME):
            self.field.features.setdefault(Feature.TIME, site.place)
        return result

    def _plain(self, expr: Expr, site: _Site) -> Sym:
        """Of an expression without states, in which t stays."""

        def special(part: Expr) -> Sym:
            if part.kind == Kind.SELF:
                return self._plain(part.operands[0], site._replace(at_listener=site.is_coupled))
            if part.kind in (Kind.STATE, Kind.AT, Kind.DERIVATIVE):
                raise InputError(
                    "the ends of an integral cannot depend on a state. Make the integral a state of its own, and give "
                    "its derivative by Leibniz's rule.",
                    site.place,
                )
            if part.kind != Kind.NODE_VALUE:
                raise InputError(
                    "a delay cannot hold conv(), coupled() or integral(). Write its value out.", site.place
                )
            return node_value(part.label, site.at_listener)

        return to_sympy(expr, special).xreplace(self._local.uniform)

    def _special(self, part: Expr, site: _Site) -> Sym:
        if max(self._expansions, len(self.field.taps)) > _MOST_TAPS:
            raise InputError(f"the model reads over {_MOST_TAPS:,} delayed values, the limit. Simplify it.", site.place)
        match part.kind:
            case Kind.STATE:
                return self._state(self._index[part.label], site)
            case Kind.NODE_VALUE:
                return self._plain(part, site)
            case Kind.AT:
                return self._convert(part.operands[0], site._replace(delay=self._delay(part, site)))
            case Kind.SELF:
                return self._convert(part.operands[0], site._replace(at_listener=site.is_coupled))
            case Kind.COUPLED:
                if site.is_coupled:
                    raise InputError("coupled() cannot be nested. Add a state for the inner one.", site.place)
                if self.field.taps_in(site.delay):
                    raise InputError(
                        "a delay that depends on a state cannot stand outside coupled(). Move it inside, with self().",
                        site.place,
                    )
                inside = _Site(site.place, site.delay.xreplace(self._local.to_listener), is_coupled=True)
                return self.field.tap(Coupled(self._convert(part.operands[0], inside)))
            case Kind.CONV:
                return self._convolution(part, site)
            case Kind.INTEGRAL:
                return self._integral(part, site)
        self.field.features.setdefault(Feature.NEUTRAL, site.place)
        return self._state(self._index[part.label], site, is_slope=True)

    def _state(self, state: int, site: _Site, is_slope: bool = False) -> Sym:
        """In a turning frame a delay d also turns the state back by Ωd, and a derivative gains iΩz, or Ω."""

        def read(k: int) -> Sym:
            value = self.field.tap(Past(k, site.delay, site.at_listener, is_slope))
            if is_slope and k in self._partners:
                other, sign = self._partners[k]
                return value - sign * FREQUENCY * self.field.tap(Past(other, site.delay, site.at_listener))
            return value

        value, angle = read(state), FREQUENCY * site.delay
        if state in self._partners and angle != 0:
            partner, sign = self._partners[state]
            return value * sp.cos(angle) + sign * read(partner) * sp.sin(angle)
        return value + (FREQUENCY if is_slope else -angle) if state in self._angles else value

    def _convolution(self, part: Expr, site: _Site) -> Sym:
        if part.label not in self._parts:
            self._parts[part.label] = kernel_parts(self._config.kernels[part.label], self.field.rules)
        terms, values = [], self._local.uniform | (self._local.to_listener if site.at_listener else {})
        for weight, lag, atom in self._parts[part.label]:
            self._expansions += part.size // 2
            inner = self._convert(part.operands[0], site._replace(delay=site.delay + lag.xreplace(values)))
            signal = self.field.tap(Filtered(atom.replaced(values), inner)) if atom else inner
            terms.append(weight.xreplace(values) * signal)
        return sp.Add(*terms)

    def _integral(self, part: Expr, site: _Site) -> Sym:
        rules, total = self.field.rules, sp.S.Zero
        integral = Integral(part, lambda e: self._convert(e, site), lambda e: self._plain(e, site), rules, site.place)
        for density, still, moving in integral.products:
            for weight, _, atom in density_parts(
                density.xreplace(self._local.uniform), integral.length, rules, site.place
            ):
                assert atom
                total += weight * still * self.field.tap(Filtered(atom, moving))
        return total

    def _delay(self, past: Expr, site: _Site) -> Sym:
        """From the present. One that varies has no rule, since only a solution or a period shows if it is negative."""
        if not past.operands[1].labels(Kind.STATE):
            match past.operands[1]:
                case Expr(Kind.SUM, (Expr(Kind.TIME), Expr(Kind.NEGATIVE, (written,)))):  # quicker than t − (t − d)
                    delay = self._plain(written, site)
                case moment:
                    delay = TIME - self._plain(moment, site)
            if not (delay.has(TIME) and (delay := sp.expand_mul(delay)).has(TIME)):
                self.field.rules.append(delay_rule(delay, site.place))
                return site.delay + delay
        time = to_sympy(past.operands[1], lambda part: self._special(part, site), TIME - site.delay)
        delay = TIME - time.xreplace(self._local.uniform)
        if delay.has(TIME) and (delay := sp.expand_mul(delay)).has(TIME):
            self.field.features.setdefault(Feature.TIME, site.place)
        if self.field.taps_in(delay):
            self.field.features.setdefault(Feature.STATE_DEPENDENT, site.place)
        return delay

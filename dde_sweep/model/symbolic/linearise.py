"""Symbolic linearisation of a field about a constant state."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy as sp

from .algebra import Floor, Local, Step, Sym, state_symbol
from .field import Coupled, Field, Filtered, Past
from .local_values import with_masses
from .sharing import Gradients, Replacer
from .terms import Term

ROW_SUM = sp.Symbol("row sum")
MODE = sp.Symbol("ŵ")  # an eigenvalue of the weight matrix


class Path(NamedTuple):
    """A term at one node. With `remote` it passes through coupled(), and that factor is taken on each link."""

    term: Term
    remote: Sym | None = None
    at_listener: bool = False  # it reads the node's own state all the same


class Steady:
    """One node of a field at rest: the `states` are constant, and each coupled tap stands for its own value."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.states = [state_symbol(name) for name in field.states]
        self.coupled: dict[Sym, Sym] = {}  # what each coupled tap sums
        self._listeners = [state_symbol(f"{name}[self]") for name in field.states]
        rest: dict[Sym, Sym] = {}  # a tap holds only earlier ones, so it can be filled as it is used
        self.at_rest, self._gradients = Replacer(rest), Gradients(field.taps)
        for symbol, tap in field.taps.items():
            if isinstance(tap, Past):
                state = (self._listeners if tap.at_listener else self.states)[tap.state]
                rest[symbol] = sp.S.Zero if tap.is_slope else state
            elif isinstance(tap, Filtered):
                rest[symbol] = tap.atom.mass * self.at_rest(tap.inner)
            else:
                self.coupled[symbol] = self.at_rest(tap.inner)
        self.rates = [self.at_rest(rate) for rate in field.rates]
        self.paths = [path for row, rate in enumerate(field.rates) for path in self._paths(rate, row)]

    def _paths(self, expr: Sym, row: int) -> Iterator[Path]:
        if expr.is_Number:
            return
        slopes, undefined_on_switches = self._gradients(expr), self._undefined_on_switches(expr)
        for symbol in dict.fromkeys(tap for part in sp.Add.make_args(expr) for tap in self.field.taps_in(part)):
            slope, tap = self.at_rest(undefined_on_switches(slopes[symbol])), self.field.taps[symbol]
            if isinstance(tap, Past):
                yield Path(
                    Term(row, tap.state, slope, self.at_rest(tap.delay), (), tap.is_slope), None, tap.at_listener
                )
                # Moving the delay of a constant changes nothing. But what it reads has delays and kernels of its own.
                for path in self._paths(tap.delay, row):
                    yield path._replace(term=path.term._replace(coefficient=sp.S.Zero, is_slope=False))
                continue
            paths = list(self._paths(tap.inner, row))
            if isinstance(tap, Coupled):
                yield from (Path(term._replace(coefficient=slope), term.coefficient, own) for term, _, own in paths)
                continue
            # A kernel of a constant still has a mass, which is computed for the kernels of terms.
            for term, remote, own in paths or [Path(Term(row, 0, sp.S.Zero, sp.S.Zero))]:
                atom = tap.atom if remote is None else tap.atom.replaced(self.field.local_values.to_listener)
                yield Path(
                    term._replace(coefficient=slope * term.coefficient, kernels=(*term.kernels, atom)), remote, own
                )

    def _undefined_on_switches(self, expr: Sym) -> Callable[[Sym], Sym]:
        """For the slopes of `expr`. Or x·heaviside(x) would get the slope of one side at zero."""
        switches = [switch for switch in expr.atoms(Step, Floor) if self.field.taps_in(switch)]
        return Replacer({switch: switch + switch.fdiff() for switch in switches}) if switches else lambda slope: slope

    def synchronous(self) -> tuple[list[Sym], list[Term]]:
        """The rates and terms of a node when all nodes rest alike, in terms of ROW_SUM and MODE.

        They hold only if no local value is left in them, so those of different sums are kept from cancelling.
        """
        same = dict(zip(self._listeners, self.states, strict=True))

        def on_links(expr: Sym, mark: object) -> Sym:
            return expr.xreplace(same | {value: Local(f"{value} {mark}") for value in expr.atoms(Local)})

        sums = {symbol: ROW_SUM * on_links(inner, symbol) for symbol, inner in self.coupled.items()}
        alike, in_delays, terms = Replacer(sums), Replacer(same | sums), []
        for k, (term, remote, own) in enumerate(self.paths):
            coefficient = term.coefficient
            if remote is not None:
                coefficient *= (ROW_SUM if own else MODE) * on_links(remote, k)
            terms.append(term._replace(coefficient=alike(coefficient), delay=in_delays(term.delay)))
        return list(map(alike, self.rates)), terms

    def unrolled(self, is_synchronous: bool) -> tuple[list[Sym], list[Sym], list[Term]]:
        """The states, rates and terms of the whole network, node after node. Where all rest alike, no rates."""
        local, width = self.field.local_values, len(self.states)
        nodes = range(local.nodes)
        taps = [tap for tap in self.field.taps.values() if isinstance(tap, Filtered)]
        formulas = [tap.atom for tap in taps if tap.atom.density is not None and tap.atom.is_local]
        states = [
            self.states if is_synchronous else [state_symbol(f"{name}[{i + 1}]") for name in self.field.states]
            for i in nodes
        ]
        at_nodes = [
            with_masses(local.at_node(i), formulas) | dict(zip(self.states, states[i], strict=True)) for i in nodes
        ]
        links = [
            (i, j, w, at_nodes[j] | with_masses(values, formulas) | dict(zip(self._listeners, states[i], strict=True)))
            for i, j, w, values in local.links()
        ]
        by_link = {*local.of_links, *self._listeners, *(atom.mass for atom in formulas)}

        def on_links(expr: Sym) -> list[Sym]:
            if expr.free_symbols & by_link:
                return [expr.xreplace(values) for *_, values in links]
            sent = [expr.xreplace(values) for values in at_nodes]
            return [sent[j] for _, j, _, _ in links]

        read = set().union(*(part.free_symbols for term, *_ in self.paths for part in (term.coefficient, term.delay)))
        for symbol, inner in self.coupled.items():
            if is_synchronous and symbol not in read:
                continue
            heard: list[list[Sym]] = [[] for _ in nodes]
            for (i, _, w, _), value in zip(links, on_links(inner), strict=True):
                heard[i].append(w * value)
            for i in nodes:
                at_nodes[i][symbol] = sp.Add(*heard[i])
        terms = []
        for term, remote, own in self.paths:
            here = [term.coefficient.xreplace(values) for values in at_nodes]
            if remote is None:
                terms += [_placed(term, i * width, i * width, here[i], at_nodes[i]) for i in nodes]
                continue
            for (i, j, w, values), there in zip(links, on_links(remote), strict=True):
                terms.append(_placed(term, i * width, (i if own else j) * width, w * here[i] * there, values))
        rates = [] if is_synchronous else [rate.xreplace(values) for values in at_nodes for rate in self.rates]
        return [state for node in states for state in node], rates, terms


def _placed(term: Term, row: int, column: int, coefficient: Sym, values: dict[Sym, Sym]) -> Term:
    kernels = tuple(atom.replaced(values) for atom in term.kernels)
    return Term(row + term.row, column + term.column, coefficient, term.delay.xreplace(values), kernels, term.is_slope)

"""Symbolic linearisation of a field about a constant state."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from .algebra import Sym, number, state_name, state_symbol
from .field import Coupled, Field, Filtered, Past
from .terms import Term

ROW_SUM = sp.Symbol("row sum")
MODE = sp.Symbol("ŵ")  # an eigenvalue of the weight matrix


class Path(NamedTuple):
    """A term at one node. With `remote`, it reads another node, and that factor of the coefficient is taken there."""

    term: Term
    remote: Sym | None


class Steady:
    """One node of a field at rest: the `states` are constant, and each coupled tap stands for its own value."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.states = [state_symbol(name) for name in field.states]
        self.coupled: dict[Sym, Sym] = {}  # what each coupled tap sums
        self._rest: dict[Sym, Sym] = {}
        for symbol, tap in field.taps.items():
            if isinstance(tap, Past):
                self._rest[symbol] = self.states[tap.state]
            elif isinstance(tap, Filtered):
                self._rest[symbol] = tap.atom.mass * self.at_rest(tap.inner)
            else:
                self.coupled[symbol] = self.at_rest(tap.inner)
        self.rates = [self.at_rest(rate) for rate in field.rates]
        self.paths = [path for row, rate in enumerate(field.rates) for path in self._paths(rate, row)]

    def at_rest(self, expr: Sym) -> Sym:
        return expr.xreplace(self._rest)

    def _paths(self, expr: Sym, row: int) -> Iterator[Path]:
        slopes: dict[Sym, list[Sym]] = {}
        for summand in sp.Add.make_args(expr):  # so that a long sum is not walked once for every tap
            for symbol in self.field.taps_in(summand):
                slopes.setdefault(symbol, []).append(summand.diff(symbol))
        for symbol, parts in slopes.items():
            slope, tap = self.at_rest(sp.Add(*parts)), self.field.taps[symbol]
            if isinstance(tap, Past):
                yield Path(Term(row, tap.state, slope, tap.delay), None)
                continue
            for term, remote in self._paths(tap.inner, row):
                if isinstance(tap, Coupled):
                    yield Path(term._replace(coefficient=slope), term.coefficient)
                else:
                    kernels = (*term.kernels, tap.atom)
                    yield Path(term._replace(coefficient=slope * term.coefficient, kernels=kernels), remote)

    def synchronous(self) -> tuple[list[Sym], list[Term]]:
        """The rates and terms of a node when all nodes rest alike, in terms of ROW_SUM and MODE."""
        alike = {symbol: ROW_SUM * inner for symbol, inner in self.coupled.items()}
        terms = [
            term._replace(coefficient=(term.coefficient * (1 if remote is None else MODE * remote)).xreplace(alike))
            for term, remote in self.paths
        ]
        return [rate.xreplace(alike) for rate in self.rates], terms

    def unrolled(self, is_synchronous: bool) -> tuple[list[Sym], list[Sym], list[Term]]:
        """The states, rates and terms of the whole network, node after node."""
        assert self.field.network is not None
        weights, width = self.field.network.weights, len(self.states)
        nodes = range(weights.shape[0])
        own = [
            {state: state if is_synchronous else state_symbol(f"{state_name(state)}[{i + 1}]") for state in self.states}
            for i in nodes
        ]
        edges = [
            [(int(weights.indices[k]), number(weights.data[k])) for k in range(*weights.indptr[i : i + 2])]
            for i in nodes
        ]
        sent = [{symbol: inner.xreplace(own[j]) for symbol, inner in self.coupled.items()} for j in nodes]
        local = [own[i] | {c: sp.Add(*(w * sent[j][c] for j, w in edges[i])) for c in self.coupled} for i in nodes]
        terms = []
        for term, remote in self.paths:
            there = [sp.S.One if remote is None else remote.xreplace(own[j]) for j in nodes]
            for i in nodes:
                here = term.coefficient.xreplace(local[i])
                for j, w in [(i, 1)] if remote is None else edges[i]:
                    row, column = i * width + term.row, j * width + term.column
                    terms.append(term._replace(row=row, column=column, coefficient=w * here * there[j]))
        rates = [rate.xreplace(local[i]) for i in nodes for rate in self.rates]
        return [state for node in own for state in node.values()], rates, terms

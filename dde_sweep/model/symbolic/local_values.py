"""The values that differ by node or by link, at each of them."""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from ...config.expressions.numeric import NumericValues
from ...config.expressions.tree import Expr
from ...config.objects import Network
from .algebra import Local, Sym, link_value, node_value, number, to_sympy
from .atoms import Atom, Rule

Replacements = dict[Sym, Sym]


class LocalValues:
    """One that is the same everywhere is not local at all, and is in `uniform`."""

    def __init__(self, network: Network | None) -> None:
        self.nodes = network.nodes if network else 1
        self.uniform: Replacements = {}
        self.to_listener: Replacements = {}
        self._network = network
        self._by_node: dict[Sym, list[Sym]] = {}
        self._by_link: dict[Sym, list[Sym]] = {}
        for name, values in network.per_node.items() if network else ():
            if len(set(values)) == 1:
                self.uniform |= dict.fromkeys([node_value(name), node_value(name, True)], to_sympy(values[0]))
            else:
                self._by_node[node_value(name)] = list(map(to_sympy, values))
                self.to_listener[node_value(name)] = node_value(name, True)
        for name, by_link in network.per_link.items() if network else ():
            if _are_equal(by_link):
                self.uniform[link_value(name)] = to_sympy(by_link[0]) if by_link else sp.S.Zero
            else:
                self._by_link[link_value(name)] = _converted(by_link)
        self.of_links = {*self._by_link, *self.to_listener.values()}  # these have a value only on a link

    def at_node(self, node: int) -> Replacements:
        return {symbol: values[node] for symbol, values in self._by_node.items()}

    def links(self) -> Iterator[tuple[int, int, Sym, Replacements]]:
        """The listener, sender and weight of each link, and the values inside coupled() there."""
        assert self._network
        for k, ((i, j), weight) in enumerate(zip(self._network.links, self._network.weights.data, strict=True)):
            values = self.at_node(j) | {self.to_listener[symbol]: own[i] for symbol, own in self._by_node.items()}
            yield i, j, number(weight), values | {symbol: own[k] for symbol, own in self._by_link.items()}

    def everywhere(self, rules: list[Rule]) -> list[Rule]:
        """With each rule that holds a local value written out."""
        written = []
        for rule in dict.fromkeys(rules):
            rule = rule._replace(plus=rule.plus.xreplace(self.uniform), minus=rule.minus.xreplace(self.uniform))
            symbols = rule.plus.atoms(Local) | rule.minus.atoms(Local)
            places = [values for *_, values in self.links()] if symbols & self.of_links else []
            if not symbols & self.of_links:
                places = list(map(self.at_node, range(self.nodes))) if symbols else [{}]
            written += [rule._replace(plus=rule.plus.xreplace(at), minus=rule.minus.xreplace(at)) for at in places]
        return written


def _are_equal(values: Sequence[Expr]) -> bool:
    return len(np.unique(values.values) if isinstance(values, NumericValues) else set(values)) <= 1


def _converted(values: Sequence[Expr]) -> list[Sym]:
    return list(map(number, values.values.tolist()) if isinstance(values, NumericValues) else map(to_sympy, values))


def with_masses(values: Replacements, atoms: list[Atom]) -> Replacements:
    """Also what the masses of local formula kernels are there."""
    return values | {atom.mass: atom.replaced(values).mass for atom in atoms}

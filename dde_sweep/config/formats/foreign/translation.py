"""A model under another tool's names, and the config that it becomes."""

import re
import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

from ....errors import InputError, InputWarning, Place
from ... import limits
from ...expressions.functions import YIELD_TO_PARAMETERS
from ...expressions.tree import Expr, Kind
from ...nodes import Node
from .formulas import Writer, check_size, functions_in

_KEYWORDS = {"t", "and", "or", "not"}


class Formula(NamedTuple):
    expr: Expr
    place: Place
    arguments: tuple[str, ...] = ()


def warn(message: str, place: Place) -> None:
    warnings.warn(InputWarning(f"{place}: {message}"), stacklevel=1)


def fresh(wanted: str, taken: set[str]) -> str:
    """A name like the wanted one that is not yet taken, and now is."""
    while wanted in taken:
        wanted += "_"
    taken.add(wanted)
    return wanted


@dataclass
class Translation:
    place: Place
    title: str = ""
    parameters: dict[str, Formula] = field(default_factory=dict)
    shorthands: dict[str, Formula] = field(default_factory=dict)
    rates: dict[str, Formula] = field(default_factory=dict)
    guess: dict[str, Formula] = field(default_factory=dict)
    history: dict[str, Formula] = field(default_factory=dict)
    durations: dict[str, Formula] = field(default_factory=dict)  # `time` and `transient`
    _spent: int = 0

    def formula(self, expr: Expr, place: Place, arguments: tuple[str, ...] = ()) -> Formula:
        """Every formula is made here, so that all count towards the limits."""
        check_size(expr.size, expr.depth, place)
        self._spent += expr.size + 4  # which also keeps their number within that of a config's values
        if self._spent > limits.TOTAL_NODES:
            raise InputError(f"the model passes the limit of {limits.TOTAL_NODES:,} symbols. Simplify it.", place)
        return Formula(expr, place, arguments)

    def sections(self) -> dict[str, Node]:
        if not self.rates:
            raise InputError("the model has no differential equation, so there is nothing to analyse.", self.place)
        names = self._spellings()
        has_pi = not any(spelt == "pi" for spelt in names.values())
        length = 0

        def written(formulas: dict[str, Formula], renames: bool = True) -> Node:
            nonlocal length
            nodes = {}
            for key, (expr, place, arguments) in formulas.items():
                length += sum(len(part.label) + 1 for part in expr.walk())
                if length > limits.FILE_BYTES:
                    raise InputError(f"as a config this passes the limit of {limits.FILE_BYTES >> 20} MiB.", place)
                head = f"({', '.join(names[argument] for argument in arguments)})" * bool(arguments)
                text = Writer(names, () if arguments else self.rates, has_pi).text(expr)
                nodes[(names[key] if renames else key) + head] = Node(text, place)
            return Node(nodes, self.place)

        def section(fields: dict[str, Node]) -> dict[str, Node]:
            return {key: node for key, node in fields.items() if node.value}

        model = section({"define": written(self.shorthands), "equations": written(self.rates)})
        simulate = written(self.durations, renames=False).mapping("'simulate'")
        simulate["histories"] = Node([written(self.history)] if self.history else [], self.place)
        return section(
            {
                "title": Node(self.title, self.place),
                "model": Node(model, self.place),
                "parameters": written(self.parameters),
                "equilibrium": Node(section({"guess": written(self.guess)}), self.place),
                "simulate": Node(section(simulate), self.place),
            }
        )

    def _spellings(self) -> dict[str, str]:
        """Names stay, unless they are keywords or would hide a function that the model calls."""
        declared = self.parameters | self.shorthands | self.rates
        formulas = [*declared.values(), *self.guess.values(), *self.history.values()]
        local = {argument for formula in formulas for argument in formula.arguments}
        names = {*declared, *local}.union(*(formula.expr.labels(Kind.NAME) for formula in formulas))
        called = set().union(*(functions_in(f.expr, () if f.arguments else self.rates) for f in formulas))
        # A parameter may share a function's name. One that is written in terms of others is a shorthand, and may not.
        plain = {key for key, formula in self.parameters.items() if not formula.expr.labels(Kind.NAME)} - local
        hidden = _KEYWORDS | (called - (plain - YIELD_TO_PARAMETERS)) | ({"pi"} - declared.keys())
        taken, spellings = names | hidden, {}
        for name in sorted(names):
            valid = re.sub(r"\W|^(?=\d)", "_", name)
            spellings[name] = name if valid == name and name not in hidden else fresh(valid, taken)
            if spellings[name] != name and (name in self.parameters or name in self.rates):
                warn(f"'{name}' has another meaning in a config, so it is '{spellings[name]}'.", declared[name].place)
        return spellings

"""What the names in expressions mean: states, parameters, shorthands, kernels and functions."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field

from ..nodes import Node
from ..sparse_matrix import REAL
from ..text import plain_math
from .complex_parts import without_parts
from .expansion import Expansion, Names, Role, Shorthand, checked_whole
from .parser import NAME, parse_expression
from .tree import Expr, Kind, calculate, number

_MISPLACED = {
    Kind.STATE: "it cannot depend on a state",
    Kind.TIME: "it cannot depend on t",
    Kind.CONV: "conv() belongs in the equations",
    Kind.INTEGRAL: "integral() belongs in the equations",
    Kind.COUPLED: "coupled() belongs in the equations of a model that has a 'network'",
    Kind.SELF: "self() belongs inside coupled(), in the equations of a model that has a 'network'",
    Kind.NODE_VALUE: "it cannot differ from node to node",
    Kind.LINK_VALUE: "it cannot differ from link to link",
    Kind.AT: "only states have a past",
}


def checked_name(written: str, node: Node, what: str) -> str:
    name = plain_math(written)
    if not NAME.fullmatch(name):
        fix = "Put a space after the colon." if ":" in name else "Use letters, digits and _, starting with a letter."
        if node.value is None and re.match(r"[\d.]", name):
            fix = "Inside {...} a comma ends a value, so write decimals with a point."
        node.fail(f"'{written}' cannot name {what}. {fix}")
    if name == "t":
        node.fail(f"'t' is time, so it cannot name {what}. Choose another name.")
    return name


def _numeral(node: Node) -> float | None:
    """Tables and lists are mostly plain numbers, which need no parser."""
    value = float(node.value) if isinstance(node.value, str) and REAL.fullmatch(node.value) else math.nan
    return value if math.isfinite(value) else None


@dataclass
class Scope(Names):
    complex_states: set[str] = field(default_factory=set)

    def declare(self, name: str, role: Role, node: Node) -> None:
        if name in self.roles:
            node.fail(f"'{name}' is already a {self.roles[name]}. Rename or remove one of them.")
        self.roles[name] = role

    def define(self, head: str, node: Node) -> None:
        """Add a shorthand, whose head is `name` or `name(a, b)`."""
        call = re.fullmatch(r"([^()]*)\((.*)\)", plain_math(head))
        name = checked_name(call[1] if call else head, node, "a shorthand")
        written = [argument.strip() for argument in call[2].split(",")] if call else []
        arguments = tuple(a if a == "t" else checked_name(a, node, "an argument") for a in written)
        if len(set(arguments)) < len(arguments):
            node.fail(f"'{head}' repeats an argument. Give each its own name.")
        self.declare(name, Role.SHORTHAND, node)
        self.shorthands[name] = Shorthand(arguments, node)

    def read(self, node: Node, what: str, allow: Collection[Kind] = (), complex_: bool = False) -> Expr:
        """An expression of parameters, and of whichever other kinds of thing `allow` names."""
        if Kind.VARIABLE not in allow and (value := _numeral(node)) is not None:
            return number(value)
        bound = {}
        if Kind.VARIABLE in allow:
            if "s" in self.roles and self.roles["s"] != Role.STATE:
                node.fail(f"'s' is the variable of {what}, but is also a {self.roles['s']}. Rename that one.")
            names = ["s"] + [name for name in ("lambda", "λ") if complex_ and name not in self.roles]
            bound = dict.fromkeys(names, Expr(Kind.VARIABLE))
        expr = Expansion(self, node, bound).expand(parse_expression(node, what, self.roles), bound, ())
        expr = expr if Kind.STATE in allow else without_parts(expr, node)
        self.spent += expr.size
        for part in expr.walk():
            if part.kind in _MISPLACED and part.kind not in allow:
                node.fail(f"{what} is an expression of parameters here: {_MISPLACED[part.kind]}.")
            if part.kind == Kind.NUMBER and part.value.imag and not complex_:
                node.fail(f"{what} must be real. Take re(), im() or abs() of a complex number.")
        return expr

    def constant(self, node: Node, what: str) -> float:
        """A number, which may be written with parameters that are not swept."""
        if (plain := _numeral(node)) is not None:
            return plain
        expr = self.read(node, what)
        if swept := expr.labels(Kind.PARAMETER) - self.values.keys():
            node.fail(
                f"{what} must be one number, so it cannot depend on the axis '{min(swept)}'. Use --set or a loop."
            )
        value = calculate(expr, self.values).real
        if not math.isfinite(value):
            node.fail(f"{what} has no finite value. Check for division by zero.")
        return value

    def whole(self, node: Node, what: str, least: int, most: int) -> int:
        return checked_whole(self.constant(node, what), node, what, least, most)

    def size(self, node: Node, what: str, least: int, most: int) -> int:
        """A whole number that shapes the model, and may depend on axes."""
        return checked_whole(self.size_of(self.read(node, what)), node, what, least, most)

    def check_shorthands(self) -> None:
        """Find circles and unknown names also in the shorthands that nothing uses."""
        used, sizing = set(self.used), set(self.sizing)
        for name, shorthand in self.shorthands.items():
            if name not in used:
                free = {} if "s" in self.roles else {"s": Expr(Kind.VARIABLE)}
                bound = free | dict.fromkeys(shorthand.arguments, Expr(Kind.STATE))
                Expansion(self, shorthand.node, free).expand(self.body(name), bound, (name,))
        self.used, self.sizing = used, sizing

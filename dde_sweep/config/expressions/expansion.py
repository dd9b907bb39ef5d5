"""Look names up, write shorthands and sums out, and fold constants."""

import cmath
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, NoReturn

from ...errors import suggest
from .. import limits
from ..nodes import Node
from . import functions
from .compose import TIME, ZERO, add, delayed
from .parser import parse_expression
from .tree import Expr, Kind, calculate, number

INFINITY = ("inf", "Inf", "infinity", "oo")
Bound = Mapping[str, Expr]
Inside = tuple[str, ...]  # the shorthands that are being written out


class Role(StrEnum):
    """What a name was declared as."""

    STATE = "state"
    PARAMETER = "parameter"
    SHORTHAND = "shorthand"
    NODE_VALUE = "value by node"
    LINK_VALUE = "value by link"


class Shorthand(NamedTuple):
    arguments: tuple[str, ...]
    node: Node


@dataclass
class Names:
    roles: dict[str, Role] = field(default_factory=dict)
    kernels: set[str] = field(default_factory=set)
    values: dict[str, float] = field(default_factory=dict)  # of the parameters that are not axes
    sizes: dict[str, float] = field(default_factory=dict)  # the value of each axis, should the model's size follow it
    sizing: set[str] = field(default_factory=set)  # the axes that it does follow
    used: set[str] = field(default_factory=set)
    shorthands: dict[str, Shorthand] = field(default_factory=dict)
    spent: int = 0
    _bodies: dict[str, Expr] = field(default_factory=dict)

    def body(self, name: str) -> Expr:
        """Parsed late, when all names are known."""
        if name not in self._bodies:
            self._bodies[name] = parse_expression(self.shorthands[name].node, f"'{name}'", self.roles)
        return self._bodies[name]

    def size_of(self, expr: Expr) -> float:
        self.sizing |= expr.labels(Kind.PARAMETER) - self.values.keys()
        return calculate(expr, self.sizes | self.values).real


def checked_whole(value: float, node: Node, what: str, least: int, most: int) -> int:
    if not (least - 0.5 < value < most + 0.5 and abs(value - round(value)) <= 1e-9):
        node.fail(f"{what} must be a whole number from {least:,} to {most:,}, but is {value:g}.")
    return round(value)


class Expansion:
    """Of one expression. `everywhere` holds the names that shorthands see too."""

    def __init__(self, names: Names, node: Node, everywhere: Bound) -> None:
        self.names, self.node, self.everywhere = names, node, everywhere
        self.depth = self.steps = self.integrals = 0

    def expand(self, expr: Expr, bound: Bound, inside: Inside) -> Expr:
        self.depth, self.steps = self.depth + 1, self.steps + 1
        self.names.spent += 1
        self.check_size(self.steps // 4, self.depth // 2)
        if expr.kind == Kind.NAME:
            result = self.name(expr.label, bound, inside)
        elif expr.kind == Kind.CALL:
            result = self.call(expr, bound, inside)
        elif expr.operands:
            result = self.fold(expr.of(*(self.expand(e, bound, inside) for e in expr.operands)))
        else:
            result = expr
        self.depth -= 1
        self.check_size(result.size, result.depth)
        return result

    def check_size(self, size: int, depth: int) -> None:
        if size > limits.EXPRESSION_NODES or self.names.spent > limits.TOTAL_NODES:
            self.node.fail(
                f"with shorthands written out, this passes the limit of {limits.EXPRESSION_NODES:,} symbols in one "
                f"expression or {limits.TOTAL_NODES:,} in all. Simplify it."
            )
        if depth > limits.EXPRESSION_DEPTH:
            self.node.fail(
                f"with shorthands written out, this is nested over {limits.EXPRESSION_DEPTH} deep. Flatten it."
            )

    def fold(self, expr: Expr) -> Expr:
        if expr.kind in (Kind.COUPLED, Kind.SELF) or not (expr.operands or expr.kind == Kind.NUMBER):
            return expr
        if all(operand.kind == Kind.NUMBER for operand in expr.operands):
            value = calculate(expr, {})
            if not cmath.isfinite(value):
                self.node.fail("a constant here has no finite value. Check for division by zero, roots and overflow.")
            return number(value)
        exponent = expr.operands[-1]
        if expr.kind == Kind.POWER and exponent.kind == Kind.NUMBER and abs(exponent.value) > limits.EXPONENT:
            self.node.fail(f"the exponent {abs(exponent.value):g} is above the limit of {limits.EXPONENT:,}.")
        return expr

    def name(self, name: str, bound: Bound, inside: Inside) -> Expr:
        if name in bound:
            return bound[name]
        role = self.names.roles.get(name)
        self.names.used.add(name)
        if role == Role.SHORTHAND:
            return self.shorthand(name, [TIME] if self.names.shorthands[name].arguments == ("t",) else [], inside)
        if role:
            return Expr(Kind[role.name], label=name)
        if name == "t":
            return TIME
        if name in ("pi", "π"):
            return number(math.pi)
        if name.endswith("'") and self.names.roles.get(name[:-1]) == Role.STATE:
            return Expr(Kind.DERIVATIVE, (Expr(Kind.STATE, label=name[:-1]),), name[:-1])
        self.unknown(name, [*bound, *self.names.roles], inside)

    def call(self, expr: Expr, bound: Bound, inside: Inside) -> Expr:
        name = expr.label
        role = Role.STATE if name in bound else self.names.roles.get(name)
        is_free = role is None or (role == Role.PARAMETER and name not in functions.YIELD_TO_PARAMETERS)
        forms = {"conv": self.convolution, "sum": self.sum, "integral": self.integral, "if": self.choice}
        if is_free and name in forms and (role is None or name == "conv" or len(expr.operands) > 1):
            return forms[name](expr.operands, bound, inside)
        is_function = is_free and (name in _OPERATORS or functions.builder(name) is not None)
        if not (role or is_function or name in (*self.names.kernels, "pi", "π") or name.endswith("'")):
            self.unknown(name, [*self.names.shorthands, *self.names.roles, *functions.NAMES, *forms], inside)
        arguments = [self.expand(operand, bound, inside) for operand in expr.operands]
        if role == Role.SHORTHAND and self.names.shorthands[name].arguments:
            self.names.used.add(name)
            return self.shorthand(name, arguments, inside)
        if is_function:
            return self.function(name, arguments, self.where(inside))
        return self.past(name, self.name(name, bound, inside), arguments, self.where(inside))

    def past(self, name: str, subject: Expr, arguments: list[Expr], where: Node) -> Expr:
        has_past = bool(subject.labels(Kind.STATE))
        if len(arguments) == 1 and has_past and _is_time(arguments[0]):
            return subject if arguments[0] == TIME else Expr(Kind.AT, (subject, arguments[0]))
        if arguments[0].labels(Kind.TIME) and not (has_past or arguments[0].labels(Kind.STATE)):
            where.fail(f"'{name}' is constant: time-periodic and other non-autonomous equations are not supported.")
        past = f", or {name}(t - delay) for its past" * has_past
        where.fail(f"'{name}' is not a function. Write {name}*(...) for a product{past}.")

    def function(self, name: str, arguments: list[Expr], where: Node) -> Expr:
        build, wanted = _OPERATORS.get(name) or functions.builder(name) or (add, 0)
        if len(arguments) != wanted:
            where.fail(f"{name}() takes {wanted} argument{'s' * (wanted > 1)}, but has {len(arguments)}.")
        if name in ("gamma", "Gamma", "factorial") and arguments[0].labels(Kind.STATE) - {""}:
            where.fail(f"{name}() is Euler's function, and takes no state. If it is a parameter, declare it.")
        return self.fold(build(*arguments))

    def convolution(self, operands: tuple[Expr, ...], bound: Bound, inside: Inside) -> Expr:
        kernel, where = operands[0].label if operands[0].kind == Kind.NAME else "", self.where(inside)
        if len(operands) != 2 or not kernel:
            where.fail("conv takes a kernel's name and an expression, as in conv(g, x).")
        if kernel not in self.names.kernels:
            where.fail(
                f"the kernel '{kernel}' is not defined. Add it under 'kernels'. {suggest(kernel, self.names.kernels)}"
            )
        return Expr(Kind.CONV, (self.expand(operands[1], bound, inside),), kernel)

    def choice(self, operands: tuple[Expr, ...], bound: Bound, inside: Inside) -> Expr:
        """Under a constant condition the other branch need have no value, as in if(k > 0, 1/k, 0)."""
        if len(operands) != 3:
            self.where(inside).fail("if takes a condition and two values, as in if(x > 0, x, 0).")
        test = self.expand(operands[0], bound, inside)
        if test.kind == Kind.NUMBER:
            return self.expand(operands[1 if test.value else 2], bound, inside)
        return self.function("if", [test, *(self.expand(e, bound, inside) for e in operands[1:])], self.where(inside))

    def variable(self, operands: tuple[Expr, ...], example: str, inside: Inside) -> str:
        if len(operands) != 4 or operands[1].kind != Kind.NAME or operands[1].label == "t":
            self.where(inside).fail(f"give an expression, a variable other than t, and its two ends, as in {example}.")
        return operands[1].label

    def sum(self, operands: tuple[Expr, ...], bound: Bound, inside: Inside) -> Expr:
        index, where = self.variable(operands, "sum(x(t - k*tau), k, 1, 5)", inside), self.where(inside)
        ends = [self.expand(end, bound, inside) for end in operands[2:]]
        if any("" in end.labels(Kind.STATE) for end in ends):  # in a shorthand that nothing uses
            return self.expand(operands[0], {**bound, index: Expr(Kind.STATE)}, inside)
        if any(not part.operands and part.kind not in (Kind.NUMBER, Kind.PARAMETER) for e in ends for part in e.walk()):
            where.fail("the ends of a sum may depend only on parameters.")
        most = limits.EXPRESSION_NODES
        first, last = (checked_whole(self.names.size_of(end), where, "an end of a sum", -most, most) for end in ends)
        terms = [self.expand(operands[0], {**bound, index: number(float(k))}, inside) for k in range(first, last + 1)]
        return self.fold(add(ZERO, *terms))

    def integral(self, operands: tuple[Expr, ...], bound: Bound, inside: Inside) -> Expr:
        written = self.variable(operands, "integral(exp(-s)*x(t - s), s, 0, inf)", inside)
        self.integrals += 1
        variable = Expr(Kind.BOUND, label=f"{written} {self.integrals}")  # so that no shorthand's own captures it
        ends = [self.endless(end, bound) or self.expand(end, bound, inside) for end in operands[2:]]
        if any(end.labels(Kind.STATE) - {""} for end in ends):
            self.where(inside).fail("the ends of an integral cannot depend on a state.")
        integrand = self.expand(operands[0], {**bound, written: variable}, inside)
        return Expr(Kind.INTEGRAL, (integrand, *ends), variable.label)

    def endless(self, end: Expr, bound: Bound) -> Expr | None:
        sign, name = (-1, end.operands[0]) if end.kind == Kind.NEGATIVE else (1, end)
        is_free = name.kind == Kind.NAME and name.label not in bound and name.label not in self.names.roles
        return number(sign * math.inf) if is_free and name.label in INFINITY else None

    def shorthand(self, name: str, arguments: list[Expr], inside: Inside) -> Expr:
        shorthand, body = self.names.shorthands[name], self.names.body(name)
        if name in inside:
            circle = " → ".join((*inside[inside.index(name) :], name))
            shorthand.node.fail(f"these definitions are circular: {circle}. Break the circle.")
        if len(arguments) != len(shorthand.arguments):
            head = f"{name}({', '.join(shorthand.arguments)})"
            self.where(inside).fail(f"'{name}' is defined as {head}, but has {len(arguments)} argument(s) here.")
        bound = {**self.everywhere, **dict(zip(shorthand.arguments, arguments, strict=True))}
        if shorthand.arguments == ("t",):  # a bare state in u(t) is also taken at that time
            present = self.expand(body, self.everywhere, (*inside, name))
            if present.labels(Kind.STATE):
                return present if arguments[0] == TIME else Expr(Kind.AT, (present, arguments[0]))
        return self.expand(body, bound, (*inside, name))

    def where(self, inside: Inside) -> Node:
        return self.names.shorthands[inside[-1]].node if inside else self.node

    def unknown(self, name: str, choices: Iterable[str], inside: Inside) -> NoReturn:
        where, stem = self.where(inside), name.rstrip("'")
        if name in self.names.kernels:
            where.fail(f"'{name}' is a kernel. Use it as conv({name}, x).")
        if stem != name and self.names.roles.get(stem) == Role.STATE:
            where.fail(f"{name} is of higher order than the equation of {stem}. Write that equation for {name}.")
        if stem != name:
            where.fail(f"only a state has a derivative, and '{stem}' is none. Write the derivative out.")
        if name in ("diff", "dot", "D", "deriv", "derivative", "dt") or self._is_derivative(name):
            where.fail(f"unknown name '{name}'. If it is a parameter, declare it. A derivative is written x'.")
        if name in functions.NAMES and name != "gamma":
            where.fail(f"'{name}' is a function. Write {name}(...), or declare it under 'parameters'.")
        hint = suggest(name, dict.fromkeys(choices))
        hint = {"e": "Write exp(x) for e^x.", "i": "Write 1j for the imaginary unit."}.get(name, hint)
        where.fail(f"unknown name '{name}'. {hint} To declare it, add it under 'parameters' or 'grid'.")

    def _is_derivative(self, name: str) -> bool:
        return self.names.roles.get(re.sub(r"^d_?|_?dot$|_?dt$|_?prime$", "", name)) == Role.STATE


def _is_time(expr: Expr) -> bool:
    # An unused shorthand is checked with nameless stand-ins for its arguments, and any of them may be a time.
    return bool(expr.labels(Kind.TIME) or expr.labels(Kind.BOUND)) or "" in expr.labels(Kind.STATE)


_OPERATORS: dict[str, tuple[functions.Builder, int]] = {
    "coupled": (lambda e: Expr(Kind.COUPLED, (e,)), 1),
    "self": (lambda e: Expr(Kind.SELF, (e,)), 1),
    "delay": (delayed, 2),
}

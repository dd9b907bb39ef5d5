"""What the names in expressions mean: states, parameters, shorthands, kernels and functions."""

import cmath
import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NoReturn

from ...errors import suggest
from .. import limits
from ..nodes import Node
from ..text import plain_math
from .parser import NAME, parse_expression
from .tree import BINARY, FUNCTIONS, Expr, Kind, calculate, number

# Functions that are spelled in other ways, or are built from the basic ones.
_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arcsinh": "asinh", "arctanh": "atanh"}
_DERIVED = {
    "sech": "1/cosh(x)",
    "sec": "1/cos(x)",
    "cot": "1/tan(x)",
    "coth": "1/tanh(x)",
    "acosh": "log(x + sqrt(x^2 - 1))",
    "erfc": "1 - erf(x)",
    "log10": "log(x)/log(10)",
    "log2": "log(x)/log(2)",
    "sigmoid": "(1 + tanh(x/2))/2",
}
_NEUTRAL = "a derivative on the right-hand side makes a neutral equation, and those are not supported."
_MISPLACED = {
    Kind.STATE: "it cannot depend on a state (state-dependent delays and kernels are not supported)",
    Kind.TIME: "it cannot depend on t (time-periodic and other non-autonomous equations are not supported)",
    Kind.CONV: "conv() belongs in the equations",
    Kind.COUPLED: "coupled() belongs in the equations of a model that has a 'network'",
    Kind.AT: "only states have a past",
}


class Role(StrEnum):
    """What a name was declared as."""

    STATE = auto()
    PARAMETER = auto()
    SHORTHAND = auto()


@dataclass(frozen=True)
class _Shorthand:
    arguments: tuple[str, ...]
    body: Expr
    node: Node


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


@dataclass
class Scope:
    roles: dict[str, Role] = field(default_factory=dict)
    kernels: set[str] = field(default_factory=set)
    values: dict[str, float] = field(default_factory=dict)  # of the parameters that are not axes
    used: set[str] = field(default_factory=set)
    _shorthands: dict[str, _Shorthand] = field(default_factory=dict)
    _spent: int = 0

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
        self._shorthands[name] = _Shorthand(arguments, parse_expression(node, f"'{head}'"), node)

    def read(self, node: Node, what: str, allow: Collection[Kind] = (), complex_: bool = False) -> Expr:
        """An expression of parameters, and of whichever other kinds of thing `allow` names."""
        bound = {}
        if Kind.VARIABLE in allow:
            if "s" in self.roles and self.roles["s"] != Role.STATE:
                node.fail(f"'s' is the variable of {what}, but is also a {self.roles['s']}. Rename that one.")
            names = ["s"] + [name for name in ("lambda", "λ") if complex_ and name not in self.roles]
            bound = dict.fromkeys(names, Expr(Kind.VARIABLE))
        expr = _Expansion(self, node, bound).expand(parse_expression(node, what), bound, ())
        self._spent += expr.size
        for part in expr.walk():
            if part.kind in _MISPLACED and part.kind not in allow:
                node.fail(f"{what} is an expression of parameters here: {_MISPLACED[part.kind]}.")
            if part.kind == Kind.NUMBER and part.value.imag and not complex_:
                node.fail(f"{what} must be real. Complex numbers belong in 'linear' or 'characteristic' models.")
        return expr

    def constant(self, node: Node, what: str) -> float:
        """A number, which may be written with parameters that are not swept."""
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
        value = self.constant(node, what)
        if abs(value - round(value)) > 1e-9 or not least <= round(value) <= most:
            node.fail(f"{what} must be a whole number from {least} to {most:,}, but is {value:g}.")
        return round(value)

    def check_shorthands(self) -> None:
        """Find circles and unknown names also in the shorthands that nothing uses."""
        used = set(self.used)
        for name, shorthand in self._shorthands.items():
            if name not in used:
                free = {} if "s" in self.roles else {"s": Expr(Kind.VARIABLE)}
                bound = free | dict.fromkeys(shorthand.arguments, Expr(Kind.STATE))
                _Expansion(self, shorthand.node, free).expand(shorthand.body, bound, (name,))
        self.used = used


class _Expansion:
    """Looks names up, writes shorthands out and folds constants, for one expression."""

    def __init__(self, scope: Scope, node: Node, everywhere: Mapping[str, Expr]) -> None:
        self.scope, self.node, self.everywhere = scope, node, everywhere
        self.depth = self.steps = 0

    def expand(self, expr: Expr, bound: Mapping[str, Expr], inside: tuple[str, ...]) -> Expr:
        self.depth, self.steps = self.depth + 1, self.steps + 1
        self.scope._spent += 1
        self.check_size(self.steps // 4, self.depth // 2)
        if expr.kind == Kind.NAME:
            result = self.name(expr.label, bound, inside)
        elif expr.kind == Kind.CALL:
            result = self.call(expr, bound, inside)
        elif expr.operands:
            result = self.fold(Expr(expr.kind, tuple(self.expand(e, bound, inside) for e in expr.operands)))
        else:
            result = expr
        self.depth -= 1
        self.check_size(result.size, result.depth)
        return result

    def check_size(self, size: int, depth: int) -> None:
        if size > limits.EXPRESSION_NODES or self.scope._spent > limits.TOTAL_NODES:
            self.node.fail(
                f"with shorthands written out, this passes the limit of {limits.EXPRESSION_NODES:,} symbols in one "
                f"expression or {limits.TOTAL_NODES:,} in all. Simplify it."
            )
        if depth > limits.EXPRESSION_DEPTH:
            self.node.fail(
                f"with shorthands written out, this is nested over {limits.EXPRESSION_DEPTH} deep. Flatten it."
            )

    def fold(self, expr: Expr) -> Expr:
        if all(operand.kind == Kind.NUMBER for operand in expr.operands):
            value = calculate(expr, {})
            if not cmath.isfinite(value):
                self.node.fail("a constant here has no finite value. Check for division by zero, roots and overflow.")
            return number(value)
        exponent = expr.operands[-1]
        if expr.kind == Kind.POWER and exponent.kind == Kind.NUMBER and abs(exponent.value) > limits.EXPONENT:
            self.node.fail(f"the exponent {abs(exponent.value):g} is above the limit of {limits.EXPONENT:,}.")
        return expr

    def name(self, name: str, bound: Mapping[str, Expr], inside: tuple[str, ...]) -> Expr:
        if name in bound:
            return bound[name]
        role = self.scope.roles.get(name)
        self.scope.used.add(name)
        if role == Role.SHORTHAND:
            present = self.scope._shorthands[name].arguments == ("t",)
            return self.shorthand(name, [Expr(Kind.TIME)] if present else [], inside)
        if role:
            return Expr(Kind.STATE if role == Role.STATE else Kind.PARAMETER, label=name)
        if name == "t":
            return Expr(Kind.TIME)
        if name in ("pi", "π"):
            return number(math.pi)
        if name in self.scope.kernels:
            self.where(inside).fail(f"'{name}' is a kernel. Use it as conv({name}, x).")
        if name in FUNCTIONS:
            self.where(inside).fail(f"'{name}' is a function. Write {name}(...).")
        self.unknown(name, [*bound, *self.scope.roles], inside)

    def call(self, expr: Expr, bound: Mapping[str, Expr], inside: tuple[str, ...]) -> Expr:
        name, where = expr.label, self.where(inside)
        role = Role.STATE if name in bound else self.scope.roles.get(name)
        if name == "conv" and role in (None, Role.PARAMETER):
            kernel = expr.operands[0].label if expr.operands[0].kind == Kind.NAME else ""
            if len(expr.operands) != 2 or not kernel:
                where.fail("conv takes a kernel's name and an expression, as in conv(g, x).")
            if kernel not in self.scope.kernels:
                where.fail(
                    f"the kernel '{kernel}' is not defined. Add it under 'kernels'. "
                    f"{suggest(kernel, self.scope.kernels)}"
                )
            return Expr(Kind.CONV, (self.expand(expr.operands[1], bound, inside),), kernel)
        function = _ALIASES.get(name, name)
        known = function in FUNCTIONS or function in BINARY or function in _DERIVED or function == "coupled"
        if role is None and not known and name not in self.scope.kernels and name not in ("pi", "π"):
            self.unknown(name, [*self.scope._shorthands, *self.scope.roles, *FUNCTIONS, "conv"], inside)
        arguments = [self.expand(operand, bound, inside) for operand in expr.operands]
        if role == Role.SHORTHAND and self.scope._shorthands[name].arguments:
            self.scope.used.add(name)
            return self.shorthand(name, arguments, inside)
        if role in (None, Role.PARAMETER) and known:
            return self.function(function, arguments, where)
        subject = self.name(name, bound, inside)
        if len(arguments) != 1 or not subject.labels(Kind.STATE) or not _is_time(arguments[0]):
            past = f", or {name}(t - delay) for its past" if subject.labels(Kind.STATE) else ""
            if arguments[0].labels(Kind.TIME) and not (past or arguments[0].labels(Kind.STATE)):
                where.fail(f"'{name}' is constant: time-periodic and other non-autonomous equations are not supported.")
            where.fail(f"'{name}' is not a function. Write {name}*(...) for a product{past}.")
        return Expr(Kind.AT, (subject, arguments[0]))

    def function(self, name: str, arguments: list[Expr], where: Node) -> Expr:
        wanted = 2 if name in BINARY else 1
        if len(arguments) != wanted:
            where.fail(f"{name}() takes {wanted} argument{'s' * (wanted > 1)}, but has {len(arguments)}.")
        if name == "coupled":
            return Expr(Kind.COUPLED, tuple(arguments))
        if name in _DERIVED:
            body = parse_expression(Node(_DERIVED[name], where.place), name)
            return _Expansion(Scope(), where, {}).expand(body, {"x": arguments[0]}, ())
        return self.fold(Expr(Kind.CALL, tuple(arguments), name))

    def shorthand(self, name: str, arguments: list[Expr], inside: tuple[str, ...]) -> Expr:
        shorthand = self.scope._shorthands[name]
        if name in inside:
            circle = " → ".join((*inside[inside.index(name) :], name))
            shorthand.node.fail(f"these definitions are circular: {circle}. Break the circle.")
        if len(arguments) != len(shorthand.arguments):
            head = f"{name}({', '.join(shorthand.arguments)})"
            self.where(inside).fail(f"'{name}' is defined as {head}, but has {len(arguments)} argument(s) here.")
        bound = {**self.everywhere, **dict(zip(shorthand.arguments, arguments, strict=True))}
        if shorthand.arguments == ("t",):  # a bare state in u(t) is also taken at that time
            body = self.expand(shorthand.body, self.everywhere, (*inside, name))
            if body.labels(Kind.STATE):
                return Expr(Kind.AT, (body, arguments[0]))
        return self.expand(shorthand.body, bound, (*inside, name))

    def where(self, inside: tuple[str, ...]) -> Node:
        return self.scope._shorthands[inside[-1]].node if inside else self.node

    def unknown(self, name: str, choices: Iterable[str], inside: tuple[str, ...]) -> NoReturn:
        stem = re.sub(r"^d_?|_?dot$|_?dt$|_?prime$", "", name)
        if name in ("diff", "dot", "D", "deriv", "derivative", "dt") or self.scope.roles.get(stem) == Role.STATE:
            self.where(inside).fail(f"unknown name '{name}'. If it is a parameter, declare it; if not, {_NEUTRAL}")
        hint = suggest(name, dict.fromkeys(choices))
        hint = {"e": "Write exp(x) for e^x.", "i": "Write 1j for the imaginary unit."}.get(name, hint)
        self.where(inside).fail(f"unknown name '{name}'. {hint} To declare it, add it under 'parameters' or 'grid'.")


def _is_time(expr: Expr) -> bool:
    # An unused shorthand is checked with nameless stand-ins for its arguments, and any of them may be a time.
    return bool(expr.labels(Kind.TIME)) or "" in expr.labels(Kind.STATE)

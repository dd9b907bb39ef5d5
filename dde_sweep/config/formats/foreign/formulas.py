"""Build expression trees for other tools' formulas, and write them in the notation of a config.

Comparisons and logic are calls whose label is their sign. A call of the model's own function has the label `APPLY`,
with the function's name as its first operand, so that it cannot be taken for a built-in one of the same name.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import IntEnum, auto

from ....errors import InputError, Place
from ... import limits
from ...expressions.tree import Expr, Kind, number

APPLY = "()"
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
TIME, ZERO, ONE = Expr(Kind.TIME), number(0.0), number(1.0)
_LOGIC = (*COMPARISONS, "and", "or", "not")


def name(label: str) -> Expr:
    return Expr(Kind.NAME, label=label)


def call(label: str, *operands: Expr) -> Expr:
    return Expr(Kind.CALL, operands, label)


def negative(expr: Expr) -> Expr:
    return Expr(Kind.NEGATIVE, (expr,))


def reciprocal(expr: Expr) -> Expr:
    return Expr(Kind.RECIPROCAL, (expr,))


def power(base: Expr, exponent: Expr) -> Expr:
    return Expr(Kind.POWER, (base, exponent))


def total(*terms: Expr) -> Expr:
    return Expr(Kind.SUM, terms) if len(terms) > 1 else terms[0] if terms else ZERO


def product(*factors: Expr) -> Expr:
    kept = tuple(factor for factor in factors if factor != ONE)
    return Expr(Kind.PRODUCT, kept) if len(kept) > 1 else kept[0] if kept else ONE


def derivative(state: str) -> Expr:
    return Expr(Kind.DERIVATIVE, (name(state),), state)


def at_time(expr: Expr, time: Expr) -> Expr:
    return expr.replaced(lambda part: time if part.kind == Kind.TIME else None)


def check_size(size: int, depth: int, place: Place) -> None:
    if size > limits.EXPRESSION_NODES:
        raise InputError(f"this formula passes the limit of {limits.EXPRESSION_NODES:,} symbols. Simplify it.", place)
    if depth > limits.EXPRESSION_DEPTH:
        raise InputError(
            f"this is nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels. Flatten it.", place
        )


def functions_in(expr: Expr, states: Collection[str]) -> set[str]:
    """The built-in functions that its text calls."""
    calls = [part for part in expr.walk() if part.kind == Kind.CALL and not _is_past(part, states)]
    return {"if" if part.label in _LOGIC else part.label for part in calls}


def _is_past(expr: Expr, states: Collection[str]) -> bool:
    subject = expr.operands[0]
    return expr.label == "delay" and subject.kind in (Kind.NAME, Kind.DERIVATIVE) and subject.label in states


class _Binding(IntEnum):
    SUM = auto()
    NEGATIVE = auto()
    PRODUCT = auto()
    POWER = auto()
    ATOM = auto()


@dataclass(frozen=True)
class Writer:
    names: Mapping[str, str]  # how each name is spelt
    states: Collection[str]
    has_pi: bool  # whether `pi` still means the constant

    def text(self, expr: Expr, least: _Binding = _Binding.SUM) -> str:
        text, binding = self._written(expr)
        return text if binding >= least else f"({text})"

    def _written(self, expr: Expr) -> tuple[str, _Binding]:
        match expr.kind:
            case Kind.NUMBER:
                value = float(expr.value.real) + 0.0
                text = "pi" if value == math.pi and self.has_pi else repr(value).removesuffix(".0")
                return text, _Binding.NEGATIVE if value < 0 else _Binding.ATOM
            case Kind.TIME:
                return "t", _Binding.ATOM
            case Kind.NAME:
                return self.names[expr.label], _Binding.ATOM
            case Kind.DERIVATIVE:
                return f"{self.names[expr.label]}'", _Binding.ATOM
            case Kind.SUM:
                first, *rest = (self.text(term, _Binding.NEGATIVE) for term in expr.operands)
                return first + "".join(f" - {e[1:]}" if e[0] == "-" else f" + {e}" for e in rest), _Binding.SUM
            case Kind.NEGATIVE:
                return f"-{self.text(expr.operands[0], _Binding.PRODUCT)}", _Binding.NEGATIVE
            case Kind.PRODUCT | Kind.RECIPROCAL:
                return self._product(expr.operands if expr.kind == Kind.PRODUCT else (expr,))
            case Kind.POWER:
                return "^".join(self.text(operand, _Binding.ATOM) for operand in expr.operands), _Binding.POWER
        return self._call(expr), _Binding.ATOM

    def _product(self, factors: tuple[Expr, ...]) -> tuple[str, _Binding]:
        text = "1" if factors[0].kind == Kind.RECIPROCAL else self.text(factors[0], _Binding.NEGATIVE)
        for factor in factors[factors[0].kind != Kind.RECIPROCAL :]:
            if factor.kind == Kind.RECIPROCAL:
                text += f"/{self.text(factor.operands[0], _Binding.POWER)}"
            else:
                text += f"*{self.text(factor, _Binding.PRODUCT)}"
        return text, _Binding.NEGATIVE if text[0] == "-" else _Binding.PRODUCT

    def _call(self, expr: Expr) -> str:
        first, *rest = expr.operands
        if expr.label in _LOGIC:
            return f"if({self._condition(expr)}, 1, 0)"
        if expr.label == "if":
            return f"if({self._condition(first)}, {', '.join(map(self.text, rest))})"
        if expr.label == APPLY:
            return self.text(first) + f"({', '.join(map(self.text, rest))})" * bool(rest)
        if _is_past(expr, self.states):
            return f"{self.text(first)}(t - {self.text(rest[0], _Binding.PRODUCT)})"
        return f"{expr.label}({', '.join(map(self.text, expr.operands))})"

    def _condition(self, expr: Expr) -> str:
        if expr.kind != Kind.CALL or expr.label not in _LOGIC:
            return f"{self.text(expr)} != 0"
        if expr.label in COMPARISONS:
            return f" {expr.label} ".join(map(self.text, expr.operands))
        if expr.label == "not":
            return f"not ({self._condition(expr.operands[0])})"
        parts = [(self._condition(part), part.label in ("and", "or")) for part in expr.operands]
        return f" {expr.label} ".join(f"({text})" if is_joined else text for text, is_joined in parts)

"""Named conditions on the parameters, and where they hold."""

import functools
import math
from collections.abc import Callable, Mapping

import numpy as np

from .expressions.scope import Scope
from .expressions.tree import GATE, Expr, Kind, calculate, number
from .nodes import Node

Values = Mapping[str, float | np.ndarray]

_ON_ARRAYS: dict[str, Callable[..., np.ndarray]] = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "abs", "floor", "hypot")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "sinh", "tanh", "tan2")},
    "min": np.minimum,
    "max": np.maximum,
    "heaviside": lambda x: np.heaviside(x, 1.0),
}


def read_regions(node: Node, scope: Scope) -> dict[str, Expr]:
    regions, sizing = {}, scope.sizing
    for name, item in node.mapping("'regions'").items():
        scope.sizing, what = set(), f"the region '{name}'"
        regions[name] = condition = scope.read(item, what)
        if condition.kind != Kind.CONDITION and condition not in (number(0.0), number(1.0)):
            item.fail(f"{what} must be a condition. Compare with <, <=, > or >=, and join with and, or and not.")
        if scope.sizing:
            item.fail(f"in {what}, the ends of a sum cannot depend on the axis '{min(scope.sizing)}'. Write it out.")
    scope.sizing = sizing
    return regions


def holds(condition: Expr, values: Values) -> np.ndarray:
    """Over the values, broadcast together. It does not hold where it has no value, as under a negative root."""
    with np.errstate(all="ignore"):
        return np.broadcast_to(_evaluate(condition, values) == 1, np.broadcast_shapes(*map(np.shape, values.values())))


def _evaluate(expr: Expr, values: Values) -> np.ndarray:
    if not expr.operands:
        return np.asarray(expr.value.real if expr.kind == Kind.NUMBER else values[expr.label], float)
    operands = [_evaluate(operand, values) for operand in expr.operands]
    first, last = operands[0], operands[-1]
    match expr.kind:
        case Kind.SUM:
            return functools.reduce(np.add, operands)
        case Kind.PRODUCT:
            return functools.reduce(np.multiply, operands)
        case Kind.NEGATIVE:
            return -first
        case Kind.RECIPROCAL:
            return 1 / first
        case Kind.POWER:
            return np.asarray(first**last)
        case Kind.CONDITION:
            return first
    if expr.label == GATE:  # either side of an `and` can settle it alone
        return np.where((first == 0) | ((last == 0) & (expr.operands[1].kind == Kind.CONDITION)), 0.0, first * last)
    if expr.label in _ON_ARRAYS:
        return _ON_ARRAYS[expr.label](*operands)

    def one(*arguments: float) -> float:
        return math.nan if math.isnan(sum(arguments)) else calculate(expr.of(*map(number, arguments)), {}).real

    return np.asarray(np.vectorize(one, otypes=[float])(*operands))

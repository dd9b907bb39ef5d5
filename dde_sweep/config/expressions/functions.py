"""The functions that a config may call, in terms of the few basic ones."""

import functools
import inspect
from collections.abc import Callable

from .compose import ONE, ZERO, add, call, condition, divide, multiply, negate, power, subtract
from .tree import BINARY, FUNCTIONS, GATE, PARTS, Expr, Kind, number

Builder = Callable[..., Expr]

_TWO = number(2.0)
_ALIASES = {"ln": "log", "real": "re", "imag": "im", "Re": "re", "Im": "im", "sgn": "sign", "Gamma": "gamma"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "tanh")
}


def truth(expr: Expr) -> Expr:
    """1 or 0. A number that is no condition is true unless it is zero."""
    if expr.kind == Kind.NUMBER:
        return condition(number(float(expr.value != 0) if expr.value == expr.value else expr.value))
    subject = expr
    while subject.kind in (Kind.AT, Kind.SELF):
        subject = subject.operands[0]
    return expr if subject.kind == Kind.CONDITION else _not(_equal(expr, ZERO))


def _at_least(a: Expr, b: Expr) -> Expr:
    return condition(call("heaviside", subtract(a, b)))


def _not(a: Expr) -> Expr:
    return condition(subtract(ONE, truth(a)))


def _and(a: Expr, b: Expr) -> Expr:
    return condition(call(GATE, truth(a), truth(b)))


def _equal(a: Expr, b: Expr) -> Expr:
    return _and(_at_least(a, b), _at_least(b, a))


def _reciprocal_of(name: str) -> Builder:
    return lambda x: Expr(Kind.RECIPROCAL, (call(name, x),))


def _logarithm(base: float) -> Builder:
    return lambda x: divide(call("log", x), call("log", number(base)))


_DERIVED: dict[str, Builder] = {
    "sech": _reciprocal_of("cosh"),
    "sec": _reciprocal_of("cos"),
    "cot": _reciprocal_of("tan"),
    "coth": _reciprocal_of("tanh"),
    "acosh": lambda x: call("log", add(x, call("sqrt", subtract(power(x, _TWO), ONE)))),
    "erfc": lambda x: subtract(ONE, call("erf", x)),
    "log10": _logarithm(10.0),
    "log2": _logarithm(2.0),
    "sigmoid": lambda x: divide(add(ONE, call("tanh", divide(x, _TWO))), _TWO),
    "factorial": lambda x: call("gamma", add(x, ONE)),
    "pow": lambda a, b: Expr(Kind.POWER, (a, b)),
    "heaviside": lambda x: _at_least(x, ZERO),
    "sign": lambda x: subtract(call("heaviside", x), call("heaviside", negate(x))),
    "ceil": lambda x: negate(call("floor", negate(x))),
    "mod": lambda a, b: subtract(a, multiply(b, call("floor", divide(a, b)))),
    "if": lambda c, a, b: add(call(GATE, truth(c), a), call(GATE, _not(c), b)),
    "not": _not,
    # The parser's operators.
    "!": _not,
    "&": _and,
    "|": lambda a, b: _not(_and(_not(a), _not(b))),
    ">=": _at_least,
    "<=": lambda a, b: _at_least(b, a),
    ">": lambda a, b: _not(_at_least(b, a)),
    "<": lambda a, b: _not(_at_least(a, b)),
    "==": _equal,
    "!=": lambda a, b: _not(_equal(a, b)),
}
NAMES = [name for name in dict.fromkeys([*FUNCTIONS, *BINARY, *PARTS, *_DERIVED]) if name.isidentifier()]

# Beside a parameter of the same name, gamma(1 - x) is likelier a product that has lost its star.
YIELD_TO_PARAMETERS = {*PARTS, "real", "imag", "Re", "Im", "gamma", "Gamma", "factorial"} | {
    *("heaviside", "sign", "sgn", "floor", "ceil", "not", "self")
}


@functools.lru_cache(maxsize=256)
def builder(written: str) -> tuple[Builder, int] | None:
    """What makes the tree of a function, and from how many arguments."""
    name = _ALIASES.get(written, written)
    if name in _DERIVED:
        return _DERIVED[name], len(inspect.signature(_DERIVED[name]).parameters)
    if name in FUNCTIONS or name in BINARY or name in PARTS:
        return functools.partial(call, name), 1 + (name in BINARY)
    return None

"""Build expression trees. Zeros and ones drop out, so that what vanishes as written is seen to vanish."""

from .tree import Expr, Kind, calculate, number

ZERO, ONE, TIME = number(0.0), number(1.0), Expr(Kind.TIME)


def _folded(kind: Kind, *operands: Expr, label: str = "") -> Expr:
    expr = Expr(kind, operands, label)
    return number(calculate(expr, {})) if all(operand.kind == Kind.NUMBER for operand in operands) else expr


def add(*terms: Expr) -> Expr:
    kept = [term for term in terms if term != ZERO]
    return kept[0] if len(kept) == 1 else _folded(Kind.SUM, *kept)


def negate(expr: Expr) -> Expr:
    return expr.operands[0] if expr.kind == Kind.NEGATIVE else _folded(Kind.NEGATIVE, expr)


def subtract(a: Expr, b: Expr) -> Expr:
    return add(a, negate(b))


def multiply(*factors: Expr) -> Expr:
    kept = [factor for factor in factors if factor != ONE]
    return ZERO if ZERO in kept else kept[0] if len(kept) == 1 else _folded(Kind.PRODUCT, *kept)


def divide(a: Expr, b: Expr) -> Expr:
    return multiply(a, _folded(Kind.RECIPROCAL, b))


def power(base: Expr, exponent: Expr) -> Expr:
    return base if exponent == ONE else _folded(Kind.POWER, base, exponent)


def call(function: str, *arguments: Expr) -> Expr:
    return _folded(Kind.CALL, *arguments, label=function)


def condition(expr: Expr) -> Expr:
    return _folded(Kind.CONDITION, expr)


def delayed(expr: Expr, delay: Expr) -> Expr:
    return Expr(Kind.AT, (expr, subtract(TIME, delay)))


def whole_exponent(expr: Expr) -> int | None:
    """n, if this is a power with the exponent n as written."""
    if expr.kind == Kind.POWER and expr.operands[1].kind == Kind.NUMBER:
        exponent = expr.operands[1].value
        return int(exponent.real) if exponent.imag == 0 and exponent.real % 1 == 0 else None
    return None

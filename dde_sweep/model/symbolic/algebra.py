"""Config expressions as SymPy trees, built node by node so that no text is ever parsed or run."""

import cmath
import math
from collections.abc import Callable
from typing import TypeAlias

import sympy as sp

from ...config.expressions.tree import Expr, Kind, calculate

Sym: TypeAlias = sp.Expr

TIME = sp.Symbol("t")
VARIABLE = sp.Symbol("s̃")


def state_symbol(name: str) -> Sym:
    """A state's value at rest. The star keeps it apart from every parameter."""
    return sp.Symbol(f"{name}*")


def state_name(symbol: Sym) -> str:
    return str(symbol.name).removesuffix("*")


class Kink(sp.Function):
    """The slope of |x|: ±1, and undefined at zero, where `sign` would silently give 0."""

    def fdiff(self, argindex: int = 1) -> Sym:
        return Kink(self.args[0]) ** 2 - 1  # zero, and as undefined at the kink


class Abs(sp.Function):
    def fdiff(self, argindex: int = 1) -> Sym:
        return Kink(self.args[0])


class Max(sp.Function):
    def fdiff(self, argindex: int = 1) -> Sym:
        return (1 + Kink(self.args[argindex - 1] - self.args[2 - argindex])) / 2


class Power(sp.Function):
    """b^e for an exponent that is not a small number. SymPy's own derivative, e·b^e/b, is 0/0 at b = 0."""

    def fdiff(self, argindex: int = 1) -> Sym:
        base, exponent = self.args
        return exponent * Power(base, exponent - 1) if argindex == 1 else self * sp.log(base)

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return str(printer._print(sp.Pow(*self.args, evaluate=False)))


_FUNCTIONS: dict[str, Callable[..., Sym]] = {"abs": Abs, "max": Max, "min": lambda a, b: -Max(-a, -b)}


def number(value: complex) -> Sym:
    if not cmath.isfinite(value):
        return sp.nan
    if value.imag:
        return number(value.real) + sp.I * number(value.imag)
    real = float(value.real)
    return sp.Integer(int(real)) if real.is_integer() and abs(real) < 2**31 else sp.Float(real)


def to_complex(constant: Sym) -> complex:
    """A float where it can be; NaN where the constant is not finite."""
    value = complex(constant) if constant.is_finite else math.nan
    return value if value.imag else value.real


def to_sympy(expr: Expr, special: Callable[[Expr], Sym] | None = None) -> Sym:
    """`special` converts the nodes that concern states."""
    match expr.kind:
        case Kind.NUMBER:
            return number(expr.value)
        case Kind.PARAMETER:
            return sp.Symbol(expr.label)
        case Kind.TIME:
            return TIME
        case Kind.VARIABLE:
            return VARIABLE
        case Kind.STATE | Kind.AT | Kind.CONV | Kind.COUPLED:
            assert special is not None
            return special(expr)
    operands = [to_sympy(operand, special) for operand in expr.operands]
    if all(operand.is_number for operand in operands):
        # Symbols have cancelled. SymPy would work a tower of exact constants out to any precision.
        values = tuple(Expr(Kind.NUMBER, value=to_complex(operand)) for operand in operands)
        return number(calculate(Expr(expr.kind, values, expr.label), {}))
    match expr.kind:
        case Kind.SUM:
            return sp.Add(*operands)
        case Kind.PRODUCT:
            return sp.Mul(*operands)
        case Kind.NEGATIVE:
            return -operands[0]
        case Kind.RECIPROCAL:
            return 1 / operands[0]
        case Kind.POWER:
            base, exponent = operands
            # SymPy multiplies out nested whole powers of a coefficient, which can outgrow any memory.
            small = exponent.is_Integer and abs(exponent) <= 12 and not base.is_number
            tame = base.is_Symbol or base.is_Add or base.is_Function
            return base**exponent if small and tame else Power(base, exponent)
    function = _FUNCTIONS.get(expr.label) or getattr(sp, expr.label)
    return function(*operands)


def ordered_symbols(expr: Sym) -> list[Sym]:
    """Sets iterate differently in each process, and results must not."""
    return sorted(expr.free_symbols, key=str)


def show(expr: Sym) -> str:
    text = sp.sstr(expr, full_prec=False).replace("**", "^")
    return str(text.replace("Abs(", "abs(").replace("Max(", "max(").replace("Kink(", "sign("))

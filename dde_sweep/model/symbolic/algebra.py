"""Config expressions as SymPy trees, built node by node so that no text is ever parsed or run."""

import cmath
import math
import re
from collections.abc import Callable
from typing import TypeAlias

import sympy as sp

from ...config.expressions.tree import GATE, Expr, Kind, calculate
from .hyperbolic import cosh, sinh, tanh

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


class Impulse(sp.Function):
    """The slope of a step: zero, and undefined at the step."""

    def fdiff(self, argindex: int = 1) -> Sym:
        return self


class Step(sp.Function):
    def fdiff(self, argindex: int = 1) -> Sym:
        return Impulse(self.args[0])


class Floor(sp.Function):
    def fdiff(self, argindex: int = 1) -> Sym:
        return Impulse(self.args[0] - self)


class Gate(sp.Function):
    """c·a for a condition c, but zero for c = 0 even where a has no value."""

    @classmethod
    def eval(cls, test: Sym, value: Sym) -> Sym | None:
        return sp.S.Zero if test == 0 or value == 0 else value if test == 1 else None

    def _eval_derivative(self, symbol: Sym) -> Sym:
        test, value = self.args
        return Gate(test, value.diff(symbol)) + test.diff(symbol)  # the latter is zero, or undefined


class Gamma(sp.Function):
    """Euler's function, of parameters alone."""


class Compound(sp.Function):
    """A function with a simple derivative, which is computed from more basic ones."""

    def written_out(self) -> Sym:
        raise NotImplementedError


class Hypot(Compound):
    def fdiff(self, argindex: int = 1) -> Sym:
        return Cosine(self.args[argindex - 1], self.args[2 - argindex])

    def written_out(self) -> Sym:
        return sp.sqrt(self.args[0] ** 2 + self.args[1] ** 2, evaluate=False)


class Cosine(Compound):
    """x/√(x² + y²): undefined at zero, but bounded."""

    def fdiff(self, argindex: int = 1) -> Sym:
        x, y = self.args
        return (y if argindex == 1 else -x) * y / Hypot(x, y) ** 3

    def written_out(self) -> Sym:
        return self.args[0] / Hypot(*self.args)


class Angle(Compound):
    """atan2(y, x)"""

    def fdiff(self, argindex: int = 1) -> Sym:
        y, x = self.args
        return (x if argindex == 1 else -y) / (x**2 + y**2)

    def written_out(self) -> Sym:
        y, x = self.args
        half = sp.atan(y / (Hypot(x, y) + Abs(x)), evaluate=False)  # of the angle to the real axis
        return (2 * Step(x) - 1) * 2 * half + (1 - Step(x)) * (2 * Step(y) - 1) * sp.Float(math.pi)


class Local(sp.Symbol):
    """A value that differs by node or by link."""


def node_value(name: str, at_listener: bool = False) -> Sym:
    """Inside coupled(), that of the sender unless it is asked for `at_listener`."""
    return Local(f"{name}[self]" if at_listener else f"{name}[i]")


def link_value(name: str) -> Sym:
    return Local(f"{name}[i,j]")


_FUNCTIONS: dict[str, Callable[..., Sym]] = {
    "sinh": sinh,
    "cosh": cosh,
    "tanh": tanh,
    "abs": Abs,
    "max": Max,
    "min": lambda a, b: -Max(-a, -b),
    "heaviside": Step,
    "floor": Floor,
    GATE: Gate,
    "gamma": Gamma,
    "hypot": Hypot,
    "atan2": Angle,
}
_SHOWN = {"Kink": "sign", "Step": "heaviside", "Angle": "atan2"}
_OF_STATES = (Kind.STATE, Kind.AT, Kind.CONV, Kind.COUPLED, Kind.SELF, Kind.INTEGRAL, Kind.DERIVATIVE)


def number(value: complex) -> Sym:
    if not cmath.isfinite(value):
        return sp.nan
    if value.imag:
        return number(value.real) + sp.I * number(value.imag)
    real = float(value.real)
    return sp.Integer(int(real)) if real.is_integer() and abs(real) < 2**31 else sp.Float(real)


def to_complex(constant: Sym) -> complex:
    """A float where it can be; NaN where the constant is not finite."""
    if constant.is_Float or constant.is_Integer:  # SymPy's general way takes twenty times as long
        return float(constant)
    value = complex(constant) if constant.is_finite else math.nan
    return value if value.imag else value.real


def _leaf(expr: Expr) -> Sym:
    if expr.kind == Kind.NUMBER:
        return number(expr.value)
    named = {Kind.PARAMETER: sp.Symbol, Kind.NODE_VALUE: node_value, Kind.LINK_VALUE: link_value}
    return named[expr.kind](expr.label) if expr.kind in named else TIME if expr.kind == Kind.TIME else VARIABLE


def to_sympy(expr: Expr, special: Callable[[Expr], Sym] | None = None, now: Sym = TIME) -> Sym:
    """`special` converts the nodes that concern states, and values by node. `now` is what t stands for."""
    if special and (expr.kind in _OF_STATES or expr.kind == Kind.NODE_VALUE):
        return special(expr)
    if expr.kind == Kind.TIME:
        return now
    if expr.kind == Kind.CONDITION:
        return to_sympy(expr.operands[0], special, now)
    if not expr.operands and expr.kind != Kind.SUM:
        return _leaf(expr)
    operands = [to_sympy(operand, special, now) for operand in expr.operands]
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
    return sorted(expr.free_symbols, key=lambda symbol: "_" * symbol.is_Dummy + symbol.name)


def show(expr: Sym) -> str:
    text = sp.sstr(expr, full_prec=False).replace("**", "^")
    return re.sub(r"\b([A-Z][a-z]+)\(", lambda call: _SHOWN.get(call[1], call[1].lower()) + "(", text)

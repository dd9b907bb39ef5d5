"""SymPy trees lowered to a list of operations, which NumPy runs over arrays and the core runs on scalars."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
import sympy as sp

from ...core.tape import opcodes as op
from .algebra import Compound, Cosine, Kink, Sym, number, to_complex

Numeric = float | np.ndarray  # one number, or an array that broadcasts over the grid
Values = Mapping[Sym, Numeric]


class _Bank(IntEnum):
    """The registers of a tape, in their order."""

    INPUT = 0
    CONSTANT = 1
    RESULT = 2


_Register = tuple[_Bank, int]


def _erf(x: Numeric) -> Numeric:
    from scipy.special import erf

    return erf(x)


def _gamma(x: Numeric) -> Numeric:
    from scipy.special import gamma

    return gamma(x)


_TABLE: dict[str, tuple[int, Callable[..., Numeric]]] = {
    "Add": (op.ADD, np.add),
    "Mul": (op.MUL, np.multiply),
    "Div": (op.DIV, np.divide),
    "Power": (op.POW, np.power),
    "Gate": (op.GATE, lambda test, value: np.where(test == 0, 0.0, test * value)[()]),
    "Max": (op.MAX, np.maximum),
    "exp": (op.EXP, np.exp),
    "log": (op.LOG, np.log),
    "sqrt": (op.SQRT, np.sqrt),
    "sin": (op.SIN, np.sin),
    "cos": (op.COS, np.cos),
    "tan": (op.TAN, np.tan),
    "asin": (op.ASIN, np.arcsin),
    "acos": (op.ACOS, np.arccos),
    "atan": (op.ATAN, np.arctan),
    "sinh": (op.SINH, np.sinh),
    "cosh": (op.COSH, np.cosh),
    "tanh": (op.TANH, np.tanh),
    "asinh": (op.ASINH, np.arcsinh),
    "atanh": (op.ATANH, np.arctanh),
    "erf": (op.ERF, _erf),
    "Abs": (op.ABS, np.abs),
    "Step": (op.STEP, lambda x: np.heaviside(np.real(x), 1.0)),
    "Floor": (op.FLOOR, lambda x: np.floor(np.real(x))),
    "Impulse": (op.IMPULSE, lambda x: np.where(np.abs(x) > 0, 0.0, np.nan)[()]),
    "Gamma": (op.GAMMA, _gamma),
    "Kink": (op.KINK, lambda x: x / np.abs(x)),
}
_RUN = dict(_TABLE.values())
_AT_KINK = sp.Symbol("undefined slope")


class Tape:
    def __init__(self, outputs: Sequence[Sym], inputs: Sequence[Sym] = ()) -> None:
        """`inputs` fixes the order of the first inputs; other symbols follow as they are met."""
        self.inputs = list(inputs)
        self.constants: list[complex] = []
        self._steps: list[tuple[int, _Register, _Register]] = []
        self._known: dict[Hashable, _Register] = {symbol: (_Bank.INPUT, k) for k, symbol in enumerate(inputs)}
        results = [self._lower(sp.sympify(expr, strict=True)) for expr in outputs]
        offsets = (0, len(self.inputs), len(self.inputs) + len(self.constants))
        self.code = [(code, offsets[a[0]] + a[1], offsets[b[0]] + b[1]) for code, a, b in self._steps]
        self.outputs = [offsets[bank] + k for bank, k in results]

    def _lower(self, expr: Sym) -> _Register:
        if expr not in self._known:
            self._known[expr] = self._translate(expr)
        return self._known[expr]

    def _translate(self, expr: Sym) -> _Register:
        if expr == _AT_KINK or (expr.is_Atom and expr.is_number):
            self.constants.append(math.nan if expr == _AT_KINK else to_complex(expr))
            return _Bank.CONSTANT, len(self.constants) - 1
        if expr.is_Symbol:
            self.inputs.append(expr)
            return _Bank.INPUT, len(self.inputs) - 1
        if isinstance(expr, Compound):
            return self._lower(expr.written_out())
        if expr.is_Pow:
            return self._power(*expr.args)
        name, operands = type(expr).__name__, list(expr.args)
        below = [a for a in operands if expr.is_Mul and a.is_Pow and a.exp.is_Number and a.exp < 0]
        registers = [self._lower(a) for a in operands if a not in below] or [self._lower(sp.S.One)]
        result = self._emit(name, registers[0], registers[0]) if len(operands) == 1 else registers[0]
        for register in registers[1:]:
            result = self._emit(name, result, register)
        for factor in below:
            result = self._emit("Div", result, self._power(factor.base, -factor.exp))
        return result

    def _power(self, base: Sym, exponent: Sym) -> _Register:
        if exponent.is_Number and exponent < 0:
            return self._emit("Div", self._lower(sp.S.One), self._power(base, -exponent))
        if exponent == sp.S.Half:
            return self._emit("sqrt", self._lower(base), self._lower(base))
        if not (exponent.is_Integer and 1 <= exponent <= 4):
            return self._emit("Power", self._lower(base), self._lower(exponent))
        return (
            self._lower(base)
            if exponent == 1
            else self._emit("Mul", self._power(base, exponent - 1), self._lower(base))
        )

    def _emit(self, name: str, a: _Register, b: _Register) -> _Register:
        step = (_TABLE[name][0], a, b)
        if step not in self._known:
            self._steps.append(step)
            self._known[step] = _Bank.RESULT, len(self._steps) - 1
        return self._known[step]

    def registers(self, values: Values) -> list[Any]:
        registers = [values[symbol] for symbol in self.inputs] + self.constants
        with np.errstate(all="ignore"):
            for code, a, b in self.code:
                registers.append(_apply(code, registers[a], registers[b]))
        return registers

    def __call__(self, values: Values) -> list[Any]:
        registers = self.registers(values)
        return [registers[k] for k in self.outputs]

    def with_roundoffs(self, values: Values, roundoffs: Values) -> tuple[list[Numeric], list[Numeric]]:
        """The outputs, and their roundoff from that of some inputs: δc = |f(a + δa, b) − c| + |f(a, b + δb) − c|."""
        registers = self.registers(values)
        spread = [roundoffs.get(symbol) for symbol in self.inputs] + [None] * len(self.constants)
        with np.errstate(all="ignore"):
            for (code, a, b), value in zip(self.code, registers[len(spread) :], strict=True):
                moved = None
                if spread[a] is not None:
                    moved = np.abs(_apply(code, registers[a] + spread[a], registers[b]) - value)
                if spread[b] is not None and code <= op.MAX:
                    other = np.abs(_apply(code, registers[a], registers[b] + spread[b]) - value)
                    moved = other if moved is None else moved + other
                spread.append(moved)
        errors = [spread[k] for k in self.outputs]
        return [registers[k] for k in self.outputs], [0.0 if error is None else error for error in errors]

    def program(self) -> op.Program:
        constants = [value.real if not value.imag else math.nan for value in self.constants]
        registers = np.array([0.0] * len(self.inputs) + constants + [0.0] * len(self.code))
        return op.Program(np.array(self.code, np.int64).reshape(-1, 3), registers, np.array(self.outputs, np.int64))


def _apply(code: int, a: Any, b: Any) -> Any:
    return _RUN[code](a, b) if code <= op.MAX else _RUN[code](a)


class Specialiser:
    """Puts numbers in for symbols and works out what becomes constant, in double precision."""

    def __init__(self, values: Mapping[Sym, float]) -> None:
        self._known: dict[Sym, Sym] = {symbol: number(value) for symbol, value in values.items()}

    def __call__(self, expr: Sym) -> Sym:
        if expr.is_Atom or expr in self._known:
            return self._known.get(expr, expr)
        operands = [self(operand) for operand in expr.args]
        if not all(operand.is_number for operand in operands):
            result = expr.func(*operands)
        elif isinstance(expr, Kink | Cosine) and all(operand == 0 for operand in operands):
            result = _AT_KINK  # it is bounded, so a factor of zero may still remove it, as in x·|x|
        elif isinstance(expr, Compound):
            result = self(expr.written_out())
        else:
            code = op.POW if expr.is_Pow else _TABLE[type(expr).__name__][0]
            value, *others = map(to_complex, operands)
            with np.errstate(all="ignore"):
                for other in others or [value]:
                    value = _apply(code, value, other)
            result = number(value)
        self._known[expr] = result
        return result

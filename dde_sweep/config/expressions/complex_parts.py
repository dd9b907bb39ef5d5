"""Split complex expressions into their real and imaginary parts."""

import functools
import random
from collections.abc import Collection, Hashable
from typing import NamedTuple

from .. import limits
from ..nodes import Node
from .compose import ONE, ZERO, add, call, divide, multiply, negate, power, subtract, whole_exponent
from .tree import GATE, PARTS, Expr, Kind, number

_PRIME = 2**61 - 1
_HIGHEST_POWER = 6  # that is multiplied out
_LINEAR = (Kind.AT, Kind.CONV, Kind.COUPLED, Kind.SELF, Kind.INTEGRAL)  # in their first operand
_QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}


class Parts(NamedTuple):
    re: Expr
    im: Expr = ZERO


def part_names(state: str) -> tuple[str, str]:
    return f"re({state})", f"im({state})"


def without_parts(expr: Expr, node: Node) -> Expr:
    """With re(), im(), conj() and arg() of parameters worked out."""

    def joined(part: Expr) -> Expr | None:
        if part.kind != Kind.CALL or part.label not in PARTS:
            return None
        if part.labels(Kind.VARIABLE):
            node.fail(f"{part.label}() cannot be taken of s. Write the real or complex function out.")
        re, im = Splitter((), node).split(part)
        return add(re, multiply(number(1j), im))

    return expr.replaced(joined) if expr.labels(Kind.CALL) & PARTS.keys() else expr


class Splitter:
    def __init__(self, complex_states: Collection[str], node: Node) -> None:
        self.complex_states, self.node = complex_states, node

    def split(self, expr: Expr) -> Parts:
        parts = self._split(expr)
        if parts.re.size + parts.im.size > limits.EXPRESSION_NODES:
            self.node.fail(
                f"in real and imaginary parts, this passes the limit of {limits.EXPRESSION_NODES:,} symbols. "
                "Simplify it."
            )
        return parts

    def settled(self, expr: Expr) -> Parts:
        """With an imaginary part that cancels, as that of z·conj(z) does, made zero."""
        re, im = self.split(expr)
        return Parts(re) if im == ZERO or _Residues().of(im) == 0 else Parts(re, im)

    def real(self, expr: Expr, what: str) -> Expr:
        re, im = self.settled(expr)
        if im != ZERO:
            self.node.fail(f"{what} must be real. Take re(), im() or abs(), or list complex states under 'complex'.")
        return re

    def _split(self, expr: Expr) -> Parts:
        match expr.kind:
            case Kind.NUMBER:
                return Parts(number(expr.value.real), number(expr.value.imag))
            case Kind.STATE if expr.label in self.complex_states:
                return Parts(*(Expr(Kind.STATE, label=name) for name in part_names(expr.label)))
            case Kind.DERIVATIVE:
                states = self.split(expr.operands[0])
                return Parts(*(Expr(expr.kind, (e,), e.label) if e != ZERO else e for e in states))
            case Kind.SUM:
                return Parts(*(add(*terms) for terms in zip(*map(self.split, expr.operands), strict=True)))
            case Kind.NEGATIVE:
                return Parts(*map(negate, self.split(expr.operands[0])))
            case Kind.PRODUCT:
                return functools.reduce(_times, map(self.split, expr.operands))
            case Kind.RECIPROCAL:
                return _inverse(self.settled(expr.operands[0]))
            case Kind.POWER:
                return self._power(expr)
            case Kind.CALL:
                return self._call(expr)
            case kind if kind in _LINEAR:
                others = [self.real(operand, "a time") for operand in expr.operands[1:]]
                return Parts(*(expr.of(e, *others) if e != ZERO else e for e in self.settled(expr.operands[0])))
        return Parts(expr.of(*(self.real(e, "a condition") for e in expr.operands)) if expr.operands else expr)

    def _power(self, expr: Expr) -> Parts:
        written, exponent, count = expr.operands[0], self.settled(expr.operands[1]), whole_exponent(expr)
        if written.kind == Kind.CALL and written.label == "abs" and count and count % 2 == 0:
            inner = self.settled(written.operands[0])
            return Parts(power(_norm(inner), number(count / 2)))
        base = self.settled(written)
        if base.im == exponent.im == ZERO:
            return Parts(power(base.re, exponent.re))
        if count is None or abs(count) > _HIGHEST_POWER:
            return _exp(_times(exponent, _log(base)))
        product = functools.reduce(_times, [base] * abs(count), Parts(ONE))
        return _inverse(product) if count < 0 else product

    def _call(self, expr: Expr) -> Parts:
        name, z = expr.label, self.settled(expr.operands[-1])
        if name == GATE:
            test = self.real(expr.operands[0], "a condition")
            return Parts(*(call(GATE, test, part) if part != ZERO else part for part in z))
        if name in PARTS:
            plain = {"re": Parts(z.re), "im": Parts(z.im), "conj": Parts(z.re, negate(z.im))}
            return plain.get(name) or Parts(call("atan2", z.im, z.re))
        if z.im != ZERO and len(expr.operands) == 1 and (value := _function(name, z)):
            return value
        return Parts(call(name, *(self.real(e, f"the argument of {name}()") for e in expr.operands)))


def _function(name: str, z: Parts) -> Parts | None:
    x, y = z
    if name in _QUOTIENTS:
        above, below = (_function(part, z) or z for part in _QUOTIENTS[name])
        return _times(above, _inverse(below))
    if name in ("sin", "cos", "sinh", "cosh"):
        partner, sign = {"sin": ("cos", 1), "cos": ("sin", -1), "sinh": ("cosh", 1), "cosh": ("sinh", 1)}[name]
        even, odd = ("cos", "sin") if name.endswith("h") else ("cosh", "sinh")
        return Parts(multiply(call(name, x), call(even, y)), multiply(number(sign), call(partner, x), call(odd, y)))
    if name == "sqrt":
        return _exp(_times(Parts(number(0.5)), _log(z)))
    return Parts(_modulus(z)) if name == "abs" else _exp(z) if name == "exp" else _log(z) if name == "log" else None


def _times(a: Parts, b: Parts) -> Parts:
    return Parts(subtract(multiply(a.re, b.re), multiply(a.im, b.im)), add(multiply(a.re, b.im), multiply(a.im, b.re)))


def _norm(z: Parts) -> Expr:
    return add(*(power(part, number(2.0)) for part in z))


def _modulus(z: Parts) -> Expr:
    return call("hypot", *z)


def _inverse(z: Parts) -> Parts:
    return Parts(divide(ONE, z.re)) if z.im == ZERO else Parts(divide(z.re, _norm(z)), negate(divide(z.im, _norm(z))))


def _exp(z: Parts) -> Parts:
    size = call("exp", z.re)
    return Parts(multiply(size, call("cos", z.im)), multiply(size, call("sin", z.im)))


def _log(z: Parts) -> Parts:
    return Parts(call("log", z.re)) if z.im == ZERO else Parts(call("log", _modulus(z)), call("atan2", z.im, z.re))


class _Residues:
    """Values modulo a prime, at random: exact, so zero only for what cancels. A function is a new unknown."""

    def __init__(self) -> None:
        self._random, self._unknowns = random.Random(0), dict[Hashable, int]()

    def of(self, expr: Expr) -> int:
        if expr.kind == Kind.NUMBER and abs(expr.value) < 1e308:
            above, below = float(expr.value.real).as_integer_ratio()
            return above * pow(below, -1, _PRIME) % _PRIME
        values = [self.of(operand) for operand in expr.operands]
        if expr.kind in (Kind.SUM, Kind.NEGATIVE):
            return sum(values) * (1 if expr.kind == Kind.SUM else -1) % _PRIME
        if expr.kind == Kind.PRODUCT:
            return functools.reduce(lambda a, b: a * b % _PRIME, values)
        if (exponent := -1 if expr.kind == Kind.RECIPROCAL else whole_exponent(expr)) is not None and values[0]:
            return pow(values[0], exponent, _PRIME)
        sign = 1
        if expr.kind == Kind.CALL and expr.label in ("sin", "sinh", "cos", "cosh") and 2 * values[0] > _PRIME:
            sign, values = -1 if expr.label.startswith("sin") else 1, [_PRIME - values[0]]
        return (
            sign * self._unknowns.setdefault((expr.kind, expr.label, *values), self._random.randrange(_PRIME)) % _PRIME
        )

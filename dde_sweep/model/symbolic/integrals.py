"""An integral over the past, as a sum of convolutions.

With u the delay beyond the shortest, the integrand must be Σ g(u)·(what is read now)·(what is read u earlier).
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import sympy as sp

from ...config.expressions.tree import Expr, Kind
from ...errors import InputError, Place
from .algebra import TIME, VARIABLE, Sym, to_sympy
from .atoms import Rule, delay_rule

_MOST_PRODUCTS = 200


class Product(NamedTuple):
    density: Sym
    still: Sym
    moving: Sym


class Integral:
    """`convert` gives the value of a part that concerns states, and `plain` that of an expression without any."""

    def __init__(
        self, expr: Expr, convert: Callable[[Expr], Sym], plain: Callable[[Expr], Sym], rules: list[Rule], place: Place
    ) -> None:
        self._label, self._place, self._plain = expr.label, place, plain
        integrand, *ends = expr.operands
        self._moving: dict[Expr, Sym] = {}
        self._still: dict[Expr, Sym] = {}
        value = to_sympy(integrand, self._placeholder)
        speeds = set().union(*(self._speeds(leaf, sp.S.Zero) for leaf in self._moving))
        if len(speeds) > 1:
            self._fail("its states must all be read at the same pace, as in x(t - s)*y(t - s - d)")
        # The time at which states are read changes by `speed` for each unit of the variable.
        speed = speeds.pop() if speeds else sp.S.One if _is_infinite(ends[0]) else -sp.S.One
        sign = 1 if speed.could_extract_minus_sign() else -1
        start, end = ends[::sign]
        if _is_infinite(start) or (_is_infinite(end) and end.value.real * sign < 0):
            self._fail("it reaches into the future. Check its ends and the sign of its variable")
        pace = -sign * speed
        self.length = None if _is_infinite(end) else sp.expand(sign * (plain(end) - plain(start))) * pace
        value = value.xreplace({VARIABLE: plain(start) + sign * VARIABLE / pace}) / pace
        value = value.replace(lambda part: part.is_Add and part.has(TIME), sp.expand_mul)
        if (self.length or pace).has(TIME):
            self._fail("its length depends on t. Write it over a fixed range of delays, as x(t - s)")
        rules.append(Rule(pace, sp.S.Zero, True, "an integral runs the wrong way", place))
        if self.length is not None:
            rules.append(delay_rule(self.length, place)._replace(complaint="an integral ends before it starts"))
        values = {symbol: convert(leaf) for leaf, symbol in self._still.items()}
        values |= {symbol: convert(self._at(leaf, start)) for leaf, symbol in self._moving.items()}
        if value.has(TIME):
            values[TIME] = convert(Expr(Kind.TIME))
        densities: dict[tuple[Sym, Sym], Sym] = {}
        for density, still, moving in self._separated(value):
            densities[still, moving] = densities.get((still, moving), sp.S.Zero) + density
        self.products = [Product(g, *(e.xreplace(values) for e in key)) for key, g in densities.items() if g != 0]

    def _fail(self, reason: str) -> NoReturn:
        raise InputError(f"this integral cannot be taken: {reason}.", self._place)

    def _at(self, leaf: Expr, start: Expr) -> Expr:
        return leaf.replaced(lambda part: start if part.kind == Kind.BOUND and part.label == self._label else None)

    def _placeholder(self, leaf: Expr) -> Sym:
        if leaf.kind == Kind.NODE_VALUE or (leaf.kind == Kind.SELF and not leaf.labels(Kind.STATE)):
            return self._plain(leaf)
        known = self._moving if self._label in leaf.labels(Kind.BOUND) else self._still
        return known.setdefault(leaf, sp.Symbol(f"leaf {len(self._moving) + len(self._still)}"))

    def _speeds(self, expr: Expr, speed: Sym) -> set[Sym]:
        """For each state in it, the derivative of the time at which that is read by the variable."""
        if expr.kind == Kind.STATE:
            return {speed}
        if expr.kind == Kind.BOUND and expr.label == self._label:
            self._fail("its variable may not stand inside conv(), coupled() or another integral, except in a time")
        if expr.kind != Kind.AT:
            return set().union(*(self._speeds(operand, speed) for operand in expr.operands))
        time = expr.operands[1]
        if self._label in (variables := time.labels(Kind.BOUND)):
            if (
                len(variables) > 1
                or time.labels(Kind.STATE)
                or (slope := self._plain(time).diff(VARIABLE)).has(VARIABLE)
            ):
                self._fail("a time in it must be linear in its variable, and hold no state or other variable")
            speed += slope
        return self._speeds(expr.operands[0], speed)

    def _separated(self, expr: Sym) -> list[Product]:
        one = sp.S.One
        if (slot := self._slot(expr)) is not None:
            return [Product(*(expr if k == slot else one for k in range(3)))]
        if expr.has(TIME) and expr.has(VARIABLE) and not expr.free_symbols & {*self._still.values()}:
            # A function of t − u alone belongs to what is read u earlier.
            earlier = expr.xreplace({TIME: TIME + VARIABLE})
            earlier = earlier.replace(lambda part: part.is_Add or part.is_Mul, sp.expand_mul)
            if not earlier.has(VARIABLE):
                return [Product(one, one, earlier)]
        if expr.is_Add:
            return [product for part in expr.args for product in self._separated(part)]
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0):
            factors = expr.args if expr.is_Mul else [expr.base] * int(expr.exp)
            return functools.reduce(self._times, map(self._separated, factors))
        if isinstance(expr, sp.exp | sp.sin | sp.cos):
            terms = sp.Add.make_args(sp.expand_mul(expr.args[0]))
            slot = self._slot(terms[0])
            a = sp.Add(*(term for term in terms if self._slot(term) == slot))
            if slot is not None and (b := sp.Add(*terms) - a) != 0:
                if isinstance(expr, sp.exp):
                    return self._times(self._separated(sp.exp(a)), self._separated(sp.exp(b)))
                sine, cosine = (
                    sp.sin(a) * sp.cos(b) + sp.cos(a) * sp.sin(b),
                    sp.cos(a) * sp.cos(b) - sp.sin(a) * sp.sin(b),
                )
                return self._separated(sine if isinstance(expr, sp.sin) else cosine)
        self._fail("it must be a sum of products of a weight, present states and past states, as exp(-s)*y*f(x(t - s))")

    def _slot(self, expr: Sym) -> int | None:
        """Which of a product's three factors can hold it, if one can."""
        free = expr.free_symbols
        holds = [VARIABLE in free, bool(free & {*self._still.values()}), bool(free & {*self._moving.values()})]
        holds[1] |= TIME in free
        return None if sum(holds) > 1 else holds.index(True) if any(holds) else 0

    def _times(self, left: list[Product], right: list[Product]) -> list[Product]:
        if len(left) * len(right) > _MOST_PRODUCTS:
            self._fail(f"multiplied out, it has over {_MOST_PRODUCTS} terms")
        return [Product(*(x * y for x, y in zip(a, b, strict=True))) for a in left for b in right]


def _is_infinite(end: Expr) -> bool:
    return end.kind == Kind.NUMBER and math.isinf(end.value.real)

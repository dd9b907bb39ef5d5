"""A linear model as a list of terms, and the two model forms that are linear as written."""

from typing import NamedTuple

import sympy as sp

from ..config import limits
from ..config.expression import Expr
from ..config.objects import Characteristic, Config, Linear
from ..core.records import DELAY
from ..errors import InputError, Place
from .algebra import VARIABLE, Abs, Sym, to_sympy
from .kernels import Atom, Part, Rule, delay_rule, kernel_parts

_MOST_TERMS = 2_000
_HIGHEST_DEGREE = 200


class Term(NamedTuple):
    """The equation of state `row` holds coefficient · (state `column`, through the delay and kernels)."""

    row: int
    column: int
    coefficient: Sym
    delay: Sym
    kernels: tuple[Atom, ...] = ()

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return (Atom(DELAY, (self.delay,)),) * (self.delay != 0) + self.kernels


def linear_terms(config: Config, model: Linear, rules: list[Rule]) -> list[Term]:
    terms = []
    for term in model.terms:
        delay = to_sympy(term.delay) if term.delay else sp.S.Zero
        rules.append(delay_rule(delay, model.place))
        parts = kernel_parts(config.kernels[term.kernel], rules) if term.kernel else [Part(sp.S.One, sp.S.Zero, None)]
        for i, row in enumerate(term.matrix):
            for j, entry in enumerate(row):
                if entry.kind != "number" or entry.value:
                    value = to_sympy(entry)
                    terms += [Term(i, j, p.weight * value, delay + p.lag, (p.atom,) if p.atom else ()) for p in parts]
    return terms


Quasi = dict[tuple[int, Sym], Sym]  # (power of s, delay) → coefficient


def characteristic_terms(model: Characteristic, rules: list[Rule]) -> tuple[int, list[Term]]:
    """The size and terms of a system with these roots: a companion matrix for each factor as it is written."""
    size, terms = 0, []
    for factor in _factors(model.function):
        quasi = {key: value for key, value in _quasi(factor, model.place).items() if value != 0}
        degree = max((power for power, _ in quasi), default=0)
        leading = [delay for power, delay in quasi if power == degree]
        if len(leading) > 1:
            raise InputError(
                "the highest power of s also comes with a delay. Such neutral equations are not supported.",
                model.place,
            )
        if not quasi or size + degree > limits.STATES:
            raise InputError("the characteristic function is zero, or of too high a degree.", model.place)
        lead = quasi.pop((degree, leading[0]))
        rules.append(Rule(Abs(lead), sp.S.Zero, True, "the leading coefficient vanishes", model.place))
        terms += [Term(size + k, size + k + 1, sp.S.One, sp.S.Zero) for k in range(degree - 1)]
        for (power, delay), coefficient in quasi.items():
            rule = delay_rule(delay - leading[0], model.place)
            rules.append(rule._replace(complaint=f"{rule.complaint}, so the equation is advanced rather than retarded"))
            terms.append(Term(size + degree - 1, size + power, -coefficient / lead, delay - leading[0]))
        size += degree
    if size == 0:
        raise InputError("the characteristic function needs a power of s, as in s + a*exp(-s*tau).", model.place)
    return size, terms


def _factors(expr: Expr) -> list[Expr]:
    if expr.kind == "product" and all(
        part.kind != "reciprocal" or not part.labels("variable") for part in expr.operands
    ):
        return [factor for part in expr.operands for factor in _factors(part)]
    if expr.kind == "power" and expr.operands[0].kind == "sum" and expr.operands[1].kind == "number":
        exponent = expr.operands[1].value
        if exponent in range(1, 13):
            return [expr.operands[0]] * int(exponent.real)
    return [expr]


def _quasi(expr: Expr, place: Place) -> Quasi:
    zero = sp.S.Zero
    if not expr.labels("variable"):
        return {(0, zero): to_sympy(expr)}
    if expr.kind == "variable":
        return {(1, zero): sp.S.One}
    if expr.kind == "call" and expr.label == "exp":
        exponent = to_sympy(expr.operands[0])
        slope = exponent.diff(VARIABLE)
        if not slope.has(VARIABLE):
            return {(0, -slope): sp.exp(exponent.xreplace({VARIABLE: zero}))}
    if expr.kind in ("sum", "product", "negative", "reciprocal", "power"):
        first, *others = (_quasi(operand, place) for operand in expr.operands)
        if expr.kind == "sum":
            for other in others:
                first |= {key: first.get(key, zero) + value for key, value in other.items()}
            return first
        if expr.kind == "negative":
            return {key: -value for key, value in first.items()}
        if expr.kind == "reciprocal" and len(first) == 1 and next(iter(first))[0] == 0:
            return {(0, -delay): 1 / value for (_, delay), value in first.items()}
        if (
            expr.kind == "power"
            and expr.operands[1].kind == "number"
            and expr.operands[1].value in range(_HIGHEST_DEGREE)
        ):
            first, others = {(0, zero): sp.S.One}, [first] * int(expr.operands[1].value.real)
        elif expr.kind != "product":
            raise _not_quasi(place)
        for other in others:
            first = _multiply(first, other, place)
        return first
    raise _not_quasi(place)


def _not_quasi(place: Place) -> InputError:
    return InputError(
        "this is not a quasi-polynomial: s may appear only in whole powers and as exp(-s*delay). Multiply through by "
        "any denominator, or give the model as 'equations' with a kernel.",
        place,
    )


def _multiply(a: Quasi, b: Quasi, place: Place) -> Quasi:
    product: Quasi = {}
    if len(a) * len(b) <= _MOST_TERMS:
        for (p, d), x in a.items():
            for (q, e), y in b.items():
                product[p + q, d + e] = product.get((p + q, d + e), 0) + x * y
    if not product or max(p for p, _ in product) > _HIGHEST_DEGREE or sum(map(sp.count_ops, product.values())) > 20_000:
        raise InputError(
            f"multiplied out, this passes the limit of degree {_HIGHEST_DEGREE} or {_MOST_TERMS:,} terms.", place
        )
    return product

"""Recognise a density as a sum of terms c sᵖ e^(−bs), each of which is a gamma kernel."""

import functools

import sympy as sp

from .algebra import VARIABLE, Power, Sym

Terms = dict[tuple[Sym, Sym], Sym]  # (p, b) → c

_MOST_TERMS = 200


class _Unrecognised(Exception):
    pass


def gamma_terms(density: Sym) -> Terms | None:
    try:
        return {key: factor for key, factor in _terms(density).items() if factor != 0}
    except _Unrecognised:
        return None


def _terms(expr: Sym) -> Terms:
    zero = sp.S.Zero
    if not expr.has(VARIABLE):
        return {(zero, zero): expr}
    if expr == VARIABLE:
        return {(sp.S.One, zero): sp.S.One}
    if expr.is_Add:
        total: Terms = {}
        for key, factor in (item for part in expr.args for item in _terms(part).items()):
            total[key] = total.get(key, zero) + factor
        return total
    if expr.is_Mul:
        return functools.reduce(_product, map(_terms, expr.args))
    if isinstance(expr, sp.exp) and not (slope := expr.args[0].diff(VARIABLE)).has(VARIABLE):
        return {(zero, -slope): sp.exp(expr.args[0].xreplace({VARIABLE: zero}))}
    if (expr.is_Pow or isinstance(expr, Power)) and not expr.args[1].has(VARIABLE):
        return _power(_terms(expr.args[0]), expr.args[1])
    raise _Unrecognised


def _power(base: Terms, exponent: Sym) -> Terms:
    if len(base) == 1:
        (((power, rate), factor),) = base.items()
        return {(power * exponent, rate * exponent): factor if factor == 1 else Power(factor, exponent)}
    if exponent.is_Integer and 0 < exponent <= 12:
        return functools.reduce(_product, [base] * int(exponent))
    raise _Unrecognised


def _product(a: Terms, b: Terms) -> Terms:
    if len(a) * len(b) > _MOST_TERMS:
        raise _Unrecognised
    product: Terms = {}
    for (p, rate), x in a.items():
        for (q, other), y in b.items():
            product[p + q, rate + other] = product.get((p + q, rate + other), sp.S.Zero) + x * y
    return product

"""A first-order system whose determinant is a given quasi-polynomial."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from ...config import limits
from ...config.expressions.compose import whole_exponent
from ...config.expressions.tree import Expr, Kind, number
from ...config.objects import Characteristic, Config
from ...core.records import MAX_DEGREE
from ...errors import InputError, Place
from .algebra import VARIABLE, Abs, Sym, to_sympy
from .atoms import Rule, delay_rule, density_parts
from .terms import Term
from .transfer import Cancellation, as_fraction, impulse_response, not_rational

_MOST_TERMS = 2_000
_MOST_OPERATIONS = 20_000  # in all coefficients
_HIGHEST_DEGREE = 200

Quasi = dict[tuple[int, Sym], Sym]  # (power of s, delay) → coefficient
Signal = dict[tuple[int, Sym], Sym]  # (state, delay) → coefficient; the state ~k is the derivative of state k


class Product(NamedTuple):
    """One summand as it is written."""

    factors: list[Quasi]

    @property
    def degree(self) -> int:
        return sum(map(_degree, self.factors))


def characteristic_terms(config: Config, model: Characteristic, rules: list[Rule]) -> tuple[int, list[Term], int]:
    """The size and terms of the system, and how many roots at zero it has beyond those of the function."""
    fraction = as_fraction(model.function)
    if not fraction.below:
        is_written = not any(_is_divisor(part) for part in model.function.walk())
        return *_by_factors(model.function if is_written else fraction.numerator, model, rules), 0
    typical = {**config.parameters, **{axis.name: float(np.median(abs(axis.values))) for axis in config.axes}}
    cancellation = Cancellation(fraction, typical, model.place)
    if not cancellation.cancels():
        return *_by_factors(fraction.numerator, model, rules), 0
    return _divided(cancellation, rules, model.place)


def _is_divisor(expr: Expr) -> bool:
    return (expr.kind == Kind.RECIPROCAL or (whole_exponent(expr) or 0) < 0) and bool(expr.labels(Kind.VARIABLE))


def _divided(cancellation: Cancellation, rules: list[Rule], place: Place) -> tuple[int, list[Term], int]:
    """For Σ P_k(s) e^(−sτ_k)/D(s), which has no pole.

    With P_k = Q_k D + R_k, and R_k/D the transform of r_k, it is Σ Q_k e^(−sτ_k) − Σ ∫₀^τ_k r_k(u − τ_k) e^(−su) du.
    """
    above, divisors = cancellation.reduced()
    parts: dict[Sym, Sym] = {}
    for (power, *multiples), value in sp.Poly(above, VARIABLE, *cancellation.delays.values()).terms():
        delay = sp.Add(*(n * unit for n, unit in zip(multiples, cancellation.delays, strict=True)))
        parts[delay] = parts.get(delay, sp.S.Zero) + value * VARIABLE**power
    highest = max(sp.degree(part, VARIABLE) for part in parts.values())
    shift = _shortest([delay for delay, part in parts.items() if sp.degree(part, VARIABLE) == highest])
    divisor, forced = sp.Mul(*(factor**order for factor, order in divisors.items())), 0
    if divisors and sp.degree(parts[shift], VARIABLE) <= sp.degree(divisor, VARIABLE):  # no derivative would be left
        if divisors.keys() != {VARIABLE}:
            raise _needs_a_power(place)
        divisors, divisor, forced = {}, sp.S.One, divisors[VARIABLE]
    quasi: Quasi = {}
    integrals = []
    for delay, part in ((delay - shift, part) for delay, part in parts.items()):
        quotient, remainder = (p.as_expr() for p in sp.div(*(sp.Poly(e, VARIABLE) for e in (part, divisor))))
        quasi |= {(p, delay): cancellation.restored(c) for (p,), c in sp.Poly(quotient, VARIABLE).terms() if c != 0}
        if remainder != 0 and delay != 0:
            density = cancellation.restored(impulse_response(remainder, divisors, VARIABLE - delay, place))
            rules.append(delay_rule(delay, place))
            integrals += density_parts(density, delay, rules, place)
    if not quasi or not _degree(quasi):
        raise _needs_a_power(place)
    rows, lead = _cascade(Product([quasi]), [], rules, place), quasi[_degree(quasi), sp.S.Zero]
    terms = _terms(rows, 0)
    terms += [Term(len(rows) - 1, 0, weight / lead, lag, (atom,)) for weight, lag, atom in integrals if atom]
    return len(rows), terms, forced


def _terms(rows: list[Signal], first: int) -> list[Term]:
    return [
        Term(first + i, first + max(j, ~j), value, delay, (), j < 0)
        for i, row in enumerate(rows)
        for (j, delay), value in row.items()
    ]


def _shortest(delays: list[Sym]) -> Sym:
    """As they are written: with every parameter at one. Where another is shorter still, a rule says so."""
    return min(delays, key=lambda d: (complex(d.xreplace(dict.fromkeys(d.free_symbols, 1.01))).real, d != 0))


def _needs_a_power(place: Place) -> InputError:
    return InputError("the characteristic function needs a power of s, as in s + a*exp(-s*tau).", place)


def _by_factors(function: Expr, model: Characteristic, rules: list[Rule]) -> tuple[int, list[Term]]:
    """A block for each factor as it is written."""
    size, terms = 0, []
    products = [_leading_product(factor, model.place) for factor in _factors(function)]
    if any(stages.degree == 0 and _is_neutral(stages) for stages, _ in products):  # as 1 + exp(−s), it has no state
        products = [(Product([_nonzero(_quasi(function, model.place))]), [])]
    for stages, rest in products:
        if size + stages.degree > limits.STATES:
            raise InputError(f"the factors add up to a degree of over {limits.STATES:,}, the limit.", model.place)
        rows = _cascade(stages, rest, rules, model.place)
        terms += _terms(rows, size)
        size += len(rows)
    if size == 0:
        raise _needs_a_power(model.place)
    return size, terms


def _leading_product(expr: Expr, place: Place) -> tuple[Product, list[Product]]:
    """The summand of highest degree, and the others.

    Multiplied out, (s + 1)^50 loses all its digits, so a product is kept as it is where it can be. Up to the degree
    that the core multiplies out anyway, that pays only if the other summands hold no power of s.
    """
    products = [Product([_nonzero(_quasi(factor, place)) for factor in _factors(part)]) for part in _summands(expr)]
    products = sorted((product for product in products if all(product.factors)), key=lambda product: -product.degree)
    degrees = [product.degree for product in products] + [-1, -1]
    if degrees[0] > _HIGHEST_DEGREE:
        raise _too_large(place)
    if degrees[0] > degrees[1] and not _is_neutral(products[0]) and (degrees[0] > MAX_DEGREE or degrees[1] <= 0):
        return Product(sorted(products[0].factors, key=len)), products[1:]
    if not (whole := _nonzero(_quasi(expr, place))):
        raise InputError("the characteristic function is zero. Check it for terms that cancel.", place)
    return Product([whole]), []


def _is_neutral(product: Product) -> bool:
    return any(sum(power == _degree(factor) for power, _ in factor) > 1 for factor in product.factors)


def _cascade(stages: Product, rest: list[Product], rules: list[Rule], place: Place) -> list[Signal]:
    """The derivative of each state, for L_1⋯L_m + R: with D = d/dt, L_k(D) z_k = z_(k+1) and z_(m+1) = −R(D) z_1."""
    rows: list[Signal] = []
    gain, lag, last = sp.S.One, sp.S.Zero, -1  # on the input of the stage before, whose equation is row `last`
    for stage in stages.factors:
        degree, first = _degree(stage), len(rows)
        leading_delay = _shortest([delay for power, delay in stage if power == degree])
        leading, lag = stage[degree, leading_delay], lag + leading_delay
        rules.append(Rule(Abs(leading), sp.S.Zero, True, "the leading coefficient vanishes", place))
        if degree and rows:
            rows[last][first, sp.S.Zero], gain = gain, sp.S.One
        if degree:
            rows += [{(first + k, sp.S.Zero): sp.S.One} for k in range(1, degree)]
            states = [*range(first, first + degree), ~(first + degree - 1)]
            rows.append({(states[p], d - leading_delay): -c / leading for (p, d), c in stage.items()})
            del rows[-1][states[-1], sp.S.Zero]
        gain, last = gain / leading, len(rows) - 1
    feedback: Signal = {}
    for product in rest:
        signal = {(0, -lag): -gain}
        for factor in sorted(product.factors, key=lambda factor: -_degree(factor)):
            signal = _apply(factor, signal, rows, place)
        _add(feedback, signal)
    if rows:
        _add(rows[last], feedback)
    rows = list(map(_nonzero, rows))
    for delay in dict.fromkeys(delay for row in rows for _, delay in row):
        rule = delay_rule(delay, place)
        rules.append(rule._replace(complaint=f"{rule.complaint}, so the equation is of advanced type"))
    return rows


def _apply(operator: Quasi, signal: Signal, rows: list[Signal], place: Place) -> Signal:
    """operator(D) signal, by Horner's rule. The order stays too low to reach the equation that is not finished."""
    total: Signal = {}
    for order in range(_degree(operator), -1, -1):
        earlier, total = total, {}
        for (state, delay), value in earlier.items():
            _add(total, rows[state], value, delay)
        for (power, delay), value in operator.items():
            if power == order:
                _add(total, signal, value, delay)
        if len(total) > _MOST_TERMS or sum(map(sp.count_ops, total.values())) > _MOST_OPERATIONS:
            raise _too_large(place)
    return total


def _add(total: Signal, signal: Signal, gain: Sym = sp.S.One, lag: Sym = sp.S.Zero) -> None:
    for (state, delay), value in signal.items():
        total[state, delay + lag] = total.get((state, delay + lag), sp.S.Zero) + gain * value


def _degree(quasi: Quasi) -> int:
    return max(power for power, _ in quasi)


def _nonzero(quasi: Quasi) -> Quasi:
    return {key: value for key, value in quasi.items() if value != 0}


def _summands(expr: Expr) -> list[Expr]:
    if expr.kind == Kind.NEGATIVE:
        return [Expr(Kind.NEGATIVE, (part,)) for part in _summands(expr.operands[0])]
    return [part for operand in expr.operands for part in _summands(operand)] if expr.kind == Kind.SUM else [expr]


def _factors(expr: Expr) -> list[Expr]:
    if not expr.labels(Kind.VARIABLE):
        return [expr]
    if expr.kind == Kind.NEGATIVE:
        return [number(-1.0), *_factors(expr.operands[0])]
    if expr.kind == Kind.PRODUCT:
        return [factor for part in expr.operands for factor in _factors(part)]
    if (exponent := _whole_exponent(expr)) and len(inner := _factors(expr.operands[0])) * exponent <= limits.STATES:
        return inner * exponent
    return [expr]


def _whole_exponent(expr: Expr) -> int | None:
    return None if (exponent := whole_exponent(expr)) is None or exponent < 0 else exponent


def _quasi(expr: Expr, place: Place) -> Quasi:
    """Multiplied out."""
    zero = sp.S.Zero
    if not expr.labels(Kind.VARIABLE):
        return {(0, zero): to_sympy(expr)}
    if expr.kind == Kind.VARIABLE:
        return {(1, zero): sp.S.One}
    if expr.kind == Kind.CALL and expr.label == "exp":
        exponent = to_sympy(expr.operands[0])
        if not (slope := exponent.diff(VARIABLE)).has(VARIABLE):
            return {(0, -slope): sp.exp(exponent.xreplace({VARIABLE: zero}))}
    elif expr.kind in (Kind.SUM, Kind.NEGATIVE):
        total: Quasi = {}
        for operand in expr.operands:
            _add(total, _quasi(operand, place), sp.S.One if expr.kind == Kind.SUM else -sp.S.One)
        return total
    elif expr.kind == Kind.RECIPROCAL:
        (power, delay), *others = below = _quasi(expr.operands[0], place)
        if power == 0 and not others:
            return {(0, -delay): 1 / below[power, delay]}
    elif expr.kind == Kind.PRODUCT:
        return _multiply([_quasi(operand, place) for operand in expr.operands], place)
    elif (count := _whole_exponent(expr)) is not None:
        return _multiply([_quasi(expr.operands[0], place)] * count, place)
    raise not_rational(place)


def _multiply(factors: list[Quasi], place: Place) -> Quasi:
    product: Quasi = {(0, sp.S.Zero): sp.S.One}
    for factor in factors:
        if len(product) * len(factor) > _MOST_TERMS:
            raise _too_large(place)
        earlier, product = product, {}
        for (p, d), x in earlier.items():
            for (q, e), y in factor.items():
                product[p + q, d + e] = product.get((p + q, d + e), 0) + x * y
        if _degree(product) > _HIGHEST_DEGREE or sum(map(sp.count_ops, product.values())) > _MOST_OPERATIONS:
            raise _too_large(place)
    return product


def _too_large(place: Place) -> InputError:
    return InputError(
        f"multiplied out, this passes the limit of degree {_HIGHEST_DEGREE} or {_MOST_TERMS:,} terms.", place
    )

"""A transfer function as a numerator over denominators, and what of those cancels for all parameter values."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

from ...config.expressions import compose
from ...config.expressions.tree import Expr, Kind, number
from ...errors import InputError, Place
from .algebra import VARIABLE, Sym, ordered_symbols, to_sympy
from .tapes import Specialiser

_HIGHEST_DEGREE = 400  # of all denominators together
_LONGEST_MULTIPLE = 64  # of a delay that is still taken for a power of its exponential
_CANCELLED = 1e-12  # of the terms' sizes: the constants were rounded to doubles


class Fraction(NamedTuple):
    above: Counter[Expr]  # factors, as they are written
    below: Counter[Expr]

    @property
    def numerator(self) -> Expr:
        return _product(self.above)


def as_fraction(expr: Expr) -> Fraction:
    """Over a common denominator, which is the lowest as far as equal factors are written alike."""
    exponent = -1 if expr.kind == Kind.RECIPROCAL else compose.whole_exponent(expr)
    if not expr.labels(Kind.VARIABLE):
        return Fraction(Counter([expr]), Counter())
    parts = [as_fraction(operand) for operand in expr.operands] if expr.kind != Kind.CALL else []
    if expr.kind == Kind.SUM and any(part.below for part in parts):
        below = Counter({factor: max(part.below[factor] for part in parts) for part in parts for factor in part.below})
        return Fraction(Counter([compose.add(*(_product(part.above + (below - part.below)) for part in parts))]), below)
    if expr.kind in (Kind.PRODUCT, Kind.NEGATIVE):
        sign = Counter([number(-1.0)] * (expr.kind == Kind.NEGATIVE))
        above, below = sum((part.above for part in parts), sign), sum((part.below for part in parts), Counter[Expr]())
    elif exponent is not None:
        above, below = (Counter({e: abs(exponent) * n for e, n in side.items()}) for side in parts[0])
        above, below = (below, above) if exponent < 0 else (above, below)
    else:
        return Fraction(Counter([expr]), Counter())
    # Constants and exponentials have no zeros, and so are no poles.
    units = Counter({e: n for e, n in below.items() if not e.labels(Kind.VARIABLE) or e.kind == Kind.CALL})
    above += Counter({compose.divide(compose.ONE, e): n for e, n in units.items()})
    below -= units
    return Fraction(above - below, below - above)


def _product(factors: Counter[Expr]) -> Expr:
    return compose.multiply(*(compose.power(factor, number(float(n))) for factor, n in factors.items()))


class Cancellation:
    """The fraction as polynomials in s and in z_k = exp(−s d_k), where each d_k is a term of some delay."""

    def __init__(self, fraction: Fraction, typical: Mapping[str, float], place: Place) -> None:
        self._place, self._constants = place, dict[Sym, Sym]()
        self.delays: dict[Sym, Sym] = {}
        self.above = sp.together(self._algebraic(fraction.numerator)).as_numer_denom()[0]
        self.below = [(sp.together(self._algebraic(e)).as_numer_denom()[0], n) for e, n in fraction.below.items()]
        self._trial = self._near(typical)

    def _algebraic(self, expr: Expr) -> Sym:
        if not expr.labels(Kind.VARIABLE):
            return self._constant(to_sympy(expr))
        if expr.kind == Kind.VARIABLE:
            return VARIABLE
        if expr.kind == Kind.CALL and expr.label == "exp":
            exponent = to_sympy(expr.operands[0])
            if not (slope := exponent.diff(VARIABLE)).has(VARIABLE):
                factor = self._constant(sp.exp(exponent.xreplace({VARIABLE: sp.S.Zero})))
                return factor * sp.Mul(*map(self._exponential, sp.Add.make_args(sp.expand_mul(-slope))))
        parts = [self._algebraic(operand) for operand in expr.operands] if expr.kind != Kind.CALL else []
        if (exponent := -1 if expr.kind == Kind.RECIPROCAL else compose.whole_exponent(expr)) is not None:
            return parts[0] ** exponent
        if expr.kind in (Kind.SUM, Kind.PRODUCT, Kind.NEGATIVE):
            return sp.Add(*parts) if expr.kind == Kind.SUM else sp.Mul(*parts) * (-1) ** (expr.kind == Kind.NEGATIVE)
        raise not_rational(self._place)

    def _constant(self, value: Sym) -> Sym:
        """A rational function of the parameters, and of a new symbol for each other function of them."""
        if value.is_Float:
            return _simplest(float(value))
        if value.is_Rational or value.is_Symbol:
            return value
        if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
            return value.func(*map(self._constant, value.args))
        return self._constants.setdefault(value, sp.Symbol(f"constant {len(self._constants)}"))

    def _exponential(self, delay: Sym) -> Sym:
        multiple, unit = delay.as_coeff_Mul()
        if not (multiple.is_Integer and abs(multiple) <= _LONGEST_MULTIPLE):
            multiple, unit = sp.sign(multiple), abs(multiple) * unit
        return self.delays.setdefault(unit, sp.Symbol(f"exponential {len(self.delays)}")) ** multiple

    def restored(self, value: Sym) -> Sym:
        return value.xreplace({symbol: constant for constant, symbol in self._constants.items()})

    def _near(self, typical: Mapping[str, float]) -> dict[Sym, Sym]:
        """Rational values near the config's own, at which nothing coincides by chance. That of z_k is d_k."""
        random = np.random.default_rng(5)
        for _ in range(20):
            near = {sp.Symbol(name): (value or 1.0) * random.uniform(0.6, 1) for name, value in sorted(typical.items())}
            put_in = Specialiser(near)
            values = {symbol: put_in(value) for value, symbol in (self._constants | self.delays).items()}
            if all(value.is_finite for value in values.values()):
                exact = {symbol: value if value.is_real else 1 + abs(value) for symbol, value in values.items()}
                return {symbol: sp.Rational(float(value)) for symbol, value in (near | exact).items()}
        raise InputError("the transfer function has no value near these parameters. Check its constants.", self._place)

    def _tried(self, value: Sym) -> sp.Poly:
        constants = {symbol: x for symbol, x in self._trial.items() if symbol not in self.delays.values()}
        return sp.Poly(value.xreplace(constants), VARIABLE, *self.delays.values(), domain="QQ")

    def cancels(self) -> bool:
        """Whether anything does. It is tried on numbers, since multiplying the symbols out may be slow."""
        if sum(n * self._tried(factor).total_degree() for factor, n in self.below) > _HIGHEST_DEGREE:
            raise InputError(
                f"the denominators pass the limit of degree {_HIGHEST_DEGREE}. Simplify them.", self._place
            )
        above = self._tried(self.above)
        factors = [factor for whole, _ in self.below for factor, _ in self._tried(whole).factor_list()[1]]
        return any(
            above.rem(f).is_zero or self._order(above, f, 1)
            for f in factors
            if f.degree(VARIABLE) or len(f.terms()) > 1
        )

    def reduced(self) -> tuple[Sym, dict[Sym, int]]:
        """The numerator in lowest terms; and the polynomials in s that still divide it as a function, how often."""
        above, below = sp.fraction(sp.cancel(self.above / sp.Mul(*(factor**n for factor, n in self.below))))
        tried, divisors = self._tried(above), {}
        for factor, most in sp.factor_list(below)[1]:
            if order := self._order(tried, self._tried(factor), most):
                divisors[factor] = order
        return above, divisors

    def _order(self, above: sp.Poly, factor: sp.Poly, most: int) -> int:
        """How many derivatives of Σ P_k(s) exp(−sτ_k) vanish at a root of the factor, up to `most`."""
        if factor.degree(VARIABLE) == 0 or factor.as_expr().free_symbols != {VARIABLE}:
            return 0
        divisor, parts = sp.Poly(factor.as_expr(), VARIABLE, domain="QQ"), dict[Sym, sp.Poly]()
        for (power, *multiples), value in above.terms():
            delay = sum((n * self._trial[z] for n, z in zip(multiples, self.delays.values(), strict=True)), sp.S.Zero)
            parts[delay] = sp.Poly(value * VARIABLE**power, VARIABLE, domain="QQ") + parts.get(delay, 0)
        root = _root(divisor)
        for order in range(most):
            values = [
                mpmath.polyval([_float(c) for c in part.rem(divisor).all_coeffs()], root)
                * mpmath.exp(-root * _float(delay))
                for delay, part in parts.items()
            ]
            if abs(sum(values)) > _CANCELLED * sum(map(abs, values)):
                return order
            parts = {delay: part.diff(VARIABLE) - part * delay for delay, part in parts.items()}
        return most


def _float(value: Sym) -> mpmath.mpf:
    return mpmath.mpf(value.p) / value.q


def _root(polynomial: sp.Poly) -> mpmath.mpc:
    import flint

    whole = [int(c) for c in polynomial.clear_denoms()[1].all_coeffs()[::-1]]
    return mpmath.mpc(complex(flint.fmpz_poly(whole).complex_roots()[0][0]))


def _simplest(value: float) -> Sym:
    """The number that was probably written: 1/3, or 0.1."""
    fraction = sp.Rational(value).limit_denominator(1000)
    return fraction if abs(float(fraction) - value) <= 4e-16 * abs(value) else sp.Rational(repr(value))


def impulse_response(remainder: Sym, divisors: Mapping[Sym, int], time: Sym, place: Place) -> Sym:
    """r(time) = Σ residues of e^(s·time) remainder/Π divisors, so that the Laplace transform of r is that ratio."""
    poles, lead = Counter[Sym](), sp.S.One
    for factor, order in divisors.items():
        polynomial = sp.Poly(factor, VARIABLE)
        lead *= polynomial.LC() ** order
        own = sp.roots(polynomial) if polynomial.degree() <= 2 else {}
        if not own or any(not part.exp.is_Integer for pole in own for part in pole.atoms(sp.Pow) if part.free_symbols):
            raise InputError(
                "a pole cancels for all parameter values, but it has no simple form. Write that part as an integral() "
                "in 'equations'.",
                place,
            )
        poles.update({pole: n * order for pole, n in own.items()})
    lag, total = sp.Symbol("lag of response"), sp.S.Zero
    for pole, order in poles.items():
        others = sp.Mul(*((VARIABLE - other) ** n for other, n in poles.items() if other != pole))
        regular = remainder * sp.exp(VARIABLE * lag) / (lead * others)
        total += regular.diff(VARIABLE, order - 1).xreplace({VARIABLE: pole}) / sp.factorial(order - 1)
    if total.has(sp.I):  # the poles come in conjugate pairs
        real = {symbol: sp.Dummy(real=True) for symbol in ordered_symbols(total)}
        total = sp.expand_complex(total.xreplace(real)).as_real_imag()[0].xreplace({b: a for a, b in real.items()})
    return total.xreplace({lag: time})


def not_rational(place: Place) -> InputError:
    return InputError(
        "this is not a quasi-polynomial or a ratio of them: s may appear only in whole powers and as exp(-s*delay). "
        "For another kernel, give the model as 'equations'.",
        place,
    )

"""Interval arithmetic on a tape: enclose each register over a box, and narrow a box from what its outputs must be.

An interval holds the values at those points of the box where there is one. It is empty unless low <= high.
"""

import math

import numpy as np

from ...jit.decorators import inline, int64, jit
from ..records import EPS
from . import opcodes as op
from .interpreter import apply

Interval = tuple[float, float]

_INF = math.inf
_HUGE, _TINY = 1e308, 1e-307
_GAMMA_RISES_FROM, _GAMMA_FALLS_UNTIL, _LEAST_GAMMA = 1.4616, 1.4617, 0.8856  # round the minimum of Γ


@inline
def _outward(a: float, b: float) -> Interval:
    """Allow for rounding and overflow. Zero stays exact."""
    a, b = _HUGE if a > _HUGE else a, -_HUGE if b < -_HUGE else b
    return a - 4 * EPS * abs(a), b + 4 * EPS * abs(b)


@inline
def _times(a: float, b: float) -> float:
    return 0.0 if a == 0 or b == 0 else a * b


@inline
def _product(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] · [c, d]"""
    p, q, r, s = _times(a, c), _times(a, d), _times(b, c), _times(b, d)
    return min(min(p, q), min(r, s)), max(max(p, q), max(r, s))


@jit
def _quotient(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] / [c, d]"""
    if c < 0 < d or c == d == 0:
        return _product(a, b, -_INF, _INF)
    return _product(a, b, -_INF if d == 0 else 1 / d, _INF if c == 0 else 1 / c)


@inline
def _magnitude(a: float, b: float) -> Interval:
    """|[a, b]|"""
    return max(0.0, max(a, -b)), max(-a, b)


@jit
def _power(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b]^[c, d]. A negative base has a value only for a whole exponent."""
    if a < 0 and c == d == np.floor(c):
        if c % 2 == 0:
            a, b = _magnitude(a, b)
        elif c < 0 <= b:
            return -_INF, _INF
    elif b < 0:
        return (-_INF, _INF) if np.floor(d) >= c else (_INF, -_INF)
    else:
        a = abs(max(a, 0.0))
    p, q = a**c, b**c
    r, s = (p, q) if c == d else (a**d, b**d)
    return min(min(p, q), min(r, s)), max(max(p, q), max(r, s))


@jit
def _wave(a: float, b: float, at_a: float, at_b: float, crest: float) -> Interval:
    """Of a sinusoid that has a maximum at `crest`."""
    slack = 8 * EPS * (abs(a) + abs(b) + 1)
    if not b - a + slack < 2 * math.pi:
        return -1.0, 1.0
    first, last = (a - crest - slack) / (2 * math.pi), (b - crest + slack) / (2 * math.pi)
    low = -1.0 if np.floor(last - 0.5) >= first - 0.5 else min(at_a, at_b)
    return low, 1.0 if np.floor(last) >= first else max(at_a, at_b)


@jit
def _at(operation: int, a: float, b: float) -> float:
    return apply(operation, a, b)


@jit
def _unary(operation: int, a: float, b: float) -> Interval:
    """The range of a function of one argument over [a, b]."""
    if operation == op.KINK:
        return 1.0 if a > 0 else -1.0, -1.0 if b < 0 else 1.0
    if operation == op.IMPULSE:
        return (-_INF, _INF) if a <= 0 <= b else (0.0, 0.0)
    if operation == op.GAMMA and a < _GAMMA_FALLS_UNTIL:
        p, q = _at(operation, a, a), _at(operation, b, b)
        return (min(q, _LEAST_GAMMA) if b > _GAMMA_RISES_FROM else q, max(p, q)) if a > 0 else (-_INF, _INF)
    if operation == op.LOG or operation == op.SQRT:
        a = max(a, 0.0)
    elif operation == op.ASIN or operation == op.ACOS or operation == op.ATANH:
        a, b = max(a, -1.0), min(b, 1.0)
    elif operation == op.ABS or operation == op.COSH:
        a, b = _magnitude(a, b)
    if a > b:
        return _INF, -_INF
    p, q = _at(operation, a, a), _at(operation, b, b)
    if operation == op.SIN or operation == op.COS:
        return _wave(a, b, p, q, math.pi / 2 if operation == op.SIN else 0.0)
    if operation == op.TAN and not (b - a < 3 and p <= q):
        return -_INF, _INF
    return min(p, q), max(max(p, q), _TINY if operation == op.EXP else -_INF)


@jit
def _gated(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] · [c, d], where zero times no value is zero."""
    if a <= b and c <= d:
        return _product(a, b, c, d)
    return (0.0, 0.0) if a <= 0 <= b else (_INF, -_INF)


@jit
def enclose(code: np.ndarray, low: np.ndarray, high: np.ndarray, end: int) -> None:
    """Fill the registers that follow the inputs and constants, up to the register `end`."""
    first = len(low) - len(code)
    for k in range(first, end):
        operation, i, j = code[k - first, 0], np.uint64(code[k - first, 1]), np.uint64(code[k - first, 2])
        a, b, c, d = low[i], high[i], low[j], high[j]
        if operation == op.GATE:
            low[k], high[k] = _gated(a, b, c, d)
            continue
        if a == b and c == d:  # as the interpreter has it, so that a whole exponent stays whole
            low[k] = high[k] = _at(operation, a, c)
            continue
        if not (a <= b and c <= d):
            a, b = _INF, -_INF
        elif operation == op.ADD:
            a, b = a + c, b + d
        elif operation == op.MUL and i == j:
            a, b = _magnitude(a, b)
            a, b = a * a, b * b
        elif operation == op.MUL:
            a, b = _product(a, b, c, d)
        elif operation == op.DIV:
            a, b = _quotient(a, b, c, d)
        elif operation == op.POW:
            a, b = _power(a, b, c, d)
        elif operation == op.MAX:
            a, b = max(a, c), max(b, d)
        else:
            a, b = _unary(operation, a, b)
        is_whole = operation == op.STEP or operation == op.FLOOR  # and so exact
        low[k], high[k] = (a, b) if is_whole else _outward(a, b)


@inline
def meet(low: np.ndarray, high: np.ndarray, k: int, interval: Interval) -> None:
    """Intersect register k with an interval."""
    a, b = _outward(interval[0], interval[1])
    low[k], high[k] = a if a > low[k] else low[k], b if b < high[k] else high[k]


@jit
def _cofactor(a: float, b: float, c: float, d: float) -> Interval:
    """All x with x · [c, d] in [a, b]."""
    return (-_INF, _INF) if a <= 0 <= b and c <= 0 <= d else _quotient(a, b, c, d)


@jit
def _preimage(operation: int, a: float, b: float, least: float, most: float, exponent: float) -> Interval:
    """The arguments in [least, most] at which a function, or a power, can lie in [a, b]."""
    if operation == op.EXP:
        return _unary(int64(op.LOG), a, max(b, _TINY))
    if operation == op.LOG:
        return _unary(int64(op.EXP), a, b)
    if operation == op.SQRT:
        return a * a, b * b
    if operation == op.POW and abs(exponent) > 0 and (least >= 0 or exponent == 2):
        a, b = _power(a, b, 1 / exponent, 1 / exponent)
        a, b = a * (1 - 1e-13), b * (1 + 1e-13)
        return a if least > -a else -b, b if most >= a else -a
    return -_INF, _INF


@jit
def narrow(code: np.ndarray, low: np.ndarray, high: np.ndarray, end: int) -> bool:
    """Run the tape backwards from `end`, keeping of each operand what can give its result. False if nothing can."""
    first = len(low) - len(code)
    for k in range(end - first):
        if code[k, 0] == op.GATE:  # an operand of the branch not taken need have no value, so nothing follows
            return True
    for k in range(end - 1, first - 1, -1):
        operation, i, j, a, b = code[k - first, 0], code[k - first, 1], code[k - first, 2], low[k], high[k]
        if not a <= b:
            return False
        if low[i] == high[i] and low[j] == high[j]:
            continue
        if operation == op.ADD:
            meet(low, high, i, (a - high[j], b - low[j]))
            meet(low, high, j, (a - high[i], b - low[i]))
        elif operation == op.MUL and i == j:
            meet(low, high, i, _preimage(int64(op.POW), a, b, low[i], high[i], 2.0))
        elif operation == op.MUL:
            meet(low, high, i, _cofactor(a, b, low[j], high[j]))
            meet(low, high, j, _cofactor(a, b, low[i], high[i]))
        elif operation == op.DIV:
            meet(low, high, i, _product(a, b, low[j], high[j]))
            meet(low, high, j, _cofactor(low[i], high[i], a, b))
        else:
            meet(low, high, i, _preimage(operation, a, b, low[i], high[i], low[j] if low[j] == high[j] else 0.0))
        if not (low[i] <= high[i] and low[j] <= high[j]):
            return False
    return True

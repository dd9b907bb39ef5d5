"""Follow a branch of equilibria along a straight path in the parameters."""

import math
from typing import NamedTuple

import numpy as np

from ...jit.decorators import jit
from .damped_newton import newton, propagate_roundoff
from .enclosure import contraction_rate, enclose_jacobian, enclose_rates, load_box, precondition
from .found import Found
from .steady import Steady, copy, evaluate, length, rescale, solve

_SHORTEST = 1e-13  # steps are fractions of the path
_CROSSING = 1e-5  # the longest step over a singular point; a near miss that is wider than this is followed round
_WINDOW, _STRETCH = 200, 0.02  # if so many steps only crawl, the bounds are too loose, and are waived for a stretch
_MOST_STEPS = 30_000
_TANGENT_MISS = 0.05  # the share of a step by which a tangent may miss it, where no bound vouches for the step


class Walk(NamedTuple):
    """Scratch vectors: the last two as long as the parameters, the others as the states."""

    trial: np.ndarray
    tangent: np.ndarray
    change: np.ndarray
    seen: np.ndarray
    behind: np.ndarray
    roundoff: np.ndarray
    centre: np.ndarray
    radius: np.ndarray
    first_totals: np.ndarray  # of the conserved quantities
    last_totals: np.ndarray
    start: np.ndarray
    end: np.ndarray


def new_walk(n: int, parameters: int) -> Walk:
    return Walk(*np.zeros((10, n)), *np.zeros((2, parameters)))


@jit
def _parameter(walk: Walk, k: int, along: float) -> float:
    """a (b/a)^along for one that keeps its sign, since it may span many decades; else a + along (b − a)."""
    a, b = walk.start[k], walk.end[k]
    return b if along == 1 or a == b else a * (b / a) ** along if a * b > 0 else a + along * (b - a)


@jit
def _place(s: Steady, walk: Walk, along: float) -> None:
    for k in range(len(walk.start)):
        s.program.registers[len(s.rate) + k] = _parameter(walk, k, along)
    for i in range(len(s.rate)):
        s.totals[i] = walk.first_totals[i] + along * (walk.last_totals[i] - walk.first_totals[i])


@jit
def _difference(s: Steady, walk: Walk, x: np.ndarray, low: float, high: float) -> None:
    """Leave in `walk.behind` how the rates at x change between two places on the path."""
    _place(s, walk, low)
    evaluate(s, x)
    copy(s.rate, walk.behind)
    _place(s, walk, high)
    evaluate(s, x)
    for i in range(len(x)):
        walk.behind[i] = s.rate[i] - walk.behind[i]


@jit
def _slope(s: Steady, walk: Walk, x: np.ndarray, along: float) -> tuple[float, float]:
    """Leave dx/d(along) = −J⁻¹ ∂f/∂(along) in `s.step`, and give what `solve` gives."""
    low, high = max(0.0, along - 1e-6), min(1.0, along + 1e-6)
    _difference(s, walk, x, low, high)
    _place(s, walk, along)
    evaluate(s, x)
    for i in range(len(x)):
        s.rate[i] = walk.behind[i] / (high - low)
    rescale(s, x, walk.seen)
    return solve(s)


@jit
def _prediction_error(s: Steady, walk: Walk, x: np.ndarray, tangent: np.ndarray, h: float) -> float:
    """‖Δx − h·tangent‖/‖Δx‖, for the step Δx that was taken."""
    for i in range(len(x)):
        walk.change[i] = walk.trial[i] - x[i]
    moved = length(s, walk.change)
    for i in range(len(x)):
        walk.change[i] -= h * tangent[i]
    return length(s, walk.change) / (moved + 0.01 * h + 1e-11)


@jit
def _load_step(s: Steady, walk: Walk, along: float, ahead: float) -> None:
    load_box(s, walk.centre, walk.centre)
    n = len(s.rate)
    for i in range(n):
        s.low[i], s.high[i] = walk.centre[i] - walk.radius[i], walk.centre[i] + walk.radius[i]
    for k in range(len(walk.start)):
        a, b = _parameter(walk, k, along), _parameter(walk, k, ahead)
        s.low[n + k], s.high[n + k] = min(a, b), max(a, b)


@jit
def _bound_step(s: Steady, walk: Walk, x: np.ndarray, along: float, ahead: float, is_regular: bool) -> float:
    """The rate of contraction over a box round the step. Below 1 the Jacobian is regular in it, so it has no fold.

    The box allows for the branch's curve, and for any pulse in the rates that the ends of the step do not show.
    """
    n = len(x)
    for i in range(n):
        walk.centre[i], walk.radius[i] = 0.5 * (x[i] + walk.trial[i]), 0.0
    _difference(s, walk, walk.centre, along, ahead)
    _load_step(s, walk, along, ahead)
    enclose_rates(s)
    for i in range(n):
        k = s.program.outputs[i]
        s.roundoff[i] += max(0.0, s.high[k] - s.low[k] - 3 * abs(walk.behind[i])) if s.laws[i, i] == 0 else 0.0
    propagate_roundoff(s, walk.radius)
    for i in range(n):
        moved = walk.trial[i] - x[i]
        walk.radius[i] += 0.55 * abs(moved) + 0.3 * abs(moved - (ahead - along) * walk.tangent[i])
    _load_step(s, walk, along, ahead)
    if not enclose_jacobian(s) or (not precondition(s) and is_regular):
        return math.inf
    return contraction_rate(s, walk.radius)


@jit
def _advance(s: Steady, walk: Walk, x: np.ndarray, h: float, ahead: float) -> bool:
    """Predict x + h·tangent and correct by Newton's method, into `walk.trial`."""
    for i in range(len(x)):
        walk.trial[i] = x[i] + h * walk.tangent[i]
        walk.seen[i] = max(abs(x[i]), 1e11 * walk.roundoff[i])  # its present size, unless that is mere rounding
    _place(s, walk, ahead)
    return newton(s, walk.trial, walk.seen, ahead == 1 and h <= _CROSSING)


@jit
def _step_error(
    s: Steady, walk: Walk, x: np.ndarray, along: float, ahead: float, sign: float, logarithm: float, is_waived: bool
) -> float:
    """Judge the step to `walk.trial`, which converged if this is at most 1. `sign` and `logarithm` are of det J at x.

    Where bounds cannot serve, the tangents at both ends must agree with the step. Another branch that crosses this one
    has another tangent, and near a fold the tangent grows as det J falls.
    """
    h = ahead - along
    new_sign, new_logarithm = _slope(s, walk, walk.trial, ahead)
    miss = _prediction_error(s, walk, x, walk.tangent, h)
    if ahead == 1 and h < 1e-9 and length(s, walk.change) < 1e-3:  # the point itself may be singular
        return 0.0
    if ahead < 1 or h > _CROSSING or (new_sign != 0 and new_logarithm > logarithm - 1):  # else it has no tangent
        miss = max(miss, _prediction_error(s, walk, x, s.step, h))
    fall = abs(new_logarithm - logarithm)
    if h <= _CROSSING and (sign * new_sign <= 0 or fall > 0.3) and miss <= _TANGENT_MISS:
        return miss / _TANGENT_MISS
    if is_waived or (sign == 0 and new_sign == 0 and h <= 1e-2):
        is_near_singular = sign * new_sign < 0 or (sign * new_sign > 0 and fall > 0.7 * math.sqrt(len(x)))
        return math.inf if is_near_singular and h > _CROSSING else miss / _TANGENT_MISS
    bend = miss / (0.4 if sign != 0 else _TANGENT_MISS) if h > _CROSSING else 0.0  # a short step may have a kink in it
    return bend if bend > 1 else max(bend, _bound_step(s, walk, x, along, ahead, sign != 0 or new_sign != 0) / 0.95)


@jit
def follow(s: Steady, walk: Walk, x: np.ndarray) -> int:
    """Carry x from `walk.start` to `walk.end`: straight on where branches cross, and at a fold no further."""
    along, h, waived_to, earlier_h, is_leap, is_last_try = 0.0, 1.0, 0.0, math.inf, False, False
    for i in range(len(x)):
        walk.seen[i] = abs(x[i])
    sign, logarithm = _slope(s, walk, x, along)
    copy(s.step, walk.tangent)
    propagate_roundoff(s, walk.roundoff)
    for count in range(1, _MOST_STEPS):
        step = 0.99 * _CROSSING if is_leap else min(h, _STRETCH) if along < waived_to else h
        ahead = 1.0 if along + 1.01 * step >= 1 else along + step
        step, error = ahead - along, math.inf
        if _advance(s, walk, x, step, ahead):
            error = _step_error(s, walk, x, along, ahead, sign, logarithm, along < waived_to)
        if error <= 1 or not is_leap:
            h = step * min(3.0, max(0.3, 0.75 / error))
        was_leap, is_leap = is_leap, False
        if error <= 1:
            copy(walk.trial, x)
            if ahead == 1:
                return Found.YES.value
            before, along = logarithm, ahead
            sign, logarithm = _slope(s, walk, x, along)
            copy(s.step, walk.tangent)
            propagate_roundoff(s, walk.roundoff)
            is_leap = (before - logarithm) * _CROSSING > 2 * step  # bounded steps would never reach det J = 0
        elif is_last_try or (h < _SHORTEST and not was_leap):
            if along + 1e-9 < 1 or is_last_try:
                return Found.ENDED.value
            h, is_last_try = 1 - along, True
        if count % _WINDOW == 0:
            waived_to = along + _STRETCH if 0.4 * earlier_h < h < 1e-4 else waived_to
            earlier_h = h
    return Found.LOST.value

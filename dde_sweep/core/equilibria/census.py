"""Every isolated equilibrium in a box of states, with a proof that there is no other where that can be had."""

import math
from typing import NamedTuple

import numpy as np

from ...jit.decorators import boolean, entry, int64, jit
from ...jit.reference import by_reference
from .candidates import Candidates, begin, size_of, try_newton
from .conserved import hold_laws, release_laws
from .damped_newton import estimate_roundoff, is_saturated
from .enclosure import contraction_rate, is_smooth, propagate
from .nearest import FURTHEST
from .steady import Steady, copy, evaluate, set_parameters
from .subdivision import Boxes, divide, fetch, krawczyk, prepare_test, push, side_to_cut

_EDGE = 1e-13  # the relative rounding of a bound


class Questions(NamedTuple):
    """A row for each point."""

    parameters: np.ndarray
    lows: np.ndarray
    highs: np.ndarray
    guesses: np.ndarray  # they set the conserved quantities, unless they are NaN
    seeds: np.ndarray  # (point, seed, state): where Newton's method starts first; NaN for nowhere


class Census(NamedTuple):
    """A row for each point. Only the first `counts` equilibria of a row are set."""

    states: np.ndarray  # (point, equilibrium, state)
    roundoffs: np.ndarray
    is_smooth: np.ndarray  # (point, equilibrium)
    counts: np.ndarray
    is_proved: np.ndarray
    has_continuum: np.ndarray
    boxes: np.ndarray  # how many were looked at


@jit
def _lies_in(x: np.ndarray, roundoff: np.ndarray, low: np.ndarray, high: np.ndarray) -> bool:
    inside = True
    for i in range(len(x)):
        slack = 2 * _EDGE * abs(x[i]) + 4 * roundoff[i]
        inside &= low[i] - slack <= x[i] <= high[i] + slack
    return inside


@jit
def _is_same(s: Steady, c: Candidates, y: np.ndarray, roundoff: np.ndarray) -> bool:
    """Whether `c.trial` is y within their errors; or, as at a multiple root, the rates vanish between them too."""
    x, is_equal = c.trial, True
    for i in range(len(x)):
        gap, size = abs(x[i] - y[i]), max(abs(x[i]), abs(y[i]))
        is_within = gap <= 1e-11 * size + 4 * (c.roundoff[i] + roundoff[i])
        if not (is_within or gap <= 1e-3 * max(size, size_of(c, i))):
            return False
        is_equal &= is_within
        c.spare[i] = y[i] + 0.43 * (x[i] - y[i])
    return is_equal or evaluate(s, c.spare) <= 2


@jit
def _try(s: Steady, c: Candidates, q: Questions, found: Census, p: int, patient: bool) -> None:
    """Newton's method from `c.trial`. Notes what it finds in the set."""
    x, count = c.trial, found.counts[p]
    c.tally[0].count = 0
    if not try_newton(s, c, patient, boolean(False)):
        is_rest = evaluate(s, x) <= 1 and not is_saturated(s, x)
        for i in range(len(x)):
            is_rest &= q.lows[p, i] <= x[i] <= q.highs[p, i] and abs(x[i]) <= 1e4 * size_of(c, i)
        found.has_continuum[p] |= is_rest
        return
    estimate_roundoff(s, x, c.seen, c.roundoff)
    is_new = count < found.states.shape[1] and _lies_in(x, c.roundoff, q.lows[p], q.highs[p])
    for k in range(count):
        is_new = is_new and not _is_same(s, c, found.states[p, k], found.roundoffs[p, k])
    if is_new:
        copy(x, found.states[p, count])
        copy(c.roundoff, found.roundoffs[p, count])
        found.is_smooth[p, count], found.counts[p] = is_smooth(s, x, c.roundoff), count + 1


@jit
def _holds_found(b: Boxes, found: Census, p: int) -> bool:
    holds = False
    for k in range(found.counts[p]):
        holds = holds or _lies_in(found.states[p, k], found.roundoffs[p, k], b.low, b.high)
    return holds


@jit
def _aim(c: Candidates, b: Boxes, share: float) -> bool:
    """Start from the point of the box that is nearest to `share` times its centre. Gives whether that is in it."""
    is_inside = True
    for i in range(len(b.low)):
        c.trial[i] = min(max(share * b.centre[i], b.low[i]), b.high[i])
        is_inside &= c.trial[i] == share * b.centre[i]
    return is_inside


@jit
def _scatter_in(c: Candidates, b: Boxes, k: int) -> None:
    """Start from somewhere in the box; along a side of many decades, at a usual size."""
    for i in range(len(b.low)):
        share, size = (43758.5453 * math.sin(12.9898 * (k + 1) + 78.233 * i)) % 1.0, size_of(c, i)
        reach = size * 2.0 ** (k % 4)
        low = max(b.low[i], min(-reach, b.high[i] - reach - abs(b.high[i])))
        high = min(b.high[i], max(reach, b.low[i] + reach + abs(b.low[i])))
        c.trial[i] = low + share * (high - low)


@jit
def _whole_set(c: Candidates, b: Boxes, q: Questions, p: int) -> None:
    for i in range(len(b.low)):
        low, high, far = q.lows[p, i], q.highs[p, i], FURTHEST * size_of(c, i)
        b.low[i] = low - _EDGE * abs(low) if low > -math.inf else min(-far, high - abs(high))
        b.high[i] = high + _EDGE * abs(high) if high < math.inf else max(far, low + abs(low))


@jit
def _subdivide(s: Steady, c: Candidates, b: Boxes, q: Questions, found: Census, p: int, restarts: int) -> None:
    """Branch and bound, breadth first. Without a proof, Newton's method then starts from the boxes that are left."""
    _whole_set(c, b, q, p)
    head, tail, is_proved = int64(0), push(b, int64(0)), True
    while head < min(tail, len(b.lows) - 2) and found.counts[p] < found.states.shape[1]:
        head = fetch(b, head)
        if not propagate(s, b.low, b.high):
            continue
        is_bounded = prepare_test(s, c, b)
        left = krawczyk(s, b) if is_bounded else 1.0
        if left < 0:
            continue
        if is_bounded:
            is_unique = contraction_rate(s, b.radius) < 0.95
            if not _holds_found(b, found, p) and (_aim(c, b, 1.0) or is_unique):
                _try(s, c, q, found, p, boolean(False))
            if is_unique and _holds_found(b, found, p):
                continue
        side = side_to_cut(s, c, b, is_bounded)
        if side >= 0:
            tail = divide(c, b, side, left, tail)
            continue
        is_proved = False
        for share in (0.0, 1.0):
            if not _holds_found(b, found, p):
                _aim(c, b, share)
                _try(s, c, q, found, p, boolean(True))
    found.is_proved[p], found.boxes[p] = is_proved and head == tail, head
    for k in range(0 if found.is_proved[p] else restarts):
        if k % 2 and head < tail:
            fetch(b, head + k * (tail - head) // restarts)
        else:
            _whole_set(c, b, q, p)
        _scatter_in(c, b, k // 2)
        _try(s, c, q, found, p, boolean(True))
    found.has_continuum[p] &= not found.is_proved[p]


@entry
def take_census(
    scratch: tuple[Steady, Candidates, Boxes], questions: Questions, sizes: np.ndarray, restarts: int, census: Census
) -> None:
    """`sizes` are usual for the states, or zero where none is known. No point depends on another."""
    s, c, b = by_reference(scratch[0]), by_reference(scratch[1]), by_reference(scratch[2])
    q, found = by_reference(questions), by_reference(census)
    for p in range(len(q.parameters)):
        begin(s, c, sizes)
        set_parameters(s, q.parameters[p])
        if abs(q.guesses[p, 0]) < math.inf:
            hold_laws(s, q.guesses[p], q.parameters[p], q.parameters[p])
        for k in range(q.seeds.shape[1]):
            if abs(q.seeds[p, k, 0]) < math.inf:
                copy(q.seeds[p, k], c.trial)
                _try(s, c, q, found, int64(p), boolean(True))
        _subdivide(s, c, b, q, found, int64(p), restarts)
        release_laws(s)

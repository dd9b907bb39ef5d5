"""Find the equilibria in a box by branch and bound: shrink it, discard it, prove that it holds one, or cut it."""

import math
from typing import NamedTuple

import numpy as np

from ...jit.decorators import boolean, int64, jit
from .candidates import Candidates, Match, is_turning, offset_slack, size_of, try_newton, unit_of_distance
from .damped_newton import propagate_roundoff
from .enclosure import contraction_rate, enclose_jacobian, load_box, precondition, propagate
from .steady import Steady, copy, evaluate

_FINEST = 1e-10  # relative width of a box that is cut no further
_LONE_SHARE = 16  # one box in so many is spent on bettering an equilibrium that has no known rival
_FEW_STATES = 8  # up to here that does not hold for a state that turns, since a delay gives it many


class Boxes(NamedTuple):
    lows: np.ndarray  # with `highs`, a ring of the boxes that wait
    highs: np.ndarray
    low: np.ndarray  # with `high`, the box in hand
    high: np.ndarray
    centre: np.ndarray
    radius: np.ndarray
    margin: np.ndarray


def new_boxes(n: int, most: int) -> Boxes:
    return Boxes(*np.zeros((2, most + 2, n)), *np.zeros((5, n)))


@jit
def _middle(low: float, high: float, size: float) -> float:
    """Where to cut. A range of many decades is cut near the usual size first, and then ever further from it."""
    if low < 0 < high:
        return 0.0 if high - low > size else low + 0.47 * (high - low)
    near, far = min(abs(low), abs(high)), max(abs(low), abs(high))
    if far <= 8 * near or (near < size and size / 8 < far <= 4 * size):
        return low + 0.47 * (high - low)
    if far <= size:
        cut = max(math.sqrt(near * far), far * max(1e-3, far / size))
    else:
        cut = 2.1 * size if near < size else min(math.sqrt(near * far), near * max(4.0, near / size))
    return cut if high > 0 else -cut


@jit
def side_to_cut(s: Steady, c: Candidates, b: Boxes, is_bounded: bool) -> int:
    """The widest in decades; once none is wide, the one most to blame for the contraction. −1 if all are tiny."""
    n, side, most = len(b.low), -1, 0.0
    for j in range(n):
        size, width = size_of(c, j), b.high[j] - b.low[j]
        if width <= _FINEST * max(1e-6 * size, abs(b.high[j])):
            continue
        score = math.asinh(4 * b.high[j] / size) - math.asinh(4 * b.low[j] / size)
        if is_bounded and score < 6:
            blame = 0.0
            for i in range(n):
                blame += s.spread[i, j]
            score *= 1.0 if blame > 0 else 0.25
        if side < 0 or score > most:
            side, most = j, score
    return side


@jit
def _clip(c: Candidates, b: Boxes) -> bool:
    """Keep what is no further from the guess than the best equilibrium. False if nothing is."""
    if is_turning(c):
        reach = abs(c.best[-1] - c.guess[-1]) + 2 * offset_slack(c)
        b.low[-1], b.high[-1] = max(b.low[-1], c.guess[-1] - reach), min(b.high[-1], c.guess[-1] + reach)
        return bool(b.low[-1] <= b.high[-1])
    reach, total = c.tally[0].distance * (1 + 1e-8), 0.0
    for i in range(len(b.low)):
        unit = unit_of_distance(c, i)
        total += (max(0.0, max(b.low[i] - c.guess[i], c.guess[i] - b.high[i])) / unit) ** 2
        b.low[i], b.high[i] = max(b.low[i], c.guess[i] - reach * unit), min(b.high[i], c.guess[i] + reach * unit)
    return total <= reach * reach


@jit
def _holds_known(c: Candidates, b: Boxes) -> bool:
    for k in range(c.tally[0].count):
        x, inside = c.known[k], True
        for i in range(len(x)):
            inside &= b.low[i] - 1e-12 * abs(x[i]) <= x[i] <= b.high[i] + 1e-12 * abs(x[i])
        if inside:
            return True
    return False


@jit
def prepare_test(s: Steady, c: Candidates, b: Boxes) -> bool:
    """Prepare Krawczyk's test at the box's centre. False if it cannot be used."""
    for i in range(len(b.low)):
        b.centre[i], b.radius[i] = 0.5 * (b.low[i] + b.high[i]), 0.5 * (b.high[i] - b.low[i])
        s.scale[i] = max(abs(b.low[i]), abs(b.high[i])) if b.low[i] != 0 or b.high[i] != 0 else size_of(c, i)
    if evaluate(s, b.centre) == math.inf:
        return False
    load_box(s, b.low, b.high)
    return enclose_jacobian(s) and precondition(s)


@jit
def krawczyk(s: Steady, b: Boxes) -> float:
    """Keep of the box what lies in centre − Y f ± M radius, as each equilibrium does.

    Gives the least share that is left of any side, which is negative if nothing is.
    """
    n, left = len(b.low), 1.0
    propagate_roundoff(s, b.margin)
    for i in range(n):
        reach = 16 * b.margin[i] + 1e-9 * abs(s.step[i]) + 1e-15 * abs(b.centre[i])
        for j in range(n):
            reach += s.contraction[i, j] * b.radius[j]
        aim = b.centre[i] + s.step[i]
        b.low[i] = aim - reach if aim - reach > b.low[i] else b.low[i]
        b.high[i] = aim + reach if aim + reach < b.high[i] else b.high[i]
        if b.low[i] > b.high[i]:
            return -1.0
        if b.radius[i] > 1e-12 * s.scale[i]:
            left = min(left, 0.5 * (b.high[i] - b.low[i]) / b.radius[i])
        b.centre[i] = aim
    return left


@jit
def _is_settled(s: Steady, c: Candidates, b: Boxes) -> bool:
    """After Krawczyk's step: whether the box holds just one equilibrium, which is known. Looks for one if it may."""
    is_unique, is_aimed = contraction_rate(s, b.radius) < 0.95, True
    if _holds_known(c, b):
        return is_unique
    for i in range(len(b.low)):
        c.trial[i] = min(max(b.centre[i], b.low[i]), b.high[i])
        is_aimed &= c.trial[i] == b.centre[i]
    return (
        (is_unique or is_aimed)
        and try_newton(s, c, boolean(False), boolean(False))
        and is_unique
        and _holds_known(c, b)
    )


@jit
def push(b: Boxes, place: int) -> int:
    copy(b.low, b.lows[place % len(b.lows)])
    copy(b.high, b.highs[place % len(b.lows)])
    return place + 1


@jit
def fetch(b: Boxes, place: int) -> int:
    copy(b.lows[place % len(b.lows)], b.low)
    copy(b.highs[place % len(b.lows)], b.high)
    return place + 1


@jit
def divide(c: Candidates, b: Boxes, side: int, left: float, tail: int) -> int:
    """Queue the box in hand: in halves, unless Krawczyk's step has left only a small share of it."""
    if left > 0.3:
        low = b.low[side]
        b.low[side] = cut = _middle(low, b.high[side], size_of(c, side))
        tail = push(b, tail)
        b.low[side], b.high[side] = low, cut
    return push(b, tail)


@jit
def budget(c: Candidates, b: Boxes) -> int:
    """How many boxes one search may look at: all while no equilibrium is known, or several are."""
    tally, most = c.tally[0], len(b.lows) - 2
    is_edge = tally.match == Match.EDGE.value or tally.match == Match.COLLAPSED.value
    is_lone = tally.count == 1 and not (is_turning(c) and len(b.low) <= _FEW_STATES)
    return most // _LONE_SHARE if is_lone or is_edge else most


@jit
def branch_and_bound(s: Steady, c: Candidates, b: Boxes, enough: int) -> bool:
    """Note the equilibria in the box in hand, breadth first. Gives whether it is proved that there are no others.

    Once one matches the guess as well as `enough`, only nearer ones are sought; with −1, all are.
    """
    head, tail, is_proved = int64(0), push(b, int64(0)), True
    while head < min(tail, budget(c, b)):
        head = fetch(b, head)
        if (c.tally[0].match <= enough and not _clip(c, b)) or not propagate(s, b.low, b.high):
            continue
        is_bounded = prepare_test(s, c, b)
        left = krawczyk(s, b) if is_bounded else 1.0
        if left < 0 or (is_bounded and _is_settled(s, c, b)):
            continue
        side = side_to_cut(s, c, b, is_bounded)
        if side < 0:
            copy(b.high, c.trial)
            is_proved &= _holds_known(c, b) or try_newton(s, c, boolean(True), boolean(False))
            continue
        tail = divide(c, b, side, left, tail)
    return is_proved and head == tail

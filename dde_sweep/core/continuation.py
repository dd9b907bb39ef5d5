"""Follow a branch of equilibria from where it is known to each point.

Every point is reached by its own path from the anchor, so the answer cannot depend on the grid or its tiles.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import boolean, entry, jit
from .reference import by_reference
from .steady import Steady, blur, estimate_doubt, evaluate, length, newton, rescale, solve

_LONGEST, _SHORTEST = 0.125, 1e-11  # steps, as fractions of the path
_CROSSING = 1e-5  # the longest step over a singular point; a near miss that is wider than this is followed round


class Walk(NamedTuple):
    """Scratch vectors: the first seven as long as the states, the others as the parameters."""

    trial: np.ndarray
    tangent: np.ndarray
    change: np.ndarray
    seen: np.ndarray
    behind: np.ndarray
    anchored: np.ndarray
    blurred: np.ndarray
    start: np.ndarray
    end: np.ndarray


@jit
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@jit
def _place(s: Steady, walk: Walk, along: float) -> None:
    """Set the parameters. One that keeps its sign moves geometrically, since it may span many decades."""
    for k in range(len(walk.start)):
        a, b = walk.start[k], walk.end[k]
        value = b if along == 1 or a == b else a * (b / a) ** along if a * b > 0 else a + along * (b - a)
        s.program.registers[len(s.rate) + k] = value


@jit
def _slope(s: Steady, walk: Walk, x: np.ndarray, along: float) -> tuple[float, float]:
    """Leave dx/d(along) in `s.step`, and give what `solve` gives."""
    low, high = max(0.0, along - 1e-6), min(1.0, along + 1e-6)
    _place(s, walk, low)
    evaluate(s, x)
    _copy(s.rate, walk.behind)
    _place(s, walk, high)
    evaluate(s, x)
    for i in range(len(x)):
        walk.behind[i] = (s.rate[i] - walk.behind[i]) / (high - low)
    _place(s, walk, along)
    evaluate(s, x)
    _copy(walk.behind, s.rate)
    rescale(s, x, walk.seen)
    return solve(s)


@jit
def _misses(s: Steady, walk: Walk, x: np.ndarray, tangent: np.ndarray, h: float) -> float:
    """How far a step along `tangent` is from the step taken, relative to that step."""
    for i in range(len(x)):
        walk.change[i] = walk.trial[i] - x[i]
    moved = length(s, walk.change)
    for i in range(len(x)):
        walk.change[i] -= h * tangent[i]
    return length(s, walk.change) / (moved + 0.01 * h + 1e-11)


@jit
def _follow(s: Steady, walk: Walk, x: np.ndarray) -> bool:
    """Carry x from `walk.start` to `walk.end`.

    A step stands if the tangents at both of its ends agree with it. Another branch that crosses this one has another
    tangent, so the walk goes straight on; at a fold the steps shrink to nothing.
    """
    along, h = 0.0, _LONGEST
    sign, logarithm = _slope(s, walk, x, along)
    _copy(s.step, walk.tangent)
    blur(s, walk.blurred)
    for _ in range(5000):
        ahead = 1.0 if along + 1.01 * h >= 1 else along + h
        h = ahead - along
        for i in range(len(x)):
            walk.trial[i] = x[i] + h * walk.tangent[i]
        _place(s, walk, ahead)
        last = ahead == 1 and h <= _CROSSING  # the point itself may be singular, and have no tangent
        miss = math.inf
        for i in range(len(x)):  # each state counts by its present size, unless that is mere rounding
            walk.seen[i] = max(abs(x[i]), 1e11 * walk.blurred[i])
        if newton(s, walk.trial, walk.seen, last):
            new_sign, new_logarithm = _slope(s, walk, walk.trial, ahead)
            miss = _misses(s, walk, x, walk.tangent, h)
            if last and h < 100 * _SHORTEST and length(s, walk.change) < 1e-3:
                miss = 0.0
            elif not last:
                miss = max(miss, _misses(s, walk, x, s.step, h))
            near_singular = sign * new_sign < 0 or abs(new_logarithm - logarithm) > 0.7 * math.sqrt(len(x))
            if near_singular and sign * new_sign != 0 and h > _CROSSING:
                miss = math.inf
            if miss <= 0.05:
                _copy(walk.trial, x)
                _copy(s.step, walk.tangent)
                blur(s, walk.blurred)
                along, sign, logarithm = ahead, new_sign, new_logarithm
                if along == 1:
                    return True
        h = min(_LONGEST, h * min(2.0, max(0.4, 0.04 / miss)))
        if h < _SHORTEST:
            if along + 100 * _SHORTEST < 1 or ahead == 1:
                return False
            h = 1 - along
    return False


@jit
def _reach(s: Steady, walk: Walk, x: np.ndarray, anchor: np.ndarray, target: np.ndarray) -> bool:
    """Straight there; or, since that line may cut a corner where the branch is absent, one parameter after another."""
    count, moving = len(anchor), 0
    for k in range(count):
        moving += anchor[k] != target[k]
    for route in range(3 if moving > 1 else 1):
        _copy(walk.anchored, x)
        _copy(anchor, walk.end)
        for i in range(len(x)):
            walk.seen[i] = abs(x[i])
        reached = True
        for leg in range(count if route > 0 else min(moving, 1)):
            _copy(walk.end, walk.start)
            k = leg if route == 1 else count - 1 - leg
            if route == 0:
                _copy(target, walk.end)
            elif anchor[k] != target[k]:
                walk.end[k] = target[k]
            else:
                continue
            reached = reached and _follow(s, walk, x)
        if reached:
            return True
    return False


@entry
def find_equilibria(
    steady: Steady,
    scratch: Walk,
    anchors: np.ndarray,
    targets: np.ndarray,
    x: np.ndarray,
    doubts: np.ndarray,
    found: np.ndarray,
) -> None:
    """For each row: Newton from the guess in x at the anchor's parameters, then on to the target's.

    `found` becomes 2, or 1 if only the anchor was solved. Where it stays 0, `doubts` holds the last rates.
    """
    s, walk, n = by_reference(steady), by_reference(scratch), x.shape[1]
    for p in range(len(x)):
        same = p > 0 and found[p - 1] > 0
        for k in range(anchors.shape[1] if same else 0):
            same &= anchors[p, k] == anchors[p - 1, k]
        if not same:
            _copy(anchors[p], s.program.registers[n:])
            for i in range(n):
                walk.seen[i] = 0.0
            if not newton(s, x[p], walk.seen, boolean(True)):
                evaluate(s, x[p])
                _copy(s.rate, doubts[p])
                continue
            _copy(x[p], walk.anchored)
        found[p] = 1
        if _reach(s, walk, x[p], anchors[p], targets[p]):
            found[p] = 2
            _copy(targets[p], s.program.registers[n:])
            estimate_doubt(s, x[p], walk.seen, doubts[p])

"""The equilibrium at each point, and whether those at two points lie on one branch.

Each point has its own search, and its own path from the anchor, so the answer cannot depend on the grid or its tiles.
"""

import numpy as np

from ...jit.decorators import boolean, entry, jit
from ...jit.reference import by_reference
from .candidates import Candidates, Match, begin
from .conserved import hold_laws, measure_laws, release_laws
from .continuation import Walk, follow
from .damped_newton import converge, estimate_roundoff, first_order_roundoff, newton, snap
from .enclosure import is_smooth
from .found import Found
from .nearest import search
from .steady import Steady, copy, evaluate, set_parameters
from .subdivision import Boxes

_STRAIGHT, _FIRST_TO_LAST, _LAST_TO_FIRST = range(3)  # routes, by the order in which the parameters move


@jit
def _anchor(s: Steady, c: Candidates, b: Boxes, guess: np.ndarray, values: np.ndarray, has_no_guess: bool) -> int:
    """Leave in `c.best` the equilibrium that the guess means, or else where Newton's method stops."""
    begin(s, c, guess)
    for i in range(len(guess)):
        if not abs(guess[i]) < np.inf:  # a formula for a branch has no value where that branch is absent
            copy(guess, c.best)
            return Found.ABSENT.value
    hold_laws(s, guess, values, values)
    is_proved = search(s, c, b, has_no_guess)
    release_laws(s)
    match = c.tally[0].match
    if match == Match.NONE.value:
        copy(guess, c.best)
        converge(s, c.best, c.seen, boolean(True))
        return Found.ABSENT.value if is_proved else Found.UNDECIDED.value
    if not evaluate(s, c.best) < np.inf:
        return Found.SINGULAR.value
    return Found.YES.value if converge(s, c.best, c.seen, boolean(True)) else Found.UNDECIDED.value


@jit
def _walk(s: Steady, walk: Walk, x: np.ndarray, goal: np.ndarray) -> int:
    """Follow the branch, while the conserved quantities go from their values in x to those in `goal`."""
    hold_laws(s, x, walk.start, walk.end)
    measure_laws(s, x, walk.first_totals)
    measure_laws(s, goal, walk.last_totals)
    found = follow(s, walk, x)
    release_laws(s)
    return found


@jit
def _reach(s: Steady, walk: Walk, x: np.ndarray, anchored: np.ndarray, anchor: np.ndarray, target: np.ndarray) -> int:
    """Straight there; or, since that line may cut a corner where the branch is absent, one parameter after another."""
    count, moving, failure = len(anchor), 0, Found.ENDED.value
    for k in range(count):
        moving += anchor[k] != target[k]
    for route in range(1 + (_LAST_TO_FIRST if moving > 1 else _STRAIGHT)):
        copy(anchored, x)
        copy(anchor, walk.end)
        found = Found.YES.value
        for leg in range(count if route != _STRAIGHT else min(moving, 1)):
            copy(walk.end, walk.start)
            k = leg if route == _FIRST_TO_LAST else count - 1 - leg
            if route == _STRAIGHT:
                copy(target, walk.end)
            elif anchor[k] != target[k]:
                walk.end[k] = target[k]
            else:
                continue
            found = _walk(s, walk, x, x) if found == Found.YES.value else found
        if found == Found.YES.value:
            return found
        failure = found if found == Found.LOST.value else failure
    return failure


@jit
def _stays_converged(s: Steady, walk: Walk, x: np.ndarray) -> bool:
    """Polish x into `walk.trial`. A hair beyond a fold, the last step of a walk may seem to have converged."""
    converged = newton(s, walk.trial, walk.seen, boolean(True))
    for i in range(len(x)):
        converged &= abs(walk.trial[i] - x[i]) <= 1e-3 * max(walk.seen[i], s.scale[i])
    return converged


@jit
def _finish(s: Steady, walk: Walk, x: np.ndarray, roundoff: np.ndarray) -> int:
    """Bound the error of x, and see that no singularity lies within it."""
    for i in range(len(x)):
        walk.seen[i] = max(abs(x[i]), s.unit[i])
    copy(x, walk.trial)
    if not _stays_converged(s, walk, x):
        return Found.ENDED.value
    copy(walk.trial, x)
    estimate_roundoff(s, x, walk.seen, roundoff)
    is_defined = snap(s, walk.trial, walk.seen, roundoff, walk.change)
    return Found.YES.value if is_defined and is_smooth(s, x, roundoff) else Found.SINGULAR.value


@entry
def find_equilibria(
    scratch: tuple[Steady, Walk, Candidates, Boxes],
    has_no_guess: bool,
    anchors: np.ndarray,
    targets: np.ndarray,
    x: np.ndarray,
    roundoffs: np.ndarray,
    found: np.ndarray,
) -> None:
    """For each row: search from the guess in x at the anchor's parameters, then go on to the target's.

    Where the search finds nothing, `roundoffs` holds the rates at x.
    """
    s, walk = by_reference(scratch[0]), by_reference(scratch[1])
    c, b = by_reference(scratch[2]), by_reference(scratch[3])
    at_anchor = Found.UNDECIDED.value
    for p in range(len(x)):
        same = p > 0
        for k in range(anchors.shape[1] if same else 0):
            same &= anchors[p, k] == anchors[p - 1, k]
        for i in range(x.shape[1] if same else 0):
            same &= x[p, i] == c.guess[i]
        if not same:
            at_anchor = _anchor(s, c, b, x[p], anchors[p], has_no_guess)
        if at_anchor != Found.YES.value:
            copy(c.best, x[p])
            set_parameters(s, anchors[p])
            evaluate(s, x[p])
            copy(s.rate, roundoffs[p])
            found[p] = at_anchor
            continue
        found[p] = _reach(s, walk, x[p], c.best, anchors[p], targets[p])
        if found[p] == Found.YES.value:
            set_parameters(s, targets[p])
            found[p] = _finish(s, walk, x[p], roundoffs[p])


@entry
def link_equilibria(
    scratch: tuple[Steady, Walk], starts: np.ndarray, ends: np.ndarray, x: np.ndarray, y: np.ndarray, linked: np.ndarray
) -> None:
    """For each row: whether the branch through x at the parameters `starts` leads to y at `ends`. Changes x."""
    s, walk = by_reference(scratch[0]), by_reference(scratch[1])
    for p in range(len(x)):
        for i in range(x.shape[1]):
            s.unit[i] = max(abs(x[p, i]), abs(y[p, i]))
        copy(starts[p], walk.start)
        copy(ends[p], walk.end)
        linked[p] = _walk(s, walk, x[p], y[p]) == Found.YES.value
        if linked[p]:
            first_order_roundoff(s, x[p], walk.seen, walk.roundoff)
            for i in range(x.shape[1]):
                linked[p] &= abs(x[p, i] - y[p, i]) <= 1e-9 * s.unit[i] + min(100 * walk.roundoff[i], 1e-5 * s.scale[i])

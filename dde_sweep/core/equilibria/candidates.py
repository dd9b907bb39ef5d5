"""The equilibria that a search has found, and which of them a guess means."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...jit.decorators import boolean, jit
from .damped_newton import converge, first_order_roundoff, is_saturated, snap
from .found import Role
from .steady import Steady, copy

_UNGUESSED = 1e-3  # the weight of a state whose guess is zero, which only settles ties
_MOST_KNOWN = 32
SAME_ANGLE, QUARTER_TURN = 1e-9, math.pi / 2  # an angle so near its guess matches it exactly, or as a sign does


class Match(IntEnum):
    """How an equilibrium's signs compare with the guess, from best to worst."""

    EXACT = 0  # zeros too
    SIGNS = 1  # where the guess is not zero
    EDGE = 2  # some of those states are zero, but none has the other sign
    COLLAPSED = 3  # as EDGE, but the equations have no value there
    OTHER = 4
    NONE = 5


TALLY = np.dtype([("count", "i8"), ("match", "i8"), ("distance", "f8")], align=True)


class Candidates(NamedTuple):
    tally: np.ndarray  # one TALLY: how many are known, and how good the best is
    roles: np.ndarray  # a code of Role for each state
    known: np.ndarray  # a row for each distinct equilibrium
    guess: np.ndarray
    size: np.ndarray  # of each state: that of its guess, or else of the first equilibrium in which it is not zero
    best: np.ndarray
    trial: np.ndarray
    seen: np.ndarray
    roundoff: np.ndarray
    spare: np.ndarray


def new_candidates(roles: np.ndarray) -> Candidates:
    n = len(roles)
    return Candidates(np.zeros(1, TALLY), roles, np.zeros((_MOST_KNOWN, n)), *np.zeros((7, n)))


@jit
def begin(s: Steady, c: Candidates, guess: np.ndarray) -> None:
    tally = c.tally[0]
    tally.count, tally.match, tally.distance = 0, Match.NONE.value, math.inf
    for i in range(len(guess)):
        c.guess[i] = guess[i]
        s.unit[i] = abs(guess[i])
        c.size[i] = s.unit[i] if c.roles[i] != Role.FREQUENCY.value else 0.0  # that guess may be far from all


@jit
def size_of(c: Candidates, i: int) -> float:
    return c.size[i] if c.size[i] > 0 else 1.0


@jit
def unit_of_distance(c: Candidates, i: int) -> float:
    return size_of(c, i) / (1.0 if c.guess[i] != 0 else _UNGUESSED)


@jit
def is_turning(c: Candidates) -> bool:
    return bool(c.roles[-1] == Role.FREQUENCY.value)


@jit
def offset_slack(c: Candidates) -> float:
    """Frequencies whose distances from the guess differ by less are equally near."""
    return float(1e-12 * (abs(c.guess[-1]) + abs(c.best[-1])) + 1e-14 * size_of(c, len(c.best) - 1))


@jit
def _distance(c: Candidates, x: np.ndarray) -> float:
    """√Σ ((xᵢ − gᵢ)/gᵢ)², which is free of the states' units."""
    total = 0.0
    for i in range(len(x)):
        total += ((x[i] - c.guess[i]) / unit_of_distance(c, i)) ** 2
    return math.sqrt(total)


@jit
def _match(c: Candidates, x: np.ndarray) -> int:
    match, guess = Match.EXACT.value, c.guess
    for i in range(len(x)):
        if c.roles[i] == Role.ANGLE.value:
            gap = abs(x[i] - guess[i])
            own = Match.EXACT.value if gap <= SAME_ANGLE else Match.SIGNS.value
            match = max(match, own if gap <= QUARTER_TURN else Match.OTHER.value)
        elif c.roles[i] == Role.PLAIN.value and np.sign(x[i]) != np.sign(guess[i]):
            own = Match.SIGNS.value if guess[i] == 0 else Match.EDGE.value if x[i] == 0 else Match.OTHER.value
            match = max(match, own)
    return match


@jit
def _is_isolated(s: Steady, c: Candidates, x: np.ndarray) -> bool:
    """Whether Newton's method comes back after a nudge, as it does to a multiple root, but not along a line of them."""
    for i in range(len(x)):
        c.spare[i] = x[i] + 0.01 * (1 + 0.3 * math.sin(i)) * (x[i] if x[i] != 0 else size_of(c, i))
    isolated = converge(s, c.spare, c.seen, boolean(True))
    for i in range(len(x)):
        isolated &= abs(c.spare[i] - x[i]) <= 1e-4 * (abs(x[i]) if x[i] != 0 else size_of(c, i))
    return isolated


@jit
def _remember(c: Candidates, x: np.ndarray, match: int) -> None:
    tally, is_new = c.tally[0], match != Match.COLLAPSED.value
    for k in range(tally.count):
        same = True
        for i in range(len(x)):
            same &= abs(x[i] - c.known[k, i]) <= 1e-11 * abs(x[i])
        is_new &= not same
    if is_new and tally.count < len(c.known):
        copy(x, c.known[tally.count])
        tally.count += 1
    for i in range(len(x)):
        c.size[i] = c.size[i] if c.size[i] > 0 else abs(x[i])
    distance = _distance(c, x)
    is_nearer = distance < tally.distance * (1 - 1e-10)
    for i in range(len(x) if not is_nearer and distance <= tally.distance * (1 + 1e-10) else 0):
        if abs(x[i] - c.best[i]) > 1e-6 * size_of(c, i):  # of two equally near, always the upper one
            is_nearer = x[i] > c.best[i]
            break
    if is_turning(c):
        gain = abs(c.best[-1] - c.guess[-1]) - abs(x[-1] - c.guess[-1])
        is_nearer = gain > 0 if abs(gain) > offset_slack(c) else is_nearer
    if match < tally.match or (match == tally.match and is_nearer):
        tally.match, tally.distance = match, distance
        copy(x, c.best)


@jit
def try_newton(s: Steady, c: Candidates, patient: bool, is_guess: bool) -> bool:
    """Newton's method from `c.trial`, which it changes. Gives whether that led to an equilibrium, and notes it.

    Where equilibria fill a curve, only the one that the guess itself leads to counts.
    """
    x = c.trial
    if not converge(s, x, c.seen, patient):
        return False
    is_sharp = first_order_roundoff(s, x, c.seen, c.roundoff)
    if not snap(s, x, c.seen, c.roundoff, c.spare):
        _remember(c, x, max(Match.COLLAPSED.value, _match(c, x)))
        return False
    is_vague = False
    for i in range(len(x)):
        is_vague |= x[i] != 0 and not c.roundoff[i] <= 1e-10 * abs(x[i])
    if is_vague:  # a long excursion loosens Newton's test for having arrived
        if not converge(s, x, c.seen, boolean(True)):
            return False
        is_sharp = first_order_roundoff(s, x, c.seen, c.roundoff)
    for i in range(len(x)):
        is_sharp &= c.roundoff[i] <= 1e-4 * max(abs(x[i]), size_of(c, i))
    if not (is_sharp or (is_guess and not is_saturated(s, x)) or _is_isolated(s, c, x)):
        return False
    _remember(c, x, _match(c, x))
    return True

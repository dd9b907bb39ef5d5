"""The equilibrium that a guess means: the nearest with the same signs, or else the nearest of the next best kind."""

import math

from ...jit.decorators import boolean, int64, jit
from .candidates import QUARTER_TURN, SAME_ANGLE, Candidates, Match, size_of, try_newton
from .found import Role
from .steady import Steady, copy, evaluate, solve
from .subdivision import Boxes, branch_and_bound, budget

FURTHEST = 1e40  # times the size of a state


@jit
def _keep_signs(s: Steady, c: Candidates, per_capita: bool) -> None:
    """From `c.trial`, steps (J − D) δ = −f that change no guessed state's sign; then Newton's method.

    With D = diag(fᵢ/xᵢ) this is Newton's method on fᵢ/xᵢ in log |x|, which deflates the equilibria with a state at
    zero. With D = 1/Δt it is implicit Euler with a growing step, which follows the flow to where it comes to rest.
    """
    x, pace = c.trial, 0.0
    for _ in range(40 if per_capita else 80):
        if not 1 < evaluate(s, x) < math.inf:
            break
        fastest = 0.0
        for i in range(len(x)):
            s.scale[i] = abs(x[i]) if x[i] != 0 else size_of(c, i)
            fastest = max(fastest, abs(s.rate[i]) / s.scale[i] if s.laws[i, i] == 0 and c.guess[i] != 0 else 0.0)
        pace = max(2 * fastest, 0.3 * pace)
        for i in range(len(x)):
            s.shift[i] = pace if not per_capita else s.rate[i] / x[i] if c.guess[i] != 0 else 0.0
        solve(s)
        largest = 0.0
        for i in range(len(x)):
            s.shift[i] = 0.0
            largest = max(largest, abs(s.step[i]) / s.scale[i] if c.guess[i] != 0 else 0.0)
        damping = math.log1p(largest) / largest if largest > 0 else 1.0
        for i in range(len(x)):
            x[i] = x[i] * math.exp(damping * s.step[i] / x[i]) if c.guess[i] != 0 else x[i] + damping * s.step[i]
        if not 1e-4 < largest < 1e12:
            break
    try_newton(s, c, boolean(True), boolean(False))


@jit
def _scatter(s: Steady, c: Candidates, count: int) -> None:
    """For want of a proof: the flow from the guess, and initial guesses that lie ever further from it."""
    copy(c.guess, c.trial)
    _keep_signs(s, c, boolean(False))
    for k in range(1, count + 1):
        for i in range(len(c.guess)):
            turn = math.sin(2.4 * k * (i + 1) + k * k)
            size = c.guess[i] if c.guess[i] != 0 else size_of(c, i) * (1 if k % 4 else -1)
            c.trial[i] = size * math.exp(turn * (0.5 + 6 * (k / count) ** 2))
        if k % 2:
            _keep_signs(s, c, boolean(True))
        else:
            try_newton(s, c, boolean(True), boolean(False))


@jit
def _search_match(s: Steady, c: Candidates, b: Boxes, match: int) -> bool:
    """Search all states that match the guess so well, and the edge of that set."""
    for i in range(len(c.guess)):
        guess, far = c.guess[i], FURTHEST * size_of(c, i)
        is_free = match == Match.OTHER.value or (guess == 0 and match != Match.EXACT.value)
        is_free |= c.roles[i] == Role.FREQUENCY.value
        b.low[i], b.high[i] = -far if is_free or guess < 0 else 0.0, far if is_free or guess > 0 else 0.0
        if c.roles[i] == Role.ANGLE.value:
            reach = 2 * QUARTER_TURN if match == Match.OTHER.value else QUARTER_TURN
            reach = SAME_ANGLE if match == Match.EXACT.value else reach
            b.low[i], b.high[i] = guess - reach, guess + reach
    return branch_and_bound(s, c, b, match)


@jit
def _search_matches(s: Steady, c: Candidates, b: Boxes) -> bool:
    tally, has_zeros = c.tally[0], False
    for i in range(len(c.guess)):
        has_zeros |= c.guess[i] == 0 or c.roles[i] == Role.ANGLE.value
    is_proved = _search_match(s, c, b, int64(Match.EXACT.value))
    if has_zeros and tally.match > Match.EXACT.value:
        is_proved &= _search_match(s, c, b, int64(Match.SIGNS.value))
    if tally.match >= Match.OTHER.value:
        is_proved &= _search_match(s, c, b, int64(Match.OTHER.value))
    return is_proved


@jit
def search(s: Steady, c: Candidates, b: Boxes, has_no_guess: bool) -> bool:
    """Leave the equilibrium in `c.best`. Gives whether it is proved that there is no better one, or none at all.

    `has_no_guess` says that there is no guess, and the first equilibrium that Newton's method finds from zero will do.
    """
    tally = c.tally[0]
    copy(c.guess, c.trial)
    if try_newton(s, c, boolean(True), boolean(True)) and (has_no_guess or tally.distance < 1e-9):
        return True
    if tally.match > Match.SIGNS.value:
        copy(c.guess, c.trial)
        _keep_signs(s, c, boolean(True))
    if _search_matches(s, c, b):
        return True
    restarts = min(8, len(b.lows) // 100) if tally.match <= Match.SIGNS.value else min(24, len(b.lows) // 16 + 2)
    spent = budget(c, b)
    if restarts > 0:
        _scatter(s, c, restarts)
    return budget(c, b) > spent and _search_matches(s, c, b)

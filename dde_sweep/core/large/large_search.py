"""Find the rightmost root of a large block. Nothing here is trusted until a count has shown it."""

import math
from typing import NamedTuple

from ...jit.decorators import boolean, inline, int64, jit
from ..linalg.arithmetic import inverse, modulus
from ..records import EPS, NO_BLOCK, TOO_LONG, UNDECIDED, Points, Record, Work
from .cells import bound_cells
from .contours import count_right_of, count_round, leftmost_line, nearest_root, sample
from .large_records import Space

LONGEST_COUNT = 30_000  # samples
_FIRST_LIMIT = 1_000  # samples of a count that only explores
_MOST_SAMPLES, _MOST_COUNTS, _MOST_STEPS = 100_000, 80, 50
_TRIES = 4  # guesses that are polished after one count
_MANY_ROOTS = 6  # right of a line: then bisection gains more than climbing from root to root
_FIRST_LINE, _FIRST_STEP = 0.0371, 0.25  # the line is off the imaginary axis, on which roots like to lie
_GAP = 3e-3  # left of a root, relative to its size: a line there is quicker than one that grazes it
_ASIDE = 1e-4  # from a root, where the other roots' share of f'/f can be told from its own


class Candidate(NamedTuple):
    """What seems to be a root. It is to be shown that one lies within `radius`, and none further right."""

    value: complex
    radius: float
    scale: float  # the size of the leading roots, which the tolerance is relative to
    block: int
    is_enclosed: bool  # the first of those is shown


@inline
def no_candidate() -> Candidate:
    return Candidate(complex(-math.inf, 0.0), 0.0, 0.0, int64(NO_BLOCK), boolean(False))


@inline
def line_of(best: Candidate) -> float:
    return best.value.real + best.radius


@jit
def _measured(block: Record, w: Work, s: Space, root: complex, noise: float) -> Candidate:
    """A root near zero is measured against the next root, or the terms that cancel to make it."""
    scale = modulus(root)
    if scale < 1:
        others = modulus(sample(block, w, s, root + _ASIDE, boolean(False)).slope - 1 / _ASIDE)
        scale = max(scale, min(1.0, min(0.5 / others, noise / (4 * EPS))))
    radius = max(0.5 * w.state[0].tolerance * scale, 8 * noise + 64 * EPS * modulus(root)) + 1e-30
    if block.zeros > 0 and modulus(root) <= 2 * (block.zero_radius + radius):
        return no_candidate()
    if block.real:
        root = complex(root.real, abs(root.imag) if abs(root.imag) > 0.1 * radius else 0.0)
    return Candidate(root, radius, scale, block.index, boolean(False))


@jit
def polish(block: Record, w: Work, s: Space, points: Points, p: int, lam: complex) -> Candidate:
    """One step of Newton's method, then steps to the root that fits the last two samples."""
    state, leftmost = w.state[0], leftmost_line(block, w)
    if not lam.real > leftmost:
        return no_candidate()
    bound_cells(block, w, s, points, p, lam.real, 0.0)
    bounded, farthest = lam.real, 20 * (1 + modulus(lam))
    a = b = sample(block, w, s, lam, boolean(False))
    for steps in range(_MOST_STEPS):
        state.newton_steps += 1
        newton = inverse(b.slope)
        length = modulus(newton)
        noise = b.roundoff * length
        if length <= max(1e-3 * state.tolerance * modulus(b.lam), 0.5 * noise) and noise < 1e-4 * (1 + modulus(b.lam)):
            if abs(b.lam.real - bounded) > 0.05:  # the roundoff was bounded too far away
                bound_cells(block, w, s, points, p, b.lam.real, 0.0)
                noise = sample(block, w, s, b.lam, boolean(False)).roundoff * length
            return _measured(block, w, s, b.lam - newton, noise)
        fitted, is_clear = nearest_root(a, b) if steps > 0 else (b.lam, False)
        lam = fitted if is_clear and length > 1e-5 * modulus(b.lam) else b.lam - newton
        if steps == 4 and lam.imag == 0:
            lam += complex(0.0, length)  # two real roots may have become a pair
        if not (lam.real > leftmost and modulus(lam) < farthest):
            break
        a, b = b, sample(block, w, s, lam, boolean(False))
    return no_candidate()


@jit
def _try_guesses(block: Record, w: Work, s: Space, points: Points, p: int, best: Candidate, line: float) -> Candidate:
    """Polish the rightmost guesses of the last count, and the one that is closest to its line on the right."""
    count, before = s.search[0].guesses, line_of(best)
    for attempt in range(_TRIES):
        chosen, score = -1, -math.inf
        for k in range(count):
            real = s.guesses[k].real
            own = -real if attempt == _TRIES - 1 else real
            if real > (max(line, before) if attempt == _TRIES - 1 else line_of(best)) and own > score:
                chosen, score = k, own
        if chosen >= 0:
            guess = s.guesses[chosen]
            found = polish(block, w, s, points, p, guess)
            for k in range(count):  # neighbouring samples point at the same root
                if modulus(s.guesses[k] - guess) <= 0.3 * abs(guess.real - line):
                    s.guesses[k] = -math.inf
            best = found if found.value.real > line_of(best) - 0.5 * best.radius else best
    return best


@jit
def _is_alone(block: Record, w: Work, s: Space, points: Points, p: int, best: Candidate, limit: int) -> bool:
    """Whether the only roots right of a line a little to its left are those round the candidate and its conjugate."""
    gap, mirrors = _GAP * min(1.0, best.scale), 2 if block.real and best.value.imag > best.radius else 1
    s.search[0].guesses = 0
    if not gap > 8 * best.radius:
        return False
    number = count_right_of(block, w, s, points, p, best.value.real - gap, limit)
    return 0 < number <= 2 * mirrors and number == mirrors * count_round(
        block, w, s, points, p, best.value, best.radius
    )


@jit
def clear_block(block: Record, w: Work, s: Space, points: Points, p: int, best: Candidate) -> tuple[Candidate, bool]:
    """Raise the candidate until this block has no root right of its line. Gives whether that was reached."""
    leftmost, limit, step = leftmost_line(block, w), _FIRST_LIMIT, _FIRST_STEP
    low, high, tested = max(leftmost, line_of(best)), math.inf, -math.inf
    line = line_of(best) if best.block >= 0 else _FIRST_LINE
    for counts in range(_MOST_COUNTS):
        is_own = line == line_of(best)
        # A tracked root may have fallen far behind, where lines are long; so its first count is cut short too.
        allowed = LONGEST_COUNT if is_own and high < math.inf else limit
        if is_own and best.block == block.index:
            if _is_alone(block, w, s, points, p, best, allowed):
                return Candidate(best.value, best.radius, best.scale, best.block, boolean(True)), True
            best = _try_guesses(block, w, s, points, p, best, line)
            if line_of(best) > line and (counts < 2 or high < math.inf):
                low = line = line_of(best)
                continue
            line = line_of(best)
        number = count_right_of(block, w, s, points, p, line, allowed)
        if number == 0 and is_own:
            return best, True
        if s.search[0].samples > _MOST_SAMPLES:
            break
        left = low
        if number == TOO_LONG:
            left, limit = line, min(2 * limit, LONGEST_COUNT)
            step = step if high == math.inf else 0.25 * (high - line)
        elif number == 0:
            high = line
        else:
            left = low = line
        tested = line if is_own and (number != TOO_LONG or allowed == LONGEST_COUNT) else tested
        best = _try_guesses(block, w, s, points, p, best, line)
        own = line_of(best)
        is_open = own != tested and own >= low and own != line
        if number == UNDECIDED and is_own and not is_open:
            break
        if is_open and (number <= _MANY_ROOTS or counts < 2 or high - own < own - low):
            line = own
        elif high == math.inf:
            line, step = max(left, own) + step, 2 * step
        elif max(left, own) == -math.inf or (left == leftmost and high - 2 * step > max(left, own)):
            line, step = high - step, 2 * step
        elif high - max(left, own) > 1e-12 * abs(high) + 1e-15:
            line = 0.5 * (max(left, own) + high)
        else:
            break
    return best, False

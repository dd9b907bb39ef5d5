"""Raise the leading root until a count shows that a block has none further right."""

import math
from typing import NamedTuple

from ...jit.decorators import boolean, inline, jit
from ..linalg.arithmetic import modulus
from ..records import GUESSES, TOO_LONG, UNDECIDED, Record, Work
from .collocation import extent
from .count import count_roots
from .newton import Root, polish

FIRST_LIMIT = 500.0  # steps of one count
_MOST_COUNTS = 600  # for one block
_MANY_ROOTS = 6  # right of a line: then each one that Newton's method finds gains little, and bisection is quicker


class Rightmost(NamedTuple):
    """The best value so far. The true one is at least `low`, and at most `line` once every block is cleared."""

    value: complex
    low: float
    line: float
    scale: float
    block: int  # or NO_BLOCK


@inline
def offset_for(root: complex, radius: float, tolerance: float) -> float:
    """max(tolerance·|λ|/2, 8 radius): how far right of a root its counting line goes."""
    return max(0.5 * tolerance * modulus(root), 8 * radius) + 1e-30


@inline
def rightmost_from(root: Root, block: int, tolerance: float) -> Rightmost:
    offset = offset_for(root.value, root.radius, tolerance)
    return Rightmost(root.value, root.value.real - root.radius, root.value.real + offset, max(root.scale, 1e-20), block)


@jit
def try_guesses(block: Record, w: Work, best: Rightmost, all_of_them: bool) -> Rightmost:
    """Polish the noted guesses, and give the rightmost root that is then known."""
    state, before = w.state[0], best.value.real
    for turn in range(1, GUESSES + 1):
        k = turn % GUESSES
        if state.guess_scores[k] > -math.inf:
            root = polish(block, w, state.guesses[k])
            if root.value.real - root.radius > best.value.real:
                best = rightmost_from(root, block.index, state.tolerance)
            if best.value.real > before and not all_of_them:
                break
    return best


@jit
def _from_bracket(block: Record, w: Work, low: float, high: float, location: complex) -> Rightmost:
    """The root where counts alone have placed it. Newton's method improves on the middle, and finds its height."""
    value = polish(block, w, location).value
    if not modulus(value - location) <= 1e3 * (high - low):
        value = location
    real = value.real if low <= value.real <= high else 0.5 * (low + high)
    height = value.imag if abs(value.imag) > high - low else 0.0
    return Rightmost(complex(real, height), low, high, max(modulus(complex(real, height)), 1e-7), block.index)


@inline
def _open(bracket: Record, best: Rightmost, step: float) -> None:
    bracket.low, bracket.high, bracket.location, bracket.step = best.low, math.inf, best.value, step
    bracket.undecided_low, bracket.undecided_high, bracket.too_long = math.inf, -math.inf, -math.inf
    bracket.best_untested, bracket.probed_width = False, 0.0


@inline
def _note_count(bracket: Record, state: Record, line: float, number: int) -> None:
    """Narrow the bracket by the count on one line."""
    if number == 0:
        bracket.high = line
    elif number == TOO_LONG:
        bracket.too_long = line
    elif number == UNDECIDED:
        bracket.undecided_low, bracket.undecided_high = (
            min(bracket.undecided_low, line),
            max(bracket.undecided_high, line),
        )
    if line > bracket.low and (number > 0 or (number == UNDECIDED and bracket.low == -math.inf)):
        bracket.location = state.guesses[0] if state.guess_scores[0] > -math.inf else complex(line, 0.0)
    if number > 0 and line > bracket.low:
        bracket.low = line
        if bracket.undecided_low < line < bracket.undecided_high:  # the undecided lines were in separate places
            bracket.undecided_low, bracket.probed_width = bracket.undecided_high, 0.0


@inline
def _note_root(bracket: Record, best: Rightmost) -> None:
    bracket.best_untested = True
    if best.low > bracket.low:
        bracket.low, bracket.location = best.low, best.value


@inline
def _forget_outside(bracket: Record) -> None:
    """Undecided lines matter only between the ends of the bracket."""
    if bracket.low > bracket.undecided_high or bracket.high < bracket.undecided_low:
        bracket.undecided_low, bracket.undecided_high, bracket.probed_width = math.inf, -math.inf, 0.0
    bracket.undecided_low = max(bracket.undecided_low, bracket.low)


@inline
def _next_step(bracket: Record) -> float:
    bracket.step *= 2
    return 0.5 * bracket.step


@inline
def _next_line(bracket: Record, state: Record, near_limit: bool) -> float:
    """Where to count next, or NaN if the bracket is as narrow as it will get.

    `near_limit` tells that the last count was clear, but took much of the steps allowed.
    """
    low, high, width = bracket.low, bracket.high, bracket.undecided_high - bracket.undecided_low
    left = max(low, max(bracket.too_long, bracket.undecided_high))
    fine = max(0.25 * state.tolerance * modulus(bracket.location), max(1e-16, 0.25 * width))
    if high == math.inf:
        return left + _next_step(bracket)
    if left == -math.inf:
        return high - _next_step(bracket)
    if left == bracket.too_long and left > low and (near_limit or high - left <= fine):
        # Even the lines right of every root are this long, so the limit has to rise.
        bracket.too_long, bracket.best_untested, state.limit = -math.inf, True, 4 * state.limit
        return left
    if high - left > fine:
        return 0.5 * (left + high)
    if (
        width > 8 * bracket.probed_width
    ):  # two lines that each met a root need not have only undecided lines between them
        bracket.probed_width = width
        return bracket.undecided_high - 0.117 * width
    if width >= 0 and bracket.undecided_low - low > fine:
        return max(0.5 * (low + bracket.undecided_low), bracket.undecided_low - _next_step(bracket))
    return math.nan


@inline
def _choose_line(bracket: Record, state: Record, best: Rightmost, must_bisect: bool, near_limit: bool) -> float:
    """The line of the best root, if that is untested and could clear the block; else as `_next_line`."""
    _forget_outside(bracket)
    if bracket.best_untested and best.line > max(bracket.low, bracket.undecided_high) and not must_bisect:
        bracket.best_untested = False
        return best.line
    return _next_line(bracket, state, near_limit)


@inline
def settle(block: Record, w: Work, best: Rightmost) -> Rightmost:
    """The answer from a bracket that is as narrow as it will get."""
    bracket = w.bracket[0]
    if bracket.low == best.low:
        return Rightmost(best.value, best.low, bracket.high, best.scale, best.block)
    return _from_bracket(block, w, bracket.low, bracket.high, bracket.location)


@jit
def clear_block(block: Record, w: Work, best: Rightmost, number: int) -> Rightmost:
    """The rightmost root with this block accounted for. Its `line` is NaN if the work ran out.

    `number` is the count just taken on `best.line`, or on the imaginary axis if no root is known. Roots that the
    counts point to are tried first. Between them the search bisects, so it ends even if none is ever found.
    """
    state, bracket = w.state[0], w.bracket[0]
    line = best.line if best.line > -math.inf else 0.0
    _open(bracket, best, 0.5 / max(1.0, extent(block, w)[0]))
    for counts in range(_MOST_COUNTS):
        must_bisect = line == best.line and (number == TOO_LONG or (number > _MANY_ROOTS and counts > 2))
        near_limit = number == 0 and 4 * state.samples > state.limit
        _note_count(bracket, state, line, number)
        found = try_guesses(block, w, best, boolean(False)) if number != 0 else best
        if found.value.real > best.value.real:
            best = found
            _note_root(bracket, best)
        if bracket.high <= best.line:
            return best
        if state.work > state.deadline:
            break
        line = _choose_line(bracket, state, best, must_bisect, near_limit)
        if math.isnan(line):
            return settle(block, w, best)
        number = count_roots(block, w, line, best.value if best.block == block.index else 0j)
    return Rightmost(best.value, bracket.low, math.nan, best.scale, best.block)

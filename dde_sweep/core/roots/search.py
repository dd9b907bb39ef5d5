"""Raise the leading root until a count shows that a block has none further right."""

import math
from typing import NamedTuple

from ...jit.decorators import boolean, inline, jit
from ..linalg.arithmetic import modulus
from ..records import STARTS, TOO_LONG, UNDECIDED, Record, Work
from .collocation import extent
from .count import count_roots
from .newton import Root, polish

FIRST_LIMIT = 500.0  # steps of one count
_MOST_COUNTS = 600  # for one block
_CROWD = 6  # roots


class Lead(NamedTuple):
    """The best value so far. The true one is at least `low`, and at most `line` once every block is cleared."""

    value: complex
    low: float
    line: float
    scale: float
    block: int  # -1 where the value is not a root of any block


@inline
def offset_for(root: complex, radius: float, tolerance: float) -> float:
    """How far right of a root its counting line goes."""
    return max(0.5 * tolerance * modulus(root), 8 * radius) + 1e-30


@inline
def lead_from(root: Root, block: int, tolerance: float) -> Lead:
    offset = offset_for(root.value, root.radius, tolerance)
    return Lead(root.value, root.value.real - root.radius, root.value.real + offset, max(root.scale, 1e-20), block)


@jit
def try_starts(block: Record, w: Work, lead: Lead, all_of_them: bool) -> Lead:
    """Polish the noted starts, and give the lead that comes of it."""
    state, before = w.state[0], lead.value.real
    for turn in range(1, STARTS + 1):
        k = turn % STARTS
        if state.scores[k] > -math.inf:
            root = polish(block, w, state.starts[k])
            if root.value.real - root.radius > lead.value.real:
                lead = lead_from(root, block.index, state.tolerance)
            if lead.value.real > before and not all_of_them:
                break
    return lead


@jit
def _from_bracket(block: Record, w: Work, low: float, high: float, spot: complex) -> Lead:
    """The lead where counts alone have placed it. Newton still improves on the middle, and finds its height."""
    value = polish(block, w, spot).value
    if not modulus(value - spot) <= 1e3 * (high - low):
        value = spot
    real = value.real if low <= value.real <= high else 0.5 * (low + high)
    height = value.imag if abs(value.imag) > high - low else 0.0
    return Lead(complex(real, height), low, high, max(modulus(complex(real, height)), 1e-7), block.index)


@inline
def _open(bracket: Record, lead: Lead, stride: float) -> None:
    bracket.low, bracket.high, bracket.spot, bracket.stride = lead.low, math.inf, lead.value, stride
    bracket.undecided_low, bracket.undecided_high, bracket.too_long = math.inf, -math.inf, -math.inf
    bracket.lead_untested, bracket.sounded = False, 0.0


@inline
def _note_count(bracket: Record, state: Record, line: float, number: int) -> None:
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
        bracket.spot = state.starts[0] if state.scores[0] > -math.inf else complex(line, 0.0)
    if number > 0 and line > bracket.low:
        bracket.low = line
        if bracket.undecided_low < line < bracket.undecided_high:  # the undecided lines were in separate places
            bracket.undecided_low, bracket.sounded = bracket.undecided_high, 0.0


@inline
def _note_root(bracket: Record, lead: Lead) -> None:
    bracket.lead_untested = True
    if lead.low > bracket.low:
        bracket.low, bracket.spot = lead.low, lead.value


@inline
def _forget_outside(bracket: Record) -> None:
    """Undecided lines matter only between the ends of the bracket."""
    if bracket.low > bracket.undecided_high or bracket.high < bracket.undecided_low:
        bracket.undecided_low, bracket.undecided_high, bracket.sounded = math.inf, -math.inf, 0.0
    bracket.undecided_low = max(bracket.undecided_low, bracket.low)


@inline
def _stride(bracket: Record) -> float:
    bracket.stride *= 2
    return 0.5 * bracket.stride


@inline
def _next_line(bracket: Record, state: Record, near_limit: bool) -> float:
    """Where to count next, or NaN if the bracket is as narrow as it will get.

    `near_limit` tells that the last count was clear, but took much of the steps allowed.
    """
    low, high, width = bracket.low, bracket.high, bracket.undecided_high - bracket.undecided_low
    left = max(low, max(bracket.too_long, bracket.undecided_high))
    fine = max(0.25 * state.tolerance * modulus(bracket.spot), max(1e-16, 0.25 * width))
    if high == math.inf:
        return left + _stride(bracket)
    if left == -math.inf:
        return high - _stride(bracket)
    if left == bracket.too_long and left > low and (near_limit or high - left <= fine):
        # Even the lines right of every root are this long, so the limit has to rise.
        bracket.too_long, bracket.lead_untested, state.limit = -math.inf, True, 4 * state.limit
        return left
    if high - left > fine:
        return 0.5 * (left + high)
    if width > 8 * bracket.sounded:  # two lines that each met a root need not have only roundoff between them
        bracket.sounded = width
        return bracket.undecided_high - 0.117 * width
    if width >= 0 and bracket.undecided_low - low > fine:
        return max(0.5 * (low + bracket.undecided_low), bracket.undecided_low - _stride(bracket))
    return math.nan


@jit
def clear_block(block: Record, w: Work, lead: Lead, number: int) -> Lead:
    """The lead with this block accounted for, or one whose `line` is NaN if the work ran out.

    `number` is the count just taken on the lead's line, or on the imaginary axis if there is no lead. Roots that the
    counts point to are tried first. Between them the search bisects, so it ends even if none is ever found.
    """
    state, bracket = w.state[0], w.bracket[0]
    line = lead.line if lead.line > -math.inf else 0.0
    _open(bracket, lead, 0.5 / max(1.0, extent(block, w)[0]))
    for counts in range(_MOST_COUNTS):
        # Where many roots lie right of the lead, each new one gains little, so bisect between them.
        bisect = line == lead.line and (number == TOO_LONG or (number > _CROWD and counts > 2))
        near_limit = number == 0 and 4 * state.samples > state.limit
        _note_count(bracket, state, line, number)
        found = try_starts(block, w, lead, boolean(False)) if number != 0 else lead
        if found.value.real > lead.value.real:
            lead = found
            _note_root(bracket, lead)
        if bracket.high <= lead.line:
            return lead
        if state.work > state.deadline:
            break
        _forget_outside(bracket)
        if bracket.lead_untested and lead.line > max(bracket.low, bracket.undecided_high) and not bisect:
            line, bracket.lead_untested = lead.line, False
        else:
            line = _next_line(bracket, state, near_limit)
        if math.isnan(line):
            if bracket.low == lead.low:
                return Lead(lead.value, lead.low, bracket.high, lead.scale, lead.block)
            return _from_bracket(block, w, bracket.low, bracket.high, bracket.spot)
        number = count_roots(block, w, line, lead.value if lead.block == block.index else 0j)
    return Lead(lead.value, bracket.low, math.nan, lead.scale, lead.block)

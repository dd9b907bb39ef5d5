"""Raise the leading root until a count shows that a block has none further right."""

import math
from typing import NamedTuple

from .arithmetic import modulus
from .collocation import extent
from .count import count_roots
from .jit import boolean, inline, jit
from .newton import Root, polish
from .records import STARTS, TOO_LONG, UNDECIDED, Record, Work

FIRST_LIMIT = 500.0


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


@jit
def clear_block(block: Record, w: Work, lead: Lead, number: int) -> Lead:
    """The lead with this block accounted for, or one whose `line` is NaN if the work ran out.

    `number` is the count just taken on the lead's line, or on the imaginary axis if there is no lead. Roots that the
    counts point to are tried first. Between them the search bisects, so it ends even if none is ever found.
    """
    state = w.state[0]
    line = lead.line if lead.line > -math.inf else 0.0
    low, high, spot = lead.low, math.inf, lead.value
    murk_low, murk_high = math.inf, -math.inf  # the lines that rounding left undecided
    costly = -math.inf  # the last line that was too long
    stride = 0.5 / max(1.0, extent(block, w)[0])
    untested = False
    for _ in range(600):
        on_lead, was_tight = line == lead.line, number == 0 and 4 * state.samples > state.limit
        if number == 0:
            high = line
        else:
            sharpest = state.starts[0] if state.scores[0] > -math.inf else complex(line, 0.0)
            if number == TOO_LONG:
                costly = line
            elif number == UNDECIDED:
                murk_low, murk_high = min(murk_low, line), max(murk_high, line)
            if line > low and (number > 0 or (number == UNDECIDED and low == -math.inf)):
                spot = sharpest
            low = max(low, line) if number > 0 else low
            found = try_starts(block, w, lead, boolean(False))
            if found.value.real > lead.value.real:
                lead, untested = found, True
                low, spot = (lead.low, lead.value) if lead.low > low else (low, spot)
        if high <= lead.line:
            return lead
        if state.work > state.deadline:
            break
        if low > murk_high or high < murk_low:
            murk_low, murk_high = math.inf, -math.inf
        murk_low = max(murk_low, low)

        left = max(low, max(costly, murk_high))
        fine = max(0.25 * state.tolerance * modulus(spot), max(1e-16, 0.25 * (murk_high - murk_low)))
        if untested and lead.line > max(low, murk_high) and not (on_lead and number == TOO_LONG):
            line, untested = lead.line, False
        elif high == math.inf:
            line, stride = left + stride, 2 * stride
        elif left == -math.inf:
            line, stride = high - stride, 2 * stride
        elif left == costly and costly > low and (was_tight or high - left <= fine):
            # Even the lines right of every root are this long, so the limit has to rise.
            line, costly, state.limit, untested = costly, -math.inf, 4 * state.limit, True
        elif high - left > fine:
            line = 0.5 * (left + high)
        elif murk_high > -math.inf and murk_low - low > fine:
            line, stride = max(0.5 * (low + murk_low), murk_low - stride), 2 * stride
        elif low == lead.low:
            return Lead(lead.value, low, high, lead.scale, lead.block)
        else:
            return _from_bracket(block, w, low, high, spot)
        number = count_roots(block, w, line, lead.value if lead.block == block.index else 0j)
    return Lead(lead.value, low, math.nan, lead.scale, lead.block)

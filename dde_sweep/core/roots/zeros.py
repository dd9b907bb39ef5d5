"""Roots at zero that a symmetry or a conserved quantity forces, and counts over all blocks."""

import math

from ...jit.decorators import jit
from ..linalg.arithmetic import modulus
from ..records import GUESSES, UNDECIDED, Record, Work
from .count import count_roots
from .newton import probe

_ROUNDING = 1e-13  # a root this near zero, in the core's unit of rate, cannot be told from it


@jit
def zeros_of(block: Record, w: Work) -> tuple[int, float]:
    """How many roots cannot be told from zero, and how near it they are."""
    p = probe(block, w, 0j)
    if modulus(p.step) > 16 * p.roundoff + _ROUNDING and p.bend * p.roundoff < 0.01:
        return 0, 0.0
    radius = 4 * (modulus(p.step) + p.roundoff) + 1e-14
    if p.bend * radius < 0.1:
        return 1, radius
    radius = 1e-14
    while radius < 1e-3 and -radius > w.state[0].left_limit:
        outer, inner = count_roots(block, w, -radius, 0j), count_roots(block, w, radius, 0j)
        if min(outer, inner) >= 0:
            return outer - inner, radius
        radius *= 4
    return 0, 0.0


@jit
def mark_zeros(w: Work) -> float:
    """Have every block leave out its roots at zero. If they are more than asked, give how near zero they are."""
    total, widest = 0, 0.0
    for index in range(len(w.blocks)):
        block = w.blocks[index]
        block.zeros = 0
        block.zeros, block.zero_radius = zeros_of(block, w)
        total, widest = total + block.zeros * block.copies, max(widest, block.zero_radius)
    return widest if total > w.state[0].ignore_zeros else math.nan


@jit
def roots_beyond(w: Work, line: float, scale: float) -> int:
    """Roots right of a line, in all blocks, or what stopped the count. Sets `nearest` to a guess close to the line.

    A root that rounding cannot tell from the imaginary axis does not count as right of it, provided that it is shown to
    lie within the tolerance of that axis. `scale` is the size of the leading roots; if infinite, a rough count will do.
    """
    state, total = w.state[0], 0
    state.nearest = complex(math.inf, 0.0)
    for index in range(len(w.blocks)):
        block, sigma = w.blocks[index], line
        while True:
            number = count_roots(block, w, sigma, 0j)
            for k in range(GUESSES if number > 0 else 0):
                if state.guess_scores[k] > -math.inf and abs(state.guesses[k].real - line) < abs(
                    state.nearest.real - line
                ):
                    state.nearest = state.guesses[k]
            sigma = 4 * sigma + 1e-15
            if number != UNDECIDED or line != 0:
                break
            size = min(scale, max(1.0, modulus(state.guesses[0]) if state.guess_scores[0] > -math.inf else 0.0))
            reach = max(_ROUNDING, 4 * max(state.tolerance * size, block.zeros * block.zero_radius))
            if sigma > (1e-3 if scale == math.inf else reach):
                break
        if number < 0:
            return number
        total += number * block.copies
    return total

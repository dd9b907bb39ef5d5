"""Roots at zero that a symmetry or a conserved quantity forces, and the count of unstable roots."""

import math

from .arithmetic import modulus
from .count import count_roots
from .jit import jit
from .newton import probe
from .records import UNDECIDED, Record, Work


@jit
def _zeros_of(block: Record, w: Work) -> tuple[int, float]:
    """How many roots cannot be told from zero, and how near it they are."""
    p = probe(block, w, 0j)
    if modulus(p.step) > 16 * p.noise + 1e-13 and p.bend * p.noise < 0.01:
        return 0, 0.0
    radius = 4 * (modulus(p.step) + p.noise) + 1e-14
    if p.bend * radius < 0.1:
        return 1, radius
    radius = 1e-14
    while radius < 1e-3 and -radius > w.state[0].floor:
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
        block.zeros, block.zero_radius = _zeros_of(block, w)
        total, widest = total + block.zeros * block.copies, max(widest, block.zero_radius)
    return widest if total > w.state[0].ignore_zeros else math.nan


@jit
def unstable_roots(w: Work) -> int:
    """Roots right of the imaginary axis, or -1. One that rounding cannot tell from the axis is not among them."""
    total = 0
    for index in range(len(w.blocks)):
        block, sigma, number = w.blocks[index], 0.0, UNDECIDED
        while number == UNDECIDED and sigma < 1e-3:
            number = count_roots(block, w, sigma, 0j)
            sigma = 4 * sigma + 1e-14
        if number < 0:
            return -1
        total += number * block.copies
    return total

"""The general solver for one point."""

import math

from ...jit.decorators import boolean, inline, int64, jit
from ..records import EPS, NO_BLOCK, UNSEEDED, Record, Work
from .collocation import collocate
from .count import count_roots
from .newton import Root, polish
from .search import FIRST_LIMIT, Rightmost, clear_block, rightmost_from, try_guesses

_WORK_LIMIT = 2e7  # about a second, for small blocks
_DENSE_EVALUATIONS = 10_000  # more, for each block that is kept as matrices
_SEED_ROWS, _SPECTRAL_ROWS = 48, 400  # the largest collocation matrices; beyond them the search is cheaper
_SEED_BLOCKS = 4  # that are collocated at the start of a tile


@jit
def _solve(w: Work, track: Record, guess: complex, best: Rightmost) -> Rightmost:
    """The rightmost root of the current point, given a value that it cannot be left of."""
    state, blocks = w.state[0], len(w.blocks)
    state.limit, track.samples = max(FIRST_LIMIT, 2.0 * track.samples), 0
    if state.spectral or track.block == UNSEEDED:
        for index in range(blocks if state.spectral else min(blocks, _SEED_BLOCKS)):
            collocate(w.blocks[index], w, _SPECTRAL_ROWS if state.spectral else _SEED_ROWS)
            best = try_guesses(w.blocks[index], w, best, boolean(True))
    elif track.known > 0:
        root = polish(w.blocks[track.block], w, guess)
        if root.value.real - root.radius > best.value.real:
            best = rightmost_from(root, track.block, state.tolerance)
    state.deadline = state.work + _WORK_LIMIT
    first, top = max(0, best.block if best.block >= 0 else track.block), -math.inf
    for turn in range(blocks):
        block = w.blocks[first + turn - (blocks if first + turn >= blocks else 0)]
        state.deadline += _DENSE_EVALUATIONS * (block.dense_cost if state.dense or not block.expanded else 0.0)
        known = best.line > -math.inf
        number = count_roots(block, w, best.line if known else 0.0, best.value if best.block == block.index else 0j)
        if number != 0 or not known:
            best = clear_block(block, w, best, number)
            if math.isnan(best.line):
                return best
        top, track.samples = max(top, best.line), max(track.samples, state.samples)
    return Rightmost(best.value, best.low, top, best.scale, best.block)


@inline
def error_of(best: Rightmost) -> float:
    """max(line − Re value, Re value − low): how far the true real part can be from that of the value."""
    return math.inf if math.isnan(best.line) else max(best.line - best.value.real, best.value.real - best.low)


@inline
def _known_without_search(w: Work) -> Rightmost:
    """The kernels' left limit, or a root at zero that is not ignored."""
    state = w.state[0]
    if state.zero_radius >= 0:
        return rightmost_from(Root(0j, state.zero_radius, 1.0), int64(NO_BLOCK), state.tolerance)
    if state.left_limit > -math.inf:
        return rightmost_from(
            Root(complex(state.left_limit, 0.0), -EPS * state.left_limit, -state.left_limit),
            int64(NO_BLOCK),
            state.tolerance,
        )
    return Rightmost(complex(-math.inf, 0.0), -math.inf, -math.inf, 0.0, NO_BLOCK)


@inline
def solve_point(w: Work, track: Record, guess: complex, may_retry: bool) -> Rightmost:
    """The rightmost root over all blocks: by their expansions, and if that is not verified by their matrices."""
    state, least = w.state[0], _known_without_search(w)
    best = Rightmost(0j, 0.0, math.nan, 0.0, NO_BLOCK)
    # Expanding loses digits where roots cluster, and the matrices may not.
    for attempt in range(2 if may_retry else 1):
        state.dense = attempt == 1
        found = _solve(w, track, guess, least)
        best = found if error_of(found) < error_of(best) else best
        if error_of(best) <= state.tolerance * best.scale:
            break
    state.dense = False
    return best

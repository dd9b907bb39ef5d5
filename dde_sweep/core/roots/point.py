"""The general solver for one point."""

import math

from ...jit.decorators import boolean, inline, int64, jit
from ..records import EPS, NO_BLOCK, UNSEEDED, Record, Work
from .collocation import collocate
from .count import count_roots
from .newton import Root, polish
from .search import FIRST_LIMIT, Rightmost, clear_block, rightmost_from, try_guesses

_WORK_LIMIT = 2e7  # about a second, for small blocks
_FIRST_BUDGET = 2e4  # of work, before the other way of evaluating a block gets a turn
_COSTLY = 4e3  # work for each point, above which the matrices may be quicker than the expansions
_TRIAL_EVERY = 8  # points
_DENSE_EVALUATIONS = 10_000  # more, for each block that is kept as matrices
_SEED_ROWS, _SPECTRAL_ROWS = 48, 400  # the largest collocation matrices; beyond them the search is cheaper
_SEED_BLOCKS = 4  # that are collocated at the start of a tile


@jit
def _solve(w: Work, track: Record, guess: complex, best: Rightmost, budget: float) -> Rightmost:
    """The rightmost root, given a value that it cannot be left of. Its line is NaN if work ran out."""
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
    state.deadline = state.work + min(budget, _WORK_LIMIT)
    first, top = max(0, best.block if best.block >= 0 else track.block), -math.inf
    for turn in range(blocks):
        block = w.blocks[first + turn - (blocks if first + turn >= blocks else 0)]
        if not block.expanded or (state.dense and budget >= _WORK_LIMIT):
            state.deadline += _DENSE_EVALUATIONS * block.dense_cost
        elif budget < _WORK_LIMIT and state.work > state.deadline:
            return Rightmost(best.value, best.low, math.nan, best.scale, best.block)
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
def known_without_search(w: Work) -> Rightmost:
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
    """The rightmost root over all blocks: by their expansions or, if `may_retry`, by their matrices.

    An expansion is far quicker as a rule, but where roots cluster it loses digits and its bounds grow loose. So the two
    take turns, with a budget that grows tenfold, until one verifies the point or both have ended. The way that has
    lately done better goes first, except in a trial now and then, which gets no more work than that way takes.
    """
    state, least, samples = w.state[0], known_without_search(w), track.samples
    best, usual = Rightmost(0j, 0.0, math.nan, 0.0, NO_BLOCK), track.dense
    track.since_trial += 1
    is_trial = may_retry and track.since_trial >= _TRIAL_EVERY and (usual or track.effort > _COSTLY)
    track.since_trial = 0 if is_trial else track.since_trial
    budget = _FIRST_BUDGET + 16 * track.effort if may_retry else _WORK_LIMIT
    usual_is_open, other_is_open, is_other = True, may_retry, is_trial
    while usual_is_open or other_is_open:
        if other_is_open if is_other else usual_is_open:
            state.dense, track.samples, before = usual != is_other, 0 if is_other else samples, state.work
            share = track.effort if is_trial else budget if usual_is_open and other_is_open else _WORK_LIMIT
            found = _solve(w, track, guess, least, share)
            best, work = found if error_of(found) < error_of(best) else best, state.work - before
            if error_of(best) <= state.tolerance * best.scale:
                if not is_other:
                    track.effort += 0.25 * (work - track.effort) if track.effort > 0 else work
                elif is_trial and work > track.effort:
                    track.samples = samples
                else:
                    track.dense, track.effort = state.dense, work
                break
            is_open = math.isnan(found.line) and share < _WORK_LIMIT
            usual_is_open, other_is_open = (usual_is_open, is_open) if is_other else (is_open, other_is_open)
        budget *= 10 if is_other and not is_trial else 1
        is_other, is_trial = not is_other, False
    state.dense = False
    return best

"""Solve a path of neighbouring points of a large system. A point that is not verified is handed back."""

import math

import numpy as np

from ...jit.decorators import boolean, entry, inline, int64, jit
from ...jit.reference import by_reference
from ...status import Status
from ..linalg.arithmetic import square
from ..records import GUESSES, NO_BLOCK, TOO_LONG, UNDECIDED, Answers, Points, Record, Work
from ..roots.loading import load_kernels
from .cells import bound_cells
from .contours import count_right_of, count_round, sample
from .large_records import Space
from .large_search import LONGEST_COUNT, Candidate, clear_block, line_of, no_candidate, polish

_PENDING, _VERIFIED, _INEXACT, _FAILED = map(int, (Status.PENDING, Status.VERIFIED, Status.INEXACT, Status.FAILED))
_NEAR_ZERO = 1e-6  # where the rounding of a root at zero is gauged
_ROUNDING = 1e-13  # a root this near zero, in the core's unit of rate, cannot be told from it


@jit
def _mark_zeros(w: Work, s: Space, points: Points, p: int) -> bool:
    """Have every block leave out its roots at zero. Gives whether they are known, and no more than asked."""
    total = 0
    for index in range(len(w.blocks)):
        block = w.blocks[index]
        bound_cells(block, w, s, points, p, 0.0, _NEAR_ZERO)
        block.zero_radius = 8 * _NEAR_ZERO * sample(block, w, s, _NEAR_ZERO + 0j, boolean(False)).roundoff + _ROUNDING
        if not block.zero_radius < 0.01 * _NEAR_ZERO:
            return False
        block.zeros = count_round(block, w, s, points, p, 0j, block.zero_radius)
        if block.zeros < 0:
            return False
        total += block.zeros * block.copies
    return bool(total <= w.state[0].ignore_zeros)


@inline
def _offer_guesses(state: Record, s: Space, line: float) -> None:
    """Hand on the guesses right of the line: the closest, then the rightmost."""
    for place in range(GUESSES):
        chosen, state.guess_scores[place] = -1, -math.inf
        for k in range(s.search[0].guesses):
            real = s.guesses[k].real
            score = real if place > 0 else -real
            if real > line and score > state.guess_scores[place]:
                chosen, state.guess_scores[place] = k, score
        if chosen >= 0:
            state.guesses[place], s.guesses[chosen] = s.guesses[chosen], -math.inf
    if state.guess_scores[0] > -math.inf and state.guesses[0].real < state.nearest.real:
        state.nearest = state.guesses[0]


@jit
def _roots_beyond(w: Work, s: Space, points: Points, p: int, line: float, leeway: float) -> int:
    """Roots right of a line, in all blocks. Where rounding hides that, the line may move right by `leeway`."""
    state, total = w.state[0], 0
    state.nearest = complex(math.inf, 0.0)
    for index in range(len(w.blocks)):
        block = w.blocks[index]
        sigma = 2 * block.zero_radius if line == 0 and block.zeros > 0 else line
        number = count_right_of(block, w, s, points, p, sigma, int64(LONGEST_COUNT))
        if number == UNDECIDED and leeway > 0:
            number = count_right_of(block, w, s, points, p, sigma + leeway, int64(LONGEST_COUNT))
        if number < 0:
            return number
        s.search[0].guesses *= number > 0
        _offer_guesses(state, s, sigma)
        total += number * block.copies
    return total


@inline
def _predicted(track: Record) -> complex:
    """λ + ∇λ + ∇²λ, if the last three roots lie on a smooth path; else λ."""
    last, change = track.roots[0], track.roots[0] - track.roots[1]
    bend = change - (track.roots[1] - track.roots[2])
    return complex(last + change + bend if track.known == 3 and square(bend) < 0.1 * square(change) else last)


@jit
def _rightmost(w: Work, s: Space, points: Points, p: int, track: Record) -> Candidate:
    """A root is shown to lie within its radius, and none further right; or there is no candidate."""
    best, blocks, first = no_candidate(), len(w.blocks), 0
    if track.known > 0:
        first = track.block
        best = polish(w.blocks[first], w, s, points, p, _predicted(track))
    top = -math.inf
    for turn in range(blocks):
        best, is_clear = clear_block(w.blocks[(first + turn) % blocks], w, s, points, p, best)
        if not is_clear:
            return no_candidate()
        top = max(top, line_of(best))
    if not best.is_enclosed and count_round(w.blocks[best.block], w, s, points, p, best.value, best.radius) < 1:
        return no_candidate()
    return Candidate(best.value, max(best.radius, top - best.value.real), best.scale, best.block, boolean(True))


@jit
def _solve(w: Work, s: Space, points: Points, p: int, answers: Answers, track: Record) -> bool:
    """Gives whether nothing is left to wish for."""
    state = w.state[0]
    best = _rightmost(w, s, points, p, track)
    track.known = 0 if best.block == NO_BLOCK else min(3, track.known + 1) if best.block == track.block else 1
    track.roots[2], track.roots[1], track.roots[0] = track.roots[1], track.roots[0], best.value
    track.block = best.block
    if best.block == NO_BLOCK:
        return False
    answers.status[p] = _VERIFIED if best.radius <= state.tolerance * best.scale else _INEXACT
    answers.max_real[p], answers.root_frequency[p] = best.value.real * state.unit, abs(best.value.imag) * state.unit
    answers.error[p] = best.radius * state.unit * (1 + 2e-7) + 2e-38  # so that single precision rounds it up
    answers.block[p] = best.block
    if state.count_unstable:
        leeway = 0.5 * state.tolerance * min(1.0, best.scale)
        answers.unstable_roots[p] = max(-1, _roots_beyond(w, s, points, p, 0.0, leeway)) if line_of(best) > 0 else 0
    return bool(answers.status[p] == _VERIFIED and not (state.count_unstable and answers.unstable_roots[p] < 0))


@entry
def solve_large_points(
    work: Work, space: Space, given: Points, results: Answers, tracks: np.ndarray, quota: float
) -> bool:
    """Solve the pending points in order until `quota` work is spent. Gives whether all are done.

    It stops after a point that another method might do better, and names it in `unverified`.
    """
    w, s, points, answers = by_reference(work), by_reference(space), by_reference(given), by_reference(results)
    state, order, position = w.state[0], points.order, 0
    state.spent, state.unverified = 0.0, -1
    while position < len(order) and answers.status[order[position]] != _PENDING:
        position += 1
    while position < len(order) and state.spent <= quota and state.unverified < 0:
        p, state.work, s.search[0].samples = order[position], 0.0, 0
        load_kernels(w, points, p)
        is_settled = state.ignore_zeros == 0 or _mark_zeros(w, s, points, p)
        if not state.count_only:
            answers.status[p] = _FAILED
            is_settled = is_settled and _solve(w, s, points, p, answers, tracks[0])
        elif is_settled:
            number = _roots_beyond(w, s, points, p, state.line / state.unit, 0.0)
            answers.unstable_roots[p], answers.root_frequency[p] = max(-1, number), state.nearest.imag * state.unit
            is_settled = number >= 0 or (number == TOO_LONG and state.line < 0)
        state.unverified = -1 if is_settled else p
        position, state.spent = position + 1, state.spent + state.work
    return position == len(order)

"""Solve a path of points of a neutral equation: the search of roots/, with the chains as its floor."""

import math
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from ...jit.decorators import entry, inline, int64, jit
from ...jit.reference import by_reference
from ...spectrum import Fragility
from ...status import Status
from ..records import NO_BLOCK, UNSEEDED, Answers, Points, Record
from ..roots import search, zeros
from ..roots.loading import load_factors, load_kernels, same_factors
from ..roots.newton import polish
from ..roots.point import known_without_search
from ..roots.search import FIRST_LIMIT, Rightmost, rightmost_from, settle
from ..roots.track import COUNT_LIMIT, predict, remember, write_answer
from .abscissa import CLEAR, judge_line, locate_chains
from .neutral_count import count_beside_chains
from .space import ACTUAL, CHAIN_BLOCK, UNTIED, NeutralWork
from .waves import load_delays, tie_by_value

_PENDING, _VERIFIED, _INVALID, _CHAIN = map(int, (Status.PENDING, Status.VERIFIED, Status.INVALID, Status.CHAIN))
_INEXACT, _FAILED = int(Status.INEXACT), int(Status.FAILED)
_ROBUST, _LOST, _TIED = map(int, (Fragility.NONE, Fragility.LOST, Fragility.TIED))
_WORK_LIMIT = 1e7
_BOXES_BESIDE_CHAINS = 2e6  # for the one count that can show their limit to be the value


def _recounted(function: Callable[..., Any], **callees: Callable[..., Any]) -> Callable[..., Any]:
    """A function of roots/ with the neutral count in place of the retarded, whose entry so compiles none of this."""
    source: Any = getattr(function, "py_func", function)
    twin = types.FunctionType(source.__code__, source.__globals__ | {"count_roots": count_beside_chains} | callees)
    twin.__qualname__ = f"{source.__qualname__}_beside_chains"  # compiled code is linked by name
    return jit(twin)


_clear_block, _roots_beyond = _recounted(search.clear_block), _recounted(zeros.roots_beyond)
_mark_zeros = _recounted(zeros.mark_zeros, zeros_of=_recounted(zeros.zeros_of))


@inline
def _raised(block: Record, w: NeutralWork, guess: complex, best: Rightmost) -> Rightmost:
    root = polish(block, w, guess)
    if root.value.real - root.radius > best.value.real:
        return rightmost_from(root, block.index, w.state[0].tolerance)
    return best


@jit
def _solve(w: NeutralWork, track: Record) -> Rightmost:
    """The supremum of Re λ. Where the work runs out beside a chain, the bracket that was reached stands."""
    state, chain, blocks, best = w.state[0], w.chain[0], len(w.blocks), known_without_search(w)
    if chain.value > best.value.real:
        scale = max(abs(chain.value), 1.0)
        line = max(chain.value + 0.5 * state.tolerance * scale, chain.high + 2 * (chain.high - chain.value))
        best = Rightmost(complex(chain.value, 0.0), chain.low, line, scale, CHAIN_BLOCK)
    if track.known > 0:
        best = _raised(w.blocks[track.block], w, predict(track, 1.0), best)
    for index in range(blocks if track.block == UNSEEDED else 0):
        for i in range(w.blocks[index].size):
            best = _raised(w.blocks[index], w, w.powers[w.blocks[index].first_power + i].root, best)
    state.limit, track.samples = max(FIRST_LIMIT, 2.0 * track.samples), 0
    first, top = max(0, best.block if best.block >= 0 else track.block), -math.inf
    for turn in range(blocks):
        block, known = w.blocks[(first + turn) % blocks], best.line > -math.inf
        chain.spare_boxes = _BOXES_BESIDE_CHAINS if best.block == CHAIN_BLOCK else 0.0
        near = best.value if best.block == block.index else 0j
        number = count_beside_chains(block, w, best.line if known else 0.0, near)
        chain.spare_boxes, state.deadline = 0.0, state.work + _WORK_LIMIT
        if number != 0 or not known:
            best = _clear_block(block, w, best, number)
            if math.isnan(best.line):
                if not w.bracket[0].high - w.bracket[0].low < math.inf:
                    return best
                low = best.low if w.bracket[0].low <= best.value.real else -math.inf
                best = settle(block, w, Rightmost(best.value, low, best.line, best.scale, best.block))
        top, track.samples = max(top, best.line), max(track.samples, state.samples)
    return Rightmost(best.value, best.low, top, best.scale, best.block)


@jit
def _fragility(w: NeutralWork, difference: NeutralWork, best: Rightmost) -> int:
    """Whether stability holds for exact ratios of the delays, and is lost to changes however small."""
    chain, is_lost = w.chain[0], w.chain[0].low > 0
    if not (is_lost or (best.line < 0 and difference.chain[0].has_ties)):
        return _ROBUST
    for index in range(len(difference.blocks)):
        block = difference.blocks[index]
        if is_lost and not tie_by_value(block, difference):
            return _ROBUST
        if judge_line(block, difference, 0.0, ACTUAL if is_lost else UNTIED) != CLEAR:
            return _ROBUST if is_lost else _TIED
    if not is_lost:
        return _ROBUST
    chain.high, w.state[0].limit = -math.inf, FIRST_LIMIT * 8
    is_stable = _roots_beyond(w, 0.0, best.scale) == 0
    chain.high = difference.chain[0].high
    return _LOST if is_stable else _ROBUST


@inline
def _advance(w: NeutralWork, difference: NeutralWork, answers: Answers, track: Record, p: int, floor: int) -> int:
    """Gives the point's fragility. `floor` is its status if no root is right of the kernels' left limit."""
    state, fragility, scale = w.state[0], _ROBUST, math.inf
    state.limit = COUNT_LIMIT
    state.zero_radius = _mark_zeros(w) if state.ignore_zeros > 0 else math.nan
    counting = state.count_only
    if not counting:
        best = _solve(w, track)
        write_answer(answers, p, best, state, floor)
        remember(track, best)
        if best.block == CHAIN_BLOCK:
            answers.root_frequency[p], answers.block[p] = math.nan, NO_BLOCK
            answers.status[p] = _CHAIN if answers.status[p] == _VERIFIED else answers.status[p]
        fragility = _fragility(w, difference, best)
        counting, scale = state.count_unstable and best.line > 0, best.scale
        if state.count_unstable and best.line <= 0:
            answers.unstable_roots[p] = 0
    if counting:
        state.limit = COUNT_LIMIT
        answers.unstable_roots[p] = max(-1, _roots_beyond(w, state.line / state.unit, scale))
    if state.count_only:
        answers.root_frequency[p] = state.nearest.imag * state.unit
    return fragility


@entry
def solve_neutral_points(
    work: NeutralWork,
    operator: NeutralWork,
    abscissa: np.ndarray,
    fragility: np.ndarray,
    given: Points,
    results: Answers,
    tracks: np.ndarray,
    quota: float,
) -> bool:
    """As `solve_points`; the next three arguments are a `Chains`. A count on a line at infinity finds only those."""
    w, difference = by_reference(work), by_reference(operator)
    points, answers = by_reference(given), by_reference(results)
    state, chain, order, position, loaded = w.state[0], w.chain[0], points.order, int64(0), -1
    state.spent, state.unverified = 0.0, -1
    while position < len(order) and answers.status[order[position]] != _PENDING:
        position += 1
    while position < len(order) and state.spent <= quota and state.unverified < 0:
        p = order[position]
        if loaded < 0 or not same_factors(points, p, loaded):
            load_factors(w, points, p)
            load_factors(difference, points, p)
        load_kernels(w, points, p)
        load_kernels(difference, points, p)
        load_delays(w)
        load_delays(difference)
        loaded, state.work, difference.state[0].work = p, 0.0, 0.0
        locate_chains(difference)
        found = difference.chain[0]
        chain.value, chain.low, chain.high, abscissa[p] = found.value, found.low, found.high, found.value * state.unit
        if math.isnan(chain.value):
            answers.status[p] = _INVALID
        elif state.line < math.inf:
            fragility[p] = _advance(w, difference, answers, tracks[0], p, points.left_limit_status[p])
            is_unsure = answers.status[p] == _INEXACT or answers.status[p] == _FAILED
            state.unverified = p if state.has_fallback and is_unsure else -1
        position, state.spent = position + 1, state.spent + state.work + difference.state[0].work
    return position == len(order)

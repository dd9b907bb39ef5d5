"""Solve a path of neighbouring points, each starting from the leading root of those before."""

import math

import numpy as np

from ...jit.decorators import entry, inline, int64, jit
from ...jit.reference import by_reference
from ...jit.vector_view import as_vector, vector_view
from ...jit.vectors import anywhere, extract
from ...jit.widths import WIDTH
from ...status import Status
from ..linalg.arithmetic import square, times
from ..records import NO_BLOCK, Answers, Points, Record, Work
from .loading import load_factors, load_kernel_vectors, load_kernels, same_factors
from .point import error_of, solve_point
from .search import Rightmost
from .vector_track import vector_count, vector_polish
from .zeros import mark_zeros, roots_beyond

_PENDING, _VERIFIED, _INEXACT, _FAILED = map(int, (Status.PENDING, Status.VERIFIED, Status.INEXACT, Status.FAILED))
_COUNT_LIMIT = 2e6  # steps, for a count that is asked for
_FEWEST_IN_VECTOR = 3  # points
_SHORT_PAUSE, _LONG_PAUSE = 1, 4  # points to solve alone after a vector fails; on a coarse grid it fails early
_AHEAD = np.arange(1.0, WIDTH + 1)


@inline
def _predict(track: Record, ahead: float) -> complex:
    """λ + k ∇λ + k(k + 1)/2 ∇²λ for the point k ahead, if the last three roots lie on a smooth path; else λ."""
    last, change = track.roots[0], track.roots[0] - track.roots[1]
    bend = change - (track.roots[1] - track.roots[2])
    if not (track.known == 3 and square(bend) < 0.1 * square(change)):
        change = bend = 0j
    return last + times(change, ahead) + times(bend, 0.5 * ahead * (ahead + 1))


@inline
def _remember(track: Record, best: Rightmost) -> None:
    track.known = min(3, track.known + 1) if best.block == track.block else 1
    track.known = track.known if best.block >= 0 else 0
    track.roots[2], track.roots[1], track.roots[0] = track.roots[1], track.roots[0], best.value
    track.block = best.block


@inline
def _write(answers: Answers, p: int, best: Rightmost, state: Record, left_limit_status: int) -> None:
    error = error_of(best)
    if error == math.inf:
        answers.status[p] = _FAILED
        return
    exact = left_limit_status if best.block < 0 and best.value.real == state.left_limit else _VERIFIED
    answers.status[p] = exact if error <= state.tolerance * best.scale else _INEXACT
    answers.max_real[p], answers.root_frequency[p] = best.value.real * state.unit, abs(best.value.imag) * state.unit
    answers.error[p] = error * state.unit * (1 + 2e-7) + 2e-38  # so that single precision rounds it up
    answers.block[p] = best.block


@jit
def _advance_vector(w: Work, points: Points, answers: Answers, track: Record, position: int, count: int) -> int:
    """Try `count` points that share their factors. Gives how many of them, from the first on, were verified."""
    state, vectors = w.state[0], vector_view(w)
    load_kernel_vectors(w, points, position, count)
    guess = _predict(track, min(as_vector(_AHEAD), float(count)))
    root, offset = vector_polish(vectors.blocks[track.block], vectors, guess, as_vector(state.left_limits))
    line = root.real + offset
    beyond = vector_count(vectors, len(w.blocks), line, track.block, root.imag)
    unstable = 0.0 * line
    if state.count_unstable and anywhere(line > 0):
        unstable = vector_count(vectors, len(w.blocks), unstable, int64(NO_BLOCK), unstable)
    for k in range(count):
        if not (extract(beyond, k) == 0 and extract(unstable, k) >= 0):
            return k
        p, value = points.order[position + k], complex(extract(root.real, k), extract(root.imag, k))
        best = Rightmost(value, value.real, extract(line, k), math.sqrt(square(value)), track.block)
        _write(answers, p, best, state, points.left_limit_status[p])
        _remember(track, best)
        if state.count_unstable:
            answers.unstable_roots[p] = int(extract(unstable, k))
    return count


@inline
def _advance_one(w: Work, points: Points, answers: Answers, track: Record, p: int, may_retry: bool) -> None:
    state = w.state[0]
    load_kernels(w, points, p)
    state.limit = _COUNT_LIMIT
    state.zero_radius = mark_zeros(w) if state.ignore_zeros > 0 else math.nan
    counting, scale = state.count_only, math.inf
    if not counting:
        best = solve_point(w, track, _predict(track, 1.0), may_retry)
        _write(answers, p, best, state, points.left_limit_status[p])
        _remember(track, best)
        counting, scale = state.count_unstable and best.line > 0, best.scale
        if state.count_unstable and best.line <= 0:
            answers.unstable_roots[p] = 0
    if counting:
        state.limit = _COUNT_LIMIT
        answers.unstable_roots[p] = max(-1, roots_beyond(w, state.line / state.unit, scale))
    if state.count_only:
        answers.root_frequency[p] = state.nearest.imag * state.unit


@entry
def solve_points(work: Work, given: Points, results: Answers, tracks: np.ndarray, quota: float) -> bool:
    """Solve the pending points in order until `quota` work is spent. Gives whether all are done.

    Bare counts are served here too, since a second entry would have to compile most of the core again.
    """
    w, points, answers = by_reference(work), by_reference(given), by_reference(results)
    state, track, order = w.state[0], tracks[0], points.order
    position, loaded, may_retry = int64(0), -1, False
    state.spent, state.unverified = 0.0, -1
    for index in range(len(w.blocks)):
        may_retry |= w.blocks[index].expanded and w.blocks[index].size > 1
    while position < len(order) and answers.status[order[position]] != _PENDING:
        position += 1
    while position < len(order) and state.spent <= quota and state.unverified < 0:
        p, count, done = order[position], int64(1), 0
        if loaded < 0 or not same_factors(points, p, loaded):
            load_factors(w, points, p)
        loaded, state.work = p, 0.0
        if state.can_vectorise and track.known > 0 and track.pause == 0:
            while count < min(WIDTH, len(order) - position) and same_factors(points, p, order[position + count]):
                count += 1
        if count >= _FEWEST_IN_VECTOR:
            done = _advance_vector(w, points, answers, track, position, count)
            track.pause = 0 if done == count else _SHORT_PAUSE if done > 1 else _LONG_PAUSE
        else:
            _advance_one(w, points, answers, track, p, may_retry)
            done, track.pause = 1, max(0, track.pause - 1)
            if state.has_fallback and (answers.status[p] == _INEXACT or answers.status[p] == _FAILED):
                state.unverified = p
        position, state.spent = position + done, state.spent + state.work
    return position == len(order)

"""Solve a path of neighbouring points, each starting from the leading root of those before."""

import math

import numpy as np

from ...jit.decorators import entry, inline, int64
from ...jit.reference import by_reference
from ...jit.widths import WIDTH
from ...status import Status
from ..linalg.arithmetic import modulus, square, times
from ..records import TOO_LONG, Answers, Points, Record, Work
from .loading import load_factor_vectors, load_factors, load_kernel_vectors, load_kernels, restore_degrees, same_factors
from .point import error_of, solve_point
from .search import Rightmost
from .vector_track import solve_lanes
from .zeros import mark_zeros, roots_beyond

_PENDING, _VERIFIED, _INEXACT, _FAILED = map(int, (Status.PENDING, Status.VERIFIED, Status.INEXACT, Status.FAILED))
COUNT_LIMIT = 2e6  # steps, for a count that is asked for
_FIRST_COUNT_LIMITS = 2e4, 2e3  # the same, for a first try by the usual way and by the other
_FEWEST_IN_VECTOR = 3  # points
_PAUSE = 4  # points to solve alone after a vector that verified next to nothing
_LONG_POINT = 1e5  # work, after which the rest of a vector is given up, so that the caller can stop


@inline
def _is_smooth(track: Record) -> bool:
    """Whether the last three roots lie on a smooth path: |∇²λ|² < |∇λ|²/10."""
    change = track.roots[0] - track.roots[1]
    return track.known == 3 and square(change - (track.roots[1] - track.roots[2])) < 0.1 * square(change)


@inline
def predict(track: Record, ahead: float) -> complex:
    """λ + k ∇λ + k(k + 1)/2 ∇²λ for the point k ahead, if the track is smooth; else λ."""
    last, change = track.roots[0], track.roots[0] - track.roots[1]
    bend = change - (track.roots[1] - track.roots[2])
    return last + times(change, ahead) + times(bend, 0.5 * ahead * (ahead + 1)) if _is_smooth(track) else last


@inline
def remember(track: Record, best: Rightmost) -> None:
    track.known = min(3, track.known + 1) if best.block == track.block else 1
    track.known = track.known if best.block >= 0 else 0
    track.roots[2], track.roots[1], track.roots[0] = track.roots[1], track.roots[0], best.value
    track.block = best.block


@inline
def write_answer(answers: Answers, p: int, best: Rightmost, state: Record, left_limit_status: int) -> None:
    error = error_of(best)
    if error == math.inf:
        answers.status[p] = _FAILED
        return
    exact = left_limit_status if best.block < 0 and best.value.real == state.left_limit else _VERIFIED
    answers.status[p] = exact if error <= state.tolerance * best.scale else _INEXACT
    answers.max_real[p], answers.root_frequency[p] = best.value.real * state.unit, abs(best.value.imag) * state.unit
    answers.error[p] = error * state.unit * (1 + 2e-7) + 2e-38  # so that single precision rounds it up
    answers.block[p] = best.block


@inline
def _column(tracks: np.ndarray, p: int) -> Record:
    return tracks[1 + p // tracks[0].stride % (len(tracks) - 1)]


@inline
def _guess_lanes(state: Record, tracks: np.ndarray, order: np.ndarray, position: int, count: int) -> None:
    """Each point's guess comes one step down its column, unless the path has much the shorter steps."""
    track = tracks[0]
    is_fine = _is_smooth(track) and square(track.roots[0] - track.roots[1]) * (2 * WIDTH) ** 2 < track.across
    for k in range(WIDTH):
        source, ahead, by_column = track, k + 1.0, False
        if len(tracks) > 1 and not is_fine and k < count:
            column = _column(tracks, order[position + k])
            if column.known > 0:  # where the path turns, a vector meets a column twice
                source, ahead, by_column = column, 2.0 if column.asked_at == position + 1 else 1.0, True
                column.asked_at = position + 1
        guess = predict(source, ahead) if k < count else complex(math.nan, 0.0)
        state.lane_real[k], state.lane_imag[k], state.lane_by_column[k] = guess.real, guess.imag, by_column
        state.lane_block[k] = source.block if k < count else -1


@inline
def _try_vector(w: Work, points: Points, tracks: np.ndarray, position: int, count: int, spread: int) -> int:
    """Fill the state's lanes. `spread` is a point whose factors are in every lane, or −1; gives the next such."""
    state, p, is_even, verified = w.state[0], points.order[position], True, 0
    for k in range(1, count):
        is_even = is_even and same_factors(points, p, points.order[position + k])
    if not (is_even and spread >= 0 and same_factors(points, p, spread)):
        load_factor_vectors(w, points, position, count)
    load_kernel_vectors(w, points, position, count)
    _guess_lanes(state, tracks, points.order, position, count)
    solve_lanes(w)
    for k in range(count):
        verified += not math.isnan(state.lane_line[k])
    tracks[0].pause, tracks[0].effort = (_PAUSE + 1, tracks[0].effort) if verified < 2 else (0, 0.0)
    return p if is_even else -1


@inline
def _take_lane(state: Record, points: Points, answers: Answers, p: int, k: int) -> Rightmost:
    value = complex(state.lane_real[k], state.lane_imag[k])
    best = Rightmost(value, value.real, state.lane_line[k], modulus(value), int(state.lane_block[k]))
    write_answer(answers, p, best, state, points.left_limit_status[p])
    if state.count_unstable:
        answers.unstable_roots[p] = int(state.lane_unstable[k])
    return best


@inline
def _hand_on(tracks: np.ndarray, p: int, best: Rightmost) -> None:
    remember(tracks[0], best)
    if len(tracks) > 1:
        column = _column(tracks, p)
        if column.known > 0:
            tracks[0].across = square(best.value - column.roots[0])
        remember(column, best)


@inline
def _count_beyond(w: Work, dense: bool, scale: float, may_retry: bool) -> int:
    """Roots right of the state's line. As in `solve_point`, expansions and matrices stand in for one another."""
    state, first, number = w.state[0], TOO_LONG, TOO_LONG
    for attempt in range(3 if may_retry else 1):
        state.dense, state.limit = dense != (attempt == 1), COUNT_LIMIT
        if may_retry and attempt < 2 and first == TOO_LONG:
            state.limit = _FIRST_COUNT_LIMITS[attempt]
        number = roots_beyond(w, state.line / state.unit, scale)
        first = number if attempt == 0 else first
        if number >= 0 or (attempt == 1 and first != TOO_LONG):
            break
    state.dense = False
    return number


@inline
def _advance_one(w: Work, points: Points, answers: Answers, tracks: np.ndarray, p: int, may_retry: bool) -> None:
    state, track = w.state[0], tracks[0]
    load_kernels(w, points, p)
    state.limit = COUNT_LIMIT
    state.zero_radius = mark_zeros(w) if state.ignore_zeros > 0 else math.nan
    counting, scale = state.count_only, math.inf
    if not counting:
        best = solve_point(w, track, predict(track, 1.0), may_retry)
        write_answer(answers, p, best, state, points.left_limit_status[p])
        _hand_on(tracks, p, best)
        counting, scale = state.count_unstable and best.line > 0, best.scale
        if state.count_unstable and best.line <= 0:
            answers.unstable_roots[p] = 0
    if counting:
        answers.unstable_roots[p] = max(-1, _count_beyond(w, track.dense, scale, may_retry))
    if state.count_only:
        answers.root_frequency[p] = state.nearest.imag * state.unit


@entry
def solve_points(work: Work, given: Points, results: Answers, tracks: np.ndarray, quota: float) -> bool:
    """Solve the pending points in order until `quota` work is spent. Gives whether all are done.

    Bare counts are served here too, since a second entry would have to compile most of the core again.
    """
    w, points, answers = by_reference(work), by_reference(given), by_reference(results)
    state, track, order = w.state[0], tracks[0], points.order
    position, loaded, spread, may_retry = int64(0), -1, int64(-1), False
    state.spent, state.unverified = 0.0, -1
    for index in range(len(w.blocks)):
        may_retry |= w.blocks[index].expanded and w.blocks[index].size > 1
    while position < len(order) and answers.status[order[position]] != _PENDING:
        position += 1
    while position < len(order) and state.spent <= quota and state.unverified < 0:
        count, state.work = min(WIDTH, len(order) - position), 0.0
        if (
            state.can_vectorise
            and track.known > 0
            and track.pause == 0
            and not track.dense
            and count >= _FEWEST_IN_VECTOR
        ):
            if state.lowered:
                restore_degrees(w)
                loaded = -1
            spread = _try_vector(w, points, tracks, position, count, spread)
        else:
            count, state.lane_line[0] = 1, math.nan
        for k in range(count):
            p, position = order[position], position + 1
            if not math.isnan(state.lane_line[k]):
                _hand_on(tracks, p, _take_lane(state, points, answers, p, k))
                continue
            if loaded < 0 or not same_factors(points, p, loaded):
                load_factors(w, points, p)
            _advance_one(w, points, answers, tracks, p, may_retry)
            loaded, track.pause = p, max(0, track.pause - 1)
            if state.has_fallback and (answers.status[p] == _INEXACT or answers.status[p] == _FAILED):
                state.unverified = p
            # Where the path's own root has lost the lead, the lanes after this one have failed too.
            if state.unverified >= 0 or state.work > _LONG_POINT or not state.lane_by_column[k]:
                break
        state.spent += state.work
    return position == len(order)

"""Solve a run of neighbouring points, each starting from the leading root of those before."""

import math

import numpy as np

from ..status import Status
from .arithmetic import modulus, square, times
from .collocation import collocate
from .count import count_roots
from .expanded import load_expansion
from .jit import entry, inline, jit
from .newton import Root, polish
from .records import DELAY, DENSITY, EPS, GAMMA, UNSEEDED, Answers, Points, Record, Work
from .reference import by_reference
from .search import FIRST_LIMIT, Lead, clear_block, lead_from, try_starts
from .zeros import mark_zeros, roots_beyond

_PENDING, _VERIFIED, _INEXACT, _FAILED = (
    int(s) for s in (Status.PENDING, Status.VERIFIED, Status.INEXACT, Status.FAILED)
)

_WORK_LIMIT = 2e7  # about a second, for small blocks
_COUNT_LIMIT = 2e6  # steps, for a count that is asked for
_SEED_ROWS, _SPECTRAL_ROWS = 48, 400  # the largest collocation matrices; beyond them the search is cheaper


@jit
def load_point(w: Work, points: Points, p: int, previous: int) -> None:
    """Make point p current. Expansions are kept if its factors are those of `previous`."""
    state = w.state[0]
    same = previous >= 0
    for j in range(points.factors.shape[1] if same else 0):
        same &= (
            points.factors[p, j] == points.factors[previous, j] and points.doubts[p, j] == points.doubts[previous, j]
        )
    if not same:
        state.loaded = -1
        for index in range(1, len(w.monomials)):
            monomial = w.monomials[index]
            parent, factor = w.monomials[monomial.parent], times(points.factors[p, monomial.factor], 1 / state.unit)
            doubt = points.doubts[p, monomial.factor] / state.unit + 2 * EPS * modulus(factor)
            monomial.value, monomial.size = parent.value * factor, parent.size * modulus(factor)
            monomial.doubt = parent.doubt * (modulus(factor) + doubt) + parent.size * doubt
        for index in range(len(w.blocks)):
            if w.blocks[index].expanded:
                load_expansion(w.blocks[index], w)
    for t in range(len(w.rows)):
        row = w.rows[t]
        if row.kind >= DELAY:
            a, b, c = (
                points.kernels[p, row.kernel, 0],
                points.kernels[p, row.kernel, 1],
                points.kernels[p, row.kernel, 2],
            )
            if row.kind == GAMMA:
                b /= state.unit
            elif row.kind != DENSITY:
                a, b = a * state.unit, b * state.unit
            row.a, row.b, row.c = a, b, c * state.unit
    state.floor = points.floor[p] / state.unit


@inline
def _predict(track: Record) -> complex:
    """Extrapolate the last three roots if they lie on a smooth path."""
    last, change = track.roots[0], track.roots[0] - track.roots[1]
    bend = change - (track.roots[1] - track.roots[2])
    return last + change + bend if track.known == 3 and square(bend) < 0.1 * square(change) else last


@inline
def _remember(track: Record, lead: Lead) -> None:
    track.known = min(3, track.known + 1) if lead.block == track.block else 1
    track.known = track.known if lead.block >= 0 else 0
    track.roots[2], track.roots[1], track.roots[0] = track.roots[1], track.roots[0], lead.value
    track.block = lead.block


@jit
def _solve(w: Work, track: Record, lead: Lead) -> Lead:
    """The rightmost root of the current point, given a value that it cannot be left of."""
    state, blocks = w.state[0], len(w.blocks)
    state.limit = FIRST_LIMIT
    if state.spectral or track.block == UNSEEDED:
        for index in range(blocks if state.spectral else min(blocks, 4)):
            collocate(w.blocks[index], w, _SPECTRAL_ROWS if state.spectral else _SEED_ROWS)
            lead = try_starts(w.blocks[index], w, lead, np.True_)
    elif track.known > 0:
        root = polish(w.blocks[track.block], w, _predict(track))
        if root.value.real - root.radius > lead.value.real:
            lead = lead_from(root, track.block, state.tolerance)
    state.deadline = state.work + _WORK_LIMIT
    first, top = max(0, lead.block if lead.block >= 0 else track.block), -math.inf
    for turn in range(blocks):
        block = w.blocks[first + turn - (blocks if first + turn >= blocks else 0)]
        state.deadline += 2000 * (block.dense_cost if state.dense or not block.expanded else 0.0)
        known = lead.line > -math.inf
        number = count_roots(block, w, lead.line if known else 0.0, lead.value if lead.block == block.index else 0j)
        if number != 0 or not known:
            lead = clear_block(block, w, lead, number)
            if math.isnan(lead.line):
                return lead
        top = max(top, lead.line)
    return Lead(lead.value, lead.low, top, lead.scale, lead.block)


@inline
def _error(lead: Lead) -> float:
    return math.inf if math.isnan(lead.line) else max(lead.line - lead.value.real, lead.value.real - lead.low)


@inline
def _least_lead(w: Work) -> Lead:
    """What is known with no search: a kernel's −rate, or a root at zero that is not ignored."""
    state = w.state[0]
    if state.zero_radius >= 0:
        return lead_from(Root(0j, state.zero_radius, 1.0), np.int64(-1), state.tolerance)
    if state.floor > -math.inf:
        return lead_from(
            Root(complex(state.floor, 0.0), -EPS * state.floor, -state.floor), np.int64(-1), state.tolerance
        )
    return Lead(complex(-math.inf, 0.0), -math.inf, -math.inf, 0.0, -1)


@inline
def _solve_point(w: Work, track: Record, may_retry: bool) -> Lead:
    state, least = w.state[0], _least_lead(w)
    lead = Lead(0j, 0.0, math.nan, 0.0, -1)
    # Expanding loses digits where roots cluster, and the matrices may not.
    for attempt in range(2 if may_retry else 1):
        state.dense = attempt == 1
        found = _solve(w, track, least)
        lead = found if _error(found) < _error(lead) else lead
        if _error(lead) <= state.tolerance * lead.scale:
            break
    state.dense = False
    return lead


@inline
def _write(answers: Answers, p: int, lead: Lead, state: Record, floor_status: int) -> None:
    error = _error(lead)
    if error == math.inf:
        answers.status[p] = _FAILED
        return
    exact = floor_status if lead.block < 0 and lead.value.real == state.floor else _VERIFIED
    answers.status[p] = exact if error <= state.tolerance * lead.scale else _INEXACT
    answers.max_real[p], answers.root_frequency[p] = lead.value.real * state.unit, abs(lead.value.imag) * state.unit
    answers.error[p] = error * state.unit * (1 + 2e-7) + 2e-38  # so that single precision rounds it up
    answers.block[p] = lead.block


@entry
def solve_points(work: Work, given: Points, results: Answers, tracks: np.ndarray, quota: float) -> bool:
    """Solve the pending points in order until `quota` work is spent. Gives whether all are done.

    Bare counts are served here too, since a second entry would have to compile most of the core again.
    """
    w, points, answers = by_reference(work), by_reference(given), by_reference(results)
    state, track = w.state[0], tracks[0]
    previous, spent = np.int64(-1), 0.0
    may_retry = False
    for index in range(len(w.blocks)):
        may_retry |= w.blocks[index].expanded and w.blocks[index].size > 1
    for p in points.order:
        if answers.status[p] != _PENDING:
            continue
        if spent > quota:
            return False
        load_point(w, points, p, previous)
        previous, state.work, state.limit = p, 0.0, _COUNT_LIMIT
        state.zero_radius = mark_zeros(w) if state.ignore_zeros > 0 else math.nan
        counting = state.count_only
        if not counting:
            lead = _solve_point(w, track, may_retry)
            _write(answers, p, lead, state, points.floor_status[p])
            _remember(track, lead)
            counting = state.count_unstable and lead.line > 0
            if state.count_unstable and lead.line <= 0:
                answers.unstable_roots[p] = 0
        if counting:
            state.limit = _COUNT_LIMIT
            answers.unstable_roots[p] = max(-1, roots_beyond(w, state.line / state.unit))
        if state.count_only:
            answers.root_frequency[p] = state.nearest.imag * state.unit
        spent += state.work
    return True

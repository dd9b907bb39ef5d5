"""The general solver for one point."""

import math

from ...jit.decorators import boolean, inline, int64, jit
from ..records import EPS, UNSEEDED, Record, Work
from .collocation import collocate
from .count import count_roots
from .newton import Root, polish
from .search import FIRST_LIMIT, Lead, clear_block, lead_from, try_starts

_WORK_LIMIT = 2e7  # about a second, for small blocks
_DENSE_EVALUATIONS = 10_000  # more, for each block that is kept as matrices
_SEED_ROWS, _SPECTRAL_ROWS = 48, 400  # the largest collocation matrices; beyond them the search is cheaper


@jit
def _solve(w: Work, track: Record, guess: complex, lead: Lead) -> Lead:
    """The rightmost root of the current point, given a value that it cannot be left of."""
    state, blocks = w.state[0], len(w.blocks)
    state.limit, track.samples = max(FIRST_LIMIT, 2.0 * track.samples), 0
    if state.spectral or track.block == UNSEEDED:
        for index in range(blocks if state.spectral else min(blocks, 4)):
            collocate(w.blocks[index], w, _SPECTRAL_ROWS if state.spectral else _SEED_ROWS)
            lead = try_starts(w.blocks[index], w, lead, boolean(True))
    elif track.known > 0:
        root = polish(w.blocks[track.block], w, guess)
        if root.value.real - root.radius > lead.value.real:
            lead = lead_from(root, track.block, state.tolerance)
    state.deadline = state.work + _WORK_LIMIT
    first, top = max(0, lead.block if lead.block >= 0 else track.block), -math.inf
    for turn in range(blocks):
        block = w.blocks[first + turn - (blocks if first + turn >= blocks else 0)]
        state.deadline += _DENSE_EVALUATIONS * (block.dense_cost if state.dense or not block.expanded else 0.0)
        known = lead.line > -math.inf
        number = count_roots(block, w, lead.line if known else 0.0, lead.value if lead.block == block.index else 0j)
        if number != 0 or not known:
            lead = clear_block(block, w, lead, number)
            if math.isnan(lead.line):
                return lead
        top, track.samples = max(top, lead.line), max(track.samples, state.samples)
    return Lead(lead.value, lead.low, top, lead.scale, lead.block)


@inline
def error_of(lead: Lead) -> float:
    return math.inf if math.isnan(lead.line) else max(lead.line - lead.value.real, lead.value.real - lead.low)


@inline
def _least_lead(w: Work) -> Lead:
    """What is known with no search: a kernel's −rate, or a root at zero that is not ignored."""
    state = w.state[0]
    if state.zero_radius >= 0:
        return lead_from(Root(0j, state.zero_radius, 1.0), int64(-1), state.tolerance)
    if state.floor > -math.inf:
        return lead_from(Root(complex(state.floor, 0.0), -EPS * state.floor, -state.floor), int64(-1), state.tolerance)
    return Lead(complex(-math.inf, 0.0), -math.inf, -math.inf, 0.0, -1)


@inline
def solve_point(w: Work, track: Record, guess: complex, may_retry: bool) -> Lead:
    state, least = w.state[0], _least_lead(w)
    lead = Lead(0j, 0.0, math.nan, 0.0, -1)
    # Expanding loses digits where roots cluster, and the matrices may not.
    for attempt in range(2 if may_retry else 1):
        state.dense = attempt == 1
        found = _solve(w, track, guess, least)
        lead = found if error_of(found) < error_of(lead) else lead
        if error_of(lead) <= state.tolerance * lead.scale:
            break
    state.dense = False
    return lead

"""The limit of the root chains: the largest Re μ at which D = Σ d_t exp(−μτ_t − i m_t·θ) vanishes for some θ."""

import math

from ...jit.decorators import inline, int64, jit
from ..linalg.arithmetic import cis, exp, inverse, magnitude, times
from ..records import Record
from .phase_sweep import sweep_phases
from .space import WRITTEN, NeutralWork
from .waves import load_waves, turn_of_sum

CLEAR, WINDS, TOUCHES = range(3)  # a line is right of every zero of D; is left of some; or rounding cannot tell

_MOST_BOXES, _MOST_LINES = 5e4, 120


@inline
def _last_phase(w: NeutralWork, table: int, t: int) -> int:
    k = len(w.scores) - 1
    while k > 0 and w.multiples[table, w.waves[t].row, k] == 0:
        k -= 1
    return k


@jit
def _are_free(w: NeutralWork, table: int) -> bool:
    """Whether every wave has a phase of its own. The tables are in echelon form."""
    for t in range(w.chain[0].waves):
        for other in range(t):
            if _last_phase(w, table, t) == _last_phase(w, table, other):
                return False
    return True


@jit
def _balance(w: NeutralWork, sign: float) -> float:
    """The σ with Σ |d_t| exp(−στ_t) = |d_0|, when roundoff of this sign is added to the delayed terms.

    It is the limit if the phases are free, and else a bound on it. The logarithm is convex, so Newton's method rises.
    """
    count, sigma = w.chain[0].waves, -math.inf
    lead = magnitude(w.waves[0].coefficient[0]) - sign * w.waves[0].roundoff[0]
    for t in range(1, count):
        size = max(0.0, magnitude(w.waves[t].coefficient[0]) + sign * w.waves[t].roundoff[0]) / lead
        w.summands[t].value = math.log(size)
        sigma = max(sigma, w.summands[t].value.real / w.waves[t].delay)
    for _ in range(200 if count > 2 and sigma > -math.inf else 0):
        total = slope = 0.0
        for t in range(1, count):
            term = math.exp(w.summands[t].value.real - sigma * w.waves[t].delay)
            total, slope = total + term, slope + term * w.waves[t].delay
        moved = sigma + math.log(total) * total / slope
        if not moved > sigma:
            break
        sigma = moved
    return sigma


@jit
def judge_line(block: Record, w: NeutralWork, sigma: float, table: int) -> int:
    """D has no zero right of the line if it has none on it, and winds round zero along none of the phases."""
    load_waves(block, w, sigma, 1.0, int64(0), table)
    if _are_free(w, table):
        return CLEAR if _balance(w, 1.0) < 0 else WINDS if _balance(w, -1.0) > 0 else TOUCHES
    if not sweep_phases(block, w, sigma, 0.0, table, _MOST_BOXES):
        return TOUCHES
    count = w.chain[0].waves
    for k in range(1, len(w.scores)):
        for t in range(count):
            w.summands[t].value = w.waves[t].coefficient[0]
            w.summands[t].rate = complex(0.0, -w.multiples[table, w.waves[t].row, k])
        turn = turn_of_sum(w, count, 2 * math.pi)
        if not abs(turn) < math.pi:
            return TOUCHES if math.isnan(turn) else WINDS
    return CLEAR


@jit
def _zero_nearby(w: NeutralWork) -> float:
    """A lower bound on Re μ − σ for a zero at the phases where the sweep came nearest to one; or −inf.

    By Rouché's theorem one lies within r = 2(|D| + δD)/|D'| of μ, if r max|D''| < |D'|.
    """
    mu, best = 0j, -math.inf
    for _ in range(12):
        value = slope = 0j
        roundoff = curvature = longest = 0.0
        for t in range(w.chain[0].waves):
            wave, phase = w.waves[t], 0.0
            for k in range(1, len(w.scores)):
                phase += w.multiples[WRITTEN, wave.row, k] * w.nearest[k]
            gain = exp(times(mu, -wave.delay)) * cis(-phase)
            term = wave.coefficient[0] * gain
            value, slope, longest = value + term, slope - times(term, wave.delay), max(longest, wave.delay)
            roundoff += wave.roundoff[0] * magnitude(gain) * (1 + 0.2 * (abs(phase) + magnitude(mu) * wave.delay))
            curvature += magnitude(term) * wave.delay**2
        radius = 2 * (magnitude(value) + roundoff) / magnitude(slope)
        if radius * curvature * math.exp(radius * longest) < magnitude(slope):
            best = max(best, mu.real - radius)
        if not magnitude(value) > roundoff:
            break
        mu -= value * inverse(slope)
    return best


@jit
def _bracket(block: Record, w: NeutralWork) -> tuple[float, float]:
    """Bounds on the limit of one block. With tied phases it bisects, and tries each zero that it meets."""
    load_waves(block, w, 0.0, 1.0, int64(0), int64(WRITTEN))
    high, phases, longest = _balance(w, 1.0), 0, 0.0
    if _are_free(w, int64(WRITTEN)):
        return _balance(w, -1.0), high
    for t in range(1, w.chain[0].waves):
        phases, longest = max(phases, _last_phase(w, int64(WRITTEN), t)), max(longest, w.waves[t].delay)
    low = left = -math.inf
    line, step = high - 0.1 / longest, 0.5 / longest
    for _ in range(_MOST_LINES):
        outcome = judge_line(block, w, line, int64(WRITTEN))
        high, left = (line, left) if outcome == CLEAR else (high, line)
        found = line + _zero_nearby(w)
        fine = 0.01 * w.state[0].tolerance * max(1.0, abs(high))
        is_new = found > left + fine
        low = max(max(low, found), line if outcome == WINDS else -math.inf)
        left, step = max(left, low), 2 * step
        if high - left <= fine:
            break
        line = (
            left + 0.01 * fine if is_new and phases == 1 else 0.5 * (left + high) if left > -math.inf else high - step
        )
    return low, high


@inline
def _coefficient(w: NeutralWork, t: int, power: int) -> tuple[complex, float]:
    """Of p_t, with its roundoff."""
    if power > w.rows[t].max_degree:
        return 0j, 0.0
    return w.coefficients[w.rows[t].first + power].value, w.coefficients[w.rows[t].first + power].roundoff


@inline
def _has_changed(w: NeutralWork) -> bool:
    changed = False
    for index in range(len(w.blocks)):
        n = w.blocks[index].size
        for t in range(w.blocks[index].first_row, w.blocks[index].end_row):
            value, roundoff = _coefficient(w, t, n)
            changed |= w.seen[t, 0] != value or w.seen[t, 1] != roundoff or w.seen[t, 2] != w.delays[t]
            w.seen[t, 0], w.seen[t, 1], w.seen[t, 2] = value, roundoff, w.delays[t]
    return changed


@jit
def locate_chains(w: NeutralWork) -> None:
    """Set `chain` for the blocks of a difference operator. It is NaN if the highest derivative drops out."""
    chain = w.chain[0]
    if not _has_changed(w):
        return
    chain.low = chain.high = -math.inf
    for index in range(len(w.blocks)):
        block = w.blocks[index]
        lead, roundoff = _coefficient(w, block.first_row, block.size)
        if not magnitude(lead) > 16 * roundoff:
            chain.value = math.nan
            return
        low, high = _bracket(block, w)
        chain.low, chain.high = max(chain.low, low), max(chain.high, high)
    chain.value = 0.5 * (chain.low + chain.high) if chain.low > -math.inf else chain.high

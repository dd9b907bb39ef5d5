"""The number of roots right of a line that lies right of the chains.

The line is sampled as in roots/scalar_winding.py, up to a height beyond which the waves cannot cancel at any phases.
The rest of f's turn is then that of a homotopy, which first lets the delayed waves decay and then lets s go to zero.
"""

import cmath
import math

from ...jit.decorators import inline, int64, jit
from ..linalg.arithmetic import cis, magnitude, modulus, quarter_turns, times, wrap
from ..records import DECIDED, EPS, STACK, TOO_LONG, UNDECIDED, Record
from ..roots.count import charge
from ..roots.guesses import forget_guesses, note_guess
from ..roots.quasipolynomial import bound_expansion, majorants, value_on_line
from ..roots.scalar_winding import (
    CLEAR_OF_ROUNDOFF,
    clears_zero,
    copy_sample,
    note_secant_root,
    proposed_end,
    squared_slope,
)
from ..transforms.gamma_transform import pole_order
from ..transforms.laplace import next_refresh
from .phase_sweep import sweep_phases
from .space import ACTUAL, WRITTEN, NeutralWork
from .waves import load_waves, tie_by_value, turn_of_sum

_SAMPLES_BEFORE_SWEEPING = 24
_BOXES_PER_SAMPLE = 16  # that a sweep may take, for each sample that the count is allowed


@inline
def _add_square(chain: Record, wave: Record, weight: float) -> None:
    """Add weight·|P|², less all that roundoff may contribute."""
    for j in range(chain.degree + 1):
        a, da = wave.coefficient[j], wave.roundoff[j]
        for k in range(chain.degree + 1):
            b, db = wave.coefficient[k], wave.roundoff[k]
            error = 2 * da * (abs(b.real) + abs(b.imag) + db)
            chain.excess[j + k] += weight * (a.real * b.real + a.imag * b.imag) - abs(weight) * error


@jit
def _prepare_excess(w: NeutralWork) -> None:
    """|P_0|² − W Σ |P_t|²/w_t, with W = Σ w_t. Where it is positive |P_0| > Σ |P_t|, by Cauchy's inequality.

    With one delay nothing is lost. With more, weights near the |P_t(0)| lose nothing at the end of the line.
    """
    chain, delayed = w.chain[0], 0.0
    for k in range(2 * chain.degree + 1):
        chain.excess[k] = 0.0
    for t in range(1, chain.waves):
        delayed += magnitude(w.waves[t].coefficient[0])
    slack = magnitude(w.waves[0].coefficient[0]) - delayed
    if slack > 0:
        _add_square(chain, w.waves[0], 1.0)
        for t in range(1, chain.waves):
            wave = w.waves[t]
            bound = w.rows[wave.row].max_value + w.rows[wave.row].value_roundoff if math.isnan(wave.delay) else 1.0
            weight = magnitude(wave.coefficient[0]) + 0.5 * slack / (chain.waves - 1)
            _add_square(chain, wave, -bound * bound * (delayed + 0.5 * slack) / weight)


@inline
def _is_outweighed(chain: Record, omega: float) -> bool:
    """Whether the excess is positive from omega on: it is if its Taylor coefficients there all are."""
    for k in range(2 * chain.degree + 1):
        chain.shifted[k] = chain.excess[k]
    for last in range(2 * chain.degree, 0, -1):
        for k in range(1, last + 1):
            chain.shifted[k] += chain.shifted[k - 1] * omega
        if not 0 < chain.shifted[last] < math.inf:
            return False
    return chain.shifted[0] > 0


@jit
def _rest_of_turn(w: NeutralWork, side: float, here: Record) -> float:
    """In quarter turns: from f to its waves without the distributed ones, from those to P_0(s), and on to P_0(0)."""
    chain, s, count, total = w.chain[0], 1 / here.omega, 0, 0j
    for t in range(chain.waves):
        wave, value = w.waves[t], 0j
        if not math.isnan(wave.delay):
            for k in range(chain.degree, -1, -1):
                value = times(value, s) + wave.coefficient[k]
            value *= cis(-side * here.omega * wave.delay)
            w.summands[count].value, w.summands[count].rate = value, -wave.delay
            count, total = count + 1, total + value
    turn, power = turn_of_sum(w, count, math.inf), 1.0
    for k in range(chain.degree + 1):
        w.summands[k].value, w.summands[k].rate = times(w.waves[0].coefficient[k], power), -float(k)
        power, total = power * s, total * complex(0.0, side) if k else total
    turn += turn_of_sum(w, chain.degree + 1, math.inf) + cmath.phase(total * here.value.conjugate())
    return turn * 2 / math.pi


@inline
def _take(sample: Record, block: Record, w: NeutralWork, lam: complex, jitter: float) -> None:
    """`jitter` times |λ|ⁿ⁺¹ is what rounding λτ does to the terms of the highest degree."""
    radius = modulus(lam)
    sample.omega, sample.value = abs(lam.imag), value_on_line(block, w, lam)
    curvature, roundoff = majorants(block, w, radius)
    sample.size, sample.curvature = modulus(sample.value), curvature + 1e-300
    sample.roundoff = roundoff + jitter * radius ** (block.size + 1)


@jit
def _winding(block: Record, w: NeutralWork, sigma: float, side: float, root_height: float) -> tuple[float, int, int]:
    """As `scalar_winding`."""
    state, chain, here, jitter = w.state[0], w.chain[0], w.stack[0], 0.0
    bound_expansion(block, w, sigma, 0.0, 0.0)
    load_waves(block, w, sigma, side, block.size, int64(WRITTEN))
    _prepare_excess(w)
    for t in range(1, chain.waves):
        jitter += 2 * EPS * magnitude(w.waves[t].coefficient[0]) * w.waves[t].delay if w.waves[t].delay > 0 else 0.0
    _take(here, block, w, complex(sigma, 0.0), jitter)
    angle, turn, slope, samples, depth = quarter_turns(here.value), 0.0, 0.0, 1, 0
    refresh = next_refresh(block, w, sigma, 0.0) if block.distributed else math.inf
    next_sweep = 0.0 if chain.waves > 2 or block.distributed else math.inf
    while True:
        if not here.size + here.curvature < math.inf or samples > state.limit:
            return turn, TOO_LONG, samples
        if not here.size > CLEAR_OF_ROUNDOFF * here.roundoff:
            break
        ends = here.omega > 0 and _is_outweighed(chain, here.omega)
        if not ends and samples > _SAMPLES_BEFORE_SWEEPING and here.omega > next_sweep:
            next_sweep, table = 2 * here.omega, ACTUAL if tie_by_value(block, w) else WRITTEN
            most = _BOXES_PER_SAMPLE * min(state.limit, 1e4) + chain.spare_boxes
            ends = sweep_phases(block, w, sigma, 1 / here.omega, table, most)
            refresh = 0.0 if block.distributed else refresh  # the sweep has moved the kernels' bounds
        if ends:
            turn += _rest_of_turn(w, side, here)
            return turn, UNDECIDED if math.isnan(turn) else DECIDED, samples

        end, step = proposed_end(here, slope, root_height)
        is_sampled = depth > 0 and w.stack[depth].omega < end + 0.3 * step
        while True:
            if not is_sampled:
                if depth + 1 == STACK or end - here.omega <= 2 * EPS * here.omega:
                    note_guess(state, complex(sigma, side * here.omega), math.inf)
                    return turn, UNDECIDED, samples
                depth, samples = depth + 1, samples + 1
                _take(w.stack[depth], block, w, complex(sigma, side * end), jitter)
            ahead = w.stack[depth]
            if not ahead.size > CLEAR_OF_ROUNDOFF * ahead.roundoff or clears_zero(here, ahead):
                break
            end = root_height if here.omega < root_height < ahead.omega else 0.5 * (here.omega + ahead.omega)
            is_sampled = False

        next_angle = quarter_turns(ahead.value)
        change = wrap(next_angle - angle)
        if side * change < 0:
            note_secant_root(state, here, ahead, sigma, side, -side * change)
        slope = squared_slope(here, ahead)
        turn, angle, depth = turn + change, next_angle, depth - 1
        copy_sample(ahead, here)
        if here.omega > refresh:
            refresh = next_refresh(block, w, sigma, here.omega)
            bound_expansion(block, w, sigma, 0.0, here.omega)
            _prepare_excess(w)
            here.curvature = majorants(block, w, modulus(complex(sigma, here.omega)))[0] + 1e-300
    note_guess(state, complex(sigma, side * here.omega), math.inf)
    return turn, UNDECIDED, samples


@jit
def count_beside_chains(block: Record, w: NeutralWork, sigma: float, near: complex) -> int:
    """As `count_roots`. A line that is not surely right of the chains is UNDECIDED."""
    state = w.state[0]
    state.counts += 1
    state.samples = 0
    forget_guesses(state)
    if sigma <= w.chain[0].high or (block.zeros > 0 and abs(sigma) <= block.zero_radius):
        return UNDECIDED
    number = 0.5 * block.size - (block.zeros if sigma < 0 else 0)
    for t in range(block.first_row, block.end_row if block.distributed else 0):
        if pole_order(w.rows[t]) > 0 and abs(sigma + w.rows[t].b) <= 4 * EPS * w.rows[t].b:
            return UNDECIDED
        number += pole_order(w.rows[t]) if sigma < -w.rows[t].b else 0.0
    for half in range(1 if block.real else 2):
        side = 1.0 - 2 * half
        turn, outcome, samples = _winding(block, w, sigma, side, side * near.imag)
        charge(block, w, samples)
        state.samples = max(state.samples, samples)
        if outcome != DECIDED:
            return outcome
        number -= side * turn / (2 if block.real else 4)
    whole = math.floor(number + 0.5)
    if whole < 0 or not abs(number - whole) < 0.25:
        return UNDECIDED
    for i in range(block.size if whole > 0 else 0):  # roots above the last sample lie near these
        root = w.powers[block.first_power + i].root
        if root.real > sigma:
            note_guess(state, root, 0.0 if state.guess_scores[0] > -math.inf else 1e-300)
    return int(whole)

"""The usual case, for WIDTH neighbouring points at once: the tracked root still leads.

The proof is the one that a single point gets, from the same formulas. There is no search here: a point whose Newton
iteration or count gives any trouble is left to the general solver.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...jit.decorators import inline, jit
from ...jit.vector_view import as_vector, vector_view
from ...jit.vectors import anywhere, extract, rint, where
from ...jit.widths import WIDTH
from ..linalg.arithmetic import modulus, quarter_turns, square, times, wrap
from ..records import Record, RowKind, Work
from ..transforms.laplace import next_refresh
from .dominance import angle_at_infinity, dominated, lifted_angle
from .newton import probe_expansion, proof
from .quasipolynomial import bound_expansion, majorants, value_and_slope, value_on_line
from .scalar_winding import CLEAR_OF_ROUNDOFF, clears_zero, proposed_end, squared_slope
from .search import offset_for

Vector = Any  # one of the types in jit/vectors.py, which exist only in compiled code

_MOST_SAMPLES = 150  # for each state, and as many again
_SHORT_COUNT = 12  # samples; beyond them only every fourth is tested for the end of the line
_NEWTON_STEPS = 6


class Sample(NamedTuple):
    omega: Vector
    value: Vector
    size: Vector
    roundoff: Vector
    curvature: Vector


@inline
def _sample(block: Record, w: Work, sigma: Vector, side: float, omega: Vector) -> Sample:
    lam = complex(sigma, side * omega)
    value = value_on_line(block, w, lam)
    curvature, roundoff = majorants(block, w, modulus(lam))
    return Sample(omega, value, modulus(value), roundoff, curvature)


@inline
def _charge(block: Record, w: Work, samples: int) -> None:
    w.state[0].evaluations += WIDTH * samples
    w.state[0].work += 2 * samples * block.cost


@inline
def _winding(block: Record, w: Work, sigma: Vector, side: float, root_height: Vector) -> Vector:
    """As `scalar_winding`, but a step that fails is simply halved. NaN where there is no answer."""
    zero = 0.0 * sigma
    bound_expansion(block, w, sigma, zero, zero)
    refresh = next_refresh(block, w, sigma, zero) if block.distributed else zero + math.inf
    here = _sample(block, w, sigma, side, zero)
    angle, turn, slope, limit = quarter_turns(here.value), zero, zero, zero + math.inf
    clear = here.size > CLEAR_OF_ROUNDOFF * here.roundoff
    going = clear
    for samples in range(1, _MOST_SAMPLES * (block.size + 1)):
        if samples < _SHORT_COUNT or samples % 4 == 0:
            going &= ~dominated(block, w, sigma, side, here.omega, zero + math.inf)
            if not anywhere(going):
                break
        ahead = _sample(block, w, sigma, side, min(proposed_end(here, slope, root_height)[0], limit))
        moves = going & clears_zero(here, ahead) & (ahead.size > CLEAR_OF_ROUNDOFF * ahead.roundoff)
        middle = where(
            (here.omega < root_height) & (root_height < ahead.omega), root_height, 0.5 * (here.omega + ahead.omega)
        )
        limit = where(moves, math.inf, middle)
        slope = where(moves, squared_slope(here, ahead), slope)
        next_angle = where(moves, quarter_turns(ahead.value), angle)
        turn, angle = turn + wrap(next_angle - angle), next_angle
        here = Sample(
            where(moves, ahead.omega, here.omega),
            where(moves, ahead.value, here.value),
            where(moves, ahead.size, here.size),
            where(moves, ahead.roundoff, here.roundoff),
            where(moves, ahead.curvature, here.curvature),
        )
        if anywhere(here.omega > refresh):
            refresh = next_refresh(block, w, sigma, here.omega)
            bound_expansion(block, w, sigma, zero, here.omega)
    _charge(block, w, samples)
    turn += angle_at_infinity(block, w, sigma, side) - lifted_angle(
        block, w, complex(sigma, side * here.omega), here.value
    )
    return where(clear & ~going, turn, math.nan)


@jit
def _count(w: Work, blocks: np.ndarray, sigma: Vector, leader: Vector, height: Vector) -> Vector:
    """n/2 − turns, as in `count_roots`, summed over the blocks; or NaN. Block `leader` has a root at `height`."""
    total = 0.0 * sigma
    for index in range(len(blocks)):
        block, turn = blocks[index], 0.0 * sigma
        w.state[0].counts += WIDTH
        for half in range(1 if block.real else 2):
            side = 1.0 - 2 * half
            turn += side * _winding(block, w, sigma, side, where(leader == float(index), side * height, 0.0))
        number = 0.5 * block.size - turn / (2 if block.real else 4)
        for t in range(block.first_row, block.end_row):
            if w.rows[t].kind == RowKind.GAMMA:  # a line left of a pole is the general solver's
                number = where(sigma > -w.rows[t].b, number, math.nan)
        whole = rint(number)
        total += where((abs(number - whole) < 0.25) & (whole >= 0), whole * block.copies, math.nan)
        if not anywhere(total >= 0):
            break
    return total


@inline
def _polish(block: Record, w: Work, lam: Vector, left_limit: Vector) -> tuple[Vector, Vector]:
    """Roots near λ, and how far right of each the counting line goes: NaN unless that would verify it."""
    tolerance = w.state[0].tolerance
    for steps in range(1, _NEWTON_STEPS + 1):
        value, slope = value_and_slope(block, w, lam)
        step = value * times(complex(slope.real, -slope.imag), 1 / square(slope))
        if steps == _NEWTON_STEPS or not anywhere(square(step) > 1e-4 * tolerance * square(lam)):
            break
        lam -= step
    w.state[0].newton_steps += WIDTH * steps
    _charge(block, w, steps)
    p = probe_expansion(block, w, lam, value, slope)
    proved, radius = proof(p, lam, left_limit)
    root = lam - p.step
    if block.real:
        root = complex(root.real, where(abs(root.imag) > radius, abs(root.imag), 0.0))
    # Where roundoff sets the radius, the general solver could do no better.
    is_tight = radius < where(radius < 2 * p.roundoff, 0.1, 0.01) * tolerance * modulus(root)
    return root, where(proved & is_tight, offset_for(root, radius, tolerance), math.nan)


@jit
def solve_lanes(w: Work) -> None:
    """Turn the guesses in the state's `lane_` fields into roots and their lines. The points must be loaded."""
    state, vectors = w.state[0], vector_view(w)
    leader, root = as_vector(state.lane_block), complex(as_vector(state.lane_real), as_vector(state.lane_imag))
    line, waiting = leader + math.nan, leader
    for k in range(WIDTH):
        index = extract(waiting, k)
        if index >= 0:
            own = leader == index
            guess = where(own, root, complex(math.nan, 0.0))
            found, offset = _polish(w.blocks[int(index)], vectors, guess, as_vector(state.lane_limit))
            root, line = where(own, found, root), where(own, found.real + offset, line)
            waiting = where(own, -1.0, waiting)
    line = where(_count(vectors, w.blocks, line, leader, root.imag) == 0, line, math.nan)
    unstable = 0.0 * line
    if state.count_unstable and anywhere(line > 0):
        axis = where(line > 0, 0.0, math.nan)
        unstable = where(line > 0, _count(vectors, w.blocks, axis, leader, unstable), 0.0)
        line = where(unstable >= 0, line, math.nan)
    for k in range(WIDTH):
        state.lane_real[k], state.lane_imag[k] = extract(root.real, k), extract(root.imag, k)
        state.lane_line[k], state.lane_unstable[k] = extract(line, k), extract(unstable, k)

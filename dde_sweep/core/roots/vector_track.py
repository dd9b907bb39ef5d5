"""The usual case, for WIDTH neighbouring points at once: the tracked root still leads.

The proof is the one that a single point gets, from the same formulas. There is no search here: a point whose Newton
iteration or count gives any trouble is left to the general solver.
"""

import math
from typing import Any, NamedTuple

from ...jit.decorators import inline, jit
from ...jit.vectors import anywhere, rint, where
from ...jit.widths import WIDTH
from ..linalg.arithmetic import modulus, quarter_turns, square, times, wrap
from ..records import Record, RowKind, Work
from ..transforms.laplace import next_refresh
from .dominance import angle_at_infinity, dominated, lifted_angle
from .newton import probe_expansion, proof
from .quasipolynomial import bound_expansion, majorants, value_and_slope, value_on_line
from .scalar_winding import CLEAR_OF_ROUNDOFF, clears_zero, proposed_end
from .search import offset_for

Vector = Any  # one of the types in jit/vectors.py, which exist only in compiled code

_MOST_SAMPLES = 300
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
    curvature, roundoff = majorants(block, modulus(lam))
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
    for samples in range(1, _MOST_SAMPLES):  # noqa: B007
        going = clear & ~dominated(block, sigma, side, here.omega, zero + math.inf)
        if not anywhere(going):
            break
        ahead = _sample(block, w, sigma, side, min(proposed_end(here, slope, root_height)[0], limit))
        moves = going & clears_zero(here, ahead) & (ahead.size > CLEAR_OF_ROUNDOFF * ahead.roundoff)
        middle = where(
            (here.omega < root_height) & (root_height < ahead.omega), root_height, 0.5 * (here.omega + ahead.omega)
        )
        limit = where(moves, math.inf, middle)
        slope = where(moves, modulus(ahead.value - here.value) / (ahead.omega - here.omega), slope)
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
    turn += angle_at_infinity(block, sigma, side) - lifted_angle(block, complex(sigma, side * here.omega), here.value)
    return where(clear & ~going, turn, math.nan)


@jit
def vector_count(w: Work, blocks: int, sigma: Vector, leader: int, height: Vector) -> Vector:
    """n/2 − turns, as in `count_roots`, summed over the blocks; or NaN. Block `leader` has a root at `height`."""
    total = 0.0 * sigma
    for index in range(blocks):
        block, turn = w.blocks[index], 0.0 * sigma
        w.state[0].counts += WIDTH
        for half in range(1 if block.real else 2):
            side = 1.0 - 2 * half
            turn += side * _winding(block, w, sigma, side, height * (side if index == leader else 0.0))
        number = 0.5 * block.size - turn / (2 if block.real else 4)
        for t in range(block.first_row, block.end_row):
            if w.rows[t].kind == RowKind.GAMMA:  # a line left of a pole is the general solver's
                number = where(sigma > -w.rows[t].b, number, math.nan)
        whole = rint(number)
        total += where((abs(number - whole) < 0.25) & (whole >= 0), whole * block.copies, math.nan)
        if not anywhere(total >= 0):
            break
    return total


@jit
def vector_polish(block: Record, w: Work, lam: Vector, left_limit: Vector) -> tuple[Vector, Vector]:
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
    return root, where(
        proved & (radius < 0.01 * tolerance * modulus(root)), offset_for(root, radius, tolerance), math.nan
    )

"""How far the determinant of a block of matrices turns along half of the line Re λ = sigma.

Over each step the bounds of linalg/resolvent.py give the change of phase to better than half a turn; the determinant
at the far end then fixes it.
"""

import math
from enum import IntEnum

from ...jit.axpy import add_row
from ...jit.decorators import inline, jit
from ..linalg.arithmetic import inverse, modulus
from ..linalg.resolvent import Split, assemble, relative_roundoff, split_inverse, step_bounds
from ..records import DECIDED, EPS, TOO_LONG, UNDECIDED, Record, Work
from ..transforms.laplace import bound_rows
from .guesses import note_guess

_LONGEST, _SHORTEST = 1e100, 1e-100  # of steps and frequencies
_MOST_ROUNDOFF = 0.2  # relative to det Δ


class Step(IntEnum):
    """Why s keeps off zero over a step, if it does."""

    REFUSED = 0
    NEAR_ONE = 1
    NEARLY_LINEAR = 2


@jit
def _test_step(block: Record, w: Work, split: Split, side: float, h: float) -> Step:
    """Test |s − 1| < 3/4, or else C|z|² < (3/4)|1 + z s'|, for z up to i·side·h. The last quarter is for rounding."""
    curvature, drift = step_bounds(block, w, split, h)
    if drift < 0.75:
        return Step.NEAR_ONE
    # With x = 1/|z|, the need |1 + z s'| > C|z|² reads x·|x − nearest + i·miss| > C for all x ≥ 1/h.
    x, nearest, miss = 1 / h, side * split.slope.imag, abs(split.slope.real)
    if x >= nearest:
        least = x * modulus(complex(x - nearest, miss))
    else:
        least = min(x * (miss + nearest - x), nearest * miss) / math.sqrt(2)
    return Step.NEARLY_LINEAR if 0.75 * least > curvature else Step.REFUSED


@jit
def _longest_step(block: Record, w: Work, split: Split, side: float, guess: float) -> float:
    """The longest h that `_test_step` allows, to within 1%, by bisection."""
    good = guess
    while good < _LONGEST and _test_step(block, w, split, side, good) != Step.REFUSED:
        good *= 4
    while good > _SHORTEST and _test_step(block, w, split, side, good) == Step.REFUSED:
        good /= 4
    bad = 4 * good
    for _ in range(9):
        middle = 0.5 * (good + bad)
        good, bad = (middle, bad) if _test_step(block, w, split, side, middle) != Step.REFUSED else (good, middle)
    return good


@inline
def frequency_bound(block: Record, w: Work) -> float:
    """Σ ‖A_t‖ max|E_t| in the region last bounded. Above it the field of values of Δ lies in one half plane."""
    total = 0.0
    for t in range(block.first_row, block.end_row):
        if w.rows[t].slot >= 0:
            total += w.rows[t].norm * (w.rows[t].max_value + w.rows[t].value_roundoff)
    return 1.01 * total


@jit
def _turn_to_infinity(block: Record, w: Work, lam: complex, side: float) -> float:
    """Beyond the frequency bound each pivot of plain elimination stays in that half plane, and ends up vertical."""
    delta, turn = w.matrices[len(w.matrices) - 1], 0.0
    assemble(block, w, lam, delta)
    for k in range(block.size):
        turn += math.atan2(side * delta[k, k].real, side * delta[k, k].imag)
        for i in range(k + 1, block.size):
            add_row(delta[i], delta[k], -delta[i, k] * inverse(delta[k, k]), block.size)
    return turn


@jit
def matrix_winding(block: Record, w: Work, sigma: float, side: float) -> tuple[float, int, int]:
    """As `scalar_winding`.

    A step z changes arg det Δ by about Im tr(DY) + arg(1 + z s'), and the determinant gives the rest modulo 2π.
    """
    state = w.state[0]
    omega, h, turn, samples = 0.0, 1.0, 0.0, 0
    expected, before = 0.0, Split(0.0, 0j, 0.0, 0.0, 0.0, 0j, 0j)
    while True:
        lam = complex(sigma, side * omega)
        bound_rows(block, w, sigma, 0.0, omega)
        if not frequency_bound(block, w) < _LONGEST or samples > state.limit:
            return turn, TOO_LONG, samples
        for t in range(block.first_row, block.end_row):
            w.rows[t].earlier, w.rows[t].earlier_trace = w.rows[t].value, w.rows[t].trace
        split = split_inverse(block, w, lam)
        if samples > 0:
            for t in range(block.first_row + 1, block.end_row):
                row = w.rows[t]
                if row.slot >= 0:
                    expected -= ((row.value - row.earlier) * row.earlier_trace).imag
            surprise = split.phase - before.phase - expected
            turn += expected + surprise - 2 * math.pi * math.floor(surprise / (2 * math.pi) + 0.5)
        samples += 1
        roundoff = relative_roundoff(block, w, lam)
        if not roundoff < _MOST_ROUNDOFF:
            break
        if omega > frequency_bound(block, w):
            return (turn + _turn_to_infinity(block, w, lam, side)) * 2 / math.pi, DECIDED, samples
        h = min(_longest_step(block, w, split, side, h), 16 * (1 + omega))
        if h <= 2 * EPS * omega or h <= _SHORTEST:
            break
        towards = -inverse(split.slope)
        if towards.real > 0 and abs(towards.imag) < 2 * max(h, towards.real):
            note_guess(state, lam + towards, -split.slope.real)
        if abs(towards.real) < side * towards.imag < h and 100 * roundoff * modulus(towards) > abs(towards.real):
            h = max(side * towards.imag, 4 * EPS * omega)  # the error may reach the root that this step would pass
        h = (omega + h) - omega
        expected = side * h * split.trace.real
        if _test_step(block, w, split, side, h) != Step.NEAR_ONE:
            expected += math.atan2(side * h * split.slope.real, 1 - side * h * split.slope.imag)
        omega, before = omega + h, split
    note_guess(state, lam, math.inf)
    return turn, UNDECIDED, samples

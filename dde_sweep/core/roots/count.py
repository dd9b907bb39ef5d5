"""The number of roots right of a line, by the argument principle."""

import math

from ...jit.decorators import inline, jit
from ..linalg.balancing import load_matrices
from ..records import DECIDED, EPS, UNDECIDED, Record, Work
from ..transforms.gamma_transform import pole_order
from .guesses import forget_guesses, note_guess
from .matrix_winding import matrix_winding
from .scalar_winding import scalar_winding


@inline
def is_expanded(block: Record, w: Work) -> bool:
    return block.expanded and not w.state[0].dense


@inline
def charge(block: Record, w: Work, evaluations: int) -> None:
    """Book evaluations against the work limit."""
    state = w.state[0]
    state.evaluations += evaluations
    state.work += evaluations * (block.cost if is_expanded(block, w) else block.dense_cost)


@jit
def count_roots(block: Record, w: Work, sigma: float, near: complex) -> int:
    """Roots with Re λ > sigma, or UNDECIDED or TOO_LONG. `near` is a root close to the line, if one is known.

    With n states, f behaves as λⁿ on a large arc, so zeros − poles = n/2 − (turns of f up the line).
    """
    state = w.state[0]
    state.counts += 1
    forget_guesses(state)
    if block.zeros > 0 and abs(sigma) <= block.zero_radius:
        return UNDECIDED
    for t in range(block.first_row, block.end_row if block.distributed else 0):
        if pole_order(w.rows[t]) > 0 and abs(sigma + w.rows[t].b) <= 4 * EPS * w.rows[t].b:
            return UNDECIDED
    turn, state.samples = 0.0, 0
    for half in range(1 if block.real else 2):
        side = 1.0 - 2 * half
        if is_expanded(block, w):
            part, outcome, samples = scalar_winding(block, w, sigma, side, side * near.imag)
        else:
            load_matrices(block, w, sigma)
            part, outcome, samples = matrix_winding(block, w, sigma, side)
        charge(block, w, samples)
        state.samples = max(state.samples, samples)
        if outcome != DECIDED:
            return outcome
        turn += side * part
    number = 0.5 * block.size - turn / (2 if block.real else 4) - (block.zeros if sigma < 0 else 0)
    if block.distributed:
        for t in range(block.first_row, block.end_row):
            if sigma < -w.rows[t].b:
                number += pole_order(w.rows[t])
    whole = math.floor(number + 0.5)
    if whole < 0 or not abs(number - whole) < 0.25:
        return UNDECIDED
    if whole > 0 and is_expanded(block, w):
        for i in range(block.size):  # a dominated stretch has no samples to show these
            root = w.powers[block.first_power + i].root
            if root.real > sigma:
                note_guess(state, root, 0.0 if state.guess_scores[0] > -math.inf else 1e-300)
    return int(whole)

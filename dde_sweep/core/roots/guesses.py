"""Places where a count saw signs of a root right of its line, kept as starts for Newton's method.

The first is where the phase fell fastest, which marks a root close to the line. The others promise to lie furthest
right.
"""

import math

from ...jit.decorators import inline, jit
from ..records import STARTS, Record


@inline
def forget_starts(state: Record) -> None:
    for k in range(STARTS):
        state.scores[k] = -math.inf


@jit
def note_start(state: Record, start: complex, sharpness: float) -> None:
    if sharpness > state.scores[0]:
        state.starts[0], state.scores[0] = start, sharpness
    k = STARTS - 1
    if start.real > state.scores[k]:
        while k > 1 and start.real > state.scores[k - 1]:
            state.starts[k], state.scores[k] = state.starts[k - 1], state.scores[k - 1]
            k -= 1
        state.starts[k], state.scores[k] = start, start.real

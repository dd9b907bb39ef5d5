"""Places where a count saw signs of a root right of its line, kept as initial guesses for Newton's method.

The first is where the phase fell fastest, which marks a root close to the line. The others promise to lie furthest
right.
"""

import math

from ...jit.decorators import inline, jit
from ..records import GUESSES, Record


@inline
def forget_guesses(state: Record) -> None:
    for k in range(GUESSES):
        state.guess_scores[k] = -math.inf


@jit
def note_guess(state: Record, guess: complex, sharpness: float) -> None:
    if sharpness > state.guess_scores[0]:
        state.guesses[0], state.guess_scores[0] = guess, sharpness
    k = GUESSES - 1
    if guess.real > state.guess_scores[k]:
        while k > 1 and guess.real > state.guess_scores[k - 1]:
            state.guesses[k], state.guess_scores[k] = state.guesses[k - 1], state.guess_scores[k - 1]
            k -= 1
        state.guesses[k], state.guess_scores[k] = guess, guess.real

"""Sample the coefficients at one point of the grid: whether they are as a periodic model's must be, and how strong."""

import math

import numpy as np

from ..core.floquet.periodic import END_PIECE, FIRST_PIECE, SHIFT, STRETCH
from ..core.floquet.resolution import is_own_term, turning_rate
from ..core.tape.batch import run_rows
from ..jit.decorators import allocating, jit
from ..status import Status
from .workings import FORCED, NEGATIVE_DELAY, NOT_PERIODIC, Model, Outline

_PLACES = np.array([0.02, 0.16, 0.33, 0.49, 0.68, 0.85, 0.98]) + 1e-3 * math.sqrt(2)  # in a piece
_LATER = np.array([1.0, 37.0, 1.0, 1.0, 1009.0, 1.0, 2.0])  # by so many periods, each is sampled again
_INVALID = int(Status.INVALID)


@jit
def load(registers: np.ndarray, model: Model, rows: np.ndarray) -> None:
    for k in range(1, len(rows) - len(model.program.code)):
        rows[k].fill(registers[k])


@allocating
def sample(
    model: Model, registers: np.ndarray, period: float, slack: np.ndarray, outline: Outline, peaks: np.ndarray
) -> int:
    """Gives what is wrong, or 0. `peaks` gets the strength of each term, and each varying delay, on each piece."""
    wiring, outputs, n = model.wiring, model.program.outputs, len(_PLACES)
    terms, functions = len(wiring.terms), peaks.shape[1]
    rows, totals = np.empty((len(registers), 2 * n)), np.zeros((2, functions + len(slack)))
    sizes, changes = totals[0], totals[1]
    load(registers, model, rows)
    for piece in range(outline.counts[0]):
        start, width = outline.edges[piece], outline.edges[piece + 1] - outline.edges[piece]
        for j in range(n):
            t = start + width * _PLACES[j]
            rows[0, j], rows[0, n + j] = t * period, (t + _LATER[j]) * period
        run_rows(model.program.code, rows, len(rows))
        for k in range(len(sizes)):
            values, peak, is_own = rows[outputs[k]], -math.inf, k < terms and is_own_term(wiring, k)
            for j in range(n):
                if not math.isfinite(values[j]):
                    return _INVALID
                if terms <= k < functions and values[j] < -1e-10 * period:
                    return NEGATIVE_DELAY
                peak, sizes[k] = max(peak, values[j] if is_own else abs(values[j])), max(sizes[k], abs(values[j]))
                if width > 1e-12 * _LATER[j] / _PLACES[0]:  # or rounding could move the sample out of its piece
                    change = abs(values[n + j] - values[j]) / (_LATER[j] * (1e-9 + 1e-13 / width))
                    changes[k] = max(changes[k], change) if change == change else math.inf
            if k < functions:
                peaks[piece, k] = peak * (period if k < terms and wiring.is_state[wiring.terms[k, 0]] else 1.0)
    for k in range(functions):
        if changes[k] > sizes[k] + (1e-6 / period if k < terms else 0.0):
            return NOT_PERIODIC
    for term in range(terms):
        sizes[functions + wiring.terms[term, 0]] -= sizes[term] * slack[wiring.taps[wiring.terms[term, 1], 0]]
    for k in range(functions, len(sizes)):
        if sizes[k] > 0:
            return FORCED
    return 0


@jit
def _gain(lag: np.ndarray, pieces: np.ndarray, rate: float) -> float:
    """About ∫ |g(s)| exp(rate·s) ds."""
    total = 0.0
    for k in range(int(lag[FIRST_PIECE]), int(lag[END_PIECE])):
        piece, square = pieces[k], 0.0
        for n in range(piece.terms):
            square += piece.series[n] ** 2 / (2 * n + 1)
        total += 2 * piece.half * math.sqrt(square) * math.exp(min(rate * lag[STRETCH] * piece.centre, 300.0))
    return (total if lag[END_PIECE] > 0 else 1.0) * math.exp(min(rate * lag[SHIFT], 300.0))


@allocating
def find_rates(
    model: Model, lags: np.ndarray, pieces: np.ndarray, period: float, peaks: np.ndarray, decay: float, out: np.ndarray
) -> None:
    """For each piece, how fast a solution can change that falls no faster than exp(−decay·t)."""
    wiring, terms = model.wiring, len(model.wiring.terms)
    scratch = np.empty((5, max(terms, len(lags), len(wiring.is_state))))
    gains, strengths = scratch[3], scratch[4]
    for lag in range(len(lags)):
        gains[lag] = _gain(lags[lag], pieces, decay / period)
    for piece in range(len(peaks)):
        for k in range(len(model.varying)):
            gains[model.varying[k]] = math.exp(min(decay * peaks[piece, terms + k] / period, 300.0))
        for term in range(terms):
            strengths[term] = peaks[piece, term] * gains[wiring.taps[wiring.terms[term, 1], 1]]
        out[piece] = math.hypot(turning_rate(wiring, strengths, decay, scratch), decay)

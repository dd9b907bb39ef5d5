"""Dormand and Prince's explicit pair of orders 5 and 4, with its dense output."""

import math

import numpy as np

from ..jit.decorators import jit
from .rates import UNSETTLED, allowed_error, derivative, guess_curve, time_resolution
from .workspace import Run

_C = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_A = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_B = np.append(_A[6], 0)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_DENSE = np.array([-12715105075, 0, 87487479700, -10690763975, 701980252875, -1453857185, 69997945]) / np.array(
    [11282082432, 1, 32700410799, 1880347072, 199316789632, 822651844, 29380423]
)


@jit
def _try_step(r: Run, h: float) -> tuple[float, float]:
    """kₛ = f(t + cₛh, y + h Σ aₛⱼkⱼ), with the error h Σ eⱼkⱼ.

    Gives that error, and how much the step's curve changed, both relative to the tolerance.
    """
    clock, k = r.clock[0], r.slopes
    y, trial, t = r.y, r.trial, r.times[clock.steps]
    for stage in range(1, 7):
        for i in range(len(y)):
            total = _A[stage, 0] * k[0, i]
            for j in range(1, stage):
                total += _A[stage, np.uint64(j)] * k[np.uint64(j), i]
            trial[i] = y[i] + h * total
        derivative(r, t + _C[stage] * h, trial, k[stage])
    worst, change, resolution = 0.0, 0.0, time_resolution(r, r.times[clock.steps] + h)
    for i in range(len(r.y)):
        gauge, curve = r.gauges[i], r.curves[clock.steps, i]
        error = c4 = bend = turn = 0.0
        for j in range(1, 7):  # as differences, so that a steady rate leaves no rounding
            difference = k[j, i] - k[0, i]
            error, c4 = error + h * _ERROR[j] * difference, c4 + h * _DENSE[j] * difference
            bend, turn = bend + h * _B[j] * difference, max(turn, abs(difference))
        last = h * (k[6, i] - k[0, i])
        c2, c3 = 3 * bend - last + c4, last - 2 * bend - 2 * c4
        d2, d3, d4 = c2 - curve[2], c3 - curve[3], c4 - curve[4]
        curve[2], curve[3], curve[4] = c2, c3, c4
        if not abs(error) + abs(c4) < math.inf:
            return math.inf, 0.0
        gauge.error = 5 * abs(error)  # delays read the dense output, which is some times worse
        allowed = allowed_error(r, i, h, turn * resolution)
        change = max(change, (abs(d2 + d3 + d4) + abs(d2 / 4 + d3 / 8 + d4 / 16)) / allowed)
        if gauge.error > worst * allowed:
            worst, clock.limiting = gauge.error / allowed, i
    return worst, change


@jit
def explicit_step(r: Run, h: float) -> float:
    """Gives the error. A step that is longer than a delay needs its own curve, and is repeated until that settles."""
    guess_curve(r, h)
    earlier = math.inf
    for _ in range(12):
        r.clock[0].overlaps = False
        error, change = _try_step(r, h)
        if change < 0.5 or not r.clock[0].overlaps:
            return error
        if change > 0.7 * earlier:
            break
        earlier = change
    return UNSETTLED

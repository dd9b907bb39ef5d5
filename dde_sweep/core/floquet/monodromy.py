"""The map M that carries the past one period on, and units in which its eigenvalues are well conditioned."""

import math

import numpy as np

from ...jit.decorators import inline, int64, jit
from .march import march, march_far
from .periodic import GROWTH, REPEATS, Periodic


@jit
def scramble(seed: int, out: np.ndarray) -> None:
    """Random numbers from −1 to 1."""
    state = np.uint64(seed + 1) * np.uint64(0x9E3779B97F4A7C15)
    for j in range(len(out)):
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        out[j] = float(state >> np.uint64(11)) * 2.0**-52 - 1


@inline
def _load(s: Periodic, x: np.ndarray) -> None:
    now, start = s.path.shape[1] - len(s.weights), 0
    for v in range(len(s.reach)):
        own, part = s.path[v, now - s.reach[v] :], x[start:]
        for j in range(s.reach[v]):
            own[j] = part[j]
        start += s.reach[v]


@inline
def _store(s: Periodic, out: np.ndarray) -> None:
    start = 0
    for v in range(len(s.reach)):
        own, part = s.path[v, s.path.shape[1] - s.reach[v] :], out[start:]
        for j in range(s.reach[v]):
            part[j] = own[j]
        start += s.reach[v]


@jit
def monodromy(s: Periodic, x: np.ndarray, out: np.ndarray) -> None:
    """out = Mx. A vector holds the past of each variable, as far back as it is read."""
    if not len(s.gauge):
        _load(s, x)
        march(s, x[:0])
        _store(s, out)
        return
    for j in range(len(x)):
        out[j] = x[j] * s.gauge[j]
    _load(s, out)
    factor = math.exp(march_far(s, int64(s.power[REPEATS])) - s.power[GROWTH])
    _store(s, out)
    for j in range(len(x)):
        out[j] = out[j] * factor / s.gauge[j]


@jit
def fit_gauge(s: Periodic) -> None:
    """Measure the past by the envelope of a typical solution, and M by its growth.

    Then neither the states' units matter, nor how many decades a solution spans. `s.gauge` must have a vector's length.
    """
    gauge, peak, end = s.gauge, 1.0, s.path.shape[1]
    scramble(int64(-2), gauge)
    for _ in range(2):
        _load(s, gauge)
        growth = march_far(s, int64(s.power[REPEATS]))
        _store(s, gauge)
        peak = 1e-300
        for value in gauge:
            peak = max(peak, abs(value))
        for j in range(len(gauge)):
            gauge[j] /= peak
        s.power[GROWTH] = growth + math.log(peak)
    start = 0
    for v in range(len(s.reach)):
        own, level = gauge[start : start + s.reach[v]], 0.0
        for j in range(end - len(s.element.quadrature), end - s.reach[v]):
            level = max(level / 2, abs(s.path[v, j]) / peak)
        for j in range(len(own)):
            own[j] = level = max(level / 2, abs(own[j]), 1e-150)
        for j in range(len(own) - 2, -1, -1):
            own[j] = max(own[j], own[j + 1] / 2)
        start += s.reach[v]

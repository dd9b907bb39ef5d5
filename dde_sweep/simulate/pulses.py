"""Keep a step from passing over a narrow feature of the past, such as a pulse that comes back after a delay."""

import numpy as np

from ..jit.decorators import inline, jit
from .past import motion_in, seek, slope_in, value_in
from .workspace import EPSILON, Run

_STAGES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1])  # the fractions of a step at which it reads the past
_WEIGHTS = 1 / (_STAGES[:, None] - _STAGES + np.eye(len(_STAGES))).prod(axis=1)


@inline
def _read(r: Run, step: int, i: int, t: float) -> float:
    step = seek(r.times, r.clock[0].steps, step, t)
    return (
        slope_in(r.times, r.curves, step, i, t) if r.gauges[i].is_integral else value_in(r.times, r.curves, step, i, t)
    )


@jit
def _stands_out(r: Run, i: int, step: int, start: float, h: float) -> bool:
    """Whether the middle of a past step is far off the polynomial through what the stages read from `start` on."""
    clock, gauge, length = r.clock[0], r.gauges[i], r.times[step + 1] - r.times[step]
    middle = r.times[step] + length / 2
    value, x = _read(r, step, i, middle), (middle - start) / h
    miss = spread = 0.0
    for j in range(len(_STAGES)):
        difference = _read(r, step, i, start + h * _STAGES[j]) - value
        term = _WEIGHTS[j] * difference
        for k in range(len(_STAGES)):
            term *= 1.0 if k == j else x - _STAGES[k]
        miss, spread = miss + term, max(spread, abs(difference))
    roundoff = EPSILON * abs(value) + gauge.grain + gauge.jitter + gauge.roundoff * (1.0 if gauge.is_integral else h)
    allowed = clock.tolerance * max(clock.reach * spread, motion_in(r, step, i))
    return bool(abs(miss) > 100 * roundoff + min(300 * allowed, 0.1 * spread + allowed) + gauge.waking)


@jit
def misses_pulse(r: Run, h: float) -> bool:
    """Whether the step being tried reads over far shorter steps, and they hold something that its stages miss."""
    now, even_at = r.clock[0].steps, 0.0  # the last delay at which no step was short
    for k in range(len(r.delayed_reads)):
        read = r.delayed_reads[k]
        if read.delay == even_at:
            continue
        start = r.times[now] - read.delay
        first = r.times[0] if r.gauges[read.state].is_integral else 0.0
        if start < first - 8 * EPSILON * read.delay:  # the landmarks of the history are among the stops
            continue
        step = read.cursor = seek(r.times, now, read.cursor, start)
        even_at = read.delay
        while step < now and r.times[step + 1] <= start + h:
            is_short = 3 * (r.times[step + 1] - r.times[step]) < h and r.times[step] >= start
            if is_short and _stands_out(r, read.state, step, start, h):
                return True
            step, even_at = step + 1, 0.0 if is_short else even_at
    return False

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


@inline
def _scan(r: Run, i: int, step: int, start: float, h: float) -> tuple[bool, bool]:
    """Whether a stretch of the past holds far shorter steps, and whether state i stands out in one."""
    has_short = False
    while step < r.clock[0].steps and r.times[step + 1] <= start + h:
        if 3 * (r.times[step + 1] - r.times[step]) < h and r.times[step] >= start:
            if _stands_out(r, i, step, start, h):
                return True, True
            has_short = True
        step += 1
    return has_short, False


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
        read.cursor = seek(r.times, now, read.cursor, start)
        has_short, is_missed = _scan(r, read.state, read.cursor, start, h)
        if is_missed:
            return True
        even_at = 0.0 if has_short else read.delay
    for g in range(len(r.lags)):
        lag = r.lags[g]
        start, end = max(min(lag.began, lag.then), lag.low, 0.0), min(max(lag.began, lag.then), lag.high)
        for k in range(lag.first, lag.end if lag.register >= 0 and end > start else 0):
            if _scan(r, r.pasts[k].state, seek(r.times, now, lag.cursor, start), start, end - start)[1]:
                return True
    return False

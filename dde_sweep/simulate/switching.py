"""Events and breaks.

A switch keeps its value for a whole step, so that the step is smooth. If its argument has crossed by then, the step is
cut at the crossing. That leaves a break: a time at which some derivative jumps. Each delay carries a break on, a
constant one to a known time, and one that varies to another event.
"""

import math

import numpy as np

from ..jit.decorators import inline, int64, jit
from .past import value_in
from .rates import derivative, restart, time_resolution
from .workspace import Run

_START, _MIDDLE, _END, _PROBE, _TRIGGERED = range(5)  # rows of the margins
_ON_IT = -1e-300  # the margin of an argument that has arrived exactly at its threshold
_FINEST = 2.0**-12  # share of a step, into which a near miss is looked


@inline
def _value(argument: float, is_floor: bool) -> float:
    return float(np.floor(argument)) if is_floor or math.isnan(argument) else 1.0 if argument >= 0 else 0.0


@inline
def _delay_margin(r: Run, g: int) -> float:
    """A delay that only touches zero may seem to pass it by the states' errors."""
    lag, t = r.lags[g], r.times[r.clock[0].steps]
    return float(r.field.registers[lag.register] + 10 * r.clock[0].tolerance * lag.longest + time_resolution(r, t))


@jit
def has_negative_delay(r: Run) -> bool:
    """Where the rates were last worked out."""
    is_negative = False
    for g in range(len(r.lags)):
        is_negative |= r.lags[g].register >= 0 and _delay_margin(r, g) < 0
    return is_negative


@jit
def _sample(r: Run, t: float, row: int) -> None:
    """On the curve of the step: two margins for each switch, and three for each delay that varies."""
    registers, margins, now = r.field.registers, r.margins[row], r.clock[0].steps
    for i in range(len(r.y)):
        r.trial[i] = value_in(r.times, r.curves, now, i, t)
    derivative(r, t, r.trial, r.slopes[6])
    for s in range(len(r.switches)):
        switch = r.switches[s]
        argument, held = registers[switch.argument], registers[switch.held]
        low = held if switch.is_floor else 0.0 if held else -math.inf
        high = held + 1 if switch.is_floor else math.inf if held else 0.0
        margins[2 * s], margins[2 * s + 1] = argument - low, _ON_IT if argument == high else high - argument
        if math.isnan(argument) or math.isnan(held):
            margins[2 * s] = margins[2 * s + 1] = math.inf if math.isnan(argument) == math.isnan(held) else -math.inf
    k = 2 * len(r.switches)
    for g in range(len(r.lags)):
        lag = r.lags[g]
        if lag.register >= 0:
            margins[k], margins[k + 1] = lag.then - lag.low, lag.high - lag.then
            margins[k + 2] = _delay_margin(r, g) if r.times[now] >= 0 else math.inf
            k += 3


@inline
def _noise(r: Run, k: int) -> float:
    return float(r.error_bounds[r.switches[k // 2].argument]) if k < 2 * len(r.switches) else 0.0


@jit
def _has_crossed(r: Run, row: int) -> bool:
    """By more than rounding. Marks the conditions that have."""
    has_any = False
    for k in range(r.margins.shape[1]):
        has = r.margins[row, k] < -_noise(r, k) or r.margins[row, k] == _ON_IT
        r.margins[_TRIGGERED, k], has_any = has, has_any or has
    return has_any


@jit
def _may_dip(r: Run) -> bool:
    """Whether a margin would cross and come back between three samples, if it bent four times as much as they show."""
    for k in range(r.margins.shape[1]):
        a, m, b = r.margins[_START, k], r.margins[_MIDDLE, k], r.margins[_END, k]
        bend, noise = 2 * abs(a - 2 * m + b), _noise(r, k)
        for side in (a, b):  # the least of side + (m − side) u − bend u (1 − u)
            if min(side, m) >= -noise and 8 * noise < bend < math.inf and abs(m - side) < bend:
                least = side - (bend - m + side) * ((bend - m + side) / (4 * bend))
                if least < -noise:
                    return True
    return False


@jit
def _copy(r: Run, source: int, row: int) -> None:
    for k in range(r.margins.shape[1]):
        r.margins[row, k] = r.margins[source, k]


@jit
def _locate(r: Run, a: float, b: float) -> float:
    """The time just after the first crossing between two samples, by the Illinois method."""
    margins, resolution = r.margins, time_resolution(r, b)
    left, right, side = 1.0, 1.0, 0
    for attempt in range(200):
        if b - a <= resolution:
            break
        share = 1.0
        for k in range(margins.shape[1]):
            if margins[_TRIGGERED, k] and margins[_END, k] < 0:
                before, after = left * margins[_START, k], right * margins[_END, k]
                share = min(
                    share, 0.0 if before < 0 else before / (before - after) if before - after < math.inf else 0.5
                )
        share = 0.5 if attempt > 8 and attempt % 2 else share
        t = min(max(a + share * (b - a), a + resolution / 2), b - resolution / 2)
        _sample(r, t, int64(_PROBE))
        is_past = False
        for k in range(margins.shape[1]):
            is_past |= margins[_TRIGGERED, k] != 0 and margins[_PROBE, k] < 0
        _copy(r, int64(_PROBE), int64(_END if is_past else _START))
        if is_past:
            b, left, right, side = t, left / 2 if side > 0 else 1.0, 1.0, 1
        else:
            a, left, right, side = t, 1.0, right / 2 if side < 0 else 1.0, -1
    return b


@jit
def _first_event(r: Run, start: float, end: float) -> float:
    """Infinity if the step holds none."""
    a, width, finest = start, end - start, max(_FINEST * (end - start), time_resolution(r, end))
    _sample(r, a, int64(_START))
    while a < end:
        b = end if a + 1.01 * width >= end else a + width
        middle = (a + b) / 2
        _sample(r, middle, int64(_MIDDLE))
        _sample(r, b, int64(_END))
        if width > finest and _may_dip(r):
            width = (b - a) / 2
            continue
        if _has_crossed(r, int64(_MIDDLE)):
            _copy(r, int64(_MIDDLE), int64(_END))
            return _locate(r, a, middle)
        if _has_crossed(r, int64(_END)):
            _copy(r, int64(_MIDDLE), int64(_START))
            return _locate(r, middle, b)
        _copy(r, int64(_END), int64(_START))
        a, width = b, 2 * width
    return math.inf


@jit
def cut_at_event(r: Run) -> bool:
    """End the step that was tried at its first event, if it has one."""
    clock = r.clock[0]
    start, end = r.times[clock.steps], r.times[clock.steps + 1]
    t = _first_event(r, start, end)
    is_brief = min(t, end) - start < max(1e-6 * clock.h, 100 * time_resolution(r, start))
    clock.chatter = clock.chatter + (t <= end) if is_brief else 0
    if t > end:
        return False
    _sample(r, t, int64(_PROBE))
    x = (t - start) / (end - start)
    for i in range(len(r.y)):
        for power in range(1, 5):
            r.curves[clock.steps, i, power] *= x**power
    r.times[clock.steps + 1] = t
    clock.events += 1
    return True


@jit
def _move_lags(r: Run, t: float) -> int:
    """Take each delay over the breaks that it has reached. Gives their lowest order, or −1 if there was none."""
    clock, order = r.clock[0], 99
    clock.next_break = math.inf
    for g in range(len(r.lags)):
        lag = r.lags[g]
        if lag.register < 0 and lag.delay == 0:
            continue
        then = lag.then if lag.register >= 0 else t - lag.delay + time_resolution(r, abs(t) + lag.delay)
        while lag.ahead < clock.breaks and r.breaks[lag.ahead].time <= then:
            order, lag.ahead = min(order, r.breaks[lag.ahead].order), lag.ahead + 1
        while lag.register >= 0 and lag.ahead > 0 and r.breaks[lag.ahead - 1].time > then:
            order, lag.ahead = min(order, r.breaks[lag.ahead - 1].order), lag.ahead - 1
        lag.low = r.breaks[lag.ahead - 1].time if lag.ahead > 0 else -math.inf
        lag.high = r.breaks[lag.ahead].time if lag.ahead < clock.breaks else math.inf
        if lag.register < 0:
            clock.next_break = min(clock.next_break, lag.high + lag.delay)
    return order if order < 99 else -1


@jit
def _flip(r: Run) -> bool:
    registers, has_flipped = r.field.registers, False
    for s in range(len(r.switches)):
        switch = r.switches[s]
        old, new = registers[switch.held], _value(registers[switch.argument], switch.is_floor)
        registers[switch.held] = new
        has_flipped |= old != new and not (math.isnan(old) and math.isnan(new))
    return has_flipped


@jit
def pass_breaks(r: Run, is_due: bool) -> None:
    """At the start of a step, set the delays and switches for what follows, and note the break that this leaves.

    A delay smooths a break by one order. Whether a rate jumps, as it does in a neutral equation, is measured.
    """
    clock, order = r.clock[0], 99
    t = r.times[clock.steps]
    for g in range(len(r.lags)):
        r.lags[g].began, r.lags[g].longest = r.lags[g].then, max(r.lags[g].longest, r.lags[g].delay)
    if not is_due and t + time_resolution(r, t) < clock.next_break:
        return
    for i in range(len(r.y)):
        r.slopes[1, i] = r.slopes[0, i]
    for _ in range(64):  # each round settles one more level of nesting
        restart(r)
        passed = _move_lags(r, t) if clock.breaks else -1
        if passed < 0 and not _flip(r):
            break
        order = min(order, max(passed + 1, 2))
    if order == 99 or t <= 0:
        return
    for i in range(len(r.y)):
        gauge = r.gauges[i]
        if abs(r.slopes[0, i] - r.slopes[1, i]) > 0.1 * clock.tolerance * gauge.motion / clock.h + gauge.error_bound:
            order = 1
    if order <= clock.deepest and t > r.breaks[clock.breaks - 1].time:
        r.breaks[clock.breaks].time, r.breaks[clock.breaks].order = t, order
        clock.breaks += 1
        _move_lags(r, t)

"""Dormand and Prince's pair of orders 5 and 4, with its dense output, for delay equations.

Steps end on the times at which a derivative jumps. A step that is longer than a delay needs its own dense output, and
is repeated until that settles. Before t = 0 the model's states follow the history, while the filters run up.

Each state's error is held to the tolerance times its own motion, which depends on neither its unit nor its offset.
"""

import math

import numpy as np

from ..core.tape.interpreter import run
from ..jit.decorators import entry, jit
from ..jit.reference import by_reference
from .error_bounds import note_step, nudge, update_error_bounds
from .past import history_value, motion_in, past_value
from .pulses import misses_pulse
from .quadrature import build_rules, convolve, rules_suffice
from .workspace import EPSILON, HUGE, ROUGH, Ending, Run

_NEGLIGIBLE = 1e-12  # of a state's range
_UNSETTLED, _MISSED_PULSE = 30.0, 1e3  # errors that halve the step, and cut it to about a fifth
_PROGRESS_CHECK = 50_000  # attempts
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
def _derivative(r: Run, t: float, y: np.ndarray, out: np.ndarray) -> None:
    registers, outputs, n = r.field.registers, r.field.outputs, r.clock[0].states
    for k in range(len(r.pasts)):
        registers[k] = past_value(r, k, t, y)
    for f in range(len(r.filters)):
        own = r.filters[f]
        registers[len(r.pasts) + f] = y[own.state + own.links - 1] if own.links else convolve(r, f, t)
    run(r.field)
    has_begun = r.times[r.clock[0].steps] >= 0
    for i in range(n):
        out[i] = registers[outputs[i]] if has_begun else 0.0
    for f in range(len(r.filters)):
        own = r.filters[f]
        out[own.state] = given = registers[outputs[n + f]]
        for i in range(own.state, own.state + own.links):
            out[i], given = own.rate * (given - y[i]), y[i]


@jit
def _begin(r: Run) -> None:
    """Start with every filter at rest on its input. Each round settles one more level of nested filters."""
    n = r.clock[0].states
    r.times[0], r.times[1] = r.stops[0], r.stops[1]
    for i in range(n):
        r.y[i] = history_value(r, i, 0.0)
    for f in range(len(r.filters)):
        if r.filters[f].links == 0:
            build_rules(r, f)
    for _ in range(min(len(r.filters), 60) + 1):
        _derivative(r, r.stops[0], r.y, r.slopes[0])
        for f in range(len(r.filters)):
            own = r.filters[f]
            own.before = r.field.registers[r.field.outputs[n + f]]
            for i in range(own.state, own.state + own.links):
                r.y[i] = own.before
    _derivative(r, r.stops[0], r.y, r.slopes[0])
    for i in range(len(r.y)):
        r.gauges[i].low = r.gauges[i].high = r.slopes[0, i] if r.gauges[i].is_integral else r.y[i]


@jit
def _time_resolution(r: Run, t: float) -> float:
    """The shortest time that can be told apart at t."""
    return float(4 * EPSILON * (abs(t) + 1e-6 * (r.stops[-1] - r.stops[0])))


@jit
def _guess_curve(r: Run, h: float) -> None:
    """Carry the last step's curve on, as a first guess at this one's."""
    step = r.clock[0].steps
    ratio = h / (r.times[step] - r.times[step - 1]) if step > 0 and r.times[step] != 0 else 0.0
    ratio = ratio if ratio < 3 else 0.0
    for i in range(len(r.y)):
        old, new = r.curves[max(step - 1, 0), i], r.curves[step, i]
        c2, c3, c4 = (old[2], old[3], old[4]) if ratio > 0 else (0.0, 0.0, 0.0)
        new[0], new[1] = r.y[i], h * r.slopes[0, i]
        new[2], new[3], new[4] = (c2 + 3 * c3 + 6 * c4) * ratio**2, (c3 + 4 * c4) * ratio**3, c4 * ratio**4


@jit
def _try_step(r: Run, h: float) -> tuple[float, float]:
    """kₛ = f(t + cₛh, y + h Σ aₛⱼkⱼ), with the error h Σ eⱼkⱼ.

    Gives that error, and how much the step's curve changed, both relative to the tolerance.
    """
    clock, k = r.clock[0], r.slopes
    for stage in range(1, 7):
        for i in range(len(r.y)):
            total = 0.0
            for j in range(stage):
                total += _A[stage, j] * k[j, i]
            r.trial[i] = r.y[i] + h * total
        _derivative(r, r.times[clock.steps] + _C[stage] * h, r.trial, k[stage])
    worst, change, resolution = 0.0, 0.0, _time_resolution(r, r.times[clock.steps] + h)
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
        gauge.motion = motion_in(r, clock.steps, i) * (4 * h if gauge.is_integral else 1.0)
        allowed = clock.tolerance * gauge.motion + h * gauge.error_bound + turn * resolution + gauge.grain
        allowed += EPSILON / 2 * abs(r.y[i])
        if clock.tolerance * (gauge.high - gauge.low) < gauge.waking:
            allowed += gauge.waking * (h if gauge.is_integral else 1.0)
        change = max(change, (abs(d2 + d3 + d4) + abs(d2 / 4 + d3 / 8 + d4 / 16)) / allowed)
        if gauge.error > worst * allowed:
            worst, clock.limiting = gauge.error / allowed, i
    return worst, change


@jit
def _settled_error(r: Run, h: float) -> float:
    _guess_curve(r, h)
    earlier = math.inf
    for _ in range(12):
        r.clock[0].overlaps = False
        error, change = _try_step(r, h)
        if change < 0.5 or not r.clock[0].overlaps:
            return error if error > 1 or not misses_pulse(r, h) else _MISSED_PULSE
        if change > 0.7 * earlier:
            break
        earlier = change
    return _UNSETTLED


@jit
def _accept(r: Run, h: float, is_at_stop: bool) -> None:
    """Finish the step that was tried. The next is to be of length h."""
    clock = r.clock[0]
    t = r.times[clock.steps + 1]
    # Error bounds change about as slowly as the step does. Right on a jump they say nothing of what follows.
    is_due = clock.steps >= clock.bounds_step + 16 or h > 8 * clock.bounds_length
    if (is_due and not is_at_stop) or t == r.stops[-1]:
        update_error_bounds(r, t, t - r.times[clock.steps])
    clock.steps += 1
    must_restart = note_step(r) or t == 0  # where the model takes over from its history
    if t >= clock.next_nudge:
        must_restart |= nudge(r)
    if must_restart and clock.steps + 2 <= len(r.times):
        r.times[clock.steps + 1] = t + h
        _guess_curve(r, h)
        _derivative(r, t, r.y, r.slopes[0])


@jit
def _set_tolerance(r: Run, tolerance: float) -> None:
    """For y' = y the estimate of the error is 0.004 h⁵ y."""
    r.clock[0].tolerance, r.clock[0].reach = tolerance, (4e-3 / tolerance) ** 0.2


@jit
def _has_revived(r: Run) -> bool:
    """Following a decay through hundreds of decades is most of the work of a map, so it may be done roughly."""
    clock, is_negligible = r.clock[0], True
    share = 1e3 * _NEGLIGIBLE if clock.is_coasting else _NEGLIGIBLE
    for i in range(clock.states):
        is_negligible = is_negligible and r.gauges[i].motion <= share * (r.gauges[i].high - r.gauges[i].low)
    clock.negligible_steps = clock.negligible_steps + 1 if is_negligible and r.times[clock.steps] > 0 else 0
    if clock.negligible_steps == 64:
        clock.is_coasting = True
        _set_tolerance(r, ROUGH)
    return bool(clock.is_coasting and not is_negligible)


@entry
def integrate(given: Run) -> Ending:
    r = by_reference(given)
    clock, stop, span = r.clock[0], 1, r.stops[-1] - r.stops[0]
    _set_tolerance(r, clock.tolerance)
    _begin(r)
    update_error_bounds(r, r.stops[0], 0.0)
    h, checked, failures = 1e-7 * span, r.stops[0], 0
    for attempt in range(1, 3 * clock.most_steps):
        t = r.times[clock.steps]
        if clock.steps + 2 > len(r.times) or clock.waking_steps == 0:
            return Ending.FULL if clock.waking_steps else Ending.SLOW_TO_WAKE
        arrives = t + 1.05 * h >= r.stops[stop]
        r.times[clock.steps + 1] = r.stops[stop] if arrives else t + h
        taken = r.times[clock.steps + 1] - t
        if taken <= 0 or h < _time_resolution(r, t) / 4:
            return Ending.COLLAPSED
        if attempt % _PROGRESS_CHECK == 0:  # give up early on a run that cannot arrive
            if (t - checked) * 10 * clock.most_steps < _PROGRESS_CHECK * (r.stops[-1] - t):
                return Ending.STALLED
            checked = t
        error = _settled_error(r, taken)
        failures += error > 1
        if failures == 2 and error > 1:  # perhaps it is only rounding, which has grown
            _derivative(r, t, r.y, r.slopes[0])
            update_error_bounds(r, t, taken)
        factor = min(4.0, max(0.2, 0.88 * (error + 1e-30) ** -0.2))
        h = min(max(h, taken * factor) if arrives and error <= 1 else taken * factor, span / 32)
        if error > 1:
            continue
        if not rules_suffice(r, t + taken):
            h = taken
            _derivative(r, t, r.y, r.slopes[0])
            continue
        _accept(r, h, arrives)
        stop, failures = stop + arrives, 0
        if stop == len(r.stops):
            return Ending.FINISHED
        if clock.may_coast and _has_revived(r):
            return Ending.REVIVED
        if abs(r.y[clock.limiting]) > HUGE:
            return Ending.OVERFLOWED
    return Ending.STALLED

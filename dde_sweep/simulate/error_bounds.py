"""What roundoff does to each state's rate, and the record of where that mattered.

No step can be more exact than its rates. Their errors are bounded by a running error analysis of the equations: each
operation v(a, b) has the error bound δv = |∂v/∂a| δa + |∂v/∂b| δb + ε|v|.
"""

import math

import numpy as np

from ..core.tape import opcodes as op
from ..jit.decorators import inline, jit
from .past import history_value, motion_in, slope_in
from .workspace import EPSILON, TINY, Run

_UNDERFLOW = 1e-305
_MOST_HOPS = 8
_NUDGES = 16  # in a run


@inline
def _slope(code: int, a: float, value: float) -> float:
    """|dv/da| for a function of one argument, or a bound on it."""
    if code == op.EXP or code == op.SINH or code == op.COSH:
        return abs(value) + (code == op.SINH)
    if code == op.TANH or code == op.ERF:
        return 2 * (1 - value * value)
    if code == op.LOG or code == op.SQRT:
        return (1.0 if code == op.LOG else value / 2) / (abs(a) + _UNDERFLOW)
    if code == op.ASIN or code == op.ACOS:
        return 1 / math.sqrt(1 - a * a + EPSILON)
    if code == op.ATAN or code == op.ASINH:
        return 1 / (1 + a * a) if code == op.ATAN else 2 / (1 + abs(a))
    if code == op.TAN or code == op.ATANH:
        return 1 + value * value if code == op.TAN else 1 / (1 - a * a + EPSILON)
    return 1.0


@jit
def _propagate(program: op.Program, bounds: np.ndarray) -> bool:
    """From the inputs of a program that has just run. Tells whether an error hides the shape of a function."""
    code, registers, is_blurred = program.code, program.registers, False
    first = len(registers) - len(code)
    for k in range(len(code)):
        operation, value = code[k, 0], registers[first + k]
        a, b, da, db = registers[code[k, 1]], registers[code[k, 2]], bounds[code[k, 1]], bounds[code[k, 2]]
        if operation == op.ADD:
            bound = da + db
        elif operation in (op.STEP, op.FLOOR) or code[k, 1] == first + k or (operation == op.GATE and a == 0):
            bounds[first + k] = 0.0  # a switch, also one that is held
            continue
        elif operation == op.MUL or operation == op.GATE:
            bound = abs(a) * db + (abs(b) + db) * da
        elif operation == op.DIV:
            bound = da / abs(b) + abs(value) * (db / abs(b))
            is_blurred |= db > 0.01 * abs(b) > 1e6 * TINY
        elif operation == op.POW:
            bound = abs(value) * (abs(b) * (da / abs(a)) + abs(math.log(abs(a))) * db) if a != 0 else 0.0
        elif operation == op.MAX:
            bound = max(da, db) if abs(a - b) <= da + db else da if a > b else db
        else:
            bound = _slope(operation, a, value) * da
            is_blurred |= bound > 0.01 and abs(a) < 40 and operation != op.ABS and operation != op.SQRT
        bound += EPSILON / 2 * abs(value) + _UNDERFLOW
        bounds[first + k] = bound if bound < math.inf else 0.0
    return is_blurred


@jit
def _bound_taps(r: Run, t: float, share: float) -> None:
    """The roundoff and jitter of what the equations read, and a share of the errors allowed in the past."""
    clock, registers = r.clock[0], r.field.registers
    for g in range(len(r.lags)):
        lag = r.lags[g]
        step, then = min(lag.cursor, clock.steps), t - lag.delay
        for k in range(lag.first, lag.end):
            past, gauge = r.pasts[k], r.gauges[r.pasts[k].state]
            bound, output = gauge.grain + gauge.jitter, past.state + clock.states * past.is_slope
            if 0 < lag.delay < t and step < clock.steps:
                bound += share * clock.tolerance * motion_in(r, step, past.state)
            elif lag.delay == 0 and gauge.can_turn:  # it never rests, so the states that it holds inherit its errors
                bound += share * clock.tolerance * gauge.motion
            if past.is_slope:
                bound = 2 * bound / max(r.times[step + 1] - r.times[step], clock.bounds_length / 8, TINY) * (then > 0)
            if lag.register >= 0 and then > 0 and not past.is_slope:  # the time that it reads is rounded
                bound += EPSILON * (abs(t) + lag.delay) * abs(slope_in(r.times, r.curves, step, past.state, then))
            if then <= 0 and not clock.is_constant:
                history_value(r, output, then)
                r.history_error_bounds[0] = EPSILON * (abs(t) + lag.delay)
                _propagate(r.history, r.history_error_bounds)
                bound += r.history_error_bounds[r.history.outputs[output]]
            r.error_bounds[k] = bound + EPSILON * abs(registers[k])
    r.error_bounds[len(r.pasts) + len(r.filters)] = EPSILON * abs(t)
    for f in range(len(r.filters)):
        own, k = r.filters[f], len(r.pasts) + f
        gauge = r.gauges[own.state + max(own.links - 1, 0)]
        r.error_bounds[k] = 8 * EPSILON * abs(registers[k]) + gauge.grain + gauge.jitter + share * own.error_bound


@jit
def _bound_rates(r: Run, t: float, share: float) -> bool:
    """Set each state's `error_bound`. Tells whether one hides the shape of a function."""
    _bound_taps(r, t, share)
    is_blurred, outputs = _propagate(r.field, r.error_bounds), r.field.outputs
    for k in range(len(outputs)):
        f = k - r.clock[0].states
        first, links = (k, 0) if f < 0 else (r.filters[f].state, r.filters[f].links)
        bound = r.error_bounds[outputs[k]]
        for i in range(first, first + max(links, 1)):
            gauge = r.gauges[i]
            held = EPSILON * abs(r.y[i]) + gauge.grain + gauge.jitter
            gauge.error_bound, bound = r.filters[f].rate * (bound + held) if links else bound, held
    return is_blurred


@jit
def update_error_bounds(r: Run, t: float, h: float) -> None:
    """The field must last have been run at time t, in a step of length h.

    A state whose error bound outweighs its tolerance jitters, and passes that on to the states that read it. Each
    state's jitter is set once, so that it cannot feed on itself.
    """
    clock = r.clock[0]
    clock.bounds_step, clock.bounds_length = clock.steps, h
    for i in range(len(r.y)):
        r.gauges[i].jitter = 0.0
    clock.is_blurred = _bound_rates(r, t, 0.0)
    for i in range(len(r.y)):
        r.gauges[i].roundoff = r.gauges[i].error_bound * r.gauges[i].damping
    for _ in range(_MOST_HOPS):
        _bound_rates(r, t, min(1.0, clock.reach / 30))  # which adds a fraction of the tolerance to a usual step
        has_spread = False
        for i in range(len(r.y)):
            gauge = r.gauges[i]
            shown = h * gauge.error_bound * gauge.damping
            if gauge.jitter == 0 and shown > 10 * clock.tolerance * gauge.motion > 0:
                most = math.inf if clock.can_turn else gauge.motion  # the errors of a turn stir also what stands still
                shown = max(
                    shown, 0.0 if gauge.is_integral else clock.response * gauge.error_bound
                )  # however short h is
                gauge.jitter = min(shown, most) / (h if gauge.is_integral else 1.0)
                has_spread = True
        if not has_spread:
            return


@jit
def note_step(r: Run) -> bool:
    """Move the states to the end of the step, and bring their gauges up to date. Tells whether any underflowed."""
    clock, has_underflowed = r.clock[0], False
    t, depth = r.times[clock.steps], max(1e4, 0.01 / clock.tolerance)
    limiting, size = r.gauges[clock.limiting], abs(r.trial[clock.limiting])
    if (
        (limiting.low == 0 or limiting.high == 0)
        and size > 1.02 * (limiting.high - limiting.low)
        and not limiting.is_integral
    ):
        clock.waking_steps -= 1
    for i in range(len(r.y)):
        gauge, y, rate = r.gauges[i], r.trial[i], r.slopes[6, i]
        if 0 < abs(y) < 100 * gauge.grain <= abs(r.y[i]):
            y, has_underflowed = 0.0, True
        fastest = max(abs(rate), abs(r.slopes[0, i]))
        r.y[i], r.slopes[0, i] = 0.0 if gauge.is_integral else y, rate
        value = rate if gauge.is_integral else y
        gauge.low, gauge.high = min(gauge.low, value), max(gauge.high, value)
        if gauge.error > 10 * clock.tolerance * gauge.motion:
            gauge.worst = max(gauge.worst, gauge.error)
            gauge.late_error = max(gauge.late_error, max(gauge.error, gauge.jitter) if t > clock.late else 0.0)
        if fastest < depth * gauge.roundoff:
            gauge.is_in_roundoff = gauge.high > gauge.low and t > 0
        elif gauge.is_in_roundoff and fastest > 1e3 * depth * gauge.roundoff:
            gauge.is_in_roundoff, gauge.resurfaced = False, min(gauge.resurfaced, t)
    return has_underflowed


@jit
def nudge(r: Run) -> bool:
    """Push each state that rounding has brought to a halt a little way back, to see whether it would have stayed."""
    clock, has_pushed = r.clock[0], False
    clock.next_nudge = r.times[clock.steps] + r.stops[-1] / _NUDGES
    for i in range(clock.states):
        gauge = r.gauges[i]
        if gauge.is_in_roundoff and abs(r.slopes[0, i]) < 1e3 * gauge.roundoff:
            push = max(1e3 * EPSILON * abs(r.y[i]), 1e-12 * (gauge.high - gauge.low))
            r.y[i] += math.copysign(push, (gauge.high - r.y[i]) - (r.y[i] - gauge.low))
            gauge.grain, has_pushed = max(gauge.grain, 1e-5 * push), True
    return has_pushed

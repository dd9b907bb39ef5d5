"""What both methods of stepping need: the rates, a first guess at a step, and the error that it may make."""

import math

import numpy as np

from ..core.tape.interpreter import apply, run
from ..jit.decorators import inline, int64, jit
from .past import motion_in, read_lag
from .quadrature import convolve
from .workspace import EPSILON, Run

UNSETTLED = 30.0  # an error that halves the step


@jit
def _run_between(code: np.ndarray, registers: np.ndarray, start: int, end: int) -> None:
    first = len(registers) - len(code)
    for k in range(max(start - first, 0), end - first):
        registers[first + k] = apply(code[k, 0], registers[code[k, 1]], registers[code[k, 2]])


@jit
def _release(r: Run) -> None:
    """A branch that is held beyond its switch may have no value there, as √x has not. The true branch stands in."""
    registers, free = r.field.registers, r.unheld.registers
    is_run = False
    for k in r.field.outputs:
        if not abs(registers[k]) < math.inf:
            if not is_run:
                for j in range(len(r.pasts) + len(r.filters) + 1):
                    free[j] = registers[j]
                _run_between(r.unheld.code, free, int64(0), len(free))
            registers[k], is_run = free[k], True


@jit
def derivative(r: Run, t: float, y: np.ndarray, out: np.ndarray) -> None:
    """Before t = 0 the model's states follow the history, while the filters run up."""
    registers, outputs, clock = r.field.registers, r.field.outputs, r.clock[0]
    n, done = clock.states, int64(0)
    registers[len(r.pasts) + len(r.filters)] = t
    for f in range(len(r.filters)):
        own = r.filters[f]
        registers[len(r.pasts) + f] = y[own.state + own.links - 1] if own.links else convolve(r, f, t)
    for g in range(len(r.lags)):
        lag = r.lags[g]
        if lag.register >= 0:  # the tape begins with these delays, each after the taps that it holds
            _run_between(r.field.code, registers, done, lag.register + 1)
            done, lag.delay = (
                max(done, lag.register + 1),
                0.0 if registers[lag.register] < 0 else registers[lag.register],
            )
            lag.then = t - lag.delay
            clock.has_forgotten |= clock.dropped > 0 and max(lag.then, lag.low, 0.0) < r.times[0]
        read_lag(r, g, t, y)
    run(r.field)
    if len(r.switches):
        _release(r)
    has_begun = r.times[clock.steps] >= 0
    for i in range(n):
        out[i] = registers[np.uint64(outputs[i])] if has_begun else 0.0
    for f in range(len(r.filters)):
        own = r.filters[f]
        out[own.state] = given = registers[outputs[n + f]]
        for i in range(own.state, own.state + own.links):
            out[i], given = own.rate * (given - y[i]), y[i]


@inline
def time_resolution(r: Run, t: float) -> float:
    """The shortest time that can be told apart at t."""
    return float(4 * EPSILON * (abs(t) + 1e-6 * (r.stops[-1] - r.stops[0])))


@jit
def guess_curve(r: Run, h: float) -> None:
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
def restart(r: Run) -> None:
    """Work the rates at the start of the step out afresh."""
    clock = r.clock[0]
    r.times[clock.steps + 1] = r.times[clock.steps] + max(clock.h, time_resolution(r, r.times[clock.steps]))
    guess_curve(r, r.times[clock.steps + 1] - r.times[clock.steps])
    derivative(r, r.times[clock.steps], r.y, r.slopes[0])
    for g in range(len(r.lags)):
        r.lags[g].began = r.lags[g].then


@inline
def allowed_error(r: Run, i: int, h: float, blur: float) -> float:
    """The tolerance times the state's motion in the step being tried, and what rounding adds. `blur` is the clock's."""
    clock, gauge = r.clock[0], r.gauges[i]
    gauge.motion = motion_in(r, clock.steps, i) * (4 * h if gauge.is_integral else 1.0)
    allowed = clock.tolerance * gauge.motion + h * gauge.error_bound * gauge.damping + blur + gauge.grain
    allowed += EPSILON / 2 * abs(r.y[i])
    if clock.tolerance * (gauge.high - gauge.low) < gauge.waking:
        allowed += gauge.waking * (h if gauge.is_integral else 1.0)
    return float(allowed)

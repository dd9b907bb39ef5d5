"""Look values up in the dense output, or in the history before it."""

import math

import numpy as np

from ..core.tape.interpreter import run
from ..jit.decorators import inline, jit
from .workspace import EPSILON, TINY, Run


@inline
def seek(times: np.ndarray, last: int, step: int, t: float) -> int:
    """The step, up to `last`, that holds t. The search starts from a step nearby."""
    step = min(step, last)
    while step < last and times[step + 1] <= t:
        step += 1
    while step > 64 and times[step - 64] > t:
        step -= 64
    while step > 0 and times[step] > t:
        step -= 1
    return step


@inline
def value_in(times: np.ndarray, curves: np.ndarray, step: int, i: int, t: float) -> float:
    """yᵢ(t) = Σ cₖxᵏ, where x is the fraction of the step."""
    step, i = np.uint64(step), np.uint64(i)  # type: ignore[assignment]  # spares the tests for negative indices
    x = (t - times[step]) / (times[step + np.uint64(1)] - times[step])
    return float(
        curves[step, i, 0]
        + x * (curves[step, i, 1] + x * (curves[step, i, 2] + x * (curves[step, i, 3] + x * curves[step, i, 4])))
    )


@inline
def slope_in(times: np.ndarray, curves: np.ndarray, step: int, i: int, t: float) -> float:
    """yᵢ'(t) = Σ k cₖxᵏ⁻¹ / h."""
    over = 1 / (times[step + 1] - times[step])
    x = (t - times[step]) * over
    return float(
        over
        * (
            curves[step, i, 1]
            + x * (2 * curves[step, i, 2] + x * (3 * curves[step, i, 3] + x * 4 * curves[step, i, 4]))
        )
    )


@jit
def history_value(r: Run, i: int, t: float) -> float:
    clock = r.clock[0]
    if clock.history_time != t and not (clock.is_constant and clock.history_time <= 0):
        clock.history_time = r.history.registers[0] = t
        run(r.history)
    if math.isnan(r.history.registers[r.history.outputs[i]]):  # perhaps 0/0, right on a jump
        r.history.registers[0] = t * (1 + 4 * EPSILON)
        run(r.history)
    return float(r.history.registers[r.history.outputs[i]])


@inline
def motion_in(r: Run, step: int, i: int) -> float:
    """T|y'| + T²|y''|, where T is `reach` steps: about the amplitude of a wave, or the size of an exponential.

    It is at most half the range so far, and π for an angle. For the integral of a filter's input, y is that input.
    """
    reach, curves, gauge = r.clock[0].reach, r.curves, r.gauges[i]
    first, second = abs(curves[step, i, 1]), abs(curves[step, i, 2])
    if gauge.is_integral:
        over = 1 / (r.times[step + 1] - r.times[step])
        first, second = 2 * second * over, 3 * abs(curves[step, i, 3]) * over
    elif first == 0:  # a start from rest may go as t³, and no shorter step would then seem to move
        second += abs(curves[step, i, 3]) + abs(curves[step, i, 4])
    motion = min(reach * (first + 2 * reach * second), (gauge.high - gauge.low) / 2 + first + second)
    return float(min(motion, math.pi) if gauge.is_angle else motion)


@inline
def read_lag(r: Run, g: int, t: float, y: np.ndarray) -> None:
    """Fill the taps of one delay at time t, where the states are y.

    A delay stays between two breaks for a whole step: beyond them it reads the curves on its own side, carried on.
    """
    lag, clock, registers, times, curves = r.lags[g], r.clock[0], r.field.registers, r.times, r.curves
    now, then = clock.steps, t - lag.delay
    if lag.delay == 0 and lag.register < 0 and times[now] >= 0:
        for k in range(lag.first, lag.end):
            registers[np.uint64(k)] = y[np.uint64(r.pasts[np.uint64(k)].state)]
        return
    at = lag.high - EPSILON * abs(lag.high) - TINY if then >= lag.high else max(then, lag.low)
    if at < 0 or (at == 0 and clock.breaks == 0) or times[now] < 0:
        for k in range(lag.first, lag.end):
            output = r.pasts[k].state + clock.states * r.pasts[k].is_slope
            registers[k] = history_value(r, output, min(at, 0.0))
        return
    step = lag.cursor = seek(times, now, lag.cursor, at)
    for k in range(lag.first, lag.end):
        past = r.pasts[np.uint64(k)]
        if past.is_slope:
            registers[np.uint64(k)] = slope_in(times, curves, step, past.state, then)
        else:
            registers[np.uint64(k)] = value_in(times, curves, step, past.state, then)
    if step == now and then > times[now]:
        clock.overlaps = True
        # Taking only the change over a short delay from the unfinished step lets that step converge at once.
        for k in range(lag.first, lag.end if 4 * lag.delay < times[now + 1] - times[now] else 0):
            if not r.pasts[k].is_slope:
                registers[k] += y[r.pasts[k].state] - value_in(times, curves, now, r.pasts[k].state, t)

"""Look values up in the dense output, or in the history before it."""

import math

import numpy as np

from ..core.tape.interpreter import run
from ..jit.decorators import inline, jit
from .workspace import EPSILON, Run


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
def past_value(r: Run, k: int, t: float, y: np.ndarray) -> float:
    """Tap k at time t, where the states are y."""
    past, clock = r.pasts[k], r.clock[0]
    now, then = clock.steps, t - past.delay
    if then <= 0 and (past.delay > 0 or r.times[now] < 0):
        return history_value(r, past.state, then)
    if past.delay == 0:
        return float(y[past.state])
    past.cursor = seek(r.times, now, past.cursor, then)
    value = value_in(r.times, r.curves, past.cursor, past.state, then)
    clock.overlaps |= then > r.times[now]
    if then > r.times[now] and 4 * past.delay < r.times[now + 1] - r.times[now]:
        # Taking only the change over a short delay from the unfinished step lets that step converge at once.
        value += y[past.state] - value_in(r.times, r.curves, now, past.state, t)
    return value

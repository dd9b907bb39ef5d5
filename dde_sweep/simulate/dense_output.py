"""A trajectory as the integrator's dense output, and exact measures of it."""

import math
from typing import NamedTuple

import numpy as np

from ..jit.decorators import entry, int64
from .past import seek, slope_in, value_in


class Trajectory(NamedTuple):
    times: np.ndarray  # one more than the steps
    curves: np.ndarray
    states: int  # the model's own, which come first

    def at(self, times: np.ndarray) -> np.ndarray:
        """The states, in a last axis. NaN past the end."""
        values = np.empty((np.size(times), self.states))
        _evaluate(self.times, self.curves, np.ravel(times), values)
        return values.reshape(*np.shape(times), -1)

    def ranges(self, edges: np.ndarray) -> np.ndarray:
        """The least value, the greatest and the mean of each state between each two edges: (3, stretch, state)."""
        out = np.empty((3, len(edges) - 1, self.states))
        _ranges(self.times, self.curves, edges, out)
        return out

    def swing(self, start: float, end: float) -> np.ndarray:
        """Half of each state's range between two times."""
        low, high, _ = self.ranges(np.array([start, end]))
        return np.asarray((high[0] - low[0]) / 2)

    def rises(self, state: int, level: float, start: float) -> np.ndarray:
        """The times after `start` at which a state rises through a level."""
        found = np.empty(len(self.times))
        return found[: _rises(self.times, self.curves, state, level, start, found)]


@entry
def _evaluate(times: np.ndarray, curves: np.ndarray, at: np.ndarray, out: np.ndarray) -> None:
    step = int64(0)
    for k in range(len(at)):
        is_inside = len(times) > 1 and at[k] <= times[-1]
        step = seek(times, len(times) - 2, step, at[k]) if is_inside else step
        for i in range(out.shape[1]):
            out[k, i] = value_in(times, curves, step, i, at[k]) if is_inside else math.nan


@entry
def _ranges(times: np.ndarray, curves: np.ndarray, edges: np.ndarray, out: np.ndarray) -> None:
    last = len(times) - 2
    for k in range(len(edges) - 1):
        first = seek(times, last, last, edges[k])
        for i in range(out.shape[2]):
            low, high, area = math.inf, -math.inf, 0.0
            for step in range(first, seek(times, last, first, edges[k + 1]) + 1):
                a, b = max(times[step], edges[k]), min(times[step + 1], edges[k + 1])
                for x, weight in ((-0.7745966692414834, 5 / 18), (0.0, 8 / 18), (0.7745966692414834, 5 / 18)):
                    area += weight * (b - a) * value_in(times, curves, step, i, (a + b + x * (b - a)) / 2)
                turn, left, right = a, a, b
                before, after = slope_in(times, curves, step, i, a), slope_in(times, curves, step, i, b)
                rises = before > 0
                for _ in range(6 if min(before, after) < 0 < max(before, after) else 0):  # false position
                    turn = left + (right - left) * (before / (before - after))
                    slope = slope_in(times, curves, step, i, turn)
                    if slope == 0:
                        break
                    left, before, right, after = (
                        (turn, slope, right, after) if (slope > 0) == rises else (left, before, turn, slope)
                    )
                for t in (a, turn, b):
                    value = value_in(times, curves, step, i, t)
                    low, high = min(low, value), max(high, value)
            out[0, k, i], out[1, k, i], out[2, k, i] = low, high, area / (edges[k + 1] - edges[k])


@entry
def _rises(times: np.ndarray, curves: np.ndarray, state: int, level: float, start: float, out: np.ndarray) -> int:
    count = 0
    for step in range(len(times) - 2):
        if times[step] >= start and curves[step, state, 0] < level <= curves[step + 1, state, 0]:
            a, b = times[step], times[step + 1]
            for _ in range(44):
                middle = (a + b) / 2
                a, b = (middle, b) if value_in(times, curves, step, state, middle) < level else (a, middle)
            out[count] = a
            count += 1
    return count

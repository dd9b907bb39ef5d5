"""A trajectory as the integrator's dense output, and exact measures of it."""

import math
from collections.abc import Iterator

import numpy as np

from ..jit.decorators import entry, inline, int64
from .past import seek, slope_in, value_in


class Trajectory:
    def __init__(self, times: np.ndarray, curves: np.ndarray, states: int) -> None:
        """There is one more time than steps. The model's own `states` come first."""
        self.times, self.curves, self.states = times, curves, states

    def pieces(self, start: float) -> Iterator[tuple["Trajectory", float]]:
        """The parts that are held in turn, each with the time at which it takes over from the last one's last step."""
        yield self, start

    def at(self, times: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """The states, in a last axis. NaN past the end."""
        values = np.empty((np.size(times), self.states)) if out is None else out
        _evaluate(self.times, self.curves, np.ravel(times), values)
        return values.reshape(*np.shape(times), self.states)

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
        parts = []
        for piece, begin in self.pieces(start):
            found = np.empty(len(piece.times))
            parts.append(found[: _rises(piece.times, piece.curves, state, level, begin, found)])
        return np.concatenate(parts)

    def maxima(self, start: float, least: np.ndarray, most: int) -> np.ndarray:
        """Each state's last local maxima after `start` that stand out by `least`, in their order, and then NaN."""
        found, counts = np.full((self.states, most), math.nan), np.zeros(self.states, np.int64)
        peaks, troughs = np.full(self.states, -math.inf), np.full(self.states, math.inf)
        for piece, begin in self.pieces(start):
            _maxima(piece.times, piece.curves, begin, least, peaks, troughs, counts, found)
        return np.array([np.roll(row, -count * (count > most)) for row, count in zip(found, counts, strict=True)])


@entry
def _evaluate(times: np.ndarray, curves: np.ndarray, at: np.ndarray, out: np.ndarray) -> None:
    step = int64(0)
    for k in range(len(at)):
        is_inside = len(times) > 1 and at[k] <= times[-1]
        step = seek(times, len(times) - 2, step, at[k]) if is_inside else step
        for i in range(out.shape[1]):
            out[k, i] = value_in(times, curves, step, i, at[k]) if is_inside else math.nan


@inline
def _turn(times: np.ndarray, curves: np.ndarray, step: int, i: int, a: float, b: float) -> float:
    """Where the slope changes its sign between two times in a step, by false position; or else the first of them."""
    turn, before, after = a, slope_in(times, curves, step, i, a), slope_in(times, curves, step, i, b)
    rises = before > 0
    for _ in range(6 if min(before, after) < 0 < max(before, after) else 0):
        turn = a + (b - a) * (before / (before - after))
        slope = slope_in(times, curves, step, i, turn)
        if slope == 0:
            break
        a, before, b, after = (turn, slope, b, after) if (slope > 0) == rises else (a, before, turn, slope)
    return turn


@entry
def _maxima(
    times: np.ndarray,
    curves: np.ndarray,
    start: float,
    least: np.ndarray,
    peaks: np.ndarray,
    troughs: np.ndarray,
    counts: np.ndarray,
    out: np.ndarray,
) -> None:
    """A state that has risen by `least` from its trough has a peak, which counts once it has fallen as far."""
    for step in range(len(times) - 2):
        for i in range(len(least) if times[step] >= start else 0):
            for t in (times[step], _turn(times, curves, step, i, times[step], times[step + 1])):
                value = value_in(times, curves, step, i, t)
                if value < peaks[i] - least[i]:
                    out[i, counts[i] % out.shape[1]] = peaks[i]
                    counts[i], peaks[i], troughs[i] = counts[i] + 1, -math.inf, value
                troughs[i] = min(troughs[i], value)
                peaks[i] = max(peaks[i], value) if value > troughs[i] + least[i] else peaks[i]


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
                for t in (a, _turn(times, curves, step, i, a, b), b):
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

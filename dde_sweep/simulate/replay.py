"""Keep a run within its memory.

A run that is too large to be held whole keeps only the past that its delays still read, and a few copies of its state
along the way. A stretch that is to be measured is integrated again from the nearest copy, to the same bits.
"""

import bisect
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import workspace as r
from .dense_output import Trajectory
from .sparsity import with_jacobian
from .stepper import integrate

MOST_BYTES = 2**30
WHOLE_BYTES = 96 * 2**20  # up to which a run is held whole
WINDOW_BYTES = 6 * 2**20
_COPY_BYTES = 4 * 2**20
_FEW_STEPS = 1000  # in a full window; a model with room for more may only be slow to start
_SHARED = ("pieces", "stops", "initial", "switches", "places", "times", "curves")


def advance(run: r.Run) -> tuple[r.Run, r.Ending]:
    """Until it ends, pauses, or has no room for more steps."""
    while True:
        ending = integrate(run)
        if ending == r.Ending.STIFF:
            run = with_jacobian(run)
        elif ending == r.Ending.FULL and run.clock["breaks"][0] + 1 >= len(run.breaks):
            run = run._replace(breaks=np.concatenate([run.breaks, run.breaks]))
        else:
            return run, ending


def held(run: r.Run) -> Trajectory:
    return Trajectory(run.times[: int(run.clock["steps"][0]) + 1], run.curves, int(run.clock["states"][0]))


def _resized(run: r.Run, room: int) -> r.Run:
    used = int(run.clock["steps"][0]) + 1
    times, curves = np.empty(room), np.empty((room, *run.curves.shape[1:]))
    times[:used], curves[:used] = run.times[:used], run.curves[:used]
    return run._replace(times=times, curves=curves)


def slide(run: r.Run, memory: float) -> r.Run | None:
    """Drop the steps that no delay reads any more. None if the rest is too much."""
    steps, varying = int(run.clock["steps"][0]), run.lags["register"] >= 0
    oldest = run.times[steps] - 1.001 * memory - 2 * run.lags["longest"][varying].max(initial=0.0)
    count = max(0, int(np.searchsorted(run.times[:steps], oldest)) - 2)
    if 2 * count < len(run.times):
        if 2 * run.curves.nbytes > MOST_BYTES:
            return None
        run = _resized(run, 2 * len(run.times))
    for array in (run.times, run.curves):
        array[: steps + 1 - count] = array[count : steps + 1]
    for name, shift in (("steps", -count), ("bounds_step", -count), ("dropped", count)):
        run.clock[name] += shift
    for cursors in (run.lags["cursor"], run.delayed_reads["cursor"]):
        cursors[:] = np.maximum(cursors - count, 0)
    return run


def _copy(run: r.Run, room: int) -> r.Run:
    def copied(part: Any) -> Any:
        return part.copy() if isinstance(part, np.ndarray) else part._replace(registers=part.registers.copy())

    return _resized(run, room)._replace(**{k: copied(v) for k, v in run._asdict().items() if k not in _SHARED})


def finish(run: r.Run, memory: float, whole_bytes: int) -> tuple[r.Run, r.Ending, Trajectory]:
    """Integrate a fresh run to its end."""
    start = _copy(run, 1) if whole_bytes < MOST_BYTES else None
    while True:
        run, ending = advance(run)
        if ending != r.Ending.FULL:
            return run, ending, held(run)
        covered = (held(run).times[-1] - run.stops[0]) / (run.stops[-1] - run.stops[0])
        factor = min(max(1.5, 1.2 / max(covered, 1e-9)), 16, whole_bytes / run.curves.nbytes)
        is_bound_to_outgrow = len(run.times) < _FEW_STEPS and run.curves.nbytes > whole_bytes * covered
        if factor < 1.5 or (start and is_bound_to_outgrow):
            break
        run = _resized(run, int(len(run.times) * factor))
    if start is None:
        return run, ending, held(run)
    replayed = Replayed(start, run, memory)
    return replayed.last, replayed.ending, replayed


class Replayed(Trajectory):
    """A trajectory in stretches, of which one is held at a time."""

    def __init__(self, start: r.Run, run: r.Run, memory: float) -> None:
        """From a run at its start, and the same when it has filled its room."""
        self.states, self._memory, self._copies = held(run).states, memory, {0: (start, len(run.times))}
        self._edges, self._ranges = [float(run.times[0])], list[np.ndarray]()
        self.ending, times, spacing = r.Ending.FULL, [run.times[:1].copy()], 1
        while True:
            own, begin = held(run), self._edges[-1]
            times.append(own.times[own.times > begin])
            self._edges.append(float(own.times[-1]))
            self._ranges.append(own.ranges(np.array(self._edges[-2:]))[:, 0])
            if self.ending != r.Ending.FULL or (slid := slide(run, memory)) is None:
                break
            if len(self._ranges) % spacing == 0:
                self._copies[len(self._ranges)] = _copy(slid, len(held(slid).times)), len(slid.times)
            while len(self._copies) > 2 and sum(_bytes(copy) for copy, _ in self._copies.values()) > _COPY_BYTES:
                spacing *= 2
                self._copies = {k: copy for k, copy in self._copies.items() if k % spacing == 0}
            run, self.ending = advance(slid)
        self.times, self.last = np.concatenate(times), _copy(run, len(held(run).times))
        self._run, self._index = run, len(self._ranges) - 1

    def _stretch(self, index: int) -> Trajectory:
        nearest = max(k for k in self._copies if k <= index)
        if not nearest <= self._index <= index:
            del self._run
            self._run, self._index = advance(_copy(*self._copies[nearest]))[0], nearest
        while self._index < index:
            slid = slide(self._run, self._memory)
            assert slid
            self._run, self._index = advance(slid)[0], self._index + 1
        return held(self._run)

    def _between(self, start: float, end: float) -> range:
        first = min(max(bisect.bisect_right(self._edges, start) - 1, 0), len(self._ranges) - 1)
        return range(first, min(max(bisect.bisect_left(self._edges, end), first + 1), len(self._ranges)))

    def at(self, times: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        values = np.empty((*np.shape(times), self.states)) if out is None else out
        which = np.clip(np.searchsorted(self._edges, times, "right") - 1, 0, len(self._ranges) - 1)
        for index in np.unique(which).tolist():
            values[which == index] = self._stretch(index).at(times[which == index])
        return values

    def ranges(self, edges: np.ndarray) -> np.ndarray:
        out = np.empty((3, len(edges) - 1, self.states))
        for k, (start, end) in enumerate(itertools.pairwise(edges)):
            out[:, k] = [[np.inf], [-np.inf], [0.0]]
            for index in self._between(start, end):
                ends = np.clip(self._edges[index : index + 2], start, end)
                is_whole = ends.tolist() == self._edges[index : index + 2]
                low, high, mean = self._ranges[index] if is_whole else self._stretch(index).ranges(ends)[:, 0]
                share = (ends[1] - ends[0]) / (end - start)
                out[:, k] = (
                    np.minimum(out[0, k], low),
                    np.maximum(out[1, k], high),
                    out[2, k] + np.nan_to_num(share * mean),
                )
        return out

    def pieces(self, start: float) -> Iterator[tuple[Trajectory, float]]:
        for index in self._between(start, self._edges[-1]):
            own = self._stretch(index)
            yield own, max(start, own.times[max(int(np.searchsorted(own.times, self._edges[index])) - 1, 0)])


def _bytes(run: r.Run) -> int:
    return sum(part.nbytes for name, part in run._asdict().items() if name != "stops" and isinstance(part, np.ndarray))

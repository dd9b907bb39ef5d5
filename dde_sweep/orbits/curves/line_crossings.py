"""The events of all lines of a slice, and which curve has passed through each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..findings import Noted
from .box import STAND_OFF, Box
from .landmarks import Arc
from .line_events import LineEvents

_NEAR = 0.02  # of a step; its cubic is far nearer than this to the curve


@dataclass(eq=False)
class Target:
    line: LineEvents
    event: Noted
    point: np.ndarray
    axis: int  # that its line runs along
    curve: object = None  # whatever has passed through it
    sense: float = 0.0  # in which that crossed the line


class Met(NamedTuple):
    s: float
    target: Target
    sense: float  # in which the step crosses its line


class Targets:
    def __init__(self, box: Box) -> None:
        self._box = box
        self._lines: tuple[dict[float, list[Target]], ...] = {}, {}  # along each axis, by their place on the other

    def add(self, line: LineEvents, events: list[Noted]) -> list[Target]:
        names = self._box.names
        axis, points = names.index(line.along), ([line.place(event)[name] for name in names] for event in events)
        targets = [Target(line, event, np.array(point), axis) for event, point in zip(events, points, strict=True)]
        self._lines[axis].setdefault(line.fixed[names[1 - axis]], []).extend(targets)
        return targets

    def met(self, arc: Arc, start: Target | None, at_rim: bool) -> Iterator[Met]:
        """The event at each crossing of a line. The step may begin at an event."""
        path, seen = arc.path, []
        for axis, lines in enumerate(self._lines):
            across = path[:, 2 - axis].copy()
            if start and start.axis == axis:
                across[0] = start.point[1 - axis]
            if at_rim:
                across[-1] += 2 * STAND_OFF * self._box.size(path[-1, 1:])[1 - axis] * np.sign(across[-1] - across[-2])
            low, high = across.min(), across.max()
            for value in (value for value in lines if low < value < high):
                own, gaps = [t for t in lines[value] if t.event.kind == arc.sheet.kind], across - value
                for k in np.flatnonzero(gaps[:-1] * gaps[1:] < 0):
                    s = (k + gaps[k] / (gaps[k] - gaps[k + 1])) / (len(path) - 1)
                    if (target := _nearest(arc, s, own)) and target not in seen:
                        seen.append(target)
                        yield Met(float(s), target, float(np.sign(gaps[k + 1])))


def _nearest(arc: Arc, s: float, targets: list[Target]) -> Target | None:
    """In ln T and the parameters, among those whose amplitudes fit."""
    metric, best, least = arc.segment.metric, None, np.inf
    path = arc.path / abs(metric.units[-3:])
    chords, there = np.diff(path, axis=0), arc.segment.guess(s).vector[-3:] / abs(metric.units[-3:])
    for target in targets:
        first, last = (np.sort(node.solved.amplitude[: len(target.event.amplitude)]) for node in (arc.a, arc.b))
        misfit = abs(np.sort(target.event.amplitude) - first - s * (last - first)).max()
        own = np.append(np.log(target.event.period), target.point) / abs(metric.units[-3:])
        shares = np.clip(((own - path[:-1]) * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
        distance = np.linalg.norm(own - path[:-1] - shares[:, None] * chords, axis=1).min()
        fits = misfit < 0.03 * last[-1] + 0.5 * abs(last - first).max()
        is_near = distance < _NEAR * metric.length(arc.segment.chord) + 10 * STAND_OFF
        if fits and is_near and (gap := np.linalg.norm(own - there)) < least:
            best, least = target, float(gap)
    return best

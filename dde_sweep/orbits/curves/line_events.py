"""The events of one line, read from a result or computed, and which of them are listed."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...boundaries.crossing import Remarks
from ...status import Event
from ...store.curves import CurvePoint
from ...store.result import Result
from ..findings import Findings, Noted, is_same
from ..floquet_spectrum import UNKNOWN
from ..line import Model
from ..orbit_summary import TROUBLES

_FIELDS = ("kind", "place", "period", "amplitude", "family", "position", "unstable", "angle", "error")
_CROWDED = 1e-3  # of the axis: folds and doublings as near as this to a homoclinic end belong to it


class LineEvents(NamedTuple):
    fixed: dict[str, float]  # on all other axes
    along: str
    values: np.ndarray  # of that axis
    events: list[Noted]
    counts: np.ndarray  # rows of family, position and unstable multipliers, for the orbits at grid points

    def place(self, event: Noted) -> dict[str, float]:
        return self.fixed | {self.along: event.place}

    def listed(self, inner: bool, remarks: Remarks) -> list[Noted]:
        """The bifurcations of orbits within the axis, each once, by rising place. What is amiss goes to `remarks`."""
        low, high = self.values.min(), self.values.max()
        kept: list[Noted] = []
        for event in sorted(self.events, key=lambda event: (event.fewest != 0, event.fewest == UNKNOWN)):
            kind, near = Event(event.kind), f"near {describe(self.place(event))}: "
            if not low <= event.place <= high:
                continue
            if kind.is_trouble:
                is_missing = kind.is_failure and kind != Event.WINDS and (inner or event.fewest <= 0)
                reason = TROUBLES.get(kind, kind.label)
                (remarks.unresolved if is_missing else remarks.others).append(near + reason[0].lower() + reason[1:])
            elif kind.is_bifurcation and kind != Event.HOPF and not any(self.is_copy(event, own) for own in kept):
                if inner or event.fewest == 0 or (kind == Event.HOMOCLINIC and self._ends_stable_orbit(event)):
                    kept.append(event)
                elif event.fewest == UNKNOWN and kind != Event.HOMOCLINIC and not self.is_crowded(event):
                    remarks.others.append(f"{near}the stability at a {kind.label} point is unknown; --all lists it")
        return sorted(kept, key=lambda event: event.place)

    def is_copy(self, a: Noted, b: Noted) -> bool:
        """Found twice, or on an orbit that differs only in how the states are numbered."""
        if a.kind != b.kind:
            return False
        gap, span = abs(a.place - b.place), min(np.ptp(self.values), max(abs(a.place), np.diff(self.values).min()))
        if a.kind == Event.HOMOCLINIC:
            return bool(gap <= a.error + b.error and shape_gap(a, b) < 0.02)
        is_near = gap <= 1e-6 * span + 1e-8 * abs(a.place) and not abs(a.angle - b.angle) > 1e-4
        return bool(is_near and is_same(a, b._replace(mean=a.mean), 1e-4))

    def is_crowded(self, event: Noted) -> bool:
        return any(other.kind in (Event.HOMOCLINIC, Event.WINDS) for other in self._beside(event))

    def _beside(self, event: Noted) -> list[Noted]:
        reach = _CROWDED * max(np.ptp(self.values), abs(event.place))
        return [e for e in self.events if e.family == event.family and abs(e.place - event.place) <= reach]

    def _ends_stable_orbit(self, end: Noted) -> bool:
        """Multipliers fail before the end is reached, so the last known count decides."""
        if any(other.fewest == 0 for other in self._beside(end)):
            return True
        known = [(position, count) for family, position, count in self.counts if family == end.family]
        known += [(other.position, other.fewest) for other in self.events if other.family == end.family]
        gaps = [(abs(position - end.position), count) for position, count in known if count >= 0]
        return bool(min(gaps, default=(0, 0))[1] == 0)


def shape_gap(a: Noted, b: Noted) -> float:
    """How far two orbits' amplitudes differ, relative to the largest."""
    return float(abs(np.sort(a.amplitude) - np.sort(b.amplitude)).max() / max(a.amplitude.max(), b.amplitude.max()))


def describe(place: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in place.items())


def stored_events(result: Result, cut: Mapping[str, int]) -> LineEvents:
    """`cut` fixes every axis but the one that branches were followed along."""
    grid = result.layout.grid
    (axis,), index = (d for d in grid if d.name not in cut), tuple(cut.get(d.name, slice(None)) for d in grid)
    used = result.read("event_kind", index) > 0
    columns = [result.read(f"event_{name}", index)[used] for name in _FIELDS]
    columns[3] = columns[3][:, ~np.isnan(columns[3]).all(axis=0)]  # a larger network has more states
    columns.insert(4, np.zeros_like(columns[3]))  # the means are not stored
    events = [Noted(*row) for row in zip(*(c if c.ndim > 1 else c.tolist() for c in columns), strict=True)]
    counts = np.zeros((0, 3))
    if any(event.kind == Event.HOMOCLINIC for event in events):
        counts = np.stack(
            [result.read(name, index).ravel() for name in ("family", "position", "unstable_multipliers")]
        ).T
    fixed = {d.name: float(d.values[cut[d.name]]) for d in grid if d.name in cut}
    return LineEvents(fixed, axis.name, np.unique(axis.values), events, counts)


def found_events(findings: Findings, fixed: Mapping[str, float], along: str, values: np.ndarray) -> LineEvents:
    counts = [(found.family, found.position, found.unstable) for own in findings.orbits.values() for found in own]
    return LineEvents(dict(fixed), along, np.unique(values), findings.events, np.array(counts).reshape(-1, 3))


def turned(model: Model, along: str, values: np.ndarray) -> Model:
    """With branches followed along another axis, through those values."""
    other, config = copy.copy(model), model.config
    axes = tuple(replace(axis, values=values) if axis.name == along else axis for axis in config.axes)
    other.config = replace(config, axes=axes, orbits=replace(config.orbits, along=along, range=None))
    return other


def orbit_point(place: Mapping[str, float], kind: str, period: float, angle: float, note: str = "") -> CurvePoint:
    return CurvePoint(place, kind, 2 * math.pi / period, math.nan, "", note=note, period=period, angle=angle)


def event_point(line: LineEvents, event: Noted) -> CurvePoint:
    kind, note = Event(event.kind), "the number of unstable multipliers is unknown" * (event.fewest == UNKNOWN)
    if kind == Event.HOMOCLINIC:
        note = f"an estimate from a finite period; {line.along} is within about {event.error:.1e}"
    return orbit_point(line.place(event), kind.label, event.period, event.angle, note)

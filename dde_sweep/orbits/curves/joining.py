"""The curves of one slice: which lines are computed again, and which curves are followed from them."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...boundaries.crossing import Remarks
from ...status import Event
from ...store.curves import CurvePoint
from ...store.layout import Dimension
from ..corrector import Corrector, Solved
from ..findings import Noted
from ..floquet_spectrum import UNKNOWN
from ..line import Line, Model
from .box import Box
from .curve_walk import Row, Shared, Walk
from .homoclinic_curves import homoclinic_curves
from .line_crossings import Target, Targets
from .line_events import LineEvents, event_point, found_events, turned

_CROSS_LINES = 0.17, 0.5, 0.83  # shares of the axis that the result's lines run along
_BESIDE = 0.015  # share of an axis, from a Bautin point
_MOST_EFFORT = 2e8  # unknowns in all linear systems of a slice: some minutes
_MEETINGS = ("bautin", "double_hopf", "zero_hopf")


class Joiner:
    """`rest` are the curves of the equilibria."""

    def __init__(
        self,
        model: Model,
        axes: Sequence[Dimension],
        fixed: Mapping[str, float],
        rest: list[list[CurvePoint]],
        inner: bool,
        remarks: Remarks,
    ) -> None:
        self._model, self._axes, self._remarks, self._inner = model, axes, remarks, inner
        self._box = box = Box(model, axes, fixed)
        solver, ends = model.config.solver, [point for curve in rest for point in curve if point.kind in _MEETINGS]
        tolerance, trivial = max(solver.tolerance, 1e-11), 1 + solver.ignore_zero_roots
        corrector = Corrector(model.equations, fixed, box.names, box.steps, tolerance, trivial)
        self._shared = Shared(corrector, box, Targets(box), ends, inner, remarks)
        self._curves: list[list[CurvePoint]] = []
        self._special: list[CurvePoint] = []
        self._effort = 0

    @np.errstate(all="ignore")
    def curves(self, lines: Sequence[LineEvents]) -> list[list[CurvePoint]]:
        """From the result's lines, in their order."""
        listed = [(line, line.listed(self._inner, self._remarks)) for line in lines]
        stored = [self._shared.targets.add(line, [e for e in own if _is_followed(line, e)]) for line, own in listed]
        for target, solved in list(self._across(lines[0])):
            self._follow(target, solved)
        stored = [stored[k] for k in np.argsort(abs(np.arange(len(stored)) - len(stored) / 2), kind="stable")]
        while waiting := max(([t for t in targets if not t.curve] for targets in stored), key=len):
            self._compute_again(waiting)
        for end in self._shared.ends:
            if end.kind == "bautin":
                self._seek_folds(end)
        ends = [(line, [e for e in own if e.kind == Event.HOMOCLINIC]) for line, own in listed]
        for line, own in listed:
            alone = [e for e in own if e.kind != Event.HOMOCLINIC and not _is_followed(line, e)]
            for point in (event_point(line, event) for event in alone):
                self._curves.append([point._replace(note=point.note or "beside a homoclinic orbit, and not joined")])
        return self._curves + homoclinic_curves(ends)

    def _across(self, stored: LineEvents) -> Iterator[tuple[Target, Solved]]:
        """A few lines along the other axis find the curves that run between those of the result."""
        (other,) = (d for d in self._axes if d.name != stored.along)
        values, along = np.unique(other.values), stored.values
        values = np.unique(values[np.linspace(0, len(values) - 1, 17).astype(int)])
        for place in np.interp(_CROSS_LINES, np.linspace(0, 1, len(along)), along).tolist():
            line, found = self._extra_line(other.name, values, {stored.along: place})
            targets = self._shared.targets.add(line, [event for event, _ in found])
            yield from zip(targets, (solved for _, solved in found), strict=True)

    def _extra_line(
        self, along: str, values: np.ndarray, fixed: dict[str, float]
    ) -> tuple[LineEvents, list[tuple[Noted, Solved]]]:
        """With the events from which a curve may start."""
        work = Line(turned(self._model, along, values), self._box.fixed | fixed, keeps=True)
        while not self._is_spent and work.advance():
            pass
        self._effort += work.corrector.effort
        line, solutions = found_events(work.findings, work.fixed, along, values), work.findings.solutions or {}
        events = [e for e in line.listed(self._inner, Remarks()) if _is_followed(line, e) and not line.is_crowded(e)]
        numbers = {id(event): k for k, event in enumerate(line.events)}
        return line, [(event, solutions["event", numbers[id(event)]]) for event in events]

    @property
    def _is_spent(self) -> bool:
        return self._effort + self._shared.corrector.effort > _MOST_EFFORT

    def _compute_again(self, waiting: list[Target]) -> None:
        """One line, until a curve has passed through each of these events."""
        stored, seen = waiting[0].line, 0
        line = Line(self._model, stored.fixed, keeps=True)
        events, solutions = line.findings.events, line.findings.solutions
        assert solutions is not None
        while not (self._is_spent or all(target.curve for target in waiting)) and line.advance():
            for k, target in itertools.product(range(seen, len(events)), waiting):
                if stored.is_copy(events[k], target.event):
                    self._follow(target, solutions["event", k])
            seen = len(events)
        self._effort += line.corrector.effort
        for target in (target for target in waiting if not target.curve):
            target.curve, point = self, event_point(stored, target.event)
            reason = "the work limit ran out" if self._is_spent else "its orbit was not found again"
            self._remarks.unresolved.append(
                f"{self._box.near(target.point)}: a {point.kind} point has no curve; {reason}"
            )
            self._curves.append([point])

    def _follow(self, target: Target, solved: Solved) -> None:
        if not (target.curve or self._is_spent):
            rows = Walk(self._shared, target, solved).rows()
            for is_kept, run in itertools.groupby(rows, lambda row: self._inner or row.unstable == 0):
                if is_kept:
                    self._curves.append([self._once(row, Event(target.event.kind)) for row in run])

    def _once(self, row: Row, kind: Event) -> CurvePoint:
        """A special point that two curves share has its kind on the first."""
        point = row.point
        if point.kind == kind.label:
            return point
        for other in self._special:
            if other.kind == point.kind and self._is_same(point, other) and abs(point.period / other.period - 1) < 1e-3:
                return point._replace(kind=kind.label, note=f"at a {point.kind} point")
        self._special.append(point)
        return point

    def _is_same(self, a: CurvePoint, b: CurvePoint) -> bool:
        ours, theirs = (np.array([point.place[name] for name in self._box.names]) for point in (a, b))
        return bool((abs(ours - theirs) < 1e-4 * abs(self._box.steps(ours))).all())

    def _has_folds(self, bautin: CurvePoint) -> bool:
        tips = (tip for curve in self._curves for tip in (curve[0], curve[-1]))
        return any(tip.kind == Event.CYCLE_FOLD.label and self._is_same(bautin, tip) for tip in tips)

    def _seek_folds(self, bautin: CurvePoint) -> None:
        """A curve of folds begins there. Short lines around the point find one that meets no other line."""
        box = self._box
        point = np.array([bautin.place[name] for name in box.names])
        for axis, side in itertools.product((0, 1), (1, -1)):
            if self._has_folds(bautin):
                return
            low, high, beside = (
                np.clip(point + share * box.size(point), box.low, box.high) for share in (-0.1, 0.1, side * _BESIDE)
            )
            fixed = {box.names[1 - axis]: float(beside[1 - axis])}
            line, found = self._extra_line(box.names[axis], np.array([low[axis], high[axis]]), fixed)
            folds = [f for f in found if f[0].kind == Event.CYCLE_FOLD and abs(f[0].period / bautin.period - 1) < 0.2]
            for event, solved in sorted(folds, key=lambda fold: fold[0].amplitude.max())[:1]:
                self._follow(self._shared.targets.add(line, [event])[0], solved)
        if not self._has_folds(bautin):
            self._remarks.others.append(f"{box.near(point)}: no folds of cycles were found to end at this bautin point")


def _is_followed(line: LineEvents, event: Noted) -> bool:
    """Folds and doublings pile up without end beside a homoclinic orbit, where only stable ones are worth a curve."""
    is_known = event.kind != Event.HOMOCLINIC and event.fewest != UNKNOWN
    return is_known and (event.fewest == 0 or not line.is_crowded(event))

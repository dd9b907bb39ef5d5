"""Follow one curve of bifurcations of orbits, both ways from an event of a line."""

import math
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...boundaries.crossing import Remarks
from ...status import Event
from ...store.curves import CurvePoint
from ..corrector import Corrector, Solved, TooFine
from ..segment import Lost
from .box import Box
from .landmarks import NEGLIGIBLE, Arc, Landmark
from .line_crossings import Met, Target, Targets
from .line_events import event_point, orbit_point
from .neimark_sacker import cubic_coefficient
from .sheet_of_orbits import Node, OrbitSheet, Untrusted, along_axis

_FIRST, _SHORTEST, _LONGEST = 0.03, 1e-4, 0.4  # steps
_BEND = 0.12  # how far a tangent should be from the chord
_STEPS_ACROSS = 25  # at least, over the whole of an axis
_MOST_STEPS = 1000  # each way
_UNSTABLE_STEPS = 25  # that are taken without `inner`, in case stability comes back
_LONGEST_PERIOD = 30  # times the first


class Row(NamedTuple):
    point: CurvePoint
    unstable: int  # multipliers, apart from the critical ones
    target: Target | None = None


class Shared(NamedTuple):
    """What all curves of a slice share."""

    corrector: Corrector
    box: Box
    targets: Targets
    ends: list[CurvePoint]  # the special points of the equilibria
    inner: bool
    remarks: Remarks


class Walk:
    def __init__(self, shared: Shared, seed: Target, solved: Solved) -> None:
        self._shared, self._box, self._seed, self._kind = shared, shared.box, seed, Event(seed.event.kind)
        self._sheet = OrbitSheet(shared.corrector, self._kind, solved, seed.event.angle)
        self._cubics: dict[bytes, float] = {}
        self._is_closed = False

    def rows(self) -> list[Row]:
        seed, box = self._seed, self._box
        seed.curve, first = self, Row(event_point(seed.line, seed.event), seed.event.fewest, seed)
        try:
            start = self._sheet.start(np.clip(seed.point, box.low, box.high), seed.axis)
        except (Lost, TooFine) as error:
            self._give_up(seed.point, seed.event.fewest, error)
            return [first]
        first = first._replace(point=first.point._replace(criticality=self._criticality(start)))
        seed.sense = np.sign(start.solved.tangents[0].parameters[1 - seed.axis])
        ahead = self._half(start, [first], 1)
        return ahead if self._is_closed else self._half(start.reversed(), [first], -1)[:0:-1] + ahead

    def _half(self, a: Node, rows: list[Row], sense: int) -> list[Row]:
        step, largest, unstable_steps, vanishing = _FIRST, 0.0, 0, None
        for count in range(_MOST_STEPS):
            try:
                if (taken := self._step(a, step)) is None:
                    return rows
            except (Lost, TooFine) as error:
                if vanishing:
                    return rows + self._end_at_rest(a, *vanishing)
                self._give_up(a.point, a.critical.unstable, error)
                return rows
            arc, marks, step, at_rim = taken
            if not self._record(arc, marks, rows, sense, at_rim, count == 0) or at_rim or arc.ends:
                return rows
            a, largest = arc.b, max(largest, self._size(a))
            if (vanishing := self._vanishing(arc)) and self._size(a) < 0.1 * largest:
                return rows + self._end_at_rest(a, *vanishing)
            unstable_steps = unstable_steps + 1 if a.critical.unstable else 0
            if not self._shared.inner and (unstable_steps > _UNSTABLE_STEPS or a.critical.unstable > 2):
                return rows
            if a.orbit.period > _LONGEST_PERIOD * self._seed.event.period:
                self._give_up(a.point, a.critical.unstable, Untrusted())
                return rows
        self._give_up(a.point, a.critical.unstable, None)
        return rows

    def _step(self, a: Node, step: float) -> tuple[Arc, list[Landmark], float, bool] | None:
        """With the length of the next one, and whether it has reached the rim. None where there is no room for it."""
        corrector, mesh = self._shared.corrector, a.solved.next_mesh()
        orbit, along = a.orbit.on(mesh), a.solved.tangents[0].on(mesh)
        move = along.vector / corrector.metric(orbit, a.solved.hint).length(along.vector)
        swing, scale = orbit.values - a.solved.mean[:, None], a.solved.hint.scale[:, None]
        growth = np.vdot(swing / scale, along.holding(move).values / scale) / np.vdot(swing / scale, swing / scale)
        rates = -3 * growth, 10 * abs(move[-3]), *(_STEPS_ACROSS * abs(move[-2:]) / self._box.size(a.point))
        step = min(step, 1 / max(1 / _LONGEST, *rates))
        if self._box.room(a.point, move[-2:])[0] < 1e-3 * step:
            return None
        failure, shortest = Lost(), min(_SHORTEST, step / 30)
        while step > shortest:
            try:
                b, at_rim = self._reach(a, orbit.vector, step * move, mesh)
                arc = Arc(self._sheet, a, b, self._cubic)
                turn = abs(b.critical.cosine - a.critical.cosine)
                if (excess := max(arc.segment.bend / _BEND, turn / 0.15)) < 2:
                    return arc, arc.landmarks(), step / max(excess, 0.5), at_rim
            except Lost as error:
                failure = error
            step /= 3
        if corrector.exists(a.point + 100 * step * move[-2:]):
            raise failure
        return None

    def _reach(self, a: Node, start: np.ndarray, move: np.ndarray, mesh: np.ndarray) -> tuple[Node, bool]:
        frame, (along, across) = a.orbit._replace(mesh=mesh), a.solved.tangents
        share, axis = self._box.room(a.point, move[-2:])
        if share > 1:
            b = self._sheet.settle(frame.holding(start + move), a, [along, across], a.critical.cosine, True)
            move = b.orbit.on(mesh).vector - start
            share, axis = self._box.room(a.point, move[-2:])
            if share > 1:
                return b, False
        if share <= 0:
            raise Lost
        guess = frame.holding(start + share * move)
        normal = along_axis(guess, axis, np.sign(move[axis - 2]))
        b = self._sheet.settle(guess, a, [normal, across], a.critical.cosine, True)
        b.point[axis] = (self._box.high if move[axis - 2] > 0 else self._box.low)[axis]
        return b, True

    def _record(self, arc: Arc, marks: list[Landmark], rows: list[Row], sense: int, at_rim: bool, first: bool) -> bool:
        """Gives whether the curve goes on, rather than run into itself or another."""
        for what in arc.missed:
            self._shared.remarks.others.append(f"{self._box.near(arc.a.point)}: {what} could not be located")
        met = [m for m in self._shared.targets.met(arc, self._seed if first else None, at_rim) if m.s <= marks[-1].s]
        if at_rim and not arc.ends and any(s > 0.98 for s, _, _ in met):
            marks = marks[:-1]  # the line on the rim has that point
        special = [mark.s for mark in marks if mark.kind in ("chenciner", "fold_torus")]
        items: list[Landmark | Met] = [*marks, *met]
        for item in sorted(items, key=lambda item: item.s):
            if isinstance(item, Landmark):
                rows.append(self._row(item))
                continue
            s, target, crossing = item
            sides = [self._criticality(arc.a)] * (s < min(special, default=2))
            sides += [self._criticality(arc.b)] * (s > max(special, default=-1) and not arc.ends)
            point = event_point(target.line, target.event)
            if target.curve is self and target.sense != sense * crossing:
                _drop_way_back(rows, target, self._box)
                return False
            rows.append(
                Row(point._replace(criticality=sides[0] if len(set(sides)) == 1 else ""), target.event.fewest, target)
            )
            if target.curve:
                self._is_closed = target is self._seed
                return False
            target.curve, target.sense = self, sense * crossing
        return True

    def _row(self, mark: Landmark) -> Row:
        place, kind = self._box.place(mark.node.point), mark.kind or self._kind.label
        point = orbit_point(place, kind, mark.node.orbit.period, mark.angle, mark.note)
        return Row(point if mark.kind else point._replace(criticality=self._criticality(mark.node)), mark.unstable)

    def _cubic(self, node: Node) -> float:
        corrector, key = self._shared.corrector, node.orbit.vector[-3:].tobytes()
        is_simple = corrector.trivial == 1 and abs(node.critical.cosine) < 1
        if self._kind != Event.TORUS or not is_simple:
            return math.nan
        if key not in self._cubics:
            values = {sp.Symbol(name): x for name, x in self._box.place(node.point).items()}
            inputs = corrector.equations.setting(values).inputs
            self._cubics[key] = cubic_coefficient(corrector, node.solved, node.critical.angle, inputs)
            if math.isnan(self._cubics[key]) and len(self._cubics) == 1:
                self._shared.remarks.others.append(
                    f"{self._box.near(node.point)}: a torus curve gets no criticality or chenciner points, as where "
                    "symmetry doubles its multipliers"
                )
        return self._cubics[key]

    def _criticality(self, node: Node) -> str:
        cubic = self._cubic(node)
        return "supercritical" if cubic < -NEGLIGIBLE else "subcritical" if cubic > NEGLIGIBLE else ""

    def _size(self, node: Node) -> float:
        return float(node.solved.amplitude[np.argmax(self._seed.event.amplitude)])

    def _vanishing(self, arc: Arc) -> tuple[np.ndarray, float] | None:
        """Where the orbit is about to shrink onto an equilibrium, and how far off that is, as a share of the box.

        ln T and the parameters go as the amplitude squared.
        """
        if (ratio := (self._size(arc.b) / self._size(arc.a)) ** 2) > 0.9:
            return None
        end = (arc.path[-1] - ratio * arc.path[0]) / (1 - ratio)
        gap = float((abs(end[1:] - arc.b.point) / self._box.size(arc.b.point)).max())
        return (end, gap) if gap < 1e-3 and abs(end[0] - arc.path[-1, 0]) < 1e-2 else None

    def _end_at_rest(self, last: Node, end: np.ndarray, gap: float) -> list[Row]:
        box, period, note = self._box, math.exp(end[0]), "the orbit shrinks onto an equilibrium; extrapolated"
        if box.room(last.point, end[1:] - last.point)[0] < 1:
            return []
        place = box.place(end[1:])
        for special in self._shared.ends:
            point = np.array([special.place[name] for name in box.names])
            if (abs(point - end[1:]) < (gap + 1e-6) * box.size(point)).all():
                place, note = box.place(point), f"the curve ends at a {special.kind} point"
                periods = [2 * math.pi / w for w in (special.root_frequency, special.second_frequency) if w > 0]
                period = next((own for own in periods if abs(own / period - 1) < 1e-2), period)
        angle = math.nan if self._kind == Event.TORUS else last.critical.angle
        return [Row(orbit_point(place, self._kind.label, period, angle, note), last.critical.unstable)]

    def _give_up(self, point: np.ndarray, unstable: int, error: Exception | None) -> None:
        remarks, curve = self._shared.remarks, f"{self._box.near(point)}: a {self._kind.label} curve"
        if unstable and not self._shared.inner:
            return
        if isinstance(error, Untrusted):
            remarks.others.append(f"{curve} is left where its multipliers fail, as near a homoclinic orbit")
        else:
            reason = "outgrew the finest mesh" if isinstance(error, TooFine) else "could not be followed further"
            remarks.unresolved.append(f"{curve} {reason if error else 'reached the work limit'}")


def _drop_way_back(rows: list[Row], target: Target, box: Box) -> None:
    """A curve retraces itself from where its orbit meets a more symmetric one, or one of half the period."""
    since = next((k for k, row in enumerate(rows) if row.target is target), 0)
    points = np.array([[row.point.place[name] for name in box.names] for row in rows[since:]])
    del rows[since + 1 + int(np.linalg.norm((points - target.point) / box.size(target.point), axis=1).argmax()) :]

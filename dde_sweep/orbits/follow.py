"""Follow a branch of orbits by pseudo-arclength continuation, one step at a time."""

import math

import numpy as np

from ..status import Event
from .corrector import MOST_ELEMENTS, Corrector, Solved
from .departures import Departure, depart, from_crossing, from_profile
from .discretised import TooFine
from .endings import Ending, Front, ending_of
from .findings import Findings, is_same
from .floquet_spectrum import UNKNOWN
from .orbit import Orbit
from .segment import Crossing, Lost, Sample, Segment, beside_fold
from .window import Window

BREAKDOWNS = (TooFine, ArithmeticError, RuntimeError, ValueError)  # as at a singular matrix or a lost bracket
_SHORTEST, _LONGEST = 1e-5, 1.0  # steps
_BEND = 0.25  # how far a tangent should be from the chord
_ROUGHEST = 1e-4  # error of a profile
_CROWDED = 1e-3  # of the parameter's scale
_WINDING = 4  # folds within that
_LINGERING = 0.3  # amplitudes per period; unstable orbits that get this slow double without end


class Follower:
    def __init__(self, corrector: Corrector, window: Window, findings: Findings, depth: int) -> None:
        self.corrector, self.window, self.findings, self._depth = corrector, window, findings, depth
        self.fronts: list[Front] = []  # waiting; the first is being followed
        self.families = 0

    def begin(self, departure: Departure, kind: Event, depth: int) -> bool:
        """Gives whether a branch leaves that way."""
        try:
            first = depart(self.corrector, departure, self.window.marks)
        except BREAKDOWNS:
            first = None
        if first:
            self.families += 1
            self.findings.note_origin(kind, departure.origin, self.families, first[0].multipliers.unstable)
            self.fronts.append(self._front(*first, depth, 1))
        return first is not None

    def seed(self, solved: Solved, depth: int) -> None:
        """Follow an orbit both ways, unless it is known."""
        if solved.place not in self.window.marks or self._add(solved, solved.place, self.families + 1, 0):
            self.families += 1
            for sense in (1, -1):
                tangent = solved.tangents[0].holding(sense * solved.tangents[0].vector)
                self.fronts.append(self._front(solved._replace(tangents=(tangent,)), 0.05, depth, sense))

    def _front(self, solved: Solved, step: float, depth: int, sense: int) -> Front:
        trail = np.array([[math.log(solved.orbit.period), solved.place]])
        return Front(solved, step, self.families, depth, 0.0, sense, solved.amplitude, trail)

    def advance(self) -> None:
        front = self.fronts.pop(0)
        try:
            after = self._step(front)
        except TooFine:
            after = Ending(Event.TOO_FINE, front, {})
        except BREAKDOWNS:
            after = Ending(Event.LOST, front, {})
        if isinstance(after, Front):
            self.fronts.insert(0, after)
        elif after:
            kind, last, details = after
            kind = Event.EDGE if kind.is_trouble and not self.window.holds(last.solved.place) else kind
            self.findings.note(kind, last.solved, last.family, last.position + last.sense * 1e-3, **details)

    def _step(self, front: Front) -> Front | Ending | None:
        """None where the branch has run into another."""
        a = front.solved
        mesh = a.next_mesh()
        orbit, tangent = a.orbit.on(mesh), a.tangents[0].on(mesh)
        tangent = tangent.holding(tangent.vector / self.corrector.metric(orbit, a.hint).length(tangent.vector))
        edge = self.window.high if tangent.vector[-1] > 0 else self.window.low
        if (edge - a.place) * tangent.vector[-1] <= 0 and tangent.vector[-1]:
            return Ending(Event.EDGE, front, {})
        step = min(front.step, self._longest(a, orbit, tangent))
        while step >= min(_SHORTEST, front.step / 100):
            segment = self._try(a, orbit, tangent, step, edge)
            if segment and segment.bend < 2 * _BEND and not (segment.may_turn_twice and step > 100 * _SHORTEST):
                try:
                    goes_on = self._survey(front, segment)
                except Lost:
                    step /= 3
                    continue
                step *= min(2.0, _BEND / max(segment.bend, 1e-3))
                return self._moved(front, segment.b, step) if goes_on else None
            step /= 3
        if abs(edge - a.place) < 1e-3 * abs(self.window.step(a.place)) and edge not in self.window.marks:
            return Ending(Event.EDGE, front, {})
        if not self.corrector.exists(a.orbit.parameters + 10 * step * tangent.parameters):
            return Ending(Event.EDGE, front, {})
        return Ending(Event.TOO_FINE if 1.15 * a.need.sum() > MOST_ELEMENTS else Event.LOST, front, {})

    def _longest(self, a: Solved, orbit: Orbit, tangent: Orbit) -> float:
        """A step moves the parameter and the period only so far, and does not take the amplitude through zero."""
        swing = (orbit.values - a.mean[:, None]) / a.hint.scale[:, None]
        growth = float(np.vdot(swing, tangent.values / a.hint.scale[:, None]) / np.vdot(swing, swing))
        rates = -2 * growth, 5 * abs(tangent.vector[-2]), 4 * abs(tangent.vector[-1] / self.window.step(a.place))
        return 1 / max(1 / _LONGEST, *rates)

    def _try(self, a: Solved, orbit: Orbit, tangent: Orbit, step: float, edge: float) -> Segment | None:
        room = (edge - a.place) / tangent.vector[-1] if tangent.vector[-1] else math.inf
        guess = orbit.holding(orbit.vector + min(step, room) * tangent.vector)
        if step < room:
            b = self.corrector.solve(guess, a.hint, [tangent], True, 6)
        else:  # the model may end at the edge, and have no slope there
            guess.vector[-1] = edge
            if b := self.corrector.solve(guess, a.hint, most=6):
                chord = b.orbit.vector - orbit.on(b.orbit.mesh).vector
                b = b._replace(tangents=(b.orbit.holding(2 * chord - room * tangent.on(b.orbit.mesh).vector),))
        if b is None or not np.isfinite(b.tangents[0].vector).all():
            return None
        if b.error > _ROUGHEST:
            raise TooFine
        return Segment(self.corrector, a, b)

    def _survey(self, front: Front, segment: Segment) -> bool:
        """Record what lies in a step, and give whether the branch goes on. Nothing is recorded if Lost is raised."""
        a, b, turn = segment.a, segment.b, None
        parts = [(segment, a, b)]
        if self._folds_nearby(front) >= _WINDING:
            if not self.findings.near(Event.WINDS, a.place, math.nan, self._span(a), _CROWDED):
                self.findings.note(Event.WINDS, a, front.family, front.position)
            if front.depth or not self.window.passed(a.place, b.place):  # only the first goes on, to find its end
                return not front.depth
        if segment.turns:
            if self._is_junction(segment):
                return self._join(front, segment)
            turn = segment.fold().solved
            parts = [
                (Segment(self.corrector, a, turn), a, beside_fold(turn, a)),
                (Segment(self.corrector, turn, b), beside_fold(turn, b), b),
            ]
        contents = []
        for part, first, last in parts:
            samples = [(value, part.where(value)) for value in self.window.passed(first.place, last.place)]
            ends = [Sample(0.0, first), *(sample for _, sample in samples), Sample(1.0, last)]
            is_near = self.window.holds(first.place) or self.window.holds(last.place)
            crossings = list(part.crossings(sorted(ends, key=lambda each: each.s))) if is_near else []
            contents.append((part, samples, crossings))
        for k, (part, samples, crossings) in enumerate(contents):
            if k and turn:
                fewest = min(parts[0][2].multipliers.outside, parts[1][1].multipliers.outside)
                fold = Crossing(Event.CYCLE_FOLD, Sample(0.0, turn), 0.0, 1, fewest)
                crossings.insert(0, fold if turn.multipliers.is_trusted else fold._replace(fewest=UNKNOWN))
            items = [(c.sample.s, 0, c) for c in crossings] + [(item[1].s, 1, item) for item in samples]
            for s, _, item in sorted(items, key=lambda item: item[:2]):
                position = front.position + front.sense * (k + s) / len(parts)
                if not (
                    self._cross(front, part, item, position)
                    if isinstance(item, Crossing)
                    else self._add(item[1].solved, item[0], front.family, position, True)
                ):
                    return False
        return True

    def _add(self, solved: Solved, place: float, family: int, position: float, joins: bool = False) -> bool:
        is_exact = self.corrector.is_exact(solved, 10) and solved.need.max() < 1.5
        is_new = self.findings.add_orbit(place, solved, is_exact, family, position)
        if joins and not is_new:
            self.findings.note(Event.JUNCTION, solved, family, position)
        return is_new

    def _cross(self, front: Front, segment: Segment, crossing: Crossing, position: float) -> bool:
        kind, (s, solved), angle, _, fewest = crossing
        earlier = self.findings.near(kind, solved.place, solved.orbit.period, self._span(solved), 1e-6)
        noted = self.findings.note(kind, solved, front.family, position, fewest=fewest, angle=angle)
        earlier = [other for other in earlier if other.family != front.family or abs(other.position - position) > 2]
        if any(is_same(noted, other) for other in earlier):
            return kind == Event.CYCLE_BRANCH and all(other.family != front.family for other in earlier)
        if kind in (Event.PERIOD_DOUBLING, Event.CYCLE_BRANCH):
            is_crowded = self._folds_nearby(front) > 1
            if fewest and (front.depth or is_crowded or solved.slowest < _LINGERING):
                return True
            if front.depth < self._depth and not is_crowded:
                self._switch(front, solved, segment.tangent(s), crossing)
            elif fewest == 0:
                self.findings.note(
                    Event.TOO_DEEP if front.depth >= self._depth else Event.WINDS, solved, front.family, position
                )
        return True

    def _folds_nearby(self, front: Front) -> int:
        folds = self.findings.near(Event.CYCLE_FOLD, front.solved.place, math.nan, self._span(front.solved), _CROWDED)
        return sum(fold.family == front.family for fold in folds)

    def _span(self, solved: Solved) -> float:
        return abs(self.window.step(solved.place))

    def _switch(self, front: Front, solved: Solved, tangent: Orbit, crossing: Crossing) -> None:
        ways = from_crossing(self.corrector, solved, tangent, crossing.copies, crossing.kind == Event.PERIOD_DOUBLING)
        begun = [self.begin(way, Event.JUNCTION, front.depth + 1) for way in ways]
        if not any(begun):
            self.findings.note(Event.NOT_STARTED, solved, front.family, math.nan)

    def _is_junction(self, segment: Segment) -> bool:
        """A branch also turns where it meets the more symmetric one that it sprang from, but no multiplier crosses."""
        a, b = segment.a.multipliers, segment.b.multipliers
        if a.is_trusted and b.is_trusted:
            return a.parity(1) == b.parity(1)
        return self._is_halved(segment)

    def _is_halved(self, segment: Segment) -> bool:
        times, scale = np.arange(64) / 64, segment.a.hint.scale[:, None]
        a, b, turn = (segment.guess(s) for s in (0.0, 1.0, segment.turning_point()))
        before, after, there = ((orbit.at(times) - orbit.at(times + 0.5)) / scale for orbit in (a, b, turn))
        return bool(np.vdot(before, after) < 0 and abs(there).max() < 0.2 * abs(before - after).max())

    def _join(self, front: Front, segment: Segment) -> bool:
        """Approach such a meeting in shorter steps while a grid point may lie before it. Then take up the other."""
        s, is_halved, a = segment.turning_point(), self._is_halved(segment), segment.a
        turn = segment.guess(s)
        place, span = float(turn.vector[-1]), self._span(a)
        gap = max(abs(place - a.place), abs(place - segment.b.place))
        is_far = abs(place - a.place) > 1e-8 * span and (
            gap > 1e-5 * span or self.window.passed(a.place, 2 * place - a.place)
        )
        if is_far or (segment.a.multipliers.outside != segment.b.multipliers.outside and gap > 1e-8 * span):
            raise Lost
        self.findings.note(Event.JUNCTION, a._replace(orbit=turn), front.family, front.position + front.sense * s)
        kind, period = (Event.PERIOD_DOUBLING, turn.period / 2) if is_halved else (Event.CYCLE_BRANCH, turn.period)
        if not self.findings.near(kind, place, period, span, 1e-3):
            self._take_up_parent(front, turn, segment.tangent(s), is_halved)
        return False

    def _take_up_parent(self, front: Front, turn: Orbit, tangent: Orbit, is_halved: bool) -> None:
        hint, parent = front.solved.hint, None
        if is_halved:
            guess = turn.repeated(0.5)
            guess.vector[-1] += 1e-3 * self.window.step(front.solved.place)
            parent = from_profile(self.corrector, guess, hint)
        elif ways := from_crossing(self.corrector, front.solved._replace(orbit=turn), tangent, 1, False):
            across = ways[0].direction
            parent = self.corrector.solve(turn.holding(turn.vector + across.vector), hint, [across], True)
        if parent:
            self.seed(parent, max(0, front.depth - 1))
        else:
            self.findings.note(Event.LOST, front.solved, front.family, front.position)

    def _moved(self, front: Front, b: Solved, step: float) -> Front | Ending:
        before, front = front.solved, front.moved(b, step)
        ending = ending_of(front, before, self.window)
        if ending and ending.kind == Event.HOPF:
            place, period = ending.details["place"], ending.details["period"]
            known = self.findings.near(Event.HOPF, place, period, self._span(b), 2e-4)
            if len({other.family for other in known}) == 1:  # it need not be followed back
                ending.details.update(place=known[0].place, period=known[0].period)
                self.fronts = [other for other in self.fronts if other.family != known[0].family]
        return ending or front

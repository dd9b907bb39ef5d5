"""Join the crossings on the edges of each cell into curves."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from .crossing import Crossing, Kind, correct, grouped, is_same, orient, points_of, roots_of
from .plane import Plane

Cell = tuple[int, int]
Pair = tuple[Crossing, Crossing]


class Mesh:
    def __init__(self, plane: Plane, crossings: list[Crossing]) -> None:
        self.plane, self.crossings = plane, list[Crossing]()
        self.members: dict[Cell, list[Crossing]] = defaultdict(list)
        self.segments: dict[Cell, list[Pair]] = defaultdict(list)  # each follows one root across its cell
        self._pair_up(self._add(crossings))

    def loose(self, cell: Cell) -> list[Crossing]:
        """Where a curve enters the cell and is not seen to leave."""
        return [c for c in self.members[cell] if not any(c in pair for pair in self.segments[cell])]

    def is_passed(self, cell: Cell, crossing: Crossing) -> bool:
        """Whether a curve runs on through this point. One on a grid point is found on up to four edges."""
        around = [self.segments.get((cell[0] + i, cell[1] + j), []) for i in (-1, 0, 1) for j in (-1, 0, 1)]
        ends = [
            [is_same(self.plane, crossing, end, 1e-5) for end in pair]
            for pair in itertools.chain(*around)
            if (pair[0].kind, pair[0].block) == (crossing.kind, crossing.block)
        ]
        return sum(first != second for first, second in ends) >= 2

    def bounds(self, cell: Cell) -> np.ndarray:
        return np.array([axis[k : k + 2] for axis, k in zip(self.plane.axes, cell, strict=True)]).T

    def _add(self, crossings: list[Crossing]) -> list[Cell]:
        touched = {}
        for crossing in crossings:
            assert crossing.edge
            axis, (i, j) = crossing.edge
            for cell in ((i, j), (i, j - 1) if axis == 0 else (i - 1, j)):
                if all(0 <= k < len(values) - 1 for k, values in zip(cell, self.plane.axes, strict=True)):
                    self.members[cell].append(crossing)
                    touched[cell] = True
        self.crossings += crossings
        return list(touched)

    def _pair_up(self, cells: Iterable[Cell]) -> None:
        candidates = [
            (cell, a, b)
            for cell in cells
            for a, b in itertools.combinations(self.loose(cell), 2)
            if (a.kind, a.block) == (b.kind, b.block)
        ]
        candidates = list(itertools.compress(candidates, same_root(self.plane, [pair[1:] for pair in candidates])))
        for group in grouped(candidates, lambda candidate: candidate[0]):
            for cell, a, b in sorted(group, key=lambda candidate: self._bend(*candidate)) if len(group) > 1 else group:
                if {a, b} <= set(self.loose(cell)):
                    self.segments[cell].append((a, b))
                    join(a, b)

    def _bend(self, cell: Cell, a: Crossing, b: Crossing) -> float:
        """How far the chord is from the tangents at its ends."""
        size = np.ptp(self.bounds(cell), axis=0)
        chord = (b.point - a.point) / size
        length = float(np.linalg.norm(chord))
        normals = [crossing.normal * size for crossing in (a, b) if crossing.normal is not None]
        if length < 1e-5:
            return math.inf  # one point, found twice, has no chord
        return 1e-3 * length + sum(abs(n @ chord) / (np.linalg.norm(n) * (length + 1e-6) + 1e-300) for n in normals)

    def complete(self) -> None:
        """Follow loose ends out of their cells. The counts miss an edge that one root crosses each way."""
        cells = list(self.members)
        for _ in range(sum(map(len, self.plane.axes))):
            ends = [
                (cell, crossing)
                for cell in cells
                for crossing in self.loose(cell)
                if crossing.kind != Kind.FOLD and not self.is_passed(cell, crossing)
            ]
            found = [new for group in grouped(ends, lambda end: end[1].kind) for new in self._exits(group)]
            if not found:
                return
            orient(self.plane, found)
            self._pair_up(cells := self._add(found))

    def _exits(self, ends: Sequence[tuple[Cell, Crossing]]) -> list[Crossing]:
        trials: list[tuple[Cell, Crossing, Crossing]] = []
        for (cell, crossing), axis, side in itertools.product(ends, (0, 1), (0, 1)):
            bounds, start, normal = self.bounds(cell), crossing.point.copy(), crossing.normal
            start[1 - axis] = bounds[side, 1 - axis]
            if normal is not None and normal[axis]:  # along the tangent
                start[axis] -= (start - crossing.point)[1 - axis] * normal[1 - axis] / normal[axis]
            corner = (cell[0] + side * axis, cell[1] + side * (1 - axis))
            if (axis, corner) != crossing.edge:
                trial = Crossing(start.clip(*bounds), crossing.kind, crossing.block, crossing.frequency, (axis, corner))
                trials.append((cell, crossing, trial))
        guesses = [trial for _, _, trial in trials]
        found = correct(self.plane, points_of(guesses), np.eye(2)[[[g.edge[0]] for g in guesses if g.edge]], guesses)
        inside = []
        for (cell, crossing, trial), point, frequency, converged in zip(
            trials, found.points, found.frequencies[0], found.converged, strict=True
        ):
            low, high = self.bounds(cell)
            trial.point, trial.frequency = point.clip(low, high), frequency
            is_lost = (
                crossing.kind == Kind.HOPF and self.plane.is_real[crossing.block] and frequency < 1e-4 * self.plane.unit
            )
            if converged and not is_lost and (abs(point - trial.point) <= 1e-9 * (high - low)).all():
                inside.append((cell, crossing, trial))
        new: list[Crossing] = []
        for cell, _, trial in itertools.compress(inside, same_root(self.plane, [pair[1:] for pair in inside])):
            rivals = [c for c in (*self.members[cell], *new) if (c.edge, c.block) == (trial.edge, trial.block)]
            new += [trial] * (not any(is_same(self.plane, trial, rival) for rival in rivals))
        return new


def same_root(plane: Plane, pairs: Sequence[Pair]) -> np.ndarray:
    """Whether the root of the first crossing, followed along the chord, becomes that of the second."""
    same = np.array([a.kind != Kind.HOPF for a, _ in pairs], bool)
    for steps in (8, 32):  # on a coarse grid a long step can lose the root
        if rows := np.flatnonzero(~same).tolist():
            same[rows] = _arrives(plane, [pairs[k][0] for k in rows], [pairs[k][1] for k in rows], steps)
    return same


def _arrives(plane: Plane, firsts: list[Crossing], seconds: list[Crossing], steps: int) -> np.ndarray:
    (blocks, start), end = roots_of(firsts), roots_of(seconds)[1]
    lam, change = start, 0 * start
    for along in np.arange(1, steps + 1) / steps:
        numbers, before = plane.numbers((1 - along) * points_of(firsts) + along * points_of(seconds)), lam
        lam = lam + change
        for _ in range(3):
            lam = lam - plane.newton_step(numbers, blocks, lam)
        change = lam - before
    # Beside a fold the chord may leave the branch; then only the frequencies can tell.
    return np.where(
        np.isnan(lam),
        abs(end - start) < 0.3 * abs(start),
        abs(lam - end) < 1e-3 * np.minimum(abs(end), plane.unit) + 1e-9 * plane.unit,
    )


def partway(pair: Pair, along: float) -> Crossing:
    """A guess at the crossing that lies a share of the way along a segment."""
    (a, b), along = pair, min(1.0, max(0.0, along))
    point, frequency = a.point + along * (b.point - a.point), a.frequency + along * (b.frequency - a.frequency)
    return Crossing(point, a.kind, a.block, frequency, a.edge if a.kind == Kind.STEADY else None, a.states)


def join(a: Crossing, b: Crossing) -> None:
    a.links.append(b)
    b.links.append(a)


def insert(middles: list[Crossing], a: Crossing, b: Crossing) -> None:
    """Put points into the link from a to b."""
    a.links.remove(b)
    b.links.remove(a)
    for pair in itertools.pairwise([a, *sorted(middles, key=lambda c: (c.point - a.point) @ (b.point - a.point)), b]):
        join(*pair)


def ordered(plane: Plane, crossings: list[Crossing]) -> list[list[Crossing]]:
    """Each curve from one end to the other. A closed one repeats its first point at its end."""
    curves, seen = [], set()
    for first in sorted(crossings, key=lambda c: (len(c.links) > 1, c.edge is None, *c.point.tolist())):
        if first in seen:
            continue
        curve = [first]
        seen.add(first)
        while following := [c for c in curve[-1].links if c not in seen]:
            curve.append(following[0])
            seen.add(following[0])
        is_closed = len(curve) > 2 and first in curve[-1].links
        # A curve through a grid point is found there on two edges.
        kept = [first]
        for crossing, size in zip(curve[1:], plane.cell_size(points_of(curve))[1:], strict=True):
            if not (abs(crossing.point - kept[-1].point) <= 1e-7 * size).all():
                kept.append(crossing)
            elif crossing.edge is None:
                kept[-1] = crossing
        curves.append(kept + kept[:1] * is_closed)
    return curves

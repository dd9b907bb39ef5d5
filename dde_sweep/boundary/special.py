"""Points of codimension two: where curves meet, and where a Hopf curve changes its criticality."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..stability.points import solve_at
from .crossing import Crossing, Remarks, correct, grouped, points_of, roots_of
from .links import Cell, Mesh, Pair, insert, join
from .lyapunov import Lyapunov
from .plane import INVALID, UNKNOWN

_NO_COEFFICIENT = "no single coefficient decides criticality at such a point"


class SpecialPoints:
    def __init__(self, mesh: Mesh, lyapunov: Lyapunov, inner: bool, remarks: Remarks) -> None:
        self.mesh, self.plane, self.lyapunov, self.inner, self.remarks = mesh, mesh.plane, lyapunov, inner, remarks
        self.found: list[Crossing] = []
        self._inside: dict[Pair, list[Crossing]] = {}

    def locate(self, labels: np.ndarray) -> list[Crossing]:
        """Find them all, and link them into the curves."""
        for cell in list(self.mesh.members):
            around = labels[cell[0] : cell[0] + 2, cell[1] : cell[1] + 2]
            if loose := self.mesh.loose(cell):
                self._tie_up(cell, loose, excused=bool(np.isin(around, [INVALID, UNKNOWN]).any()))
        segments = [pair for pairs in self.mesh.segments.values() for pair in pairs]
        self._intersections()
        self._double_zeros([pair for pair in segments if pair[0].kind != "hopf"])
        self._bautins([(a, b) for a, b in segments if a.criticality and b.criticality and a.lyapunov * b.lyapunov < 0])
        for pair, middles in self._inside.items():
            insert(middles, *pair)
        return self.found

    def _is_new(self, special: Crossing) -> bool:
        size = self.plane.cell_size(special.point[None])[0]
        alike = [other.point for other in self.found if other.kind == special.kind]
        if alike and (abs(np.array(alike) - special.point) <= 1e-5 * size).all(axis=1).any():
            return False
        self.found.append(special)
        return True

    def _put(self, special: Crossing, pair: Pair) -> None:
        if self._is_new(special):
            self._inside.setdefault(pair, []).append(special)

    def _meet(
        self, start: np.ndarray, firsts: Sequence[Crossing], seconds: Sequence[Crossing] | None
    ) -> list[Crossing | None]:
        """Where two roots are on the axis at once; with no `seconds`, where the first, at zero, is double."""
        plane, roots = self.plane, [firsts] if seconds is None else [firsts, seconds]
        found = correct(plane, start, np.broadcast_to(np.eye(2), (len(start), 2, 2)), *roots, double=seconds is None)
        hopfs = sum(crossings[0].kind == "hopf" for crossings in roots)
        specials: list[Crossing | None] = []
        for k, point in enumerate(found.points):
            own = [replace(c[k], frequency=float(f[k])) for c, f in zip(roots, found.frequencies, strict=True)]
            own.sort(key=lambda c: (c.kind != "hopf", abs(c.frequency)))
            tiny, margin = 1e-4 * plane.unit, 1e-9 * (plane.high - plane.low)
            one_root = (
                len(own) == 2 and own[0].block == own[1].block and abs(own[0].frequency - own[1].frequency) < tiny
            )
            collapsed = any(c.kind == "hopf" and c.frequency < tiny and plane.is_real[c.block] for c in own)
            on_grid = ((plane.low - margin <= point) & (point <= plane.high + margin)).all()
            if not (found.converged[k] and on_grid) or one_root or collapsed:
                specials.append(None)
                continue
            kind = ("double_zero", "zero_hopf", "double_hopf")[hopfs]
            special = Crossing(point, kind, own[0].block, own[0].frequency, second=own[-1], note=_NO_COEFFICIENT)
            special.states = None if found.states is None else found.states[k]
            specials.append(special)
        return specials

    def _tie_up(self, cell: Cell, loose: list[Crossing], excused: bool) -> None:
        """A boundary turns a corner where another root takes over; a Hopf curve also ends on a steady or fold curve."""
        ends = [crossing for crossing in loose if crossing.kind != "fold"]
        while ends:
            a = ends.pop(next((k for k, crossing in enumerate(ends) if crossing.kind == "hopf"), 0))
            size = self.plane.cell_size(a.point[None])[0]
            twins = [c for c in ends if (c.kind, c.block) == (a.kind, a.block) and self.inner]
            if len(twins) == 1 and abs(twins[0].frequency - a.frequency) < 0.2 * min(abs(a.frequency), self.plane.unit):
                ends.remove(twins[0])  # a hairpin, round a double root that makes the chord's test fail
                join(a, twins[0])
                continue
            turns = bool(ends) and not self.inner
            others = ends if turns else [c for c in self.mesh.crossings if c.kind != "hopf" and c.kind != a.kind]
            b = min(others, key=lambda c: abs((c.point - a.point) / size).max(), default=None)
            if b is not None and not turns and (excused or abs((b.point - a.point) / size).max() > 3):
                b = None
            corners = self._corner(a, b, 0) if b else None
            if corners is None and not excused:
                what = (
                    "the boundary has a corner that could not be located"
                    if turns
                    else "a curve ends, and could not be followed"
                )
                (self.remarks.others if turns else self.remarks.unresolved).append(
                    f"near {self.plane.describe(a.point)}: {what}"
                )
            chain = [a, *(corner for corner in corners or [] if self._is_new(corner))]
            if b and turns:
                ends.remove(b)
                chain.append(b)
            for pair in itertools.pairwise(chain):
                join(*pair)

    def _corner(self, a: Crossing, b: Crossing, depth: int) -> list[Crossing] | None:
        """The special points on the way from a to b. If a third root is unstable where they meet, it comes between."""
        plane, start = self.plane, (a.point + b.point)[None] / 2
        options = self._meet(start, [a], [b]) if "hopf" in (a.kind, b.kind) or a.block != b.block else []
        for zero in (c for c in (a, b) if c.kind != "hopf" and a.block == b.block):
            options += self._meet(zero.point[None], [zero], None)
        size = plane.cell_size(start)[0]
        for special in sorted(filter(None, options), key=lambda c: abs((c.point - start[0]) / size).max()):
            if self.inner:
                return [special] if abs((special.point - start[0]) / size).max() < 4 else None
            numbers = plane.numbers(special.point[None], None if special.states is None else special.states[None])
            answer = solve_at(plane.problem, numbers)
            slack = 1e-3 if special.kind == "double_zero" else 1e-7
            if not answer.max_real[0] > slack * plane.unit + answer.error[0]:
                return [special]
            if depth < 4:
                blocks, lam = plane.nearest_root(numbers, answer.root_frequency)
                is_steady = plane.is_real[blocks[0]] and answer.root_frequency[0] == 0
                third = Crossing(
                    special.point, "steady" if is_steady else "hopf", int(blocks[0]), lam[0].imag * (not is_steady)
                )
                before, after = self._corner(a, third, depth + 1), self._corner(third, b, depth + 1)
                if before is not None and after is not None:
                    return before + after
        return None

    def _intersections(self) -> None:
        """Of curves that both run through a cell."""
        meetings: list[tuple[Any, ...]] = [
            (cell, one, other)
            for cell, pairs in self.mesh.segments.items()
            for one, other in itertools.combinations(sorted(pairs, key=lambda pair: pair[0].kind != "hopf"), 2)
            if one[0].kind == "hopf" or one[0].block != other[0].block
        ]
        for group in grouped(meetings, lambda meeting: (meeting[1][0].kind, meeting[2][0].kind)):
            a, b, c, d = (points_of([meeting[k][end] for meeting in group]) for k in (1, 2) for end in (0, 1))
            with np.errstate(all="ignore"):
                s, t = _cross(c - a, d - c) / _cross(b - a, d - c), _cross(c - a, b - a) / _cross(b - a, d - c)
            near = np.flatnonzero((abs(s - 0.5) < 2) & (abs(t - 0.5) < 2))
            if not len(near):
                continue
            start = (a + (b - a) * s.clip(0, 1)[:, None])[near]
            firsts, seconds = ([_between(group[k][side], along[k]) for k in near] for side, along in ((1, s), (2, t)))
            for k, point, special in zip(near, start, self._meet(start, firsts, seconds), strict=True):
                low, high = self.mesh.bounds(group[k][0])
                if special and (abs(special.point - (low + high) / 2) <= 0.500001 * (high - low)).all():
                    self._put(special, group[k][1])
                elif not special and max(abs(s[k] - 0.5), abs(t[k] - 0.5)) < 0.5 and not self._has_found_near(point):
                    self.remarks.others.append(
                        f"near {self.plane.describe(point)}: two curves cross at a point that could not be located"
                    )

    def _has_found_near(self, point: np.ndarray) -> bool:
        return any((abs(c.point - point) < 2 * self.plane.cell_size(point[None])[0]).all() for c in self.found)

    def _double_zeros(self, segments: list[Pair]) -> None:
        """Along a curve of zero roots, f'(0) changes sign there."""
        for group in grouped(segments, lambda pair: pair[0].kind):
            slopes = []
            for ends in zip(*group, strict=True):
                states = None if ends[0].states is None else np.array([crossing.states for crossing in ends])
                numbers, (blocks, lam) = self.plane.numbers(points_of(ends), states), roots_of(ends)
                slopes.append(self.plane.slope_at_zero(numbers, blocks, self.plane.level(numbers, blocks, lam)))
            if changing := list(itertools.compress(group, slopes[0] * slopes[1] < 0)):
                firsts = [a for a, _ in changing]
                for pair, special in zip(changing, self._meet(points_of(firsts), firsts, None), strict=True):
                    if special:
                        self._put(special, pair)
                    else:
                        self.remarks.others.append(
                            f"near {self.plane.describe(pair[0].point)}: a double zero could not be located"
                        )

    def _bautins(self, segments: list[Pair]) -> None:
        """By the Illinois method along each curve. Where the coefficient grows, it changes sign through a pole."""
        if not segments:
            return
        ends, values = (
            np.tile([0.0, 1.0], (len(segments), 1)),
            np.array([[a.lyapunov, b.lyapunov] for a, b in segments]),
        )
        bound, chords = (
            abs(values).min(axis=1),
            points_of([b for _, b in segments]) - points_of([a for a, _ in segments]),
        )
        sizes = self.plane.cell_size(points_of([a for a, _ in segments]))
        normals = ((chords / sizes)[:, ::-1] * [1, -1] + 1e-300) * sizes
        lost = np.zeros(len(segments), bool)
        for _ in range(30):
            along = (ends[:, 0] * values[:, 1] - ends[:, 1] * values[:, 0]) / (values[:, 1] - values[:, 0])
            trials = [_between(pair, t) for pair, t in zip(segments, along, strict=True)]
            found = correct(self.plane, points_of(trials), normals[:, None], trials)
            for trial, point, frequency in zip(trials, found.points, found.frequencies[0], strict=True):
                trial.point, trial.frequency = point, frequency
            self.lyapunov.label(self.plane, trials)
            new = np.array([trial.lyapunov for trial in trials])
            lost |= ~found.converged
            new, moved = np.where(np.isnan(new), 1e30 * np.sign(values[:, 1]), new), abs(along - ends[:, 1])
            flips = new * values[:, 1] < 0
            ends[flips, 0], values[:, 0] = ends[flips, 1], np.where(flips, values[:, 1], values[:, 0] / 2)
            ends[:, 1], values[:, 1] = along, new
            if ((moved < 1e-10) | (new == 0) | lost | (abs(new) > 1e4 * bound)).all():
                break
        for k, (pair, trial) in enumerate(zip(segments, trials, strict=True)):
            if not lost[k] and abs(trial.lyapunov) <= bound[k] and (moved[k] < 1e-8 or trial.lyapunov == 0):
                trial.kind, trial.criticality, trial.note, trial.direction = (
                    "bautin",
                    "",
                    "the coefficient changes sign here",
                    pair[0].direction,
                )
                self._put(trial, pair)
            elif lost[k] or abs(trial.lyapunov) <= bound[k]:
                self.remarks.others.append(
                    f"near {self.plane.describe(pair[0].point)}: a Bautin point could not be located"
                )


def _cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.asarray(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0])


def _between(pair: Pair, along: float) -> Crossing:
    (a, b), along = pair, min(1.0, max(0.0, along))
    point, frequency = a.point + along * (b.point - a.point), a.frequency + along * (b.frequency - a.frequency)
    return Crossing(point, a.kind, a.block, frequency, a.edge if a.kind == "steady" else None, a.states)

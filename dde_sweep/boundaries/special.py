"""Points of codimension two: where curves meet, and where a Hopf curve changes its criticality."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..stability.points import solve_at
from .bautin import bautin_points
from .crossing import Crossing, Kind, Remarks, correct, grouped, points_of, roots_of
from .lattice import Edge
from .links import Cell, Mesh, Pair, insert, join, partway
from .lyapunov import Lyapunov
from .plane import Label

_NO_COEFFICIENT = "no single coefficient decides criticality at such a point"


class SpecialPoints:
    def __init__(self, mesh: Mesh, lyapunov: Lyapunov, inner: bool, remarks: Remarks) -> None:
        self.mesh, self.plane, self.lyapunov, self.inner, self.remarks = mesh, mesh.plane, lyapunov, inner, remarks
        self.found: list[Crossing] = []
        self._inside: dict[Pair, list[Crossing]] = {}

    def locate(self, labels: np.ndarray, torn: set[Edge]) -> list[Crossing]:
        """Find them all, and link them into the curves. One may stop beside a point with no value, or a `torn` edge."""
        for cell in list(self.mesh.members):
            if loose := self.mesh.loose(cell):
                i, j = cell
                has_gap = np.isin(labels[i : i + 2, j : j + 2], [Label.INVALID, Label.UNKNOWN]).any()
                is_discontinuous = torn & {(0, cell), (1, cell), (0, (i, j + 1)), (1, (i + 1, j))}
                self._join_loose_ends(cell, loose, excused=bool(has_gap or is_discontinuous))
        segments = [pair for pairs in self.mesh.segments.values() for pair in pairs]
        self._intersections()
        self._double_zeros([pair for pair in segments if pair[0].kind not in (Kind.HOPF, Kind.CHAIN)])
        self._double_zeros_on_border([c for c in self.mesh.crossings if c.kind == Kind.FOLD and len(c.links) < 2])
        for pair, bautin in bautin_points(self.plane, self.lyapunov, segments, self.remarks):
            self._put(bautin, pair)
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
        hopfs = sum(crossings[0].kind == Kind.HOPF for crossings in roots)
        has_chain = any(crossings[0].kind == Kind.CHAIN for crossings in roots)
        specials: list[Crossing | None] = []
        for k, point in enumerate(found.points):
            own = [replace(c[k], frequency=float(f[k])) for c, f in zip(roots, found.frequencies, strict=True)]
            own.sort(key=lambda c: (c.kind != Kind.HOPF, abs(c.frequency)))
            tiny, margin = 1e-4 * plane.unit, 1e-9 * (plane.high - plane.low)
            one_root = (
                len(own) == 2
                and not has_chain
                and own[0].block == own[1].block
                and abs(own[0].frequency - own[1].frequency) < tiny
            )
            collapsed = any(c.kind == Kind.HOPF and c.frequency < tiny and plane.is_real[c.block] for c in own)
            on_grid = ((plane.low - margin <= point) & (point <= plane.high + margin)).all()
            if not (found.converged[k] and on_grid) or one_root or collapsed:
                specials.append(None)
                continue
            kind = Kind.CHAIN if has_chain else (Kind.DOUBLE_ZERO, Kind.ZERO_HOPF, Kind.DOUBLE_HOPF)[hopfs]
            special = Crossing(point, kind, own[0].block, own[0].frequency, second=own[-1], note=_NO_COEFFICIENT)
            if has_chain:
                special.second = next(c for c in own if c.kind != Kind.CHAIN)
            special.states = None if found.states is None else found.states[k]
            specials.append(special)
        return specials

    def _join_loose_ends(self, cell: Cell, loose: list[Crossing], excused: bool) -> None:
        """A boundary turns a corner where another root takes over; a Hopf curve also ends on a steady or fold curve."""
        ends = [crossing for crossing in loose if crossing.kind != Kind.FOLD]
        while ends:
            a = ends.pop(next((k for k, crossing in enumerate(ends) if crossing.kind == Kind.HOPF), 0))
            twins = [c for c in ends if (c.kind, c.block) == (a.kind, a.block) and self.inner]
            if len(twins) == 1 and abs(twins[0].frequency - a.frequency) < 0.2 * min(abs(a.frequency), self.plane.unit):
                ends.remove(twins[0])  # a hairpin, round a double root that makes the chord's test fail
                join(a, twins[0])
            elif ends and not self.inner:
                ends.remove(b := min(ends, key=lambda c: self._distance(a, c)))
                self._turn(a, b, excused)
            else:
                self._end(cell, a, excused)

    def _distance(self, a: Crossing, b: Crossing) -> float:
        """In cells."""
        return float(abs((b.point - a.point) / self.plane.cell_size(a.point[None])[0]).max())

    def _chain(self, a: Crossing, specials: list[Crossing] | None, *others: Crossing) -> None:
        for pair in itertools.pairwise([a, *filter(self._is_new, specials or []), *others]):
            join(*pair)

    def _turn(self, a: Crossing, b: Crossing, excused: bool) -> None:
        corners = self._corner(a, b, 0)
        if corners is None and not (excused or self._only_touches(a)):
            self.remarks.note(self.plane, a.point, "the boundary has a corner that could not be located")
        self._chain(a, corners, b)

    def _end(self, cell: Cell, a: Crossing, excused: bool) -> None:
        others = (c for c in self.mesh.crossings if c.kind not in (Kind.HOPF, a.kind))
        b = None if excused else min(others, key=lambda c: self._distance(a, c), default=None)
        corners = (self._corner(a, b, 0) if b and self._distance(a, b) <= 3 else None) or self._own_end(a)
        if corners is None and not (excused or self._only_touches(a) or self.mesh.is_passed(cell, a)):
            self.remarks.miss(self.plane, a.point, "a curve ends, and could not be followed")
        self._chain(a, corners)

    def _only_touches(self, a: Crossing) -> bool:
        """Whether a curve may meet the border of the grid here without entering: at a grid point, or along an edge."""
        is_corner = self.plane.grid_point_at(a.point) is not None
        is_tangent = bool(a.edge and a.direction and not a.direction[a.edge[0]])
        return self.plane.is_on_border(a.point) and (is_tangent or a.is_rough or is_corner)

    def _own_end(self, a: Crossing) -> list[Crossing] | None:
        """The double zero at which a Hopf curve ends, found from the curve alone, as it must be on the border."""
        if a.kind != Kind.HOPF or not self.plane.is_real[a.block]:
            return None
        zeros = [Crossing(a.point, Kind.STEADY, a.block)]
        if self.plane.problem.linearisation.solver:
            zeros.append(Crossing(a.point, Kind.FOLD, a.block, states=self.plane.equilibria(a.point[None])[0][0]))
        for zero in zeros:
            (special,) = self._meet(a.point[None], [zero], None)
            if special and self._distance(a, special) <= 1.000001:
                return [special]
        return None

    def _double_zeros_on_border(self, folds: list[Crossing]) -> None:
        """Where a curve of folds only touches the border, no segment of it runs through such a point."""
        for fold, special in zip(folds, self._meet(points_of(folds), folds, None) if folds else [], strict=True):
            if special and self.plane.is_on_border(special.point) and self._distance(fold, special) <= 1:
                self._chain(fold, [special])

    def _corner(self, a: Crossing, b: Crossing, depth: int) -> list[Crossing] | None:
        """The special points on the way from a to b. If a third root is unstable where they meet, it comes between."""
        plane, start = self.plane, (a.point + b.point)[None] / 2
        chains = (a.kind, b.kind).count(Kind.CHAIN)
        are_two = chains == 1 or (not chains and (Kind.HOPF in (a.kind, b.kind) or a.block != b.block))
        options = self._meet(start, [a], [b]) if are_two else []
        for zero in (c for c in (a, b) if c.kind != Kind.HOPF and a.block == b.block and not chains):
            options += self._meet(zero.point[None], [zero], None)
        size = plane.cell_size(start)[0]
        for special in sorted(filter(None, options), key=lambda c: abs((c.point - start[0]) / size).max()):
            if self.inner:
                return [special] if abs((special.point - start[0]) / size).max() < 4 else None
            numbers = plane.numbers(special.point[None], None if special.states is None else special.states[None])
            answer = solve_at(plane.problem, numbers)
            slack = 1e-3 if special.kind == Kind.DOUBLE_ZERO else 1e-7
            if not answer.max_real[0] > slack * plane.unit + answer.error[0]:
                return [special]
            if depth < 4 and not np.isnan(answer.root_frequency[0]):
                blocks, lam = plane.nearest_root(numbers, answer.root_frequency)
                is_steady = plane.is_real[blocks[0]] and answer.root_frequency[0] == 0
                third = Crossing(
                    special.point,
                    Kind.STEADY if is_steady else Kind.HOPF,
                    int(blocks[0]),
                    lam[0].imag * (not is_steady),
                )
                before, after = self._corner(a, third, depth + 1), self._corner(third, b, depth + 1)
                if before is not None and after is not None:
                    return before + after
        return None

    def _intersections(self) -> None:
        """Of curves that both run through a cell."""
        meetings = [
            (cell, (one, other))
            for cell, pairs in self.mesh.segments.items()
            for one, other in itertools.combinations(sorted(pairs, key=lambda pair: pair[0].kind != Kind.HOPF), 2)
            if one[0].kind == Kind.HOPF or one[0].block != other[0].block or Kind.CHAIN in (one[0].kind, other[0].kind)
            if not one[0].kind == other[0].kind == Kind.CHAIN
        ]
        for group in grouped(meetings, lambda meeting: tuple(pair[0].kind for pair in meeting[1])):
            a, b, c, d = (points_of([pairs[k][end] for _, pairs in group]) for k in (0, 1) for end in (0, 1))
            with np.errstate(all="ignore"):
                s, t = _cross(c - a, d - c) / _cross(b - a, d - c), _cross(c - a, b - a) / _cross(b - a, d - c)
            near = np.flatnonzero((abs(s - 0.5) < 2) & (abs(t - 0.5) < 2))
            if not len(near):
                continue
            start = (a + (b - a) * s.clip(0, 1)[:, None])[near]
            firsts, seconds = ([partway(group[k][1][side], along[k]) for k in near] for side, along in ((0, s), (1, t)))
            for k, point, special in zip(near, start, self._meet(start, firsts, seconds), strict=True):
                low, high = self.mesh.bounds(group[k][0])
                if special and (abs(special.point - (low + high) / 2) <= 0.500001 * (high - low)).all():
                    self._put(special, group[k][1][0])
                elif not special and max(abs(s[k] - 0.5), abs(t[k] - 0.5)) < 0.5 and not self._has_found_near(point):
                    self.remarks.note(self.plane, point, "two curves cross at a point that could not be located")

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
                        self.remarks.note(self.plane, pair[0].point, "a double zero could not be located")


def _cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.asarray(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0])

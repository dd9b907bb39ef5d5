"""Find the crossings on the edges of the grid: folds, and changes in the number of unstable roots."""

import itertools
from typing import NamedTuple

import numpy as np

from ..stability.points import solve_at
from .breaks import Break, find_breaks
from .crossing import Crossing, Kind, Remarks, correct, edge_of, grouped, is_same, points_of, roots_of
from .lattice import SPLIT, Edge, between
from .plane import CHAIN_LEVEL, Label, Plane
from .steady_equations import SteadyEquations
from .survey import Survey


class Brackets(NamedTuple):
    ends: np.ndarray  # (bracket, 2, axis)
    labels: np.ndarray  # (bracket, 2)
    edges: np.ndarray  # the axis along which it runs, then the indices of the edge's lower end

    def pick(self, rows: np.ndarray) -> "Brackets":
        return Brackets(*(part[rows] for part in self))


def _joined(brackets: list[Brackets]) -> Brackets:
    return Brackets(*map(np.concatenate, zip(*brackets, strict=True)))


def _hides_change(labels: np.ndarray) -> np.ndarray:
    """The invalid points that lie alone between two unlike ones."""
    hides = np.zeros(labels.shape, bool)
    for axis in range(labels.ndim):
        rows = np.moveaxis(labels, axis, 0)
        before, middle, after = rows[:-2], rows[1:-1], rows[2:]
        is_alone = (middle == Label.INVALID) & (before != Label.INVALID) & (after != Label.INVALID)
        np.moveaxis(hides, axis, 0)[1:-1] |= is_alone & (before != after)
    return hides


class EdgeSearch:
    """Unless `inner`, only stable and unstable are told apart."""

    def __init__(self, plane: Plane, inner: bool, remarks: Remarks) -> None:
        self.plane, self.inner, self.remarks = plane, inner, remarks
        self.torn: set[Edge] = set()  # on which the map jumps, or loses its branch with no fold

    def crossings(self, survey: Survey, equations: SteadyEquations | None) -> list[Crossing]:
        for corner in np.argwhere((survey.labels == Label.UNKNOWN) | _hides_change(survey.labels)):
            self._report(self.plane.grid_points(corner), "a grid point has no value, and may hide a crossing")
        breaks, folds = (
            find_breaks(equations, survey.suspects, self.remarks) if equations and survey.suspects else ([], [])
        )
        broken = {each.edge for each in breaks}
        self.torn = (broken - {fold.edge for fold in folds}) | {each.edge for each in breaks if each.present.all()}
        whole = self._whole_edges(survey.labels)
        is_broken = np.array([edge_of(row) in broken for row in whole.edges], bool)
        whole = whole.pick(~is_broken & ~self._runs_along_folds(whole, folds))
        brackets = self._bisect(_joined([whole, *self._beside(breaks, survey.labels)]), 26)
        chains, left = self._chains(brackets)
        exact, left = self._on_grid_points(brackets := brackets.pick(left))
        crossings, left = self._correct(brackets := brackets.pick(left))
        crossings += self._settle(self._bisect(brackets.pick(left), 28))
        return self._distinct(folds + chains + exact + crossings)

    def _report(self, point: np.ndarray, reason: str) -> None:
        self.remarks.miss(self.plane, point, reason)

    def _whole_edges(self, labels: np.ndarray) -> Brackets:
        parts = []
        for axis, step in enumerate(np.eye(labels.ndim, dtype=int)):
            low, high = (np.delete(labels, end, axis) for end in (-1, 0))
            corners = np.argwhere((low != high) & (low >= 0) & (high >= 0))
            indices = np.stack([corners, corners + step], axis=1)
            edges = np.insert(corners, 0, axis, axis=1)
            parts.append(Brackets(self.plane.grid_points(indices), labels[*np.moveaxis(indices, -1, 0)], edges))
        return _joined(parts)

    def _beside(self, breaks: list[Break], labels: np.ndarray) -> list[Brackets]:
        """The brackets between the breaks of each edge and its ends. A jump with no fold is reported."""
        if not breaks:
            return []
        ends, present = np.array([each.ends for each in breaks]), np.array([each.present for each in breaks])
        sides, limits = np.full(present.shape, Label.ABSENT), np.array([self.plane.bounds(b.edge) for b in breaks])
        ends[present], sides[present] = self._clear_labels(ends[present], limits[present])
        parts = []
        for rows in grouped(range(len(breaks)), lambda k: breaks[k].edge):
            axis, corner = edge = breaks[rows[0]].edge
            low, high = self.plane.bounds(edge)
            first, last = labels[corner], labels[*(corner + np.eye(len(corner), dtype=int)[axis])]
            points = np.vstack([low, *ends[rows], high]).reshape(-1, 2, len(corner))
            counts = np.hstack([first, *sides[rows], last]).reshape(-1, 2)
            is_long = np.ptp(points[..., axis], axis=1) > 1e-6 * np.minimum(high - low, abs(low) + abs(high))[axis]
            for point in points[is_long[:, None] & (counts == Label.UNKNOWN)]:
                self._report(point, "no count can be had beside the end of the branch")
            differs = (
                (counts[:, 0] != counts[:, 1]) & (counts >= 0).all(axis=1) & np.diff(points[..., axis]).any(axis=1)
            )
            parts.append(Brackets(points, counts, np.tile([axis, *corner], (len(points), 1))).pick(differs))
        for each, (before, after) in zip(breaks, sides, strict=True):
            if each.is_jump:
                self._tell_jump(each, before != after)
        return parts

    def _clear_labels(self, points: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Labels at these points; or a little towards `limits`, where rounding beside a fold leaves them open."""
        labels, is_open = self.plane.labels(points, self.inner)
        for share in (1e-6, 1e-4, 1e-2):
            if len(rows := np.flatnonzero(is_open)):
                trials = between(np.stack([points[rows], limits[rows]], axis=1), share)
                found, is_open[rows] = self.plane.labels(trials, self.inner)
                is_clear = ~is_open[rows]
                points[rows[is_clear]], labels[rows[is_clear]] = trials[is_clear], found[is_clear]
        return points, labels

    def _runs_along_folds(self, brackets: Brackets, folds: list[Crossing]) -> np.ndarray:
        """A change on such an edge is a special point of the curve of folds, and is found as one."""
        plane = self.plane
        corners = {tuple(corner) for fold in folds if (corner := plane.grid_point_at(fold.point)) is not None}
        chosen = np.array([all(tuple(end) in corners for end in ends) for ends in brackets.ends], bool)
        if chosen.any():
            middles = between(brackets.ends[chosen], SPLIT)
            lam = plane.nearest_root(plane.numbers(middles), np.zeros(len(middles)))[1]
            chosen[chosen] = ~(abs(lam) > 1e-5 * plane.unit)
        return chosen

    def _tell_jump(self, jump: Break, changes_stability: bool) -> None:
        what = "the equilibrium jumps to another branch, which is no stability boundary"
        if changes_stability and not jump.has_fold:
            self._report(jump.ends[0], f"{what}; map each branch under `equilibria`, with an `at`")
        else:
            self.remarks.note(self.plane, jump.ends[0], what)

    def _middles(self, brackets: Brackets) -> tuple[np.ndarray, np.ndarray]:
        """A point inside each bracket, if possible one with a count, and its label."""
        middle, label = brackets.ends[:, 0].copy(), np.full(len(brackets.ends), Label.UNKNOWN)
        for share in (SPLIT, 0.1, 0.9):
            if (rows := label < 0).any():
                middle[rows] = between(brackets.ends[rows], share)
                label[rows] = self.plane.count(middle[rows])[0]
        return middle, label if self.inner else np.minimum(label, 1)

    def _bisect(self, brackets: Brackets, times: int) -> Brackets:
        """A middle that is unlike both ends leaves two brackets."""
        most, finished = 50 * len(brackets.ends) + 1000, []
        for _ in range(times):
            if not len(brackets.ends):
                break
            middle, label = self._middles(brackets)
            lost = (label < 0) | (len(label) > most)
            # Right beside a singular point the equilibrium may be missing; Newton's method can do without it.
            is_narrow = (np.ptp(brackets.ends, axis=1) < 1e-6 * self.plane.cell_size(middle)).all(axis=1)
            finished.append(brackets.pick(lost & is_narrow))
            for point in middle[lost & ~is_narrow]:
                self._report(point, "no count can be had inside this cell")
            halves = []
            for side in (0, 1):
                keep = (label != brackets.labels[:, side]) & ~lost
                half = brackets.pick(keep)
                half.ends[:, 1 - side], half.labels[:, 1 - side] = middle[keep], label[keep]
                halves.append(half)
            brackets = _joined(halves)
        return _joined([brackets, *finished])

    def _chains(self, brackets: Brackets) -> tuple[list[Crossing], np.ndarray]:
        """Where a neutral equation's chains cross, by bisection on their limit; and which brackets are left."""
        plane, left = self.plane, np.ones(len(brackets.ends), bool)
        if not (plane.problem.difference and len(left)):
            return [], left
        limits = np.stack([plane.chain(plane.numbers(brackets.ends[:, side])) for side in (0, 1)], axis=1)
        level = CHAIN_LEVEL * plane.unit
        left = ~((limits.min(axis=1) < -level) & (limits.max(axis=1) >= -level) | (abs(limits) <= level).all(axis=1))
        ends, rows, rises = brackets.ends[~left], np.arange((~left).sum()), limits[~left, 1] > limits[~left, 0]
        for _ in range(24 if len(rows) else 0):
            middle = ends.mean(axis=1)
            ends[rows, ((plane.chain(plane.numbers(middle)) >= 0) == rises).astype(int)] = middle
        crossings = []
        for point, row, own in zip(ends.mean(axis=1), brackets.edges[~left], limits[~left], strict=True):
            if abs(own).max() < 1e-3 * plane.unit:
                crossings.append(Crossing(point, Kind.CHAIN, 0, edge=edge_of(row)))
            else:
                self._report(point, "the root chains jump across the axis, as where a derivative's delay reaches zero")
        return crossings, left

    def _identify(self, brackets: Brackets) -> tuple[list[Crossing], np.ndarray]:
        """The root that crosses in each bracket, and its distance from the axis relative to its size."""
        if not len(brackets.ends):
            return [], np.zeros(0)
        plane, points = self.plane, brackets.ends[np.arange(len(brackets.ends)), brackets.labels.argmax(axis=1)]
        numbers = plane.numbers(points)
        frequency = plane.count(points)[1] if self.inner else solve_at(plane.problem, numbers).root_frequency
        blocks, lam = plane.nearest_root(numbers, np.nan_to_num(frequency))
        is_steady = plane.is_real[blocks] & (abs(lam.imag) < 1e-6 * plane.unit)
        crossings = [
            Crossing(
                point, Kind.STEADY if steady else Kind.HOPF, int(block), 0.0 if steady else root.imag, edge_of(row)
            )
            for point, steady, block, root, row in zip(points, is_steady, blocks, lam, brackets.edges, strict=True)
        ]
        return crossings, abs(lam.real) / (abs(lam) + plane.unit)

    def _on_grid_points(self, brackets: Brackets) -> tuple[list[Crossing], np.ndarray]:
        """The crossings that are grid points, where an edge may only touch the curve; and which brackets are left."""
        plane, left = self.plane, np.ones(len(brackets.ends), bool)
        corners = plane.nearest_grid_points(brackets.ends[:, 0])
        rows = np.flatnonzero((abs(brackets.ends[:, 0] - corners) <= 1e-6 * plane.cell_size(corners)).all(axis=1))
        if not len(rows):
            return [], left
        crossings, numbers = self._identify(brackets.pick(rows))[0], plane.numbers(corners[rows])
        blocks, start = roots_of(crossings)
        lam = plane.polish(numbers, blocks, start, 8)
        is_zero = plane.is_real[blocks] & (abs(plane.newton_step(numbers, blocks, 0 * lam)) <= 1e-14 * plane.unit)
        is_zero &= abs(lam) <= 0.1 * abs(start) + 1e-14 * plane.unit  # as where a Hopf curve ends in a double zero
        is_exact = is_zero | ((abs(lam.real) <= 1e-14 * abs(lam)) & (abs(lam - start) < 1e-3 * abs(start)))
        for crossing, corner, root, zero in zip(crossings, corners[rows], lam, is_zero, strict=True):
            crossing.point = corner
            crossing.kind, crossing.frequency = (Kind.STEADY, 0.0) if zero else (Kind.HOPF, root.imag)
        left[rows] = ~is_exact
        return list(itertools.compress(crossings, is_exact)), left

    def _correct(self, brackets: Brackets) -> tuple[list[Crossing], np.ndarray]:
        """Newton's method from each bracket. It must end in that bracket; also gives where it did not."""
        plane, (crossings, _) = self.plane, self._identify(brackets)
        failed = np.ones(len(crossings), bool)
        for rows in grouped(range(len(crossings)), lambda k: crossings[k].kind):
            group = [crossings[k] for k in rows]
            start = points_of(group)
            found = correct(plane, start, np.eye(start.shape[1])[brackets.edges[rows, :1]], group)
            # A count takes a root that is very near zero for one of those that it is to leave out.
            share = 1e-4 if plane.has_forced_zeros and group[0].kind == Kind.STEADY else 1e-6
            near = abs(found.points - start) <= share * plane.cell_size(start) + 1e-7 * abs(start)
            failed[rows] = ~(found.converged & near.all(axis=1))
            for crossing, point, frequency in zip(group, found.points, found.frequencies[0], strict=True):
                crossing.point, crossing.frequency = point.clip(plane.low, plane.high), frequency
        return [crossing for crossing, bad in zip(crossings, failed, strict=True) if not bad], failed

    def _settle(self, brackets: Brackets) -> list[Crossing]:
        """What Newton's method could not correct stands as the counts bracket it, if a root is on the axis there."""
        kept = []
        for crossing, distance in zip(*self._identify(brackets), strict=True):
            if distance <= 1e-5:
                crossing.is_rough, crossing.note = True, "placed by bisection alone, so perhaps only to 1e-7"
                kept.append(crossing)
            else:
                self._report(crossing.point, "stability jumps with no root on the axis, as at a pole or a corner")
        return kept

    def _distinct(self, crossings: list[Crossing]) -> list[Crossing]:
        """The first of each that an edge holds twice. A fold also stands for its own root at zero."""
        distinct: list[Crossing] = []
        for group in grouped(crossings, lambda c: (c.edge, c.kind == Kind.HOPF, c.kind == Kind.CHAIN, c.block)):
            for k, crossing in enumerate(group):
                distinct += [crossing] * (not any(is_same(self.plane, crossing, other) for other in group[:k]))
        for crossing in (c for c in distinct if c.is_rough):
            self.remarks.note(self.plane, crossing.point, crossing.note)
        return distinct

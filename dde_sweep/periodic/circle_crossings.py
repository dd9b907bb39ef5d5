"""Where a multiplier crosses the unit circle: located on the edges of the grid, and joined cell by cell."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..boundaries.crossing import Remarks
from ..boundaries.lattice import Edge, Lattice
from ..boundaries.survey import Cut
from ..core.floquet.periodic import LONGEST
from ..errors import InputError
from ..status import Status
from ..store.curves import CurvePoint, Curves
from ..store.layout import Dimension
from ..store.result import Result
from ..sweep.sizes import part_at
from .exponents import leading, right_of, without_zeros
from .periodic_field import whole_field
from .variation import Variation

_MOST_RANKS = 24
_STEPS = 60


class _Slice:
    """Rank k is the boundary of the region with more than k multipliers outside the circle."""

    def __init__(self, variation: Variation, lattice: Lattice, remarks: Remarks) -> None:
        self.variation, self.lattice, self.remarks = variation, lattice, remarks

    def exponents(self, points: np.ndarray, ranks: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rightmost few, their error, and the period."""
        setting, chosen = self.variation.setting(self.lattice.where(points)), np.ones(len(points), bool)
        period, zeros = setting.points.period, self.variation.config.solver.ignore_zero_roots
        if ranks == 1:
            found = leading(self.variation, setting, chosen)
            return found.values[:, :1], found.error, period
        span = np.maximum(period, setting.points.lags[..., LONGEST].max(axis=1))
        found = right_of(self.variation, setting, chosen, -0.1 / span, ranks + zeros)
        return without_zeros(found, zeros)[:, :ranks], found.error, period

    def curves(self, heights: np.ndarray, rank: int, fixed: dict[str, float | str]) -> Iterator[list[CurvePoint]]:
        """`heights` are positive at the grid points on the unstable side."""
        edges: list[Edge] = []
        for axis in range(heights.ndim):
            low, high = np.delete(heights, -1, axis), np.delete(heights, 0, axis)
            edges += [(axis, tuple(corner)) for corner in np.argwhere(low * high < 0).tolist()]
        if not edges:
            return
        rises = np.array([heights[corner] < 0 for _, corner in edges])
        ends = np.array([self.lattice.bounds(edge) for edge in edges])
        ends[~rises] = ends[~rises, ::-1]
        rows = dict(zip(edges, self._rows(self._locate(ends, rank), rank, fixed), strict=True))
        links: dict[Edge, list[Edge]] = {edge: [] for edge in edges if rows[edge]}
        for a, b in self._pairs(edges, heights, rank) if heights.ndim == 2 else ():
            if a in links and b in links:
                links[a].append(b)
                links[b].append(a)
        for chain in _chains(links):
            yield [row for edge in chain if (row := rows[edge])]

    def _height(self, points: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
        values, error, _ = self.exponents(points, rank + 1)
        return values[:, rank].real, error

    @np.errstate(all="ignore")
    def _locate(self, ends: np.ndarray, rank: int) -> np.ndarray:
        """By the Illinois method from the stable end to the unstable one; by bisection where that is on the circle."""
        count = len(ends)
        values, error = (own.reshape(count, 2) for own in self._height(ends.reshape(2 * count, -1), rank))
        is_flat = ~(abs(values[:, 0]) > error[:, 0])  # as in a model without damping
        shares, best, last = np.tile([0.0, 1.0], (count, 1)), np.zeros(count), np.full(count, -1)
        going = np.arange(count)
        for step in range(_STEPS):
            (a, b), (p, q) = shares[going].T, values[going].T
            guess = a - p * (b - a) / (q - p)
            is_secant = (a < guess) & (guess < b) & ~is_flat[going] & (step % 6 < 5)
            best[going] = np.where(is_secant, guess, (a + b) / 2)
            value, error = self._height(ends[going, 0] + best[going, None] * (ends[going, 1] - ends[going, 0]), rank)
            side = (value > error * is_flat[going]).astype(int)
            values[going, 1 - side] /= np.where(last[going] == side, 2, 1)
            shares[going, side], values[going, side], last[going] = best[going], value, side
            is_done = np.isnan(value) | ((abs(value) <= error / 10) & ~is_flat[going])
            if not len(going := going[~is_done & (shares[going, 1] - shares[going, 0] > 1e-11)]):
                break
        best = np.where(is_flat, shares[:, 1], best)
        return np.asarray(ends[:, 0] + best[:, None] * (ends[:, 1] - ends[:, 0]))

    def _rows(self, points: np.ndarray, rank: int, fixed: dict[str, float | str]) -> Iterator[CurvePoint | None]:
        values, errors, periods = self.exponents(points, rank + 1)
        steps = 1e-4 * self.lattice.cell_size(points)
        slopes = []
        for unit in np.eye(points.shape[1]):
            up, down = (self._height(points + sign * unit * steps, rank)[0] for sign in (1, -1))
            up, down = (np.where(np.isnan(side), values[:, rank].real, side) for side in (up, down))
            slopes.append(np.where(abs(up - down) > errors / 10, np.sign(up - down), 0).astype(int))
        for k, (point, own, error, period) in enumerate(zip(points, values, errors, periods, strict=True)):
            angle = abs(own[rank].imag) * period
            if not abs(own[rank].real) <= max(100 * error, 1e-4 / period):
                reason = "the multiplier has no value here" if math.isnan(error) else "the multiplier jumps here"
                self.remarks.unresolved.append(f"near {self.lattice.describe(point)}: {reason}")
                yield None
            elif rank and 0 < angle < math.pi and abs(own[rank] - own[rank - 1].conjugate()) <= error:
                yield None  # the second of a pair
            else:
                kind = "steady" if angle < 1e-6 else "period_doubling" if angle > math.pi - 1e-6 else "torus"
                place = {**fixed, **dict(zip(self.lattice.names, point.tolist(), strict=True))}
                yield CurvePoint(place, kind, float(angle / period), math.nan, "", tuple(int(s[k]) for s in slopes))

    def _pairs(self, edges: list[Edge], heights: np.ndarray, rank: int) -> Iterator[tuple[Edge, Edge]]:
        """Marching squares. Where all four edges of a cell are crossed, its centre decides."""
        cells: dict[tuple[int, int], list[Edge]] = {}
        for axis, (i, j) in edges:
            for cell in ((i, j), (i - axis, j - 1 + axis)):
                cells.setdefault(cell, []).append((axis, (i, j)))
        for (i, j), own in cells.items():
            if len(own) == 2:
                yield own[0], own[1]
            elif len(own) == 4:
                centre = self.lattice.grid_points(np.array([[i, j], [i + 1, j + 1]])).mean(axis=0, keepdims=True)
                value, error = self._height(centre, rank)
                turn = int((value[0] > error[0]) == (heights[i, j] > 0))
                yield (0, (i, j)), (1, (i + turn, j))
                yield (0, (i, j + 1)), (1, (i + 1 - turn, j))


def _chains(links: dict[Edge, list[Edge]]) -> Iterator[list[Edge]]:
    """Open ones first. A closed one ends where it starts."""
    seen: set[Edge] = set()
    for start in sorted(links, key=lambda edge: (len(links[edge]) == 2, edge[1])):
        if start not in seen:
            chain = [start]
            seen.add(start)
            while following := [edge for edge in links[chain[-1]] if edge not in seen]:
                chain.append(following[0])
                seen.add(following[0])
            yield chain + [start] * (len(chain) > 2 and start in links[chain[-1]])


def _sides(real: np.ndarray, error: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(real), math.nan, np.where(real > error, 1.0, -1.0))


def trace(result: Result, axes: Sequence[Dimension], cuts: Sequence[Cut], inner: bool) -> tuple[Curves, Remarks]:
    """With `inner`, also the curves inside the unstable region."""
    if result.unfinished or result.layout.shard:
        raise InputError(f"'{result.name}' is not a whole result of `run`. Finish or merge it, or give another file.")
    config, grid, remarks = result.config, result.layout.grid, Remarks()
    if config.shape != result.layout.shape:
        raise InputError(f"the config stored in '{result.name}' is not the one that made it. Compute the result again.")
    curves, known = Curves([d.name for d in grid], []), dict[tuple[int, ...], Variation]()
    for cut in cuts:
        if (key := (cut.get("branch", 0), *(cut[name] for name in config.sizing))) not in known:
            part = part_at(config, key[1:])
            known[key] = Variation(part, whole_field(part), part.branches[key[0]])
        fixed = {d.name: d.values[cut[d.name]] for d in grid if d.name in cut}
        lattice = Lattice({d.name: np.sort(d.values) for d in axes}, {k: v for k, v in fixed.items() if k != "branch"})
        box, order = tuple(cut.get(d.name, slice(None)) for d in grid), np.argsort([grid.index(d) for d in axes])
        real, error, status = (
            result.read(name, box).transpose(order)[np.ix_(*(np.argsort(d.values) for d in axes))]
            for name in ("max_real", "error", "status")
        )
        if failed := np.count_nonzero(status == Status.FAILED):
            remarks.unresolved.append(f"beside {failed:,} point(s) that failed")
        own, layers = _Slice(known[key], lattice, remarks), [_sides(real, error)]
        if inner and (layers[0] > 0).any():
            values, errors, _ = own.exponents(lattice.grid_points(np.argwhere(layers[0] > 0)), _MOST_RANKS)
            if not (values[:, -1].real <= errors).all():
                remarks.unresolved.append(
                    f"where over {_MOST_RANKS - 1} multipliers are outside, or they were not found"
                )
            for column in values.real.T[1 : (errors < values.real.T).any(axis=1).sum()]:
                layers.append(layers[0].copy())
                layers[-1][layers[0] > 0] = _sides(column, errors)
        for rank, heights in enumerate(layers):
            curves.curves.extend(own.curves(heights, rank, fixed))
    return curves, remarks

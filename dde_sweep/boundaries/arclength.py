"""Follow equilibria along edges of the grid by pseudo-arclength continuation, which passes round a fold.

A branch is a curve u = (x, p) on which F(u) = 0. From u with the tangent v, a step of length h solves

    F(u') = 0,    v·(u' − u) = h,

which is regular at a fold. There dp/ds changes sign; where another branch crosses, det ∂F/∂x does and dp/ds does not.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .steady_equations import SteadyEquations, solve_each

_FIRST, _LONGEST, _SHORTEST = 1e-6, 0.25, 1e-13  # steps, in the units of `SteadyEquations.units`
_MOST_STEPS = 600
_TURN = 0.1  # radians, between a step and the tangent at either end of it
_SINGULAR = 1e-5  # a singular value of the scaled Jacobian
_EPS = np.finfo(float).eps


class Event(IntEnum):
    GOES_ON = 0
    FOLDS = 1
    MEETS = 2  # another branch
    TOUCHES = 3  # it is a single point of the edge, which is tangent to a curve of folds
    LOST = 4  # at a corner, a pole or the end of the equations' domain


class Outcome(NamedTuple):
    events: np.ndarray
    points: np.ndarray
    states: np.ndarray


class Place(NamedTuple):
    """On each of some branches."""

    u: np.ndarray
    tangent: np.ndarray  # of any length, pointing onwards
    sign: np.ndarray  # of det ∂F/∂x

    def pick(self, rows: np.ndarray) -> "Place":
        return Place(*(part[rows] for part in self))

    def put(self, rows: np.ndarray, other: "Place") -> None:
        for own, theirs in zip(self, other, strict=True):
            own[rows] = theirs


class Follower:
    """Each branch runs from one of the `points` along its axis, by `reach`, which has a sign."""

    def __init__(
        self,
        equations: SteadyEquations,
        points: np.ndarray,
        states: np.ndarray,
        axes: np.ndarray,
        reach: np.ndarray,
        conserved: int,
    ) -> None:
        self.equations, self.points, self.conserved = equations, points, conserved
        self.along, self.heading = np.eye(points.shape[1], dtype=bool)[axes], np.copysign(1.0, reach)
        p, self.cell = points[self.along], equations.plane.cell_size(points)[self.along]
        self.p_scale = np.clip(abs(p), 1e-4 * self.cell, self.cell)  # a cell may hold many decades
        self.reach = abs(reach) + 1e-6 * self.p_scale  # so that a fold on a grid point is passed
        sizes, self.rate_sizes = equations.units(points, states, self.along * (self.heading * self.p_scale)[:, None])
        self.start, self.scale = np.column_stack([states, p]), np.column_stack([sizes, self.p_scale])

    @np.errstate(all="ignore")
    def follow(self) -> Outcome:
        """To the first singular point of each branch, or as far as it is to go."""
        rows = np.arange(len(self.start))
        here = self._first(rows)
        there, events = here.pick(rows), np.full(len(rows), Event.LOST)
        h = np.full(len(rows), _FIRST)
        for _ in range(_MOST_STEPS):
            if not len(rows := rows[h[rows] > _SHORTEST]):
                break
            ahead, stands = self._step(rows, here.pick(rows), h[rows])
            folds = stands & (ahead.tangent[:, -1] * self.heading[rows] <= 0)
            meets = stands & ~folds & (ahead.sign != here.sign[rows])
            arrives = stands & ~folds & ~meets & (self._travelled(rows, ahead.u) >= self.reach[rows])
            events[rows[folds]], events[rows[meets]], events[rows[arrives]] = Event.FOLDS, Event.MEETS, Event.GOES_ON
            there.put(rows[stands], ahead.pick(stands))
            h[rows] = np.minimum(_LONGEST, h[rows] * np.where(stands, 2, 0.3))
            moves = stands & ~folds & ~meets
            here.put(rows[moves], ahead.pick(moves))
            self.scale[rows] = np.maximum(self.scale[rows], abs(here.u[rows] - self.start[rows]))
            rows = rows[~(folds | meets | arrives)]
        rows = np.flatnonzero((events == Event.FOLDS) | (events == Event.MEETS))
        here.u[rows] = self._locate(rows, here.pick(rows), there.u[rows], events[rows] == Event.FOLDS)
        rows = np.arange(len(events))
        travelled = self._travelled(rows, here.u)
        events[travelled >= self.reach] = Event.GOES_ON
        stuck = self._is_singular() & (abs(travelled) < 1e-6 * self.cell) & (events == Event.LOST)
        events[stuck], here.u[stuck] = Event.TOUCHES, self.start[stuck]
        return Outcome(events, self._points(rows, here.u[:, -1]), here.u[:, :-1])

    def _travelled(self, rows: np.ndarray, u: np.ndarray) -> np.ndarray:
        return np.asarray((u[:, -1] - self.start[rows, -1]) * self.heading[rows])

    def _points(self, rows: np.ndarray, p: np.ndarray) -> np.ndarray:
        return np.where(self.along[rows], p[:, None], self.points[rows])

    def _linearised(self, rows: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F and ∂F/∂u, scaled. An equation that the others imply gives way to keeping the quantity it conserves."""
        x, p, scale, sizes = u[:, :-1], u[:, -1], self.scale[rows], self.rate_sizes[rows]
        h = np.maximum(1e-5 * self.p_scale[rows], 1e-9 * abs(p))
        rates, ahead, behind = (self.equations.rates(self._points(rows, p + side * h), x) for side in (0, 1, -1))
        change = np.where(
            np.isnan(ahead), rates - behind, np.where(np.isnan(behind), ahead - rates, (ahead - behind) / 2)
        )
        matrix = np.dstack([self.equations.jacobian(self._points(rows, p), x), change / h[:, None]])
        matrix = matrix * scale[:, None] / sizes[..., None]
        if self.conserved:
            left = np.linalg.svd(np.nan_to_num(matrix, posinf=0, neginf=0))[0][..., -self.conserved :]
            kept = left.swapaxes(1, 2) * (scale[:, :-1] / sizes)[:, None]
            matrix[..., :-1] += left @ (kept / np.linalg.norm(kept, axis=(1, 2), keepdims=True))
        return rates / sizes, matrix

    def _first(self, rows: np.ndarray) -> Place:
        matrix = np.nan_to_num(self._linearised(rows, self.start)[1], posinf=0, neginf=0)
        tangent = np.linalg.svd(matrix)[2][:, -1] * self.scale
        tangent *= np.where(tangent[:, -1] * self.heading < 0, -1, 1)[:, None]
        given = Place(self.start.copy(), tangent, np.linalg.slogdet(matrix[..., :-1])[0])
        # Where large terms cancel, the map's equilibrium is further from the branch than the first step is long.
        exact, error = self._correct(rows, self.start, _unit(tangent / self.scale))
        is_alike = (exact.sign == given.sign) & (exact.tangent[:, -1] * self.heading > 0)
        is_better = (error < 1e-6) & is_alike & (abs(exact.u - self.start) < _LONGEST * self.scale).all(axis=1)
        given.put(is_better, exact.pick(is_better))
        return given

    def _is_singular(self) -> np.ndarray:
        """Whether ∂F/∂x is singular at each start, on the scale of a whole cell."""
        states = self.start[:, :-1]
        sizes, rate_sizes = self.equations.units(self.points, states, self.along * (self.heading * self.cell)[:, None])
        matrix = self.equations.jacobian(self.points, states) * sizes[:, None] / rate_sizes[..., None]
        values = np.linalg.svd(np.nan_to_num(matrix, posinf=0, neginf=0), compute_uv=False)
        return np.asarray(np.isfinite(matrix).all(axis=(1, 2)) & ((values < _SINGULAR).sum(axis=1) > self.conserved))

    def _correct(self, rows: np.ndarray, u: np.ndarray, normal: np.ndarray) -> tuple[Place, np.ndarray]:
        """Newton's method in the plane through u with this scaled normal. Also gives how far off it may still be."""
        scale = self.scale[rows]
        for _ in range(6):
            rates, matrix = self._linearised(rows, u)
            bordered = np.concatenate([matrix, normal[:, None]], axis=1)
            step = solve_each(bordered, np.column_stack([rates, np.zeros(len(u))]))
            u, error = u - step * scale, abs(step).max(axis=1) + 4 * _EPS * abs(u / scale).max(axis=1)
            if not (abs(step) > 1e-13).any():
                break
        tangent = solve_each(bordered, np.broadcast_to(np.eye(u.shape[1])[-1], u.shape)) * scale
        return Place(u, tangent, np.linalg.slogdet(matrix[..., :-1])[0]), error

    def _step(self, rows: np.ndarray, here: Place, h: np.ndarray) -> tuple[Place, np.ndarray]:
        """The next place, and whether it stands: the tangents at both ends of the step must agree with its chord."""
        scale = self.scale[rows]
        tangent = _unit(here.tangent / scale)
        ahead, error = self._correct(rows, here.u + h[:, None] * tangent * scale, tangent)
        chord, next_tangent = (ahead.u - here.u) / scale, _unit(ahead.tangent / scale)
        miss = np.maximum(*(np.linalg.norm(chord - h[:, None] * v, axis=1) for v in (tangent, next_tangent)))
        # A flat S-bend turns little, but shows in p: the trapezoid rule on dp/ds is exact for a parabola.
        slopes = np.stack([tangent[:, -1], next_tangent[:, -1]]) * np.linalg.norm(chord, axis=1)
        is_plain = abs(chord[:, -1] - slopes.mean(axis=0)) <= 0.05 * abs(slopes).max(axis=0) + 4 * error
        return ahead, (error < 1e-6) & (miss <= _TURN * h + 4 * error) & is_plain

    def _locate(self, rows: np.ndarray, before: Place, after: np.ndarray, folds: np.ndarray) -> np.ndarray:
        """Bisect a step for the point at which dp/ds, or else the determinant, changes sign."""
        normal, low, high = _unit(before.tangent / self.scale[rows]), before.u, after
        for _ in range(45 if len(rows) else 0):
            middle, error = self._correct(rows, (low + high) / 2, normal)
            is_past = np.where(folds, middle.tangent[:, -1] * self.heading[rows] <= 0, middle.sign != before.sign)
            is_lost = ~(error < 1e-6)  # the system is singular just where branches cross
            u = np.where(is_lost[:, None], (low + high) / 2, middle.u)
            low, high = np.where((is_past & ~is_lost)[:, None], low, u), np.where((is_past | is_lost)[:, None], u, high)
        return np.asarray((low + high) / 2)


def conserved_quantities(equations: SteadyEquations, points: np.ndarray, states: np.ndarray) -> int:
    """How many of the equations depend on the others at all of these points, also when the points move."""
    moves = 1e-3 * equations.plane.cell_size(points) * np.where(points < equations.plane.high, 1, -1)
    sizes, rate_sizes = equations.units(points, states, moves)
    push = equations.rates(points + moves, states) - equations.rates(points, states)
    matrix = np.dstack([equations.jacobian(points, states) * sizes[:, None], push]) / rate_sizes[..., None]
    values = np.linalg.svd(np.nan_to_num(matrix, posinf=0, neginf=0), compute_uv=False)
    return int((values < 1e-9).sum(axis=1).min())


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))

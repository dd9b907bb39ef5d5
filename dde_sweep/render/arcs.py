"""Branches along one axis as unbroken arcs, carried on between grid points to where they meet."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

_REACH = 1.5  # cells: two branches meet if they head for each other within this
_TIP = np.linspace(1, 0, 13)[1:]  # what is left of the way between two branches


class Branch(NamedTuple):
    """Over a rising axis."""

    values: np.ndarray  # (point, quantity), NaN where there are none. The first is drawn; all tell branches apart.
    growth: np.ndarray  # negative where stable, and NaN where that is unknown
    is_absent: np.ndarray  # known not to exist, where a gap could also be a failure
    jumps: np.ndarray  # to another branch, on the way to the next point


class Arc(NamedTuple):
    branch: int
    x: np.ndarray
    y: np.ndarray
    growth: np.ndarray


def arcs(x: np.ndarray, branches: Sequence[Branch], folds: Sequence[float] = ()) -> list[Arc]:
    """`folds` are values of x at which there are known to be some."""
    values = np.array([branch.values for branch in branches])
    known = np.nan_to_num(values[np.isfinite(values[..., 0])])
    ranges = np.ptp(known, axis=0) + 1e-6 * abs(known).max(axis=0) + 1e-300 if len(known) else 1.0
    meetings = _Meetings(x, values[..., 0], np.nan_to_num(values) / ranges, branches, folds)
    found = []
    for b, branch in enumerate(branches):
        for run in _runs(branch):
            before, after = meetings.tip(b, run[0], -1)[:, ::-1], meetings.tip(b, run[-1], 1)
            growth = np.pad(branch.growth[run], (before.shape[1], after.shape[1]), "edge")
            own_x, own_y = np.hstack([before, [x[run], branch.values[run, 0]], after])
            found.append(Arc(b, own_x, own_y, growth))
    return found


def _runs(branch: Branch) -> list[np.ndarray]:
    points = np.flatnonzero(np.isfinite(branch.values[:, 0]))
    return (
        np.split(points, 1 + np.flatnonzero((np.diff(points) > 1) | branch.jumps[points[:-1]])) if len(points) else []
    )


class _Meetings:
    def __init__(
        self, x: np.ndarray, y: np.ndarray, states: np.ndarray, branches: Sequence[Branch], folds: Sequence[float]
    ) -> None:
        self._x, self._y, self._states, self._branches, self._folds = x, y, states, branches, folds

    def tip(self, b: int, k: int, way: int) -> np.ndarray:
        """The x and y of a branch from its last point k to where it meets another, if it does.

        Towards a fold or a pitchfork the square of their distance falls linearly, and towards a crossing the distance.
        """
        x, y, back, on = self._x, self._y, k - way, k + way
        if min(back, on) < 0 or max(back, on) >= len(x) or not self._ends(b, k, way):
            return np.zeros((2, 0))
        others = [c for c in range(len(y)) if c != b and self._is_whole(c, k, back)]
        ending = [(c, 2) for c in others if self._ends(c, k, way)]
        passing = [(c, power) for c in others if self._is_whole(c, k, on) for power in (1, 2)]
        for c, power in sorted(ending + passing, key=lambda pair: self._apart(b, pair[0], k)):
            near, far = (self._apart(b, c, j) ** power for j in (k, back))
            cells = near / (far - near) * (x[k] - x[back]) / (x[on] - x[k]) if far > near > 0 else np.inf
            if cells > _REACH:
                continue
            exact = [fold for fold in self._folds if (fold - x[k]) * (x[on] - fold) >= 0 and (c, power) in ending]
            end = x[k] + min(cells, 1) * (x[on] - x[k])
            end = exact[int(np.argmin(abs(np.array(exact) - end)))] if exact else end
            along = end + (x[k] - end) * _TIP**power
            base, j = ((y[b] + y[c]) / 2, back) if (c, power) in ending else (y[c], on)
            middle = base[k] + (base[j] - base[k]) * (along - x[k]) / (x[j] - x[k])
            return np.array([along, middle + (y[b, k] - base[k]) * _TIP])
        return np.zeros((2, 0))

    def _apart(self, b: int, c: int, k: int) -> float:
        return float(np.linalg.norm(self._states[b, k] - self._states[c, k]))

    def _is_whole(self, b: int, k: int, beside: int) -> bool:
        return bool(np.isfinite(self._y[b, [k, beside]]).all() and not self._branches[b].jumps[min(k, beside)])

    def _ends(self, b: int, k: int, way: int) -> bool:
        return self._is_whole(b, k, k - way) and bool(self._branches[b].is_absent[k + way])


def by_stability(arc: Arc) -> Iterator[tuple[bool | None, np.ndarray]]:
    """Whether each stretch is stable, if that is known, and its x and y. They part where the growth passes zero."""
    points, growth = np.array([arc.x, arc.y]), arc.growth

    def parting(k: int) -> np.ndarray:
        """Before point k."""
        if k in (0, len(growth)):
            return np.zeros((2, 0))
        share = growth[k - 1] / (growth[k - 1] - growth[k]) if np.isfinite(growth[k - 1 : k + 1]).all() else 0.5
        return np.asarray(points[:, [k - 1]] * (1 - share) + points[:, [k]] * share)

    first = 0
    for is_stable, run in itertools.groupby(None if np.isnan(rate) else bool(rate < 0) for rate in growth):
        end = first + len(list(run))
        yield is_stable, np.hstack([parting(first), points[:, first:end], parting(end)])
        first = end

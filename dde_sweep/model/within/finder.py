"""All equilibria in the set at any points, each point on its own."""

import math
from typing import NamedTuple

import numpy as np

from ...config import limits
from ...core.equilibria.found import Role
from ...status import Search
from ..equilibrium import EquilibriumSolver, stacked
from ..symbolic.algebra import Sym
from ..symbolic.tapes import Tape, Values

_CHUNK = 128  # points for each call of the core, which needs room for the most equilibria at each
_MOST_BOXES, _FEW_BOXES, _WORK = 60_000, 200, 5e8  # for one point: boxes, and arithmetic operations roughly
_MANY_RESTARTS, _FEW_RESTARTS = 256, 24


class Sets(NamedTuple):
    """A row for each point. Rows of equilibria are filled up with NaN."""

    states: np.ndarray  # (point, equilibrium, state)
    roundoffs: np.ndarray
    is_smooth: np.ndarray  # (point, equilibrium)
    search: np.ndarray  # a code of Search
    boxes: np.ndarray  # that the search looked at

    @property
    def present(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.states[..., 0]))

    @property
    def counts(self) -> np.ndarray:
        return np.asarray(self.present.sum(axis=1))

    def pick(self, rows: np.ndarray) -> "Sets":
        return Sets(*(part[rows] for part in self))

    def with_rows(self, rows: np.ndarray, others: "Sets") -> "Sets":
        order = np.arange(len(self.search))
        order[rows] = len(order) + np.arange(len(rows))
        return _joined([self, others]).pick(order)


def _joined(parts: list[Sets]) -> Sets:
    width = max(part.states.shape[1] for part in parts)

    def widened(part: Sets) -> Sets:
        more = ((0, 0), (0, width - part.states.shape[1]), (0, 0))
        states, roundoffs = (np.pad(array, more, constant_values=np.nan) for array in part[:2])
        return Sets(states, roundoffs, np.pad(part.is_smooth, more[:2]), part.search, part.boxes)

    return Sets(*map(np.concatenate, zip(*(map(widened, parts) if parts[1:] else parts), strict=True)))


class Finder:
    """A point is a row of numbers: the solver's parameters, the lower and upper bounds, and the guess."""

    def __init__(
        self, solver: EquilibriumSolver, lows: list[Sym | None], highs: list[Sym | None], guess: list[Sym]
    ) -> None:
        """A bound may be None."""
        given = [*lows, *highs, *guess]
        self.solver, self._given = solver, Tape([0 if value is None else value for value in given])
        self._far = [0.0 if v is not None else -np.inf if k < len(lows) else np.inf for k, v in enumerate(given)]
        self.symbols = {*solver.parameters, *self._given.inputs}
        self.sizes = np.zeros(len(lows))  # usual for the states; zero where none is known
        self.boxes = max(_FEW_BOXES, min(_MOST_BOXES, int(_WORK / solver.work_per_box)))
        self.restarts = _MANY_RESTARTS
        self.can_prove = True

    def rows(self, values: Values) -> np.ndarray:
        given = map(np.add, self._given(values), self._far)
        return stacked([*(values[p] for p in self.solver.parameters), *given])

    def _parts(self, rows: np.ndarray) -> list[np.ndarray]:
        cuts = len(self.solver.parameters) + len(self.sizes) * np.arange(3)
        parameters, lows, highs, guesses = (part.copy() for part in np.split(rows, cuts, axis=1))
        if not self.solver.branch.guess:
            guesses[:] = np.nan
        return [parameters, lows, np.where(self._angles, np.minimum(highs, lows + 2 * math.pi), highs), guesses]

    @property
    def _angles(self) -> np.ndarray:
        return np.asarray(self.solver.roles == Role.ANGLE)

    def calibrate(self, rows: np.ndarray) -> Sets:
        """Learn from a few points how large the states are, and how much work a proof is worth. Gives their sets."""
        given = np.nan_to_num(abs(np.stack(self._parts(rows)[1:])), posinf=0).max(axis=1)
        self.sizes = np.where(given[2] > 0, given[2], given[:2].max(axis=0))
        most, self.boxes = self.boxes, max(_FEW_BOXES, self.boxes // 16)
        first = self(rows)
        for k in np.flatnonzero(~self._angles):
            sizes = abs(first.states[..., k])
            if len(sizes := sizes[sizes > 100 * first.roundoffs[..., k]]):
                self.sizes[k] = np.sort(sizes)[len(sizes) // 2]
        self.boxes = most
        sets = self(rows, first.states)
        used = sets.boxes[sets.search == Search.COMPLETE]
        self.can_prove = bool(len(used))
        self.boxes = min(most, 10 * (int(used.max()) + _FEW_BOXES)) if self.can_prove else _FEW_BOXES
        self.restarts = _FEW_RESTARTS + 4 * int(sets.counts.max())
        return sets

    def __call__(self, rows: np.ndarray, seeds: np.ndarray | None = None) -> Sets:
        """`seeds` are states for each point from which Newton's method starts first."""
        from ...core.equilibria.candidates import new_candidates
        from ...core.equilibria.census import Census, Questions, take_census
        from ...core.equilibria.subdivision import new_boxes

        n, most = len(self.sizes), limits.BRANCHES + 1
        scratch = self.solver.scratch()[0], new_candidates(np.zeros(n, np.int64)), new_boxes(n, self.boxes)
        seeds = np.zeros((len(rows), 0, n)) if seeds is None else np.ascontiguousarray(seeds)
        columns, parts = [*self._parts(rows), seeds], []
        for start in range(0, len(rows), _CHUNK):
            asked = Questions(*(column[start : start + _CHUNK] for column in columns))
            size = len(asked.parameters)
            (states, roundoffs), is_smooth = np.empty((2, size, most, n)), np.zeros((size, most), bool)
            (counts, boxes), (is_proved, has_continuum) = np.zeros((2, size), np.int64), np.zeros((2, size), bool)
            census = Census(states, roundoffs, is_smooth, counts, is_proved, has_continuum, boxes)
            take_census(scratch, asked, self.sizes, self.restarts, census)
            width = max(1, counts.max())
            is_set = (np.arange(width) < counts[:, None])[..., None]
            states, roundoffs = (np.where(is_set, array[:, :width], np.nan) for array in (states, roundoffs))
            if self._angles.any():  # one that is a whole turn from the lower edge is found there too
                is_twin = states >= asked.lows[:, None] + 2 * math.pi - 1e-11 - 8 * roundoffs
                states[(is_twin & self._angles).any(axis=2)] = np.nan
            search = np.where(is_proved, Search.COMPLETE, np.where(has_continuum, Search.CONTINUUM, Search.UNPROVED))
            parts.append(Sets(states, roundoffs, is_smooth[:, :width].copy(), search.astype(np.uint8), boxes))
        return _joined(parts)

    @np.errstate(all="ignore")
    def successors(self, starts: np.ndarray, x: np.ndarray, ends: np.ndarray, there: Sets) -> np.ndarray:
        """For each row: which of the equilibria `there` the branch through x at `starts` leads to; −1 for none."""
        is_equal = (there.states == x[:, None]).all(axis=2)
        moving, y = ~is_equal.any(axis=1), x.copy()
        (first, *_), (last, _, _, guesses) = self._parts(starts[moving]), self._parts(ends[moving])
        y[moving] = self.solver.carried(first, last, x[moving], np.where(np.isnan(guesses), x[moving], guesses))[0]
        sizes = np.maximum(abs(x[:, None]), abs(there.states)) + 1e-7 * np.where(self.sizes > 0, self.sizes, 1.0)
        misses = (np.maximum(abs(there.states - y[:, None]) - 4 * there.roundoffs, 0) / sizes).max(axis=2)
        misses = np.nan_to_num(misses, nan=np.inf)
        return np.where(misses.min(axis=1) < 1e-5, misses.argmin(axis=1), -1)

"""Name the equilibria at any point after those at a lattice of probes, which are joined into branches once.

The probes depend on the config alone, so a point's branches do not depend on which other points are computed.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...config import limits
from ...config.objects import Config
from ...core.equilibria.found import Found
from ...errors import InputError
from ...status import Search
from ..equilibrium import stacked
from ..symbolic.tapes import Numeric, Values
from .branch_numbers import Member, number_branches
from .finder import Finder, Sets

_PILOTS, _FEWEST_PROBES, _MOST_PROBES, _PROBE_WORK = 8, 64, 1024, 2e9
_ROUNDS = 6  # in which probes without a proof hear of their neighbours' equilibria
_CORNER_AXES = 3  # along which a point also looks to the probe on its other side


class Chart(NamedTuple):
    """The equilibria at some points. The first three have an axis over the branches after those of the points."""

    states: np.ndarray
    roundoffs: np.ndarray
    found: np.ndarray  # a code of Found
    counts: np.ndarray  # of those that were found, with any for which no branch was free
    search: np.ndarray  # a code of Search


class Atlas:
    def __init__(self, finder: Finder, config: Config) -> None:
        self.finder, self._place = finder, config.branches[0].place
        self._fixed: dict[sp.Symbol, Numeric] = {sp.Symbol(name): value for name, value in config.parameters.items()}
        self._fixed |= {sp.Symbol(axis.name): float(axis.values[0]) for axis in config.axes}
        felt = finder.symbols | finder.solver.mass_parameters
        self._axes = {sp.Symbol(a.name): np.sort(a.values) for a in config.axes if sp.Symbol(a.name) in felt}
        pilots = self._check(finder.calibrate(self._rows(self._pilots())))
        self.work = float(
            (pilots.boxes.clip(max=finder.boxes) + 20 * pilots.counts).mean() * finder.solver.work_per_box
        )
        self._thin(int(np.clip(_PROBE_WORK / self.work, _FEWEST_PROBES, _MOST_PROBES)))
        self._shape = tuple(map(len, self._axes.values()))
        self._probes, self.sets, most = self._survey(pilots)
        numbers = number_branches(self.sets.states, self._links(), self._edges)
        self.branches = max(1, most, int(numbers.max()) + 1, config.branches[0].least)
        self._named = np.full((len(numbers), self.branches, len(finder.sizes)), np.nan)  # (probe, branch, state)
        self._named[np.nonzero(numbers >= 0)[0], numbers[numbers >= 0]] = self.sets.states[numbers >= 0]
        # Where branches meet, their one equilibrium goes to that which reaches furthest, or else moves least.
        spans = np.nan_to_num(np.fmax.reduce(self._named) - np.fmin.reduce(self._named)).any(axis=1)
        self._precedence = np.lexsort((spans, np.isnan(self._named[..., 0]).sum(axis=0)))
        self._chart = functools.lru_cache(maxsize=64)(self._chart_rows)  # each branch asks the same

    def _rows(self, places: np.ndarray) -> np.ndarray:
        """From the value on each axis that matters."""
        values = self.finder.solver.with_masses(self._fixed | dict(zip(self._axes, places.T, strict=True)))
        rows = self.finder.rows(values)
        return np.array(np.broadcast_to(rows, (len(places), rows.shape[-1])))

    def _pilots(self) -> np.ndarray:
        random, shares = np.random.default_rng(4), np.linspace(0, 1, _PILOTS)
        picks = [
            axis[(random.permutation(shares) * (len(axis) - 1)).round().astype(int)] for axis in self._axes.values()
        ]
        return np.unique(np.stack(picks, axis=1), axis=0) if picks else np.zeros((1, 0))

    def _check(self, sets: Sets) -> Sets:
        if sets.states.shape[1] > limits.BRANCHES:
            raise InputError(
                f"the set holds more than {limits.BRANCHES:,} equilibria at one point, which is the limit. Narrow "
                "'within', or list under 'angles' the states that only matter modulo 2π.",
                self._place,
            )
        return sets

    def _thin(self, most: int) -> None:
        counts = {symbol: min(len(axis), most) for symbol, axis in self._axes.items()}
        while math.prod(counts.values()) > most:
            longest = max(counts, key=counts.__getitem__)
            counts[longest] -= 1 + counts[longest] // 64
        for symbol, axis in self._axes.items():
            self._axes[symbol] = axis[np.linspace(0, len(axis) - 1, counts[symbol]).round().astype(int)]

    @functools.cached_property
    def _edges(self) -> np.ndarray:
        index = np.arange(math.prod(self._shape)).reshape(self._shape)
        pairs = [np.stack([np.delete(index, end, k).ravel() for end in (-1, 0)], axis=1) for k in range(index.ndim)]
        return np.concatenate([np.zeros((0, 2), int), *pairs[::-1]])

    def _places(self, indices: np.ndarray) -> np.ndarray:
        """Of the probes with these indices, which need not be whole."""
        axes = zip(indices.T, self._axes.values(), strict=True)
        return np.array([np.interp(k, np.arange(len(axis)), axis) for k, axis in axes]).T.reshape(indices.shape)

    def _survey(self, pilots: Sets) -> tuple[np.ndarray, Sets, int]:
        """The probes, their equilibria, and the most that a grid point among them has."""
        indices = np.array(list(np.ndindex(self._shape)), float).reshape(math.prod(self._shape), -1)
        probes, seeds = self._rows(self._places(indices)), pilots.states[pilots.counts.argmax()]
        sets = self._check(self.finder(probes, np.broadcast_to(seeds, (len(probes), *seeds.shape))))
        sets = self._with_neighbours(probes, sets)
        most = int(max(sets.counts.max(), pilots.counts.max()))
        if self.finder.can_prove and len(rows := np.flatnonzero(sets.search != Search.COMPLETE)):
            # Where branches meet there is no proof, and no telling which goes on as which: step aside.
            inward = np.where(indices[rows] + 1 < self._shape, 1, -1) * 0.02 * np.sqrt(2 + np.arange(len(self._shape)))
            moved = self._rows(self._places(indices[rows] + inward))
            aside = self._check(self.finder(moved))
            is_better = aside.search == Search.COMPLETE
            probes[rows[is_better]], sets = moved[is_better], sets.with_rows(rows[is_better], aside.pick(is_better))
        return probes, sets, most

    def _with_neighbours(self, probes: np.ndarray, sets: Sets) -> Sets:
        sides, has_news = np.concatenate([self._edges, self._edges[:, ::-1]]), np.ones(len(probes), bool)
        for _ in range(_ROUNDS):
            pairs = sides[(sets.search[sides[:, 0]] != Search.COMPLETE) & has_news[sides[:, 1]]]
            if not len(rows := np.unique(pairs[:, 0])):
                break
            heard = [
                sets.states[[row, *pairs[pairs[:, 0] == row, 1]]].reshape(-1, sets.states.shape[2]) for row in rows
            ]
            width = max(map(len, heard))
            seeds = np.array([np.pad(own, ((0, width - len(own)), (0, 0)), constant_values=np.nan) for own in heard])
            before, sets = sets.counts, sets.with_rows(rows, self._check(self.finder(probes[rows], seeds)))
            has_news = sets.counts > before
        return sets

    def _links(self) -> list[tuple[Member, Member]]:
        """Those among many equilibria come first, so that branches are cut far from their folds, if at all."""
        counts = self.sets.counts[self._edges]
        edges = self._edges[np.lexsort((-counts.max(axis=1), -counts.min(axis=1)))]
        rows, own = np.nonzero(self.sets.present[edges[:, 0]])
        a, b = edges[rows].T
        theirs = self.finder.successors(self._probes[a], self.sets.states[a, own], self._probes[b], self.sets.pick(b))
        return [((p, i), (q, j)) for p, i, q, j in np.stack([a, own, b, theirs], axis=1).tolist() if j >= 0]

    def inputs(self, values: Values) -> np.ndarray:
        """All that the equilibria depend on, along a last axis: the axes that matter, and then a row of the finder."""
        return stacked([*(values[symbol] for symbol in self._axes), *np.moveaxis(self.finder.rows(values), -1, 0)])

    def __call__(self, values: Values) -> Chart:
        """`values` holds the parameters and the masses of formula kernels."""
        inputs = self.inputs(values)
        chart = self._chart(inputs.tobytes())
        return Chart(*(part.reshape(inputs.shape[:-1] + part.shape[1:]) for part in chart))

    def _corners(self, places: np.ndarray) -> np.ndarray:
        """For each point, probes at the corners of its cell, with the nearest first."""
        if not self._axes:
            return np.zeros((len(places), 1), int)
        axes = zip(np.nan_to_num(places).T, self._axes.values(), strict=True)
        indices = np.stack([np.interp(x, axis, np.arange(len(axis))) for x, axis in axes], axis=1)
        nearest = indices.round().astype(int)
        other = (nearest + np.where(indices > nearest, 1, -1)).clip(0, np.array(self._shape) - 1)
        ranks = np.argsort(np.argsort(-abs(indices - nearest), axis=1, kind="stable"), axis=1)
        flips = np.arange(2 ** min(len(self._shape), _CORNER_AXES))[:, None] >> ranks[:, None] & 1
        corners = np.where(flips, other[:, None], nearest[:, None])
        return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(corners, -1, 0)), self._shape))

    def _chart_rows(self, numbers: bytes) -> Chart:
        inputs = np.frombuffer(numbers).reshape(-1, len(self._axes) + self._probes.shape[1])
        if not len(inputs):
            return Chart(self._named[:0], self._named[:0], np.zeros((0, self.branches), np.uint8), *np.zeros((2, 0)))
        inputs, back = np.unique(inputs, axis=0, return_inverse=True)
        places, rows = np.split(inputs, [len(self._axes)], axis=1)
        corners = self._corners(places)
        sets = self.finder(rows, None if self.finder.can_prove else self._named[corners[:, 0]])
        if len(unsure := np.flatnonzero(sets.search != Search.COMPLETE)):
            near = self._named[corners[unsure]].reshape(len(unsure), -1, sets.states.shape[2])
            sets = sets.with_rows(unsure, self.finder(rows[unsure], np.hstack([sets.states[unsure], near])))
        members, points = self._members(rows, corners, sets), np.arange(len(rows))[:, None]
        is_set = members >= 0
        states, roundoffs = (np.where(is_set[..., None], part[points, members], np.nan) for part in sets[:2])
        found = np.where(is_set, np.where(sets.is_smooth[points, members], Found.YES, Found.SINGULAR), Found.ABSENT)
        solver, empty = self.finder.solver, np.flatnonzero(sets.counts == 0)
        undefined = empty[~solver.has_coefficients(rows[empty, : len(solver.parameters)])]
        found[undefined], sets.search[undefined] = Found.SINGULAR, Search.NONE
        parts = states, roundoffs, found.astype(np.uint8), sets.counts, sets.search
        return Chart(*(part[back.ravel()] for part in parts))

    def _members(self, rows: np.ndarray, corners: np.ndarray, sets: Sets) -> np.ndarray:
        """For each point and branch, which of the point's equilibria lies on it; −1 for none."""
        members, is_spare = np.full((len(rows), self.branches), -1), sets.present.copy()
        for probes in corners.T:
            for branch in self._precedence:
                x = self._named[probes, branch]
                points = np.flatnonzero(np.isfinite(x[:, 0]) & (members[:, branch] < 0) & is_spare.any(axis=1))
                if len(points):
                    led = self.finder.successors(
                        self._probes[probes[points]], x[points], rows[points], sets.pick(points)
                    )
                    is_new = (led >= 0) & is_spare[points, led]
                    members[points[is_new], branch], is_spare[points[is_new], led[is_new]] = led[is_new], False
        # The rest are on no probe's branch, or too near a fold to be reached. Each takes the free branch most like it.
        sizes = np.where(self.finder.sizes > 0, self.finder.sizes, 1.0)
        for point, k in np.argwhere(is_spare):
            if len(free := np.flatnonzero(members[point] < 0)):
                gaps = (abs(self._named[corners[point]][:, free] - sets.states[point, k]) / sizes).max(axis=2)
                members[point, free[np.nan_to_num(gaps, nan=np.inf).min(axis=0).argmin()]] = k
        return members

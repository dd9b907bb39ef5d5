"""Find where the equilibrium jumps between neighbouring points of the grid.

It does not if its branch leads from one to the other, however steeply. Nor does it if it passes from one branch to
another where they cross, so the other pairs are bisected, to see whether the gap closes.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from ..core.equilibria.found import Found
from .equilibrium import Equilibrium, EquilibriumSolver
from .linearised import Linearised, Where
from .symbolic.tapes import Values

_MOVES = 4  # a gap is a jump if it hardly shrinks while each end moves so often, and so comes 16 times nearer
_EARLY, _ROUNDS = 16, 40  # or, if one end stays, between these rounds
_FOLLOWED = 10  # rounds in which the branch tells the half to keep; after them the wider gap does
_CLOSED = 1e-7  # of the first gap


class _Pairs(NamedTuple):
    """Points that differ along one axis. The arrays have a row for each pair, and then the lower and the upper end."""

    others: dict[str, np.ndarray]  # the values of the other axes, which both ends share
    ends: np.ndarray
    states: np.ndarray
    roundoffs: np.ndarray

    def pick(self, rows: np.ndarray) -> "_Pairs":
        others = {name: values[rows] for name, values in self.others.items()}
        return _Pairs(others, self.ends[rows], self.states[rows], self.roundoffs[rows])

    def gaps(self, sizes: np.ndarray) -> np.ndarray:
        beyond_roundoff = abs(self.states[:, 1] - self.states[:, 0]) - 10 * self.roundoffs.sum(axis=1)
        return np.asarray((beyond_roundoff / sizes).max(axis=1))


class _Axis(NamedTuple):
    model: Linearised
    solver: EquilibriumSolver
    name: str

    def values(self, others: Where, own: np.ndarray) -> Values:
        return self.solver.with_masses(self.model.values({**others, self.name: own}))


class Jumps:
    def __init__(self, model: Linearised, solver: EquilibriumSolver) -> None:
        self._axes = {axis.name: _Axis(model, solver, axis.name) for axis in model.config.axes}
        self._ordered = {axis.name: np.sort(axis.values) for axis in model.config.axes}
        self._known: dict[bytes, np.ndarray] = {}  # tiles that differ only in a delay, say, have the same jumps

    def __call__(self, where: Where, here: Equilibrium) -> np.ndarray:
        """For a tile: bit k says that there is a jump before the next larger value of axis k."""
        bits = np.zeros(here.found.shape, np.uint16)
        for k, (name, own) in enumerate(where.items()):
            axis, ordered = self._axes[name], self._ordered[name]
            following = ordered[np.searchsorted(ordered, own, "right").clip(max=len(ordered) - 1)]
            inputs = np.array([axis.solver.inputs(axis.values(where, values)) for values in (own, following)])
            if np.array_equal(inputs[0], inputs[1], equal_nan=True):
                continue
            key = hashlib.sha256(bytes([k]) + inputs.tobytes()).digest()
            if key not in self._known:
                there = _shifted(axis, k, where, following, here)
                self._known[key] = np.flatnonzero(_jumps_along(axis, where, following, here, there))
            bits.flat[self._known[key]] |= 1 << k
        return bits


def _shifted(axis: _Axis, k: int, where: Where, following: np.ndarray, here: Equilibrium) -> Equilibrium:
    """The equilibria at the following values, of which most are in the tile."""
    own = where[axis.name]
    beyond = np.setdiff1d(following, own)
    if len(beyond):
        outside = axis.solver(
            axis.values(where, beyond.reshape(-1, *[1] * (own.ndim - 1 - k))[(None,) * k]), keep=False
        )
        here = Equilibrium(*(np.concatenate(parts, axis=k) for parts in zip(here, outside, strict=True)))
    known = np.concatenate([own.ravel(), beyond])
    order = np.argsort(known)
    return Equilibrium(*(part.take(order[np.searchsorted(known[order], following.ravel())], k) for part in here))


def _jumps_along(axis: _Axis, where: Where, following: np.ndarray, here: Equilibrium, there: Equilibrium) -> np.ndarray:
    jumps = (here.found == Found.YES) & (there.found == Found.YES) & (here.states != there.states).any(axis=-1)

    def chosen(values: np.ndarray) -> np.ndarray:  # any one value serves for an axis that makes no difference
        return np.asarray(np.broadcast_to(values[tuple(map(slice, jumps.shape))], jumps.shape)[jumps])

    if jumps.any():
        pairs = _Pairs(
            {name: chosen(values) for name, values in where.items()},
            np.stack([chosen(where[axis.name]), chosen(following)], axis=1),
            np.stack([here.states[jumps], there.states[jumps]], axis=1),
            np.stack([here.roundoffs[jumps], there.roundoffs[jumps]], axis=1),
        )
        is_apart = ~_linked(axis, pairs, pairs.ends[:, 1], pairs.states[:, 1])
        is_apart[is_apart] = _stays_open(axis, pairs.pick(is_apart))
        jumps[jumps] = is_apart
    return np.asarray(jumps)


def _linked(axis: _Axis, pairs: _Pairs, places: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Whether the branch at each lower end leads to `states` at `places`."""
    start, end = (axis.values(pairs.others, values) for values in (pairs.ends[:, 0], places))
    return axis.solver.linked(start, end, pairs.states[:, 0], states)


def _stays_open(axis: _Axis, pairs: _Pairs) -> np.ndarray:
    """Close in on the place where the equilibrium leaves the branch of the lower end."""
    sizes = abs(pairs.states).max(axis=1) + 1e-300
    is_jump, rows = np.zeros(len(sizes), bool), np.arange(len(sizes))
    gaps = np.zeros((_ROUNDS + 1, len(sizes)))
    gaps[0] = pairs.gaps(sizes)
    moves, before = np.zeros((len(sizes), 2), int), gaps[0].copy()
    for turn in range(1, _ROUNDS + 1):
        if not len(rows):
            break
        middle = pairs.ends[:, 0] + 0.49 * (pairs.ends[:, 1] - pairs.ends[:, 0])  # round values are often singular
        found = axis.solver(axis.values(pairs.others, middle), keep=False)
        if turn <= _FOLLOWED:
            is_lower = _linked(axis, pairs, middle, found.states)
        else:
            is_lower = (abs(pairs.states - found.states[:, None]) / sizes[rows, None]).max(axis=2).argmin(axis=1) == 0
        side = np.arange(len(rows)), np.where(is_lower, 0, 1)
        pairs.ends[side], pairs.states[side], pairs.roundoffs[side] = middle, found.states, found.roundoffs
        gap = gaps[turn, rows] = pairs.gaps(sizes[rows])
        moves[rows, side[1]] += 1
        is_due, is_hole = moves[rows].min(axis=1) >= _MOVES, found.found != Found.YES
        is_level = is_due & (abs(gap - before[rows]) < 0.08 * gap)
        is_jump[rows] = np.where(is_hole, gaps[turn - 1, rows] > 0.7 * abs(gaps[turn // 3, rows]), is_level)
        moves[rows[is_due]], before[rows[is_due]] = 0, gap[is_due]
        going = ~is_hole & ~is_level & (gap > np.maximum(_CLOSED * gaps[0, rows], 1e-12))
        rows, pairs = rows[going], pairs.pick(going)
    is_jump[rows] = gaps[-1, rows] > 0.7 * gaps[_EARLY, rows]
    return is_jump

"""Narrow down where, between two grid points, the mapped equilibrium is not one smooth branch."""

from typing import NamedTuple

import numpy as np

from .crossing import Remarks
from .lattice import SPLIT, between, spans_decades
from .steady_equations import SteadyEquations, solve_each

_HALVINGS = 26
_MOST_PARTS = 200  # of one edge at a time


class Intervals(NamedTuple):
    """Stretches of edges of the grid, with the mapped equilibrium at both ends."""

    ends: np.ndarray  # (interval, 2, axis)
    states: np.ndarray  # (interval, 2, state); NaN where there is none
    edges: np.ndarray  # the axis along which it runs, then the indices of the edge's lower end
    jumps: np.ndarray  # whether the result records a jump on that edge

    def pick(self, rows: np.ndarray) -> "Intervals":
        return Intervals(*(part[rows] for part in self))

    @property
    def present(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.states).all(axis=2))


def joined(intervals: list[Intervals]) -> Intervals:
    return Intervals(*map(np.concatenate, zip(*intervals, strict=True)))


def suspects(equations: SteadyEquations, intervals: Intervals) -> Intervals:
    """The intervals that one smooth branch may not join."""
    return intervals.pick(intervals.present.any(axis=1) & (intervals.jumps | ~_is_plain(equations, intervals, 0.01)))


@np.errstate(all="ignore")
def _is_plain(equations: SteadyEquations, intervals: Intervals, tolerance: float) -> np.ndarray:
    """Whether the Newton steps from each end to the other are alike, and their mean is the change in the states."""
    is_plain = (intervals.states[:, 0] == intervals.states[:, 1]).all(axis=1)
    moving = intervals.present.all(axis=1) & ~is_plain
    ends, states = intervals.ends[moving], intervals.states[moving]
    forth, back = (
        solve_each(equations.jacobian(ends[:, k], states[:, k]), equations.rates(ends[:, 1 - k], states[:, k]))
        for k in (0, 1)
    )
    change, roundoff = states[:, 1] - states[:, 0], 1e-10 * abs(states).max(axis=1)
    agrees = abs(change - (back - forth) / 2) <= tolerance * abs(change) + roundoff
    is_plain[moving] = (agrees & (abs(back + forth) <= 0.5 * abs(change) + roundoff)).all(axis=1)
    return np.asarray(is_plain)


def narrowed(equations: SteadyEquations, intervals: Intervals, remarks: Remarks) -> tuple[Intervals, np.ndarray]:
    """Split the intervals again and again, and keep the parts in which the equilibrium is missing at one end, or bent.

    What is left holds an end, a jump or an infinite slope. Also gives where it is one of the first two.
    """
    # A state that is zero but for rounding must read as zero.
    again = equations.plane.equilibria(intervals.ends.reshape(2 * len(intervals.ends), -1))[0].reshape(
        intervals.states.shape
    )
    intervals = intervals._replace(states=np.where((again == 0) & intervals.present[..., None], 0.0, intervals.states))
    swing, earlier, was_straight = (
        np.zeros_like(intervals.states[:, 0]),
        _change(intervals),
        np.zeros(len(intervals.ends), bool),
    )
    for halving in range(_HALVINGS):
        if not len(intervals.ends):
            break
        middle = between(intervals.ends, SPLIT)
        states, errors = equations.plane.equilibria(middle)
        swing = np.fmax(swing, np.fmax.reduce(abs(intervals.states - states[:, None]), axis=1))
        bend = abs(states - intervals.states[:, 0] - SPLIT * (intervals.states[:, 1] - intervals.states[:, 0]))
        roundoff = 1e-6 * swing + 1e-10 * abs(states) + 10 * errors
        is_straight = (bend <= np.minimum(0.1 * _change(intervals), 0.005 * swing) + roundoff).all(axis=1)
        # Three points can line up by chance.
        is_smooth = is_straight & (was_straight | _is_plain(equations, intervals, 0.1))
        if (unconfirmed := is_smooth & intervals.jumps).any():  # the jump may be too small to show as a bend
            is_smooth[unconfirmed] = equations.linked(intervals.ends[unconfirmed], intervals.states[unconfirmed])
        swing[spans_decades(intervals.ends).any(axis=1)] = 0.0
        earlier = _change(intervals) if halving == _HALVINGS - 10 else earlier
        parents = np.tile(np.flatnonzero(~is_smooth), 2)
        halves, rows = intervals.pick(parents), np.arange(len(parents))
        sides = 2 * rows // max(1, len(rows))
        halves.ends[rows, sides], halves.states[rows, sides] = middle[parents], states[parents]
        keep = halves.present.any(axis=1) & ~_crowded(equations, halves, remarks)
        intervals = halves.pick(keep)
        swing, earlier, was_straight = (each[parents[keep]] for each in (swing, earlier, is_straight))
    # Across a jump the change stays as the interval shrinks.
    is_jump = ((_change(intervals) > 0.5 * earlier) & (_change(intervals) > 1e-6 * swing)).any(axis=1)
    return _tidied(equations, intervals, is_jump | ~intervals.present.all(axis=1))


def _change(intervals: Intervals) -> np.ndarray:
    return np.asarray(abs(intervals.states[:, 1] - intervals.states[:, 0]))


def _crowded(equations: SteadyEquations, intervals: Intervals, remarks: Remarks) -> np.ndarray:
    _, first, back, counts = np.unique(
        intervals.edges, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    for point in intervals.ends[first[counts > _MOST_PARTS], 0]:
        remarks.miss(equations.plane, point, "the equilibrium changes too often to follow")
    return np.asarray(counts[back.ravel()] > _MOST_PARTS)


def _merged(
    intervals: Intervals, is_discontinuous: np.ndarray, widest: np.ndarray | float
) -> tuple[Intervals, np.ndarray]:
    """Intervals in order along their edges, joined where the gap to the next is at most `widest`."""
    is_apart = (intervals.ends[1:, 0] - intervals.ends[:-1, 1] > widest).any(axis=1) | np.diff(
        intervals.edges, axis=0
    ).any(axis=1)
    first, last = np.flatnonzero([True, *is_apart]), np.flatnonzero([*is_apart, True])
    merged = intervals.pick(first)
    merged.ends[:, 1], merged.states[:, 1] = intervals.ends[last, 1], intervals.states[last, 1]
    return merged, np.logical_or.reduceat(is_discontinuous, first)


def _tidied(
    equations: SteadyEquations, intervals: Intervals, is_discontinuous: np.ndarray
) -> tuple[Intervals, np.ndarray]:
    """In order, with intervals as one that touch, or that have only a sliver of a branch between them.

    Right beside a fold, rounding decides whether the map finds an equilibrium.
    """
    if not len(is_discontinuous):
        return intervals, is_discontinuous
    order = np.lexsort((*intervals.ends[:, 0].T, *intervals.edges.T))
    intervals, is_discontinuous = _merged(intervals.pick(order), is_discontinuous[order], 0.0)
    starts, present = intervals.ends[1:, 0], intervals.present
    cells, is_sliver = equations.plane.cell_size(starts), present[1:, 0] & ~(present[:-1, 0] & present[1:, 1])
    intervals, is_discontinuous = _merged(
        intervals, is_discontinuous, 1e-3 * np.clip(abs(starts), 0.01 * cells, cells) * is_sliver[:, None]
    )
    keep = np.flatnonzero(intervals.present.any(axis=1))
    return intervals.pick(keep), is_discontinuous[keep]

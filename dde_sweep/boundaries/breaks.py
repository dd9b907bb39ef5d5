"""Where the mapped equilibrium ends or jumps between two grid points, and whether its branch has a fold there."""

from typing import NamedTuple

import numpy as np

from .arclength import Event, Follower, Outcome, conserved_quantities
from .crossing import Crossing, Kind, Remarks, edge_of, is_among, points_of
from .edge_intervals import Intervals, narrowed
from .lattice import Edge
from .steady_equations import SteadyEquations


class Break(NamedTuple):
    """A tiny stretch of an edge, across which stability must not be compared."""

    edge: Edge
    ends: np.ndarray
    present: np.ndarray  # whether each end has an equilibrium
    is_jump: bool  # from one branch to another, neither of which ends just here
    has_fold: bool  # one of its branches has, on this edge


def find_breaks(
    equations: SteadyEquations, intervals: Intervals, remarks: Remarks
) -> tuple[list[Break], list[Crossing]]:
    """The breaks in some whole edges, and the folds. A branch that ends in any other way is reported."""
    if not len(intervals.ends):
        return [], []
    narrow, is_discontinuous = narrowed(equations, intervals, remarks)
    seen = set(map(edge_of, narrow.edges[is_discontinuous]))
    for ends, edge in zip(intervals.ends[intervals.jumps], intervals.edges[intervals.jumps], strict=True):
        if edge_of(edge) not in seen:
            remarks.note(
                equations.plane, ends[0], "the equilibrium jumps before the next grid point, by too little to place"
            )
    if not len(narrow.ends):
        return [], []
    sample = np.argwhere(intervals.present)[:: 1 + len(intervals.ends) // 32].T
    conserved = conserved_quantities(equations, intervals.ends[*sample], intervals.states[*sample])
    rows, sides = np.nonzero(narrow.present)
    outcome = _follow(equations, narrow.pick(rows), sides, conserved)
    outcomes = [Outcome(*(part[rows == k] for part in outcome)) for k in range(len(narrow.ends))]
    breaks, folds, spare = [], list[Crossing](), list[Crossing]()
    open_ends: list[tuple[np.ndarray, str]] = []
    for k in range(len(outcomes)):
        edge, ends, present, own = edge_of(narrow.edges[k]), narrow.ends[k], narrow.present[k], outcomes[k]
        found = _folds(equations, edge, ends, own)
        if equations.plane.problem.config.finds_branches and is_discontinuous[k]:
            order = _order_of_end(equations, ends, present, edge[0])
            for fold in found:
                fold.is_meeting = order > 0.75
            if order < 0.1:
                remarks.note(equations.plane, ends[0], "the equilibrium runs off to infinity")
            # A branch that goes on has left the set or changed its name.
            if order < 0.1 or not (_is_near(equations, own.points, ends) & (own.events != Event.GOES_ON)).any():
                breaks.append(Break(edge, ends, present, False, False))
                continue
        (folds if is_discontinuous[k] else spare).extend(found)
        if not (found or is_discontinuous[k]) or any(
            _is_hole(equations, narrow, outcomes, first) for first in (k - 1, k)
        ):
            continue
        is_jump = (
            is_discontinuous[k]
            and present.all()
            and not _is_near(equations, own.points, ends)[own.events != Event.GOES_ON].any()
        )
        breaks.append(Break(edge, ends, present, bool(is_jump), bool(found)))
        if not (found or is_jump):
            open_ends.append((ends, _why_no_fold(own.events)))
    # A fold on a grid point is also seen from the side on which the branch exists.
    folds += [fold for fold in spare if not is_among(equations.plane, fold, folds)]
    # Within rounding of a fold, its one equilibrium may pass between the names of its two branches.
    excuses = points_of(folds) if folds and equations.plane.problem.config.finds_branches else None
    for ends, reason in open_ends:
        if excuses is None or not _is_near(equations, excuses, ends).any():
            remarks.miss(equations.plane, ends[0], reason)
    _find_blocks(equations, folds)
    return breaks, folds


@np.errstate(all="ignore")
def _order_of_end(equations: SteadyEquations, ends: np.ndarray, present: np.ndarray, axis: int) -> float:
    """The least α with which a state goes as δ^α at a distance δ from the end of its branch; NaN if that is unknown.

    It is 1/2 at a fold, 1 where the branch goes on, and at most 0 where it runs off to infinity.
    """
    if present.all():
        return np.nan
    end, plane = ends[present.argmax()], equations.plane
    cell, along = plane.cell_size(end[None])[0, axis], np.eye(len(end))[axis] * (1 if present[1] else -1)
    step = max(1e-5 * min(cell, abs(end[axis])), 100 * np.ptp(ends[:, axis]))
    states, errors = plane.equilibria(end + step * np.outer([1, 4, 16], along))
    near, far = abs(np.diff(states, axis=0))
    orders = np.where(near <= 100 * errors.sum(axis=0) + 1e-13 * abs(states[0]), 1.0, np.log(far / near) / np.log(4))
    return float(orders.min())


def _find_blocks(equations: SteadyEquations, folds: list[Crossing]) -> None:
    if folds:
        numbers = equations.plane.numbers(points_of(folds), np.array([fold.states for fold in folds]))
        for fold, block in zip(folds, equations.plane.nearest_root(numbers, np.zeros(len(folds)))[0], strict=True):
            fold.block = int(block)


def _is_hole(equations: SteadyEquations, intervals: Intervals, outcomes: list[Outcome], first: int) -> bool:
    """Whether two breaks enclose a small gap in the map that the branches on both sides pass, as beside a fold."""
    pair = slice(max(first, 0), first + 2)
    ends, states, edges = intervals.ends[pair], intervals.states[pair], intervals.edges[pair]
    if np.isfinite(states).all(axis=2).tolist() != [[True, False], [False, True]] or (edges[0] != edges[1]).any():
        return False
    axis = edges[0, 0]
    low, high = ends[0, 0, axis], ends[1, 1, axis]
    rising, falling = (outcome.points[0, axis] for outcome in outcomes[pair])
    return bool(high - low < 0.01 * equations.plane.cell_size(ends[0])[0, axis] and rising >= high and falling <= low)


def _why_no_fold(events: np.ndarray) -> str:
    if Event.LOST in events:
        return "the branch ends, but not at a fold, as at a pole or a corner of the equations"
    return "the map has no equilibrium beyond here, though the branch goes on; give a guess, or an `at`, nearer to it"


def _follow(equations: SteadyEquations, intervals: Intervals, sides: np.ndarray, conserved: int) -> Outcome:
    """From one side of each interval, across it and on to the end of its edge."""
    rows, axes = np.arange(len(sides)), intervals.edges[:, 0]
    points = intervals.ends[rows, sides]
    last = [
        equations.plane.axes[axis][index]
        for axis, index in zip(axes, intervals.edges[rows, 1 + axes] + 1 - sides, strict=True)
    ]
    reach = np.copysign(last - points[rows, axes], 0.5 - sides)
    return Follower(equations, points, intervals.states[rows, sides], axes, reach, conserved).follow()


def _is_near(equations: SteadyEquations, points: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.asarray((abs(points - ends[0]) <= 1e-3 * equations.plane.cell_size(ends)[0]).all(axis=1))


def _folds(equations: SteadyEquations, edge: Edge, ends: np.ndarray, outcome: Outcome) -> list[Crossing]:
    """The fold at a break; failing that, those further along the edge.

    A branch that the map loses where it meets another has one too: there the edge touches a curve of folds.
    """
    is_near, bounds = _is_near(equations, outcome.points, ends), equations.plane.bounds(edge)
    chosen = np.isin(outcome.events, [Event.FOLDS, Event.TOUCHES]) | (
        (outcome.events == Event.MEETS) & is_near & (len(is_near) == 1)
    )
    if (chosen & is_near).any():
        distances = abs(outcome.points - ends[0]).max(axis=1)
        chosen &= distances <= 10 * (distances[chosen].min() + np.ptp(ends, axis=0).max())
    points = outcome.points.clip(*bounds)
    corners = equations.plane.nearest_grid_points(points)
    # Along an edge that touches the curve at a grid point, rounding blurs where.
    touches = (outcome.events != Event.FOLDS) & (abs(points - corners) <= 1e-6 * np.ptp(bounds, axis=0)).all(axis=1)
    points[touches] = corners[touches]
    return [
        Crossing(point, Kind.FOLD, 0, edge=edge, states=states)
        for point, states in zip(points[chosen], outcome.states[chosen], strict=True)
    ]

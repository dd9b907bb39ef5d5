"""Points of a large system: by its cheapest form, then by full matrices, then by the general solver."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from ..core import records as r
from ..core.large.large_track import solve_large_points
from ..core.roots.track import solve_points
from ..model.problem import Batch
from ..status import Status

_MOST_NUMBERS = 1e8  # in the general solver's matrices
_LARGEST_INEXACT = 100  # states; beyond this the general solver takes minutes, for a point that has an answer

Solver = Callable[[r.Points, r.Answers, np.ndarray, float], bool]


def run_large(batch: Batch, answers: r.Answers, track: np.ndarray, quota: float) -> bool:
    """As `solve_points`."""
    assert batch.large
    space, state, points, spent = batch.large.space(0), batch.work.state[0], batch.points, 0.0
    assert space
    while True:
        done = solve_large_points(batch.work, space, points, answers, track, quota - spent)
        spent, p = spent + state["spent"], int(state["unverified"])
        if p >= 0:
            spent += try_forms(batch, answers, p, 1)
            spent += _try_general(batch, answers, p)
            _resume_from(track, answers, p, state["unit"])
            points = points._replace(order=points.order[np.flatnonzero(points.order == p)[0] + 1 :])
        stops = p >= 0 and state["has_fallback"] and answers.status[p] in (Status.INEXACT, Status.FAILED)
        if done or p < 0 or stops or spent > quota:
            state["spent"], state["unverified"] = spent, p if stops else -1
            return done


def try_forms(batch: Batch, answers: r.Answers, p: int, first: int) -> float:
    """Try the large forms from the `first` on, until one settles the point. Gives the work spent."""
    assert batch.large
    spent = 0.0
    for attempt in itertools.count(first):
        if _is_settled(batch, answers, p) or not (space := batch.large.space(attempt)):
            break
        spent += _try(batch, answers, p, functools.partial(solve_large_points, batch.work, space))
    return spent


def _try_general(batch: Batch, answers: r.Answers, p: int) -> float:
    shape = batch.structure.work.matrices.shape
    is_inexact = answers.status[p] == Status.INEXACT
    if _is_settled(batch, answers, p) or np.prod(shape) > _MOST_NUMBERS or (is_inexact and shape[1] > _LARGEST_INEXACT):
        return 0.0
    work = batch.work._replace(matrices=np.zeros(shape, complex))
    return _try(batch, answers, p, functools.partial(solve_points, work))


def _is_settled(batch: Batch, answers: r.Answers, p: int) -> bool:
    state = batch.work.state[0]
    if (state["count_only"] or state["count_unstable"]) and answers.unstable_roots[p] < 0:
        return False
    return bool(state["count_only"] or answers.status[p] not in (Status.INEXACT, Status.FAILED))


def _try(batch: Batch, answers: r.Answers, p: int, solve: Solver) -> float:
    """Solve one point afresh, and keep what is better than before. Gives the work spent."""
    state, track = batch.work.state[0], np.zeros(1, r.TRACK)
    first = r.Answers(*(array[p : p + 1] for array in answers))
    second = r.Answers(*(array.copy() for array in first))
    second.status[:], second.error[:], track["block"] = Status.PENDING, np.nan, r.UNSEEDED
    _resume_from(track, first, 0, state["unit"])
    solve(r.Points(np.zeros(1, np.int64), *(array[p : p + 1] for array in batch.points[1:])), second, track, np.inf)
    counted = np.maximum(first.unstable_roots, second.unstable_roots)
    if state["count_only"]:
        first.root_frequency[:] = second.root_frequency
    elif second.status[0] != Status.FAILED and not second.error[0] >= first.error[0]:
        for kept, better in zip(first, second, strict=True):
            kept[:] = better
    first.unstable_roots[:] = counted
    return float(state["spent"])


def _resume_from(track: np.ndarray, answers: r.Answers, p: int, unit: float) -> None:
    """Start from a point's answer, if it is a root."""
    if answers.block[p] >= 0 and np.isfinite(root := complex(answers.max_real[p], answers.root_frequency[p])):
        track["known"][0], track["block"][0], track["roots"][0, 0] = 1, answers.block[p], root / unit

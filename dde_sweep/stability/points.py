"""The core's answers at scattered points, outside any sweep."""

import numpy as np

from ..core import records as r
from ..core.roots.track import solve_points
from ..model.linearised import Numbers
from ..model.problem import Batch, Problem
from ..status import Status


def new_track() -> np.ndarray:
    track = np.zeros(1, r.TRACK)
    track["block"] = r.UNSEEDED
    return track


def blank_answers(numbers: Numbers) -> r.Answers:
    size = numbers.status.size
    values, codes = np.full((2, size), np.nan), np.full((2, size), -1, np.int32)
    return r.Answers(values[0], values[1], np.full(size, np.nan, np.float32), numbers.status.ravel().copy(), *codes)


def run_core(batch: Batch, answers: r.Answers, track: np.ndarray, quota: float) -> bool:
    if batch.large and batch.large.comes_first:
        from .large_points import run_large

        return run_large(batch, answers, track, quota)
    if batch.chains is None:
        return solve_points(batch.work, batch.points, answers, track, quota)
    from ..core.neutral.neutral_track import solve_neutral_points

    if not (batch.work.blocks["expanded"].all() and batch.chains.work.blocks["expanded"].all()):
        answers.status[batch.points.order], batch.work.state["unverified"] = Status.FAILED, -1
        return True
    return solve_neutral_points(batch.work, *batch.chains, batch.points, answers, track, quota)


def solve_batch(batch: Batch, answers: r.Answers, track: np.ndarray, quota: float) -> bool:
    """Solve pending points until `quota` work is spent. Gives whether all are done."""
    done = _solve_pending(batch, answers, track, quota)
    if (batch.points.left_limit_status == Status.FAILED).any():  # the core gives the limit itself as the value
        for values in (answers.max_real, answers.root_frequency, answers.error):
            values[answers.status == Status.FAILED] = np.nan
    return done


def _solve_pending(batch: Batch, answers: r.Answers, track: np.ndarray, quota: float) -> bool:
    state = batch.work.state[0]
    has_second_try = batch.large is not None and not batch.large.comes_first
    state["has_fallback"] = batch.unreduced is not None or has_second_try
    while True:
        done = run_core(batch, answers, track, quota)
        quota -= state["spent"]
        if (p := int(state["unverified"])) < 0 or not state["has_fallback"]:
            return done
        if has_second_try:
            from .large_points import try_forms

            quota -= try_forms(batch, answers, p, 0)
        if batch.unreduced and answers.status[p] in (Status.INEXACT, Status.FAILED):
            quota -= _solve_again(batch.unreduced(), answers, p)
        if done or quota < 0:
            return done


def _solve_again(unreduced: Batch, answers: r.Answers, p: int) -> float:
    """Keep the unreduced system's answer at one point if it is the tighter. Gives the work spent."""
    first = r.Answers(*(array[p : p + 1] for array in answers))
    second = r.Answers(*(array.copy() for array in first))
    second.status[:], second.error[:] = Status.PENDING, np.nan
    point = r.Points(np.zeros(1, np.int64), *(np.ascontiguousarray(array[p : p + 1]) for array in unreduced.points[1:]))
    run_core(unreduced._replace(points=point), second, new_track(), np.inf)
    if second.status[0] != Status.FAILED and not second.error[0] >= first.error[0]:
        second.block[:] = first.block  # modes are named after the reduced blocks
        for kept, better in zip(first, second, strict=True):
            kept[:] = better
    return float(unreduced.work.state["spent"][0])


def solve_at(problem: Problem, numbers: Numbers) -> r.Answers:
    answers = blank_answers(numbers)
    for batch in problem.batches(numbers, np.arange(numbers.status.size)):
        solve_batch(batch, answers, new_track(), np.inf)
    return answers


def count_in(batch: Batch, answers: r.Answers, line: float) -> None:
    """Roots right of the line go to `unstable_roots`, and the height of one that is close to it to `root_frequency`."""
    batch.work.state["count_only"], batch.work.state["line"] = True, line
    run_core(batch, answers, new_track(), np.inf)


def chain_limits(problem: Problem, numbers: Numbers) -> np.ndarray:
    """The real part that a neutral equation's root chains tend to. It is −inf with none, and NaN with no model."""
    limits = np.where(numbers.status.ravel() == Status.PENDING, -np.inf, np.nan)
    for batch in problem.batches(numbers, np.arange(len(limits))) if problem.difference else ():
        if batch.chains:
            count_in(batch, blank_answers(numbers), np.inf)
            limits[batch.points.order] = batch.chains.abscissa[batch.points.order]
    return limits


def count_unstable(problem: Problem, numbers: Numbers) -> r.Answers:
    answers = blank_answers(numbers)
    for batch in problem.batches(numbers, np.arange(numbers.status.size)):
        count_in(batch, answers, 0.0)
    return answers

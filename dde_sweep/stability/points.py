"""The core's answers at scattered points, outside any sweep."""

import numpy as np

from ..core import records as r
from ..core.track import solve_points
from ..model.linearised import Numbers
from ..model.problem import Batch, Problem


def new_track() -> np.ndarray:
    track = np.zeros(1, r.TRACK)
    track["block"] = r.UNSEEDED
    return track


def blank_answers(numbers: Numbers) -> r.Answers:
    size = numbers.status.size
    values, codes = np.full((2, size), np.nan), np.full((2, size), -1, np.int32)
    return r.Answers(values[0], values[1], np.full(size, np.nan, np.float32), numbers.status.ravel().copy(), *codes)


def solve_at(problem: Problem, numbers: Numbers) -> r.Answers:
    answers = blank_answers(numbers)
    for batch in problem.batches(numbers, np.arange(numbers.status.size)):
        solve_points(batch.work, batch.points, answers, new_track(), np.inf)
    return answers


def count_in(batch: Batch, answers: r.Answers, line: float) -> None:
    """Roots right of the line go to `unstable_roots`, and the height of one that is close to it to `root_frequency`."""
    batch.work.state["count_only"], batch.work.state["line"] = True, line
    solve_points(batch.work, batch.points, answers, new_track(), np.inf)


def count_unstable(problem: Problem, numbers: Numbers) -> r.Answers:
    answers = blank_answers(numbers)
    for batch in problem.batches(numbers, np.arange(numbers.status.size)):
        count_in(batch, answers, 0.0)
    return answers

"""What `check` prints: the linearisation, its factors and the cost of the sweep."""

import math
import time
from collections import Counter
from collections.abc import Iterator

import numpy as np
import sympy as sp

from ..model.linearised import QUICK_STATES, spread_points
from ..model.problem import Problem
from ..model.symbolic.algebra import show
from ..model.symbolic.linearise import MODE
from ..model.symbolic.tapes import Specialiser
from ..model.symbolic.terms import Term
from ..report import describe_axes, duration, plural
from ..status import Search, Status
from ..sweep.machine import granted_cores
from ..sweep.tiles import serpentine
from .points import blank_answers, new_track, run_core
from .stability_job import StabilityJob, inner_axis

_MOST_LINES, _MOST_TERMS = 24, 12  # of the linearisation that are shown


def describe_job(job: StabilityJob) -> Iterator[str]:
    config = job.config
    yield f"{config.source} is valid." + (f"\n{config.title}" if config.title else "")
    yield "\n".join(["", *describe_axes(job.layout)])
    for problem in job.problems[:1] if job.atlas else job.problems:
        name = None if job.atlas else problem.linearisation.name
        yield "\n".join(["", *_linearisation(problem, name), *_factors(problem)])
    if job.atlas:
        sets = job.atlas.sets
        proved = np.count_nonzero(sets.search == Search.COMPLETE)
        yield (
            f"The set holds from {sets.counts.min()} to {sets.counts.max()} equilibria at the "
            f"{plural(len(sets.counts), 'point')} tried, proved to be all at {proved:,}."
        )
    yield from job.hints()
    samples = [
        problem.numbers(spread_points(config, 256)) for problem in job.problems if problem.system.size < QUICK_STATES
    ]
    statuses = np.concatenate([np.ravel(numbers.status) for numbers in samples or [job.problems[0].sample[1]]])
    if (statuses == Status.INVALID).all():
        raise job.nothing_valid("that was tried")
    for status in (Status.INVALID, Status.NO_EQUILIBRIUM, Status.FAILED):
        if (statuses == status).any():
            yield f"About {(statuses == status).mean():.0%} of the points will be {status.label}."
    each, cores = _seconds_per_point(job), granted_cores()
    points = math.prod(job.layout.shape)
    size = points * sum(
        np.dtype(dataset.dtype).itemsize * int(np.prod(job.layout.inner_shape(dataset)))
        for dataset in job.layout.datasets
    )
    yield (
        f"\nCost: about {duration(each)} a point, so {duration(each * points / cores)} on "
        f"{plural(cores, 'core')}, in {plural(job.layout.tiles, 'tile')}. The result takes up to "
        f"{size / 1e6:,.1f} MB, and twice that while it is written."
    )


def _linearisation(problem: Problem, branch: str | None) -> list[str]:
    form = problem.linearisation
    where = "the equilibrium (starred)" if form.solver else "zero"
    heading = f"Linearisation at {where}" if form.steady else "Linear system"
    lines = [f"{heading}{f', branch {branch}' if branch else ''}:"]
    at_rest = Specialiser({} if form.solver else dict.fromkeys(form.states, 0.0))
    rows: dict[int, list[str]] = {row: [] for row in range(min(form.size, _MOST_LINES))}
    for term in sorted(form.terms, key=lambda term: (len(term.atoms), term.column)):
        if term.row in rows and (coefficient := at_rest(term.coefficient)) != 0:
            text = f"({show(coefficient)})" if coefficient.is_Add else show(coefficient)
            rows[term.row].append({"1": "", "-1": "-"}.get(text, f"{text}*") + _signal(term, form.names))
    for row, parts in rows.items():
        text = " + ".join(parts[:_MOST_TERMS] + ["..."] * (len(parts) > _MOST_TERMS)).replace("+ -", "- ")
        lines.append(f"  {form.names[row]}' = {text or 0}")
    if form.size > _MOST_LINES:
        lines.append(f"  and {form.size - _MOST_LINES:,} more")
    if any(term.coefficient.has(MODE) for term in form.terms):
        lines.append(f"  where {MODE} takes the {len(form.modes)} distinct eigenvalue(s) of the network's weights")
    return lines


def _signal(term: Term, names: list[str]) -> str:
    delay = f"({show(term.delay)})" if isinstance(term.delay, sp.Add) else show(term.delay)
    text = names[term.column] + "'" * term.is_slope + (f"(t - {delay})" if term.delay != 0 else "")
    for kernel in term.kernels:
        text = f"conv({kernel}, {text})"
    return text


def _factors(problem: Problem) -> list[str]:
    pieces = problem.structure(problem.patterns.usual).pieces
    sizes = Counter(piece.block.size for piece in pieces)
    listed = " and ".join(f"{plural(count, 'block')} of size {size}" for size, count in sorted(sizes.items()))
    total = sum(piece.block.size * piece.block.copies for piece in pieces)
    neutral = "It is neutral, so max_real is at least the limit of its root chains."
    return [f"The determinant of its {plural(total, 'state')} is solved as {listed}."] + [neutral] * bool(
        problem.difference
    )


def _seconds_per_point(job: StabilityJob) -> float:
    """From a moment's work on a few tiles."""
    tiles = job.layout.own_tiles()
    seconds, points = 0.0, 0
    for warmed, tile in enumerate([tiles[0], *tiles[:: -(-len(tiles) // 6)]]):
        started = time.perf_counter()
        problems, where = job.locate(int(tile))
        for problem in problems:
            numbers = problem.numbers(where)
            answers = blank_answers(numbers)
            for batch in problem.batches(numbers, serpentine(numbers.shape, inner_axis(problem, where))):
                run_core(batch, answers, new_track(), 1e6 * bool(warmed) / len(problems))
            points += int(np.count_nonzero(answers.status)) * bool(warmed)
        seconds += (time.perf_counter() - started) * bool(warmed)
    return float(seconds / points)

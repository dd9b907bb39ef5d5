"""From a cube to its boundary curves, slice by slice."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ..errors import InputError
from ..jit.notice import compile_notice
from ..model.branch import linearise
from ..model.problem import Problem
from ..store.curves import ALONE, CurvePoint, Curves
from ..store.layout import Dimension
from ..store.result import Result
from ..store.selection import fill_axes, find_dimension, nearest
from ..sweep.pools import one_blas_thread
from ..sweep.sizes import part_at
from .crossing import Crossing, Kind, Remarks, is_same, orient
from .edges import EdgeSearch
from .links import Mesh, ordered
from .lyapunov import Lyapunov
from .plane import Plane
from .special import SpecialPoints
from .steady_equations import SteadyEquations
from .survey import Cut, Surveyor

_MOST_REMARKS = 10


def trace_boundary(
    result: Result,
    x: str | None,
    y: str | None,
    at: Mapping[str, float | str],
    inner: bool,
    tell: Callable[[str], None],
) -> Curves:
    """What is missing or less exact is told."""
    axes, cuts = choose_slices(result, x, y, at, tell)
    with compile_notice(tell), one_blas_thread():
        curves, remarks = result.layout.analysis.trace(result, axes, cuts, inner)
    untraced, others = (list(dict.fromkeys(lines)) for lines in (remarks.unresolved, remarks.others))
    for heading, lines in (("Not traced", untraced), ("Note", others)):
        more = len(lines) - _MOST_REMARKS
        for line in lines[:_MOST_REMARKS] + [f"and {more:,} more places"] * (more > 0):
            tell(f"{heading}: {line}.")
    return dataclasses.replace(curves, along=tuple(d.name for d in axes), untraced=tuple(untraced))


def choose_slices(
    result: Result, x: str | None, y: str | None, at: Mapping[str, float | str], tell: Callable[[str], None]
) -> tuple[list[Dimension], list[Cut]]:
    """The one or two axes of the curves, and every combination of the others that `at` leaves."""
    grid = result.layout.grid
    cut = {(d := find_dimension(grid, name)).name: nearest(d, value, tell) for name, value in at.items()}
    given = [find_dimension(grid, name) if name else None for name in (x, y) if name != ALONE]
    names = [*cut, *(d.name for d in given if d)]
    if len(set(names)) < len(names):
        raise InputError("an axis is used twice. Give it only one of --x, --y and --at.")
    if whole := [d.name for d in given if d and d.name in result.config.sizing]:
        raise InputError(
            f"the model's size depends on '{whole[0]}', so no curve can run along it. Choose another axis."
        )
    free = {d.name: d for d in grid if d.name not in (*names, *result.config.sizing) and len(d.values) > 1}
    given = [d or free.pop(result.config.render.get(key, ""), None) for d, key in zip(given, "xy", strict=False)]
    axes = [d for d in fill_axes(given, list(free.values())) if len(d.values) > 1]
    if not axes:
        raise InputError("a boundary needs an axis with at least two values to run along.")
    others = [d for d in grid if d not in axes and d.name not in cut]
    combinations = itertools.product(*(range(len(d.values)) for d in others))
    return axes, [cut | {d.name: k for d, k in zip(others, indices, strict=True)} for indices in combinations]


def trace(result: Result, axes: Sequence[Dimension], cuts: Sequence[Cut], inner: bool) -> tuple[Curves, Remarks]:
    """With `inner`, also the curves inside the unstable region."""
    if "max_real" not in result or result.unfinished or result.layout.shard:
        raise InputError(f"'{result.name}' is not a whole result of `run`. Finish or merge it, or give another file.")
    config, remarks = result.config, Remarks()
    if config.shape != result.layout.shape[config.finds_branches :]:
        raise InputError(f"the config stored in '{result.name}' is not the one that made it. Compute the result again.")

    @functools.cache
    def problems_at(*indices: int) -> list[tuple[Problem, Lyapunov]]:
        part = part_at(config, indices)
        problems = [Problem(part, linearisation) for linearisation in linearise(part)]
        return [(problem, Lyapunov(problem)) for problem in problems]

    curves = Curves([d.name for d in result.layout.grid], [])
    for cut in cuts:
        branches = problems_at(*(cut[name] for name in config.sizing))
        if not config.sizing and len(branches) != len(result.axes.get("branch", branches)):
            raise InputError(f"the branches in '{result.name}' are not those found now. Compute the result again.")
        if cut.get("branch", 0) >= len(branches):  # another size has more
            continue
        problem, lyapunov = branches[cut.get("branch", 0)]
        fixed = {d.name: d.values[cut[d.name]] for d in result.layout.grid if d.name in cut}
        plane = Plane(
            problem,
            {d.name: np.sort(d.values) for d in axes},
            {k: v for k, v in fixed.items() if k != "branch"},
        )
        for curve in slice_curves(Surveyor(result, plane, axes, cut), lyapunov, inner, remarks):
            curves.curves.append([curve_point(plane, crossing, fixed) for crossing in curve])
    return curves, remarks


def slice_curves(surveyor: Surveyor, lyapunov: Lyapunov, inner: bool, remarks: Remarks) -> Iterator[list[Crossing]]:
    plane, solver = surveyor.plane, surveyor.plane.problem.linearisation.solver
    if len(sample := surveyor.sample()):
        plane.calibrate(sample)
    rest = SteadyEquations(plane, solver) if solver else None
    survey, search = surveyor.survey(rest, inner), EdgeSearch(plane, inner, remarks)
    crossings = search.crossings(survey, rest)
    orient(plane, crossings)
    if len(plane.axes) == 1:
        lyapunov.label(plane, crossings)
        distinct: list[Crossing] = []
        for crossing in sorted(crossings, key=lambda c: c.point[0]):  # one at a grid point is found from both sides
            if not (distinct and distinct[-1].block == crossing.block and is_same(plane, distinct[-1], crossing)):
                distinct.append(crossing)
        yield from ([crossing] for crossing in distinct)
        return
    mesh = Mesh(plane, crossings)
    if inner:
        mesh.complete()
    lyapunov.label(plane, mesh.crossings)
    yield from ordered(
        plane, mesh.crossings + SpecialPoints(mesh, lyapunov, inner, remarks).locate(survey.labels, search.torn)
    )


def curve_point(plane: Plane, crossing: Crossing, fixed: Mapping[str, float | str]) -> CurvePoint:
    second = crossing.second
    modes = dict.fromkeys(plane.modes[c.block] for c in (crossing, second or crossing) if c.kind != Kind.CHAIN)
    return CurvePoint(
        {**fixed, **dict(zip(plane.names, crossing.point.tolist(), strict=True))},
        Kind.STEADY if crossing.is_meeting and crossing.kind == Kind.FOLD else crossing.kind,
        math.nan if crossing.kind == Kind.CHAIN else abs(float(crossing.frequency)),
        crossing.lyapunov,
        crossing.criticality,
        crossing.direction,
        " and ".join(filter(None, modes)),
        abs(second.frequency) if second else math.nan,
        crossing.note,
    )

"""From a cube to its boundary curves, slice by slice."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ..errors import InputError
from ..model.branch import linearise
from ..model.problem import Problem
from ..store.curves import ALONE, CurvePoint, Curves
from ..store.layout import Dimension
from ..store.result import Result
from ..store.selection import fill_axes, find_dimension, nearest
from .crossing import Crossing, Remarks, orient
from .edges import edge_crossings, is_same
from .links import Mesh, ordered
from .lyapunov import Lyapunov
from .plane import UNKNOWN, Plane, labels_of
from .special import SpecialPoints

Cut = Mapping[str, int]

_BAND = 2**18  # points read or counted at a time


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
    free = {d.name: d for d in grid if d.name not in names and len(d.values) > 1}
    given = [d or free.pop(result.config.render.get(key, ""), None) for d, key in zip(given, "xy", strict=False)]
    axes = [d for d in fill_axes(given, list(free.values())) if len(d.values) > 1]
    if not axes:
        raise InputError("a boundary needs an axis with at least two values to run along.")
    others = [d for d in grid if d not in axes and d.name not in cut]
    combinations = itertools.product(*(range(len(d.values)) for d in others))
    return axes, [cut | {d.name: k for d, k in zip(others, indices, strict=True)} for indices in combinations]


def trace(result: Result, axes: Sequence[Dimension], cuts: Sequence[Cut], inner: bool) -> tuple[Curves, Remarks]:
    """With `inner`, also the curves inside the unstable region."""
    if result.layout.kind != "run" or result.unfinished or result.layout.shard:
        raise InputError(f"'{result.name}' is not a whole result of `run`. Finish or merge it, or give another file.")
    config, remarks = result.config, Remarks()
    if not result.config_intact or config.shape != result.layout.shape:
        raise InputError(f"the config stored in '{result.name}' is not the one that made it. Compute the result again.")
    problems = [Problem(config, linearisation) for linearisation in linearise(config)]
    coefficients = [Lyapunov(problem) for problem in problems]
    curves = Curves([d.name for d in result.layout.grid], [])
    for cut in cuts:
        branch = cut.get("branch", 0)
        fixed = {d.name: d.values[cut[d.name]] for d in result.layout.grid if d.name in cut}
        plane = Plane(
            problems[branch],
            {d.name: np.sort(d.values) for d in axes},
            {k: v for k, v in fixed.items() if k != "branch"},
        )
        for curve in _curves(plane, _labels(result, plane, axes, cut, inner), coefficients[branch], inner, remarks):
            curves.curves.append([_row(plane, crossing, fixed) for crossing in curve])
    return curves, remarks


def _curves(
    plane: Plane, labels: np.ndarray, lyapunov: Lyapunov, inner: bool, remarks: Remarks
) -> Iterator[list[Crossing]]:
    present = np.flatnonzero(labels >= 0)
    if len(present):
        corners = np.unravel_index(np.random.default_rng(6).choice(present, 16), labels.shape)
        plane.calibrate(np.stack([axis[k] for axis, k in zip(plane.axes, corners, strict=True)], axis=1))
    crossings = edge_crossings(plane, labels, inner, remarks)
    orient(plane, crossings)
    if labels.ndim == 1:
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
    yield from ordered(plane, mesh.crossings + SpecialPoints(mesh, lyapunov, inner, remarks).locate(labels))


def _labels(result: Result, plane: Plane, axes: Sequence[Dimension], cut: Cut, inner: bool) -> np.ndarray:
    """Of the grid points of a slice, with each axis rising."""
    labels = np.empty([len(d.values) for d in axes], np.int32 if inner else np.int8)
    names = [d.name for d in result.layout.grid]
    flipped = len(axes) == 2 and names.index(axes[0].name) > names.index(axes[1].name)
    side = result.layout.tile[names.index(axes[0].name)]
    rows = side * max(1, _BAND // (side * labels[0].size))
    for band in (slice(start, start + rows) for start in range(0, len(labels), rows)):
        selection = tuple(cut.get(name, band if name == axes[0].name else slice(None)) for name in names)
        stored = ["unstable_roots"] * ("unstable_roots" in result) if inner else ["max_real", "error"]
        status, *arrays = (result.read(name, selection) for name in ("status", *stored))
        if not inner:
            counts = np.where(np.isnan(arrays[0]), UNKNOWN, arrays[0] >= -arrays[1])
        elif arrays:
            counts = arrays[0]
        else:
            grids = np.meshgrid(axes[0].values[band], *(d.values for d in axes[1:]), indexing="xy" if flipped else "ij")
            counts = plane.count(np.stack([grid.ravel() for grid in grids], axis=1))[0].reshape(status.shape)
        labels[band] = labels_of(status, counts).T if flipped else labels_of(status, counts)
    return labels[np.ix_(*(np.argsort(d.values) for d in axes))]


def _row(plane: Plane, crossing: Crossing, fixed: Mapping[str, float | str]) -> CurvePoint:
    second = crossing.second
    modes = dict.fromkeys(plane.modes[c.block] for c in (crossing, second or crossing))
    return CurvePoint(
        {**fixed, **dict(zip(plane.names, crossing.point.tolist(), strict=True))},
        crossing.kind,
        abs(float(crossing.frequency)),
        crossing.lyapunov,
        crossing.criticality,
        crossing.direction,
        " and ".join(filter(None, modes)),
        abs(second.frequency) if second else math.nan,
        crossing.note,
    )

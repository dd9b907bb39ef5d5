"""The curves of the equilibria, for a result that holds no roots."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...boundaries.crossing import Remarks
from ...boundaries.lyapunov import Lyapunov
from ...boundaries.plane import Plane
from ...boundaries.survey import Surveyor
from ...boundaries.trace import curve_point, slice_curves
from ...status import Status
from ...store.curves import CurvePoint
from ...store.layout import Dimension
from ...store.result import Result
from ..line import Model

_CELLS = {1: 1024, 2: 64}  # at least, along each axis: a grid for orbits may be far too coarse for Hopf points


class _Computing(Surveyor):
    """Computes what it cannot read."""

    def sample(self) -> np.ndarray:
        points = self._points(slice(None)).reshape(-1, len(self.plane.axes))
        points = np.random.default_rng(6).permutation(points)[:4096]
        return np.asarray(points[self.plane.numbers(points).status == Status.PENDING][:16])

    def _labels(self, band: slice, inner: bool) -> np.ndarray:
        points = self._points(band)
        return self.plane.labels(points.reshape(-1, points.shape[-1]), inner)[0].reshape(points.shape[:-1])


def _refined(axis: Dimension, cells: int) -> np.ndarray:
    values = np.unique(axis.values)
    parts = math.ceil(cells / (len(values) - 1))
    steps = np.arange(parts * (len(values) - 1) + 1)
    shifts = 0.1 * math.sqrt(2) * (steps % parts > 0)  # special points often lie at round values
    return np.interp((steps + shifts) / parts, np.arange(len(values)), values)


class RestCurves:
    """Of all equilibria at which branches of orbits were started."""

    def __init__(self, result: Result, model: Model) -> None:
        self._result = result
        self._branches = [(problem, Lyapunov(problem)) for problem in model.others or model.problems]

    def trace(
        self, axes: Sequence[Dimension], fixed: Mapping[str, float], inner: bool, remarks: Remarks
    ) -> list[list[CurvePoint]]:
        curves = []
        for problem, lyapunov in self._branches:
            plane = Plane(problem, {d.name: _refined(d, _CELLS[len(axes)]) for d in axes}, dict(fixed))
            for curve in slice_curves(_Computing(self._result, plane, axes, {}), lyapunov, inner, remarks):
                points = [curve_point(plane, crossing, fixed) for crossing in curve]
                curves.append([p._replace(period=2 * math.pi / (p.root_frequency or math.nan)) for p in points])
        return curves

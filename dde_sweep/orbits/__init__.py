"""Find the periodic orbits of the nonlinear model, with their Floquet multipliers and their bifurcations."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..analyses import Analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..boundaries.crossing import Remarks
    from ..boundaries.survey import Cut
    from ..config import Config
    from ..render.view import Options
    from ..store.curves import Curves
    from ..store.layout import Dimension
    from ..store.result import Result
    from ..store.summary import Summary
    from ..sweep.job import Job


class Orbits(Analysis):
    """Find the periodic orbits at every point, stable or not.

    Branches start at the Hopf points of the equilibria, and are followed through their folds and period doublings.

    \b
    Example:
      dde-sweep orbits mackey-glass.yaml -o orbits.h5
    """

    needed = ("period", "orbits", "stable_orbits", "unstable_multipliers", "event_kind", "event_place", "status")
    show = "stable_orbits"

    def job(self, config: "Config") -> "Job":
        from .orbit_job import OrbitJob

        return OrbitJob(config)

    def summary(self) -> "Summary":
        from .orbit_summary import OrbitSummary

        return OrbitSummary()

    def trace(
        self, result: "Result", axes: "Sequence[Dimension]", cuts: "Sequence[Cut]", inner: bool
    ) -> "tuple[Curves, Remarks]":
        from .curves.orbit_curves import trace_orbits

        return trace_orbits(result, axes, cuts, inner)

    def figure(self, result: "Result", options: "Options", tell: Callable[[str], None]) -> "Figure | None":
        from .pictures.orbit_figure import orbit_figure

        return orbit_figure(result, options, tell)


ANALYSIS = Orbits()

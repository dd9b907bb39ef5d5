"""Integrate the nonlinear model, and say what it settles to."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..analyses import Analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..config import Config
    from ..render.view import Options
    from ..store.result import Result
    from ..store.summary import Summary
    from ..sweep.job import Job


class Simulation(Analysis):
    """Integrate the nonlinear model from each history.

    With no grid this stores trajectories; with one, amplitudes, periods and attractors.

    \b
    Example:
      dde-sweep simulate figure2.yaml --set a21=-0.55 --set alpha=2 --set tau=1.2 -o orbit.h5
    """

    needed = ("amplitude", "attractor", "status")
    show = "amplitude"
    status_axes = 1
    noun = "run"

    def job(self, config: "Config") -> "Job":
        from .simulation_job import SimulationJob

        return SimulationJob(config)

    def summary(self) -> "Summary":
        from .simulation_summary import SimulationSummary

        return SimulationSummary()

    def figure(self, result: "Result", options: "Options", tell: Callable[[str], None]) -> "Figure | None":
        from .trajectories import trajectory_figure

        is_wanted = "trajectory" in result and options.show in (None, "trajectory")
        return trajectory_figure(result, options, tell) if is_wanted else None


ANALYSIS = Simulation()

"""The stability problem on `model` and `core`: a job for the sweep, and the roots at one point."""

from typing import TYPE_CHECKING

from ..analyses import Analysis

if TYPE_CHECKING:
    from ..config import Config
    from ..store.summary import Summary
    from ..sweep.job import Job


class Stability(Analysis):
    """Find the rightmost root at every point of a grid.

    Running the same command again continues an interrupted run.

    \b
    Example:
      dde-sweep run figure2.yaml --set a21=-0.55 -o panel_a.h5
    """

    needed = ("max_real", "root_frequency", "error", "status")
    show = "max_real"

    def job(self, config: "Config") -> "Job":
        from .stability_job import StabilityJob

        return StabilityJob(config)

    def summary(self) -> "Summary":
        from .stability_summary import StabilitySummary

        return StabilitySummary()


ANALYSIS = Stability()

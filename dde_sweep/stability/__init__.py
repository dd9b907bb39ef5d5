"""The stability problem on `model` and `core`: a job for the sweep, and the roots at one point."""

import importlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, cast

from ..analyses import Analysis

if TYPE_CHECKING:
    from ..analyses import Cut, Remarks
    from ..config import Config
    from ..spectrum import Spectrum
    from ..store.curves import Curves
    from ..store.layout import Dimension
    from ..store.result import Result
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
        if config.period:
            return _periodic().job(config)
        from .stability_job import StabilityJob

        return StabilityJob(config)

    def summary(self) -> "Summary":
        from .stability_summary import StabilitySummary

        return StabilitySummary()

    def trace(
        self, result: "Result", axes: "Sequence[Dimension]", cuts: "Sequence[Cut]", inner: bool
    ) -> "tuple[Curves, Remarks]":
        if result.config.period:
            return _periodic().trace(result, axes, cuts, inner)
        return super().trace(result, axes, cuts, inner)

    def spectra(self, config: "Config", wanted: int, branch: str | None) -> "list[Spectrum]":
        """What `roots` lists."""
        if config.period:
            return _periodic().spectra(config, wanted, branch)
        from .roots import spectra

        return spectra(config, wanted, branch)

    def describe(self, config: "Config") -> Iterator[str]:
        """What `check` prints."""
        if config.period:
            return _periodic().describe(config)
        from .describe import describe_job
        from .stability_job import StabilityJob

        return describe_job(StabilityJob(config))


def _periodic() -> Stability:
    """The same analysis for a model with a period. Its package builds on this one, so it is found by name."""
    return cast(Stability, importlib.import_module("..periodic", __package__).ANALYSIS)


ANALYSIS = Stability()

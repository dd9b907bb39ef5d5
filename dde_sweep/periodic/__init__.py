"""Floquet multipliers of a model with a `period`: what `run`, `roots`, `check` and `boundary` do for it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..stability import Stability

if TYPE_CHECKING:
    from ..analyses import Cut, Remarks
    from ..config import Config
    from ..spectrum import Spectrum
    from ..store.curves import Curves
    from ..store.layout import Dimension
    from ..store.result import Result
    from ..sweep.job import Job


class PeriodicStability(Stability):
    def job(self, config: "Config") -> "Job":
        from .periodic_job import PeriodicJob

        return PeriodicJob(config)

    def trace(
        self, result: "Result", axes: "Sequence[Dimension]", cuts: "Sequence[Cut]", inner: bool
    ) -> "tuple[Curves, Remarks]":
        from .circle_crossings import trace

        return trace(result, axes, cuts, inner)

    def spectra(self, config: "Config", wanted: int, branch: str | None) -> "list[Spectrum]":
        from .multiplier_list import spectra

        return spectra(config, wanted, branch)

    def describe(self, config: "Config") -> Iterator[str]:
        from .periodic_check import describe

        return describe(config)


ANALYSIS = PeriodicStability()

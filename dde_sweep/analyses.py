"""The analyses that sweep a grid. Each is a package whose `ANALYSIS` tells the rest all that they need to know."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .boundaries.crossing import Remarks
    from .boundaries.survey import Cut
    from .config import Config
    from .render.view import Options
    from .store.curves import Curves
    from .store.layout import Dimension
    from .store.result import Result
    from .store.summary import Summary
    from .sweep.job import Job

PACKAGES = {"run": "stability", "simulate": "simulate", "orbits": "orbits"}  # by command


class Analysis(ABC):
    """The docstring of a subclass is its command's help. Methods import what they need, so that --help is quick."""

    needed: tuple[str, ...]  # the datasets without which a result is damaged
    show: str  # the dataset that `render` draws unasked
    status_axes = 0  # of `status`, beyond the grid's
    noun = "point"  # for what has one status

    @abstractmethod
    def job(self, config: "Config") -> "Job":
        """What lays out the datasets, and computes them."""

    @abstractmethod
    def summary(self) -> "Summary":
        """An empty summary, to which tiles are added."""

    def trace(
        self, result: "Result", axes: "Sequence[Dimension]", cuts: "Sequence[Cut]", inner: bool
    ) -> "tuple[Curves, Remarks]":
        """The curves of `boundary`, along one or two axes in each of some slices. By default, those of equilibria."""
        from .boundaries.trace import trace

        return trace(result, axes, cuts, inner)

    def figure(self, result: "Result", options: "Options", tell: Callable[[str], None]) -> "Figure | None":
        """A picture of its own, where that is wanted in place of a dataset over the grid."""
        return None


def analysis(command: str) -> Analysis:
    found: Analysis = importlib.import_module(f".{PACKAGES[command]}", __package__).ANALYSIS
    return found

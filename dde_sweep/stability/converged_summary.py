"""The summary of `run`, in which `converged` points have a value too."""

from ..status import Status
from ..store.layout import Progress
from .stability_summary import StabilitySummary

_WITH_VALUE = [Status.VERIFIED, Status.INEXACT, Status.BRANCH_POINT, Status.CHAIN, Status.CONVERGED]


class ConvergedSummary(StabilitySummary):
    def add(self, progress: Progress) -> None:
        super().add(progress)
        self.with_value = int(self.statuses[_WITH_VALUE].sum())

"""How much of a map is stable, and of which equilibrium."""

import numpy as np

from ..config import Config
from ..spectrum import FRAGILITIES
from ..status import Status
from ..store.layout import Layout, Progress
from ..store.result import Result
from ..store.summary import SEARCH, Summary, share, stability
from .completeness import Completeness
from .mapped import Mapped, describe_shared, wrap

FRAGILITY = "fragility"

_NOT_FOUND_REMEDY = (
    "no equilibrium was found, though there may be one; give a nearer guess, or name with `at` a point where it holds"
)
_ABSENT = "the branch does not reach here, or leaves the set; nothing to do"

_WITH_VALUE = [Status.VERIFIED, Status.INEXACT, Status.BRANCH_POINT, Status.CHAIN, Status.CONVERGED]


class StabilitySummary(Summary):
    def __init__(self) -> None:
        super().__init__()
        self.stable = self.unstable = self.with_value = 0
        self.at_zero = 0  # the leading root is zero, within its error
        self.not_found = 0  # failed for want of an equilibrium
        self.lowest, self.highest, self.widest = np.inf, -np.inf, 0.0
        self.fragile = dict.fromkeys(FRAGILITIES, 0)
        self.mapped, self.completeness = Mapped(), Completeness()

    def add(self, progress: Progress) -> None:
        super().add(progress)
        self.mapped.add(progress)
        self.completeness.add(progress)
        for code in self.fragile if FRAGILITY in progress.arrays else ():
            self.fragile[code] += int(np.count_nonzero(progress.arrays[FRAGILITY] == code))
        if SEARCH in progress.arrays:
            self.remedies = {**self.remedies, Status.NO_EQUILIBRIUM: _ABSENT}
        value, error, frequency, status = (
            progress.arrays[name].ravel() for name in ("max_real", "error", "root_frequency", "status")
        )
        sign = stability(value, error)
        self.stable += int(np.count_nonzero(sign < 0))
        self.unstable += int(np.count_nonzero(sign > 0))
        self.with_value = int(self.statuses[_WITH_VALUE].sum())
        self.at_zero += int(np.count_nonzero(frequency[sign == 0] <= error[sign == 0]))
        self.lowest = float(np.fmin.reduce(value, initial=self.lowest))
        self.highest = float(np.fmax.reduce(value, initial=self.highest))
        self.widest = float(np.fmax.reduce(error, initial=self.widest))
        if "equilibrium" in progress.arrays:
            states = progress.arrays["equilibrium"].reshape(status.size, -1)
            self.not_found += int(np.count_nonzero(np.isnan(states[status == Status.FAILED, 0])))

    def lines(self, layout: Layout) -> list[str]:
        sureness = [line for sentence in self.completeness.sentences(layout) for line in wrap(sentence)]
        if not self.with_value:
            return super().lines(layout) + sureness
        marginal = self.with_value - self.stable - self.unstable
        first = (
            f"Stable at {share(self.stable, self.with_value)} of the points with a value: {self.stable:,} stable, "
            f"{self.unstable:,} unstable" + (f", {marginal:,} within their error of zero." if marginal else ".")
        )
        for code, count in self.fragile.items():
            sureness += wrap(f"At {count:,} point{'s' * (count > 1)} {FRAGILITIES[code]}.") if count else []
        return [first, *super().lines(layout), *sureness, *self.mapped.lines(layout)]

    def causes(self, status: Status) -> list[tuple[int, str]]:
        not_found = self.not_found * (status == Status.FAILED)
        return [(int(self.statuses[status]) - not_found, self.remedies[status]), (not_found, _NOT_FOUND_REMEDY)]

    def extent(self) -> list[str]:
        line = f"max_real: from {self.lowest:.6g} to {self.highest:.6g}, with error at most {self.widest:.1e}"
        return [line] * (self.lowest <= self.highest)

    def warnings(self, result: Result) -> list[str]:
        return [] if SEARCH in result else describe_shared(result)

    def losses(self, layout: Layout) -> list[str]:
        return self.completeness.losses(layout)

    def hints(self, config: Config) -> list[str]:
        # A forced zero root leads wherever the others are stable, so no point is stable and many sit at zero.
        if self.stable or self.points <= 1 or self.at_zero <= 0.01 * self.points:
            return []
        return [
            "Hint: no point is stable, because a root stays at zero. If a symmetry or a conserved quantity forces it, "
            f"leave it out with 'solver: {{ignore_zero_roots: {config.solver.ignore_zero_roots + 1}}}'."
        ]

"""What a simulation's runs came to."""

import numpy as np

from ..status import REMEDIES, Attractor, Failure, Status
from ..store.layout import Layout, Progress
from ..store.summary import Summary

_REMEDIES = REMEDIES | {
    Status.VERIFIED: "integrated to the end, with each step within the tolerance",
    Status.INEXACT: "rounding, underflow or a kernel's quadrature missed the tolerance; write the equation for a "
    "state's deviation from a large offset, or for its logarithm if it falls below 1e-288, or raise simulate.tolerance",
    Status.FAILED: "the run ended early, and this result does not say why; run it again to find out",
}
_CAUSES = {
    Failure.BLOW_UP: ("the solution blew up", "try another history, or add a term that limits it"),
    Failure.UNDEFINED: ("the equations lost their value", "look for a root, power or logarithm of a negative number"),
    Failure.SINGULAR: ("the step shrank to nothing", "look for a rate that becomes infinite, as by a division by zero"),
    Failure.SLIDING: ("a switch began to slide or chatter", "smooth it, as with tanh(x/0.001), or give it a delay"),
    Failure.NEGATIVE_DELAY: ("a delay became negative", "bound it, as with max(0, ...)"),
    Failure.TOO_MANY_STEPS: ("the run was given up, as it needs over four million steps,", "shorten simulate.time"),
    Failure.MEMORY: ("the steps that must be kept outgrew 1 GiB", "raise simulate.tolerance, or shorten simulate.time"),
}


class SimulationSummary(Summary):
    remedies = _REMEDIES

    def __init__(self) -> None:
        super().__init__()
        self.attractors = np.zeros(256, np.int64)
        self.failures: dict[Failure, tuple[int, float, float]] = {}  # how many, and the first and last time

    def add(self, progress: Progress) -> None:
        super().add(progress)
        self.attractors += np.bincount(progress.arrays["attractor"].ravel().astype(np.uint8), minlength=256)
        failures = progress.arrays.get("failure", np.zeros(0))
        for cause in map(Failure, np.unique(failures[failures > 0]).tolist()):
            times = progress.arrays["failure_time"][failures == cause]
            count, first, last = self.failures.get(cause, (0, np.inf, -np.inf))
            self.failures[cause] = count + times.size, min(first, times.min()), max(last, times.max())

    def causes(self, status: Status) -> list[tuple[int, str]]:
        if status != Status.FAILED or not self.failures:
            return super().causes(status)
        found = []
        for cause, (count, *ends) in sorted(self.failures.items()):
            (what, remedy), when = _CAUSES[cause], " to ".join(dict.fromkeys(f"{end:.6g}" for end in ends))
            found.append((count, f"{what} at t = {when}; {remedy}"))
        return found

    def lines(self, layout: Layout) -> list[str]:
        found = [f"{self.attractors[a]:,} {a.label}" for a in Attractor if a and self.attractors[a]]
        time = next(dataset for dataset in layout.datasets if dataset.name == "attractor").attributes.get("time")
        longer = " A longer simulate.time" + f" than {time or 0:g}" * bool(time)
        advice = f"{longer} lets transients settle." * bool(self.attractors[Attractor.TRANSIENT])
        return [f"Runs, by what they came to: {', '.join(found)}.{advice}"] * bool(found) + super().lines(layout)

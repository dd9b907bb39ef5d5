"""What a simulation's runs came to."""

import numpy as np

from ..status import REMEDIES, Attractor, Status
from ..store.layout import Layout, Progress
from ..store.summary import Summary

_REMEDIES = REMEDIES | {
    Status.VERIFIED: "integrated to the end, with each step within the tolerance",
    Status.INEXACT: "rounding, underflow or a kernel's quadrature missed the tolerance; write the equation for a "
    "state's deviation from a large offset, or for its logarithm if it falls below 1e-288, or raise simulate.tolerance",
    Status.FAILED: "the solution diverged or left the equations' domain, or stiffness stalled the step; try another "
    "history, or a shorter time",
}


class SimulationSummary(Summary):
    remedies = _REMEDIES

    def __init__(self) -> None:
        super().__init__()
        self.attractors = np.zeros(256, np.int64)

    def add(self, progress: Progress) -> None:
        super().add(progress)
        self.attractors += np.bincount(progress.arrays["attractor"].ravel().astype(np.uint8), minlength=256)

    def lines(self, layout: Layout) -> list[str]:
        found = [f"{self.attractors[a]:,} {a.label}" for a in Attractor if a and self.attractors[a]]
        advice = " A longer simulate.time lets transients settle." * bool(self.attractors[Attractor.TRANSIENT])
        return [f"Runs, by what they came to: {', '.join(found)}.{advice}"] * bool(found) + super().lines(layout)

"""What became of a grid point. The codes are part of the result format."""

from enum import IntEnum


class Status(IntEnum):
    PENDING = 0
    VERIFIED = 1
    INEXACT = 2
    INVALID = 3
    NO_EQUILIBRIUM = 4
    BRANCH_POINT = 5
    FAILED = 6

    @property
    def label(self) -> str:
        return self.name.lower()


REMEDIES = {
    Status.PENDING: "not computed yet; run the same command again to continue",
    Status.VERIFIED: "a root is there, and a count shows none further right",
    Status.INEXACT: "bracketed less tightly than asked, as at a multiple root; read `error` for the bracket",
    Status.INVALID: "no model here (a negative delay, a kernel that reaches into the future or a coefficient that "
    "is not finite); narrow the grid to leave these out",
    Status.NO_EQUILIBRIUM: "the branch does not reach here; add a branch under `equilibria` if another one does",
    Status.BRANCH_POINT: "no root lies right of a gamma kernel's -rate, so that is the rate of decay; nothing to do",
    Status.FAILED: "the work limit ran out, as when delay times frequency is in the millions; shorten the delay, "
    "or raise solver.tolerance",
}

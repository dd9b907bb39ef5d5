"""What became of a grid point. The codes are part of the result format."""

from enum import IntEnum


class Code(IntEnum):
    @property
    def label(self) -> str:
        return self.name.lower().replace("anti_", "anti-")


class Status(Code):
    PENDING = 0
    VERIFIED = 1
    INEXACT = 2
    INVALID = 3
    NO_EQUILIBRIUM = 4
    BRANCH_POINT = 5
    FAILED = 6
    CHAIN = 7
    CONVERGED = 8


class Attractor(Code):
    NONE = 0
    EQUILIBRIUM = 1
    PERIODIC = 2
    IRREGULAR = 3  # quasi-periodic or chaotic
    TRANSIENT = 4
    DIVERGED = 5


class Failure(Code):
    """Why a simulation ended early."""

    NONE = 0
    BLOW_UP = 1
    UNDEFINED = 2
    SINGULAR = 3
    SLIDING = 4
    NEGATIVE_DELAY = 5
    TOO_MANY_STEPS = 6
    MEMORY = 7


class Phase(Code):
    NONE = 0
    SYNCHRONOUS = 1
    ANTI_PHASE = 2
    OTHER = 3


class Search(Code):
    """How sure the list of all equilibria at a point is."""

    NONE = 0
    COMPLETE = 1
    UNPROVED = 2
    CONTINUUM = 3  # some are not isolated, and those are left out


class Event(Code):
    """What a branch of orbits meets."""

    NONE = 0
    HOPF = 1
    CYCLE_FOLD = 2
    PERIOD_DOUBLING = 3
    TORUS = 4
    CYCLE_BRANCH = 5
    HOMOCLINIC = 6
    JUNCTION = 7  # it begins on another branch, or runs into one
    EDGE = 8  # of the range that is searched, or of the model's own
    TOO_DEEP = 9
    LOST = 10
    TOO_FINE = 11
    TOO_SLOW = 12
    TOO_LONG = 13
    NOT_STARTED = 14
    NOT_LOCATED = 15
    NOT_SCANNED = 16
    WINDS = 17

    @property
    def is_bifurcation(self) -> bool:
        return Event.HOPF <= self <= Event.HOMOCLINIC

    @property
    def is_trouble(self) -> bool:
        return self >= Event.TOO_DEEP

    @property
    def is_failure(self) -> bool:
        return self > Event.TOO_DEEP


REMEDIES = {
    Status.PENDING: "not computed yet; run the same command again to continue",
    Status.VERIFIED: "a root is there, and a count shows none further right",
    Status.INEXACT: "bracketed less tightly than asked, as at a multiple root; read `error` for the bracket",
    Status.INVALID: "no model here (a negative delay, a kernel that reaches into the future, an infinite coefficient "
    "or a singular equilibrium); narrow the grid to leave these out",
    Status.NO_EQUILIBRIUM: "the branch does not reach here, or there is no equilibrium at all; add a branch under "
    "`equilibria` if another one does reach here",
    Status.BRANCH_POINT: "no root lies right of a gamma kernel's -rate, so that is the rate of decay; nothing to do",
    Status.FAILED: "the work limit ran out, as when delay times frequency is in the millions; shorten the delay, "
    "or raise solver.tolerance. Where `equilibrium` is NaN, give a nearer guess",
    Status.CHAIN: "no root lies right of a neutral equation's root chains, so their limit is the value; nothing to do",
    Status.CONVERGED: "finer discretisations agree within `error`, though no count has shown it; nothing to do",
}

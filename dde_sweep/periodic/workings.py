"""The arrays that the compiled solver takes and fills. Time is measured in periods."""

from typing import NamedTuple

import numpy as np

from ..core.floquet.periodic import Element, Wiring
from ..core.tape.opcodes import Program

# What the solver says of a point, besides a `Status`.
NOT_PERIODIC, FORCED, NEGATIVE_DELAY = 100, 101, 102

MOST_PIECES = 20_000
GAP = 1e-13  # switches nearer than this are one


class Model(NamedTuple):
    """The first input of the program is t. Its outputs are the coefficients, the varying delays and the residuals."""

    wiring: Wiring
    program: Program
    varying: np.ndarray  # the lags that vary in time
    switches: np.ndarray  # the operations at which a function of time jumps or kinks
    curved: np.ndarray  # the registers of its other nonlinear operations
    has_inputs: bool  # of kernels: variables that jump with the coefficients
    probe: Element  # with which functions of time are sampled


class Points(NamedTuple):
    """A row for each."""

    inputs: np.ndarray  # of the program, after t
    period: np.ndarray
    lags: np.ndarray
    pieces: np.ndarray  # of the kernels' densities, for all points
    slack: np.ndarray  # by how much each variable's value at rest may be off
    kind: np.ndarray  # points of one kind have the same outline


class Findings(NamedTuple):
    """A row for each point."""

    logs: np.ndarray  # ln μ, by falling modulus
    listed: np.ndarray  # how many lie outside the circle; there may be no room for all in `logs`
    error: np.ndarray  # of those, and of the first
    status: np.ndarray


class Outline(NamedTuple):
    """Pieces of the period on which the coefficients are smooth, and have no detail that samples would miss."""

    edges: np.ndarray
    turns: np.ndarray  # roughly the angle through which the coefficients go in each
    breaks: np.ndarray  # the jumps and kinks
    counts: np.ndarray  # of pieces, and of breaks


def new_outline() -> Outline:
    return Outline(np.empty(MOST_PIECES + 1), np.empty(MOST_PIECES), np.empty(MOST_PIECES), np.zeros(2, np.int64))

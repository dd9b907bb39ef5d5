"""The data that the integrator works on.

Its state vector holds the model's states, then for each distributed delay either the links of a chain or the integral
of the kernel's input over the current step, whose slope is that input.
"""

from typing import NamedTuple

import numpy as np

from ..core.opcodes import Program

# How a run ends.
FINISHED, FULL, BLEW_UP, STALLED = range(4)

CELL_NODES = 6

PAST = np.dtype([("state", int), ("delay", float), ("cursor", int)], align=True)
FILTER = np.dtype(
    [
        ("state", int),  # its first in the state vector
        ("links", int),  # of its chain; 0 for quadrature
        ("rate", float),
        ("first", int),  # pieces of density; the delay is shift + stretch × theirs
        ("end", int),
        ("shift", float),
        ("stretch", float),
        ("mass", float),
        ("cells", int),  # of the coarser rule; the finer has twice as many
        ("calm", int),  # steps since the two rules last differed by much
        ("before", float),  # its input before the first step
    ],
    align=True,
)
CLOCK = np.dtype(
    [
        ("states", int),
        ("steps", int),  # that are finished; the next one is being tried
        ("most_steps", int),
        ("tolerance", float),
        ("floor", float),  # values smaller than this are not resolved to the tolerance
        ("history_time", float),  # at which the history was last evaluated
        ("is_constant", np.bool_),  # the history
        ("overlaps", np.bool_),  # a delay reached into the step being tried
        ("is_coarse", np.bool_),  # a quadrature needed more cells than it may have
    ],
    align=True,
)


class Run(NamedTuple):
    clock: np.ndarray
    field: Program  # from the past values, the filters and the parameters, to the rates and the filters' inputs
    history: Program  # from t and the parameters, to the states
    pasts: np.ndarray
    filters: np.ndarray
    pieces: np.ndarray
    rules: np.ndarray  # (filter, coarse or fine, node, delay or weight)
    stops: np.ndarray  # the start, the times at which a derivative may jump, and the end
    times: np.ndarray  # of the steps' starts
    curves: np.ndarray  # (step, state, power of the fraction of the step)
    slopes: np.ndarray  # (stage, state)
    is_integral: np.ndarray  # for each state
    y: np.ndarray
    trial: np.ndarray
    recent: np.ndarray  # the size of each state over the last steps
    peaks: np.ndarray  # and over the whole run

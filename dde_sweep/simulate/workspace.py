"""The data that the integrator works on.

Its state vector holds the model's states, then for each distributed delay either the links of a chain or the integral
of the kernel's input over the current step, whose slope is that input.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..core.tape.opcodes import Program

CELL_NODES = 6
EPSILON = float(np.finfo(float).eps)
TINY = 1e-290  # a smaller state counts as zero, which keeps the arithmetic clear of subnormal numbers
HUGE = 1e290
ROUGH = 1e-4  # the tolerance where it need only show what kind of thing happens


class Ending(IntEnum):
    NOT_YET = -1
    FINISHED = 0
    FULL = 1  # no room for more steps
    OVERFLOWED = 2
    COLLAPSED = 3  # the step shrank to nothing
    STALLED = 4  # too slow to arrive
    SLOW_TO_WAKE = 5  # most of the work goes into the first rise of states from zero
    REVIVED = 6  # it had seemed to die out, and was being followed roughly
    UNDEFINED = 7  # the step shrank to nothing, since the equations have no value further on
    SLIDING = 8
    NEGATIVE_DELAY = 9
    FORGOTTEN = 10  # a delay grew, and reached back to steps that had been dropped
    PAUSED = 11
    STIFF = 12  # it needs room for a Jacobian


PAST = np.dtype([("state", int), ("delay", float), ("cursor", int), ("is_slope", np.bool_)], align=True)
LAG = np.dtype(  # a delay, with the taps that share it
    [
        ("first", int),
        ("end", int),
        ("register", int),  # that holds it, if it varies; otherwise −1
        ("delay", float),
        ("longest", float),  # so far
        ("then", float),  # the time that it last read
        ("began", float),  # the same, at the start of the step
        ("cursor", int),
        ("ahead", int),  # the first break that it has not passed
        ("low", float),  # the times of the breaks on either side
        ("high", float),
    ],
    align=True,
)
BREAK = np.dtype([("time", float), ("order", int)], align=True)  # the lowest derivative that jumps then
SWITCH = np.dtype([("argument", int), ("held", int), ("is_floor", np.bool_)], align=True)  # registers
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
        ("steps_in_agreement", int),  # since the two rules last differed by much
        ("is_direct", np.bool_),  # integrated step by step, as no rule resolves its input
        ("before", float),  # its input before the first step
        ("base", float),  # the mean of its input at the last step
        ("error_bound", float),  # of its output
    ],
    align=True,
)
GAUGE = np.dtype(
    [
        ("is_integral", np.bool_),
        ("is_angle", np.bool_),
        ("can_turn", np.bool_),  # an angle, or a part of a complex state
        ("is_in_roundoff", np.bool_),  # its rate is lost in rounding
        ("resurfaced", float),  # when it first came back from that; infinity if never
        ("first", float),  # value
        ("low", float),  # so far
        ("high", float),
        ("grain", float),  # no smaller value is resolved
        ("waking", float),  # an error that is allowed in its first rise from zero
        ("roundoff", float),  # of its rate
        ("error_bound", float),  # of its rate, from roundoff and from the errors of the past that it reads
        ("damping", float),  # the share of that bound which shows in a step; below 1 only in a stiff state
        ("jitter", float),  # of its value, where that bound outweighs the tolerance
        ("motion", float),  # in the step being tried
        ("error", float),
        ("worst", float),  # the largest error that was far beyond the tolerance
        ("late_error", float),  # the same, late in the run
    ],
    align=True,
)
CLOCK = np.dtype(
    [
        ("states", int),
        ("steps", int),  # that are finished; the next one is being tried
        ("dropped", int),  # steps before the first that is held
        ("most_steps", int),
        ("attempts", int),
        ("failures", int),  # of the step being tried
        ("h", float),  # the length to try next
        ("stop", int),  # the next
        ("pause", float),
        ("checked", float),  # the time at the last check of progress
        ("events", int),  # since then
        ("undefined_at", int),  # the last attempt in which a rate had no value
        ("breaks", int),
        ("deepest", int),  # order of a break that is kept
        ("next_break", float),  # when a constant delay next reads one
        ("chatter", int),  # events in a row, with next to no time between them
        ("band", int),  # of the Jacobian; −1 until there is room for one
        ("gain", float),  # by which an implicit step must be longer to pay
        ("explicit_limit", float),  # h times the spectral radius, when the explicit method was left
        ("response", float),  # the time in which the fastest mode follows a push; 0 until it is needed
        ("review", int),  # steps until the method is next chosen
        ("patience", int),  # steps between two such choices
        ("implicit_steps", int),  # in a row
        ("is_implicit", np.bool_),
        ("was_stiff", np.bool_),
        ("is_linearised", np.bool_),  # at the start of this step
        ("has_delays_in_band", np.bool_),
        ("lacks_stops", np.bool_),  # a history or forcing has more features than can be followed
        ("has_forgotten", np.bool_),
        ("was_moved", np.bool_),  # during a pause
        ("tolerance", float),
        ("reach", float),  # the steps in which a resolved exponential grows by e
        ("late", float),  # when `late_error` begins to count
        ("next_nudge", float),
        ("bounds_step", int),  # at which the error bounds were last worked out
        ("bounds_length", float),
        ("limiting", int),  # the state with the largest error
        ("waking_steps", int),  # that are left
        ("history_time", float),  # at which the history was last evaluated
        ("negligible_steps", int),  # in a row, with no motion to speak of
        ("may_coast", np.bool_),  # at the rough tolerance, once all motion has died out
        ("is_coasting", np.bool_),
        ("can_turn", np.bool_),  # some state
        ("is_constant", np.bool_),  # the history
        ("overlaps", np.bool_),  # a delay reached into the step being tried
        ("is_blurred", np.bool_),  # rounding hides the shape of a function in the equations
    ],
    align=True,
)


class Run(NamedTuple):
    clock: np.ndarray
    field: Program  # from the past values, the filters, t and the parameters, to the rates and the filters' inputs
    unheld: Program  # the same, with switches that follow their arguments
    history: Program  # from t and the parameters, to the states and, in a neutral equation, their slopes
    initial: np.ndarray  # NaN where a state starts from its history
    pasts: np.ndarray
    lags: np.ndarray
    switches: np.ndarray
    breaks: np.ndarray
    margins: np.ndarray  # (sample, condition): how far each is from an event
    delayed_reads: np.ndarray  # as `pasts`: the delays at which a narrow feature of a state or input comes back
    filters: np.ndarray
    pieces: np.ndarray
    rules: np.ndarray  # (filter, coarse or fine, node, delay or weight)
    stops: np.ndarray  # the start, the times at which a derivative may jump, and the end
    times: np.ndarray  # of the steps' starts
    curves: np.ndarray  # (step, state, power of the fraction of the step)
    slopes: np.ndarray  # (stage, state)
    gauges: np.ndarray  # for each state
    y: np.ndarray
    trial: np.ndarray
    error_bounds: np.ndarray  # for the registers of the field
    history_error_bounds: np.ndarray
    partials: np.ndarray  # (operation, operand), and then of each past value by its delay
    tangents: np.ndarray  # of the registers
    places: np.ndarray  # of the states in the band
    jacobian: np.ndarray  # (place, diagonal)
    factors: np.ndarray  # (eigenvalue, place, diagonal)
    pivots: np.ndarray  # (eigenvalue, place)
    solved: np.ndarray  # (eigenvalue, place)
    stages: np.ndarray  # (stage, state) of an implicit step, less y

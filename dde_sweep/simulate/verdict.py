"""Integrate from one history, and decide how far the result can be trusted.

Where a run met a limit of floating point that may have mattered, a second run finds out whether it did.
"""

import math
from typing import NamedTuple

import numpy as np

from ..status import Attractor, Failure, Status
from .attractors import Measures, measure
from .dense_output import Trajectory
from .integrator import Integrator, Options, Outcome
from .turning_runs import measure_turning
from .workspace import EPSILON, HUGE, ROUGH, Ending

_AGREEMENT = 1e4  # tolerances, of a state's range, by which two whole runs may differ
_MOST_COMPARED = 400_000  # values of each run
_FOOT = 1e-8  # a first rise from zero may be followed from this share of the state's range on
_FAILURES = {
    Ending.FULL: Failure.MEMORY,
    Ending.COLLAPSED: Failure.SINGULAR,
    Ending.STALLED: Failure.TOO_MANY_STEPS,
    Ending.UNDEFINED: Failure.UNDEFINED,
    Ending.SLIDING: Failure.SLIDING,
    Ending.NEGATIVE_DELAY: Failure.NEGATIVE_DELAY,
}


class Verdict(NamedTuple):
    status: Status
    attractor: Attractor
    trajectory: Trajectory
    measures: Measures | None = None
    failure: Failure = Failure.NONE
    failure_time: float = math.nan


def judge(integrator: Integrator, history: int, transient: float, may_coast: bool = False) -> Verdict:
    """With `may_coast`, the far tail of a decay is followed roughly. That stands only if it ends in an equilibrium."""
    outcome = integrator.run(history, options=Options(may_coast=may_coast))
    if outcome.has_coasted:
        if outcome.ending == Ending.FINISHED:
            verdict = _judge(integrator, history, transient, outcome)
            if verdict.attractor == Attractor.EQUILIBRIUM:
                return verdict
        outcome = integrator.run(history)
    return _judge(integrator, history, transient, outcome)


def _judge(integrator: Integrator, history: int, transient: float, outcome: Outcome) -> Verdict:
    waking = None
    if outcome.ending == Ending.SLOW_TO_WAKE:
        waking = _waking_errors(integrator, history, outcome)
        outcome = integrator.run(history, options=Options(waking))
    trajectory = outcome.trajectory
    if trajectory.times[-1] <= 0 and outcome.ending != Ending.NEGATIVE_DELAY:
        return Verdict(Status.INVALID, Attractor.NONE, trajectory)
    if blown := outcome if _has_blown_up(outcome) else _later_blow_up(integrator, history, outcome):
        return Verdict(Status.FAILED, Attractor.DIVERGED, trajectory, None, Failure.BLOW_UP, blown.trajectory.times[-1])
    if outcome.ending != Ending.FINISHED:
        return Verdict(Status.FAILED, Attractor.NONE, trajectory, None, _cause(outcome), trajectory.times[-1])
    gauges = outcome.gauges[: trajectory.states]
    measures = measure(trajectory, transient, gauges, integrator.tolerance, outcome.longest_delay)
    extent = gauges["high"] - gauges["low"]
    allowed = np.maximum(100 * integrator.tolerance * extent, 1e3 * EPSILON * abs(measures.mean))
    if any(integrator.model.rotation):
        measures = measure_turning(integrator, history, outcome, transient, measures)
    has_missed = gauges["worst"] > allowed + gauges["grain"]
    if measures.invariants and measures.attractor == Attractor.EQUILIBRIUM:
        has_missed &= gauges["can_turn"]  # the others may have had no motion but from the errors of these
    is_exact = not (outcome.is_blurred or measures.is_near_roundoff or has_missed.any())
    is_exact = is_exact and _is_repeatable(integrator, history, outcome, measures, waking)
    if not is_exact and measures.attractor == Attractor.EQUILIBRIUM:  # rounding may be all that holds it there
        measures = measures._replace(attractor=Attractor.NONE)
    return Verdict(Status.VERIFIED if is_exact else Status.INEXACT, measures.attractor, trajectory, measures)


def _cause(outcome: Outcome) -> Failure:
    """A run that stalls at steps a million times shorter than it had is caught at a singularity."""
    steps = np.diff(outcome.trajectory.times)
    is_caught = outcome.ending == Ending.STALLED and steps[-1000:].mean() < 1e-6 * steps.max()
    return Failure.SINGULAR if is_caught else _FAILURES[outcome.ending]


def _waking_errors(integrator: Integrator, history: int, begun: Outcome) -> np.ndarray:
    """A front that enters states at zero rises through hundreds of decades in each. A rough run finds how high."""
    sizes = np.maximum(abs(begun.gauges["low"]), abs(begun.gauges["high"]))
    is_at_zero = begun.gauges["first"] == 0
    pilot = integrator.run(history, ROUGH, options=Options(is_at_zero * 1e-30 * sizes.max())).gauges
    return np.asarray(is_at_zero * _FOOT * integrator.tolerance * (pilot["high"] - pilot["low"]))


def _has_grown(trajectory: Trajectory, factor: float) -> bool:
    """Whether some state's range is so many times what it was halfway."""
    end = trajectory.times[-1]
    return bool((trajectory.swing(end / 2, end) / factor > trajectory.swing(0.0, end / 2)).any())


def _has_blown_up(outcome: Outcome) -> bool:
    return outcome.ending == Ending.OVERFLOWED or (
        outcome.ending in (Ending.COLLAPSED, Ending.UNDEFINED) and _has_grown(outcome.trajectory, 1e3)
    )


def _later_blow_up(integrator: Integrator, history: int, outcome: Outcome) -> Outcome | None:
    """Fast growth from a tiny start may yet level off, and no size says so in every unit. A longer run does."""
    trajectory, end = outcome.trajectory, integrator.end
    if outcome.ending != Ending.FINISHED:
        return None
    gauges, last = outcome.gauges[: trajectory.states], trajectory.swing(0.99 * end, end)
    if not (last > 1e-3 * (gauges["high"] - gauges["low"])).any() or not _has_grown(trajectory, 1e8):
        return None
    early, late = trajectory.swing(0.0, end / 2), trajectory.swing(end / 2, end)
    with np.errstate(all="ignore"):
        halves = (np.log(HUGE) - np.log(late)) / np.log(late / early)
    longer = end * (2 + np.nanmin(halves[late / 1e8 > early], initial=40))
    further = integrator.run(history, ROUGH, longer, Options(outcome.gauges["waking"]))
    return further if _has_blown_up(further) else None


def _is_repeatable(
    integrator: Integrator, history: int, outcome: Outcome, measures: Measures, waking: np.ndarray | None
) -> bool:
    """Whether states that were lost in rounding, or whose first rise was not followed, do the same in a second run.

    That run takes other steps, so it rounds differently, and it nudges states that have come to a halt.
    """
    gauges, tolerance, end = outcome.gauges[: outcome.trajectory.states], integrator.tolerance, integrator.end
    is_in_roundoff, back = gauges["is_in_roundoff"] & ~measures.is_moving, gauges["resurfaced"].min()
    suspects = is_in_roundoff | np.isfinite(gauges["resurfaced"]) | (gauges["waking"] > 0)
    if not suspects.any():
        return True
    finer = 0.0 if waking is None else _FOOT * waking
    if waking is None and back > end:  # they only came to rest
        grain = 1e-17 * (outcome.gauges["high"] - outcome.gauges["low"]) * outcome.gauges["is_in_roundoff"]
        grain[outcome.gauges["is_integral"]] = 0
        twin = integrator.run(history, ROUGH, options=Options(finer, grain, nudges=True))
        if _agree(outcome, twin, suspects, (0.75 * end, end), 1e-6):
            return True
    horizon = end
    if measures.attractor == Attractor.IRREGULAR and not is_in_roundoff.any():  # two runs of chaos part in any case
        horizon = min(end, 2 * back if waking is None else end / 10)
    twin = integrator.run(history, tolerance / 2, options=Options(finer, nudges=True))
    return _agree(outcome, twin, suspects, (0.0, horizon), _AGREEMENT * tolerance)


def _agree(outcome: Outcome, twin: Outcome, states: np.ndarray, span: tuple[float, float], share: float) -> bool:
    """On the steps of both runs, since either may stride over what happens in the other."""
    meshes = [np.unique(np.clip(run.trajectory.times, *span)) for run in (outcome, twin)]
    most = min(2000, _MOST_COMPARED // len(states))
    times = np.concatenate([span, *(mesh[:: len(mesh) // most + 1] for mesh in meshes)])
    # The leaps of a stiff model are so steep that the least difference in their timing would count.
    shifts = np.array([0, -1, 1] if outcome.was_stiff else [0]) * share / _AGREEMENT
    gauges, near = (
        outcome.gauges[: len(states)],
        outcome.trajectory.at(np.minimum(np.outer(1 + shifts, times), span[1])),
    )
    allowed = share * (gauges["high"] - gauges["low"]) + 1e5 * (EPSILON * abs(near[0]) + gauges["late_error"])
    return bool((abs(twin.trajectory.at(times) - near[0]) <= allowed + np.ptp(near, axis=0))[:, states].all())

"""Measure a run whose states may turn: angles count modulo 2π, and a uniform turn counts as rest."""

import math

import numpy as np

from ..status import Attractor, Phase
from .attractors import Measures, measure, wrapped
from .dense_output import Trajectory
from .integrator import Integrator, Options, Outcome
from .invariants import invariants
from .rotation import Rotation, symmetry
from .workspace import Ending

_FINER = 30  # times, the tolerance of a run that tells motion from the integrator's errors


def measure_turning(integrator: Integrator, history: int, outcome: Outcome, start: float, plain: Measures) -> Measures:
    """`plain` are the measures of the states as they are."""
    trajectory, declared, tolerance = outcome.trajectory, integrator.model.rotation, integrator.tolerance
    count, free = trajectory.states, symmetry(integrator, trajectory)
    plain = plain._replace(frequency=_frequencies(trajectory, declared, plain, start))
    as_it_is = plain._replace(mean=_wrapped_at(plain.mean, declared.angles), angles=declared.angles)
    if not any(free) and (plain.amplitude[declared.angles] < np.pi).all():
        return as_it_is
    lag = min(0.618 * integrator.memory, integrator.end / 8)
    seen = invariants(trajectory, outcome.gauges[:count], declared.angles, free, start, lag, tolerance)
    found = measure(seen.trajectory, start, seen.gauges, tolerance, integrator.longest_delay, seen.noise)
    others = np.delete(np.arange(count), [*free.angles, *free.re, *free.im, *seen.slipping])
    if any(free) and found.is_moving.any() and not np.delete(found.is_moving, others).any():
        seen.noise[others] = np.maximum(seen.noise, _stirred(integrator, history, outcome, len(seen.noise)))[others]
        found = measure(seen.trajectory, start, seen.gauges, tolerance, integrator.longest_delay, seen.noise)
    if (k := seen.lead_size) is not None and found.attractor == Attractor.EQUILIBRIUM:
        low, high = seen.trajectory.ranges(np.array([(start + 3 * integrator.end) / 4, integrator.end]))[:2, 0, k]
        if not low > 0.98 * high:  # it dies out, and a square would seem to have done so too early
            return as_it_is

    parts, held = [*free.re, *free.im], [k for k in declared.angles if k not in seen.slipping]
    amplitude, mean, is_moving = (values[:count].copy() for values in (found.amplitude, found.mean, found.is_moving))
    amplitude[parts], mean[parts] = plain.amplitude[parts], plain.mean[parts]
    amplitude[seen.slipping], mean[seen.slipping] = np.pi, math.nan
    is_moving[free.angles[:1]] = found.is_moving[count : count + 1]
    is_moving[free.re] = is_moving[free.im] = is_moving[free.re] | is_moving[free.im]
    is_spinning = found.attractor == Attractor.EQUILIBRIUM and plain.attractor != Attractor.EQUILIBRIUM
    return found._replace(
        amplitude=amplitude,
        mean=_wrapped_at(mean, held),
        is_moving=is_moving,
        is_near_roundoff=found.is_near_roundoff or not seen.is_resolved,
        harmonic=None if found.harmonic is None or any(free) else found.harmonic[:count],
        frequency=_frequencies(trajectory, declared, found, start, is_spinning),
        invariants=found._replace(angles=held),
    )


def _wrapped_at(values: np.ndarray, angles: list[int]) -> np.ndarray:
    values = values.copy()
    values[angles] = wrapped(values[angles])
    return values


def _stirred(integrator: Integrator, history: int, outcome: Outcome, width: int) -> np.ndarray:
    """The swing of each state that only the errors of those that turn keep moving: it shrinks with the tolerance."""
    finer = integrator.run(history, integrator.tolerance / _FINER, options=Options(outcome.gauges["waking"]))
    if finer.ending != Ending.FINISHED:
        return np.zeros(width)
    ours, theirs = (run.trajectory.swing(0.75 * integrator.end, integrator.end) for run in (outcome, finer))
    return np.pad(np.where(theirs < ours / 3, ours / 10, 0), (0, width - len(ours)))


def _phases(trajectory: Trajectory, rotation: Rotation, start: float) -> np.ndarray:
    """Of each state, unwrapped, at `start` and the steps after it. Im z is a quarter of a turn behind Re z."""
    states = trajectory.at(np.append(start, trajectory.times[trajectory.times > start]))
    phases = np.full(states.shape, math.nan)
    phases[:, rotation.angles] = states[:, rotation.angles]
    phases[:, rotation.re] = np.unwrap(np.angle(rotation.complex(states)), axis=0)
    phases[:, rotation.im] = phases[:, rotation.re] - np.pi / 2
    return phases


def _frequencies(
    trajectory: Trajectory, rotation: Rotation, measures: Measures, start: float, is_spinning: bool = False
) -> np.ndarray:
    """The mean rate at which each state turns: over the last period, or else over the measured time."""
    end, is_settled = trajectory.times[-1], measures.attractor == Attractor.EQUILIBRIUM
    span = measures.period if measures.attractor == Attractor.PERIODIC else (end - start) / (4 if is_settled else 1)
    phases = _phases(trajectory, rotation, end - span)
    return np.asarray((phases[-1] - phases[0]) / span * (is_spinning or not is_settled) + 0.0)


def turning_relation(
    trajectory: Trajectory, rotation: Rotation, measures: Measures, pair: tuple[int, int], start: float
) -> tuple[Phase, float] | None:
    """As `phase_relation`, from the difference of the phases themselves. None unless both states keep turning."""
    end, chosen = trajectory.times[-1], list(pair)
    if measures.invariants is None or measures.frequency is None or not (abs(measures.frequency[chosen]) > 0).all():
        return None
    if measures.harmonic is not None and (abs(measures.frequency[chosen]) * measures.period < np.pi).any():
        return None
    if measures.attractor == Attractor.TRANSIENT:
        return Phase.NONE, math.nan
    phases = _phases(trajectory, rotation, (start + 3 * end) / 4 if not measures.is_moving.any() else start)
    differences = (phases[:, pair[0]] - phases[:, pair[1]]) * np.sign(measures.frequency[pair[0]])
    lags = abs(wrapped(differences)) / (2 * np.pi)
    if np.ptp(differences) >= 2 * np.pi:
        return Phase.OTHER, math.nan
    lag = float(wrapped(differences.mean()) / (2 * np.pi))
    relation = Phase.SYNCHRONOUS if lags.max() < 0.05 else Phase.ANTI_PHASE if lags.min() > 0.45 else Phase.OTHER
    return relation, lag + (lag < -0.25)

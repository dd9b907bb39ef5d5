"""What a trajectory has settled to. docs/simulation.md gives the rules."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..status import Attractor, Phase
from .dense_output import Trajectory
from .workspace import EPSILON

_LONGEST_CYCLE = 64  # rises through the section in one period
_BATCH = 64  # returns, of which temporary copies are made at once
_SETTLED = 1e-4  # of a state's range over the run
_LEAST_MOTION = 100  # a swing of up to so many times the resolution is no motion


class Measures(NamedTuple):
    attractor: Attractor
    amplitude: np.ndarray
    mean: np.ndarray
    period: float
    is_moving: np.ndarray  # for each state
    uncertainty: np.ndarray  # how far each state may be from where it is heading, apart from its motion
    is_near_roundoff: bool  # a state's motion is too near its roundoff for the tolerance
    harmonic: np.ndarray | None = None  # each state's strongest one, if periodic
    frequency: np.ndarray | None = None  # at which each state turns, if any can
    angles: Sequence[int] = ()  # the states whose means count modulo 2π
    invariants: "Measures | None" = None  # with the turning taken out; these tell attractors apart


def wrapped(angles: np.ndarray) -> np.ndarray:
    """From −π to π."""
    return np.asarray(angles - 2 * np.pi * np.round(angles / (2 * np.pi)))


def measure(
    trajectory: Trajectory,
    start: float,
    gauges: np.ndarray,
    tolerance: float,
    delay: float,
    noise: np.ndarray | float = 0.0,
) -> Measures:
    """Each state is judged by its own range, roundoff and `noise` alone. `delay` is the model's longest."""
    end = trajectory.times[-1]
    low, high, means = trajectory.ranges(np.linspace(start, end, 5))
    swings, amplitude, mean = (high - low) / 2, (high.max(axis=0) - low.min(axis=0)) / 2, means.mean(axis=0)
    extent, spacing = (gauges["high"] - gauges["low"]) / 2, EPSILON * np.maximum(abs(low), abs(high)).max(axis=0)
    resolution = gauges["late_error"] + spacing + gauges["grain"]
    least = _LEAST_MOTION * (resolution + noise)

    # What is still on its way through a delay has not died out.
    last = swings[-1] if 4 * delay <= end - start else trajectory.swing(max(0.0, end - delay), end)
    is_moving, is_small = last > least, last <= _SETTLED * extent
    is_near_roundoff = (~is_moving & ~is_small & (last > 4 * spacing + _LEAST_MOTION * noise)).any()
    if (is_moving & is_small).any():
        is_moving &= ~(is_small & _is_fading(trajectory))
    allowed = tolerance * np.where(swings[-1] > swings[0] / 2, np.maximum(amplitude, last), extent)[is_moving]
    is_near_roundoff |= (spacing[is_moving] > allowed).any() or (
        is_moving.any() and (resolution[is_moving] > 100 * allowed).all()
    )
    uncertainty = np.where(is_moving, 0, np.minimum(1e-3 * extent, 1e3 * amplitude) + 10 * tolerance * extent)
    kind = Attractor.TRANSIENT if is_moving.any() else Attractor.EQUILIBRIUM
    measures = Measures(kind, amplitude, mean, math.nan, is_moving, uncertainty + least, bool(is_near_roundoff))

    # A train of spikes may be quiet at the end.
    is_active = is_moving | ((amplitude > least) & (swings[1:].max(axis=0) > swings[0] / 2))
    unit = np.maximum(amplitude, 1e5 * resolution + 1e3 * noise)
    leads = np.flatnonzero(is_active)[np.argsort(-(amplitude / (extent + unit))[is_active], kind="stable")]
    lead, all_rises = _section(trajectory, start, leads, (high[2:].max(axis=0) + low[2:].min(axis=0)) / 2)
    rises = all_rises[all_rises >= start]
    if len(rises) < 3:
        return measures

    # Compare the states at, and a little before, those times.
    lags = np.diff(rises).mean() * np.array([0.61, 0.37, 0.17, 0.0])
    all_returns = trajectory.at(np.maximum(all_rises[:, None] - lags, 0))
    all_returns -= mean  # in place, since a network's are many
    all_returns /= unit
    all_returns[..., ~is_active] = 0
    all_returns = all_returns.reshape(len(all_rises), -1)
    returns = all_returns[-len(rises) :]
    if (period := _period(rises, returns)) > (trajectory.times[-2] - rises[-1]) / 1.01:
        return _periodic(trajectory, measures._replace(is_moving=is_active), rises[-1], period)
    own = swings[:, lead]
    is_changing = not own[0] / 2 < own[-1] < 2 * own[0] and len(set(np.sign(np.diff(own)))) == 1
    if not is_moving.any() or is_changing or _is_drifting(returns) or _beats_change(all_returns):
        return measures
    return measures._replace(attractor=Attractor.IRREGULAR)


def _section(trajectory: Trajectory, start: float, leads: np.ndarray, levels: np.ndarray) -> tuple[int, np.ndarray]:
    """The most active state, and when it rises through its middle. If it is one rise short, another may not be."""
    earlier = max(start / 3, 3 * start - 2 * trajectory.times[-1])  # a slow trend needs a longer view
    for lead in leads.tolist():
        rises = trajectory.rises(lead, levels[lead], earlier)
        if np.count_nonzero(rises >= start) != 2:
            return lead, rises
    return 0, np.zeros(0)


def _is_fading(trajectory: Trajectory) -> np.ndarray:
    """Whether each state's swing shrinks at the end, and does not level off as it would on a small orbit."""
    low, high, _ = trajectory.ranges(trajectory.times[-1] * np.array([0.75, 0.875, 0.9375, 1.0]))
    whole, half, quarter = (high[k:].max(axis=0) - low[k:].min(axis=0) for k in range(3))
    with np.errstate(all="ignore"):
        return np.asarray((half < 0.75 * whole) & (quarter <= half * np.maximum(0.9, (half / whole) ** 0.25)))


def _period(rises: np.ndarray, returns: np.ndarray) -> float:
    """tₙ − tₙ₋ₖ for the least k with which the returns to the section repeat; NaN if there is none."""
    for cycle in range(1, min(_LONGEST_CYCLE, (len(rises) - 1) // 2) + 1):
        lengths = rises[cycle:] - rises[:-cycle]
        if not (abs(returns[-1 - cycle] - returns[-1]).max() < 1e-3 / cycle and np.ptp(lengths) < 5e-3 * lengths[-1]):
            continue
        # Every return counts, or a long cycle would be found that merely steps over the end of a transient.
        if abs(returns[::-1] - returns[-1 - np.arange(len(returns)) % cycle]).max() < 5e-3:
            return float(lengths[-1])
    return math.nan


def _periodic(trajectory: Trajectory, measures: Measures, end: float, period: float) -> Measures:
    mean = trajectory.ranges(np.array([end - period, end]))[2, 0]
    samples = trajectory.at(end - period * np.arange(256, 0, -1) / 256) - mean
    spectrum = np.fft.rfft(samples / np.where(measures.is_moving, measures.amplitude, np.inf), axis=0)[1:]
    strengths = np.linalg.norm(spectrum, axis=1)
    harmonic = spectrum[(strengths >= 0.99 * strengths.max()).argmax()]  # those of a spike are all alike
    return measures._replace(attractor=Attractor.PERIODIC, mean=mean, period=period, harmonic=harmonic)


def _is_drifting(returns: np.ndarray) -> bool:
    """Whether the returns move steadily one way, or close in on a cycle. With few of them, nothing can be said."""
    if len(returns) < 8:
        return True
    for cycle in range(1, min(8, len(returns) // 6) + 1):
        steps = np.linalg.norm(returns[cycle:] - returns[:-cycle], axis=1)
        own = returns[-1::-cycle]
        straight = np.linalg.norm(own[0] - own[-1]) > 0.8 * np.linalg.norm(np.diff(own, axis=0), axis=1).sum()
        third = len(steps) // 3
        if straight or steps[-third:].max() < (0.5 if third > 8 else 0.2) * steps[:third].max():
            return True
    return False


def _beats_change(returns: np.ndarray) -> bool:
    """Whether a modulation is steadily dying away or building up, as it does on the way to or from an orbit."""
    parts = (returns[k : k + _BATCH + 1] for k in range(0, len(returns), _BATCH))
    steps = np.concatenate([np.linalg.norm(np.diff(part, axis=0), axis=1) for part in parts])
    with np.errstate(all="ignore"):
        changes = np.diff(np.log([part.max(initial=0) for part in np.array_split(steps, 4)]))
    return len(steps) >= 24 and bool((changes < -0.08).all() or (changes > 0.08).all())


def phase_relation(
    trajectory: Trajectory, measures: Measures, pair: tuple[int, int], start: float
) -> tuple[Phase, float]:
    """With the fraction of a cycle by which the second state lags the first, if they are periodic."""
    chosen = list(pair)
    moving = measures.is_moving[chosen].all()
    if moving and measures.harmonic is not None:
        lag = float(np.angle(measures.harmonic[pair[0]] / measures.harmonic[pair[1]]) / (2 * np.pi))
        relation = Phase.SYNCHRONOUS if abs(lag) < 0.05 else Phase.ANTI_PHASE if abs(lag) > 0.45 else Phase.OTHER
        return relation, lag + (lag < -0.25)  # so that neither named relation straddles the end of the range
    if moving and measures.attractor == Attractor.IRREGULAR:
        samples = trajectory.at(np.linspace(start, trajectory.times[-1], 2000))[:, chosen]
        likeness = np.corrcoef((samples / measures.amplitude[chosen]).T)[0, 1]
        return Phase.SYNCHRONOUS if likeness > 0.95 else Phase.ANTI_PHASE if likeness < -0.95 else Phase.OTHER, math.nan
    return Phase.NONE, math.nan


def count_distinct(found: Sequence[Measures]) -> int:
    distinct: list[Measures] = []
    for measures in (own.invariants or own for own in found):
        if measures.attractor in (Attractor.EQUILIBRIUM, Attractor.PERIODIC, Attractor.IRREGULAR):
            distinct += [measures] * (not any(_alike(measures, other) for other in distinct))
    return len(distinct)


def _alike(a: Measures, b: Measures) -> bool:
    if a.attractor != b.attractor or len(a.mean) != len(b.mean) or a.angles != b.angles:
        return False
    apart, angles = a.mean - b.mean, list(a.angles)
    apart[angles] = wrapped(apart[angles])
    share = 0.2 if a.attractor == Attractor.IRREGULAR else 0.02
    allowed = share * np.maximum(a.amplitude, b.amplitude) + np.maximum(a.uncertainty, b.uncertainty)
    if (np.maximum(abs(a.amplitude - b.amplitude), abs(apart)) > allowed).any():
        return False
    if a.harmonic is None or b.harmonic is None:
        return True
    overlap = abs(np.vdot(a.harmonic, b.harmonic)) / (np.linalg.norm(a.harmonic) * np.linalg.norm(b.harmonic))
    return bool(abs(a.period - b.period) < 0.01 * a.period and overlap > 0.995)

"""What a trajectory has settled to. docs/simulation.md gives the rules."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..status import Attractor, Phase
from .curve import Trajectory

_LONGEST_CYCLE = 64  # rises through the section in one period


class Measures(NamedTuple):
    attractor: Attractor
    amplitude: np.ndarray
    mean: np.ndarray
    period: float
    scale: np.ndarray  # the size of each state over the whole run
    harmonic: np.ndarray | None = None  # each state's strongest one, if periodic


def measure(trajectory: Trajectory, start: float, peaks: np.ndarray, tolerance: float) -> Measures:
    end = trajectory.times[-1]
    low, high, means = trajectory.ranges(np.linspace(start, end, 5))
    swings, amplitude, mean = (high - low) / 2, (high.max(axis=0) - low.min(axis=0)) / 2, means.mean(axis=0)
    scale = np.maximum(peaks, 1e-6 * peaks.max() + 1e-300)
    first, last = (swings / scale).max(axis=1)[[0, -1]]
    measures = Measures(Attractor.TRANSIENT, amplitude, mean, math.nan, scale)
    if last <= 30 * tolerance or (
        last <= 1e-5 and last <= first and (abs(means[-1] - means[-2]) <= 1e-5 * scale).all()
    ):
        return measures._replace(attractor=Attractor.EQUILIBRIUM)
    if last > 1e3 * first and last > 0.1 and _outgrew(trajectory, start, swings[-1]):
        return measures._replace(attractor=Attractor.DIVERGED)

    # Compare the states at, and a little before, the times at which the liveliest state rises through its middle.
    lead = int((amplitude / scale).argmax())
    level = (high[2:, lead].max() + low[2:, lead].min()) / 2
    all_rises = trajectory.rises(lead, level, max(start / 3, 3 * start - 2 * end))  # a slow trend needs a longer view
    rises = all_rises[all_rises >= start]
    if len(rises) < 3:
        return measures
    lags = np.diff(rises).mean() * np.array([0.61, 0.37, 0.17, 0.0])
    all_returns = trajectory.at(np.maximum(all_rises[:, None] - lags, 0)) / np.maximum(amplitude, 1e-3 * scale * last)
    all_returns = all_returns.reshape(len(all_rises), -1)
    returns = all_returns[-len(rises) :]
    for cycle in range(1, min(_LONGEST_CYCLE, (len(rises) - 1) // 2) + 1):
        distances = abs(returns[-1::-cycle] - returns[-1]).max(axis=1)
        lengths = rises[cycle:] - rises[:-cycle]
        if distances[1] < 1e-3 / cycle and distances.max() < 5e-3 and np.ptp(lengths) < 5e-3 * lengths[-1]:
            return _periodic(trajectory, measures, rises[-1], lengths[-1])
    is_changing = not 0.5 < last / first < 2 and (abs(np.diff(np.sign(np.diff(swings[:, lead])))) == 0).all()
    return (
        measures
        if is_changing or _is_drifting(returns) or _beats_change(all_returns)
        else measures._replace(attractor=Attractor.IRREGULAR)
    )


def _outgrew(trajectory: Trajectory, start: float, swing: np.ndarray) -> bool:
    """Growth that has not slowed by the end, from a start that was not merely tiny."""
    end = trajectory.times[-1]
    low, high, _ = trajectory.ranges(end - (end - start) * np.array([0.5, 0.25, 0.0]))
    began = abs(trajectory.at(np.zeros(1))).max()
    return bool(swing.max() > 5 * (high - low)[0].max() / 2 and swing.max() > 1e12 * max(began, 1e-6))


def _periodic(trajectory: Trajectory, measures: Measures, end: float, period: float) -> Measures:
    mean = trajectory.ranges(np.array([end - period, end]))[2, 0]
    spectrum = np.fft.rfft(trajectory.at(end - period * np.arange(256, 0, -1) / 256), axis=0)[1:]
    spectrum /= np.maximum(measures.amplitude, 1e-4 * measures.scale)
    harmonic = spectrum[np.linalg.norm(spectrum, axis=1).argmax()]
    return measures._replace(attractor=Attractor.PERIODIC, mean=mean, period=float(period), harmonic=harmonic)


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
    steps = np.linalg.norm(np.diff(returns, axis=0), axis=1)
    with np.errstate(all="ignore"):
        changes = np.diff(np.log([part.max(initial=0) for part in np.array_split(steps, 4)]))
    return len(steps) >= 24 and bool((changes < -0.08).all() or (changes > 0.08).all())


def phase_relation(
    trajectory: Trajectory, measures: Measures, pair: tuple[int, int], start: float
) -> tuple[Phase, float]:
    """With the fraction of a cycle by which the second state lags the first, if they are periodic."""
    chosen = list(pair)
    moving = (measures.amplitude > 1e-5 * measures.scale)[chosen].all()
    if moving and measures.harmonic is not None:
        lag = float(np.angle(measures.harmonic[pair[0]] / measures.harmonic[pair[1]]) / (2 * np.pi))
        relation = Phase.SYNCHRONOUS if abs(lag) < 0.05 else Phase.ANTI_PHASE if abs(lag) > 0.45 else Phase.OTHER
        return relation, lag + (lag < -0.25)  # so that neither named relation straddles the end of the range
    if moving and measures.attractor == Attractor.IRREGULAR:
        likeness = np.corrcoef(trajectory.at(np.linspace(start, trajectory.times[-1], 2000))[:, chosen].T)[0, 1]
        return Phase.SYNCHRONOUS if likeness > 0.95 else Phase.ANTI_PHASE if likeness < -0.95 else Phase.OTHER, math.nan
    return Phase.NONE, math.nan


def count_distinct(found: Sequence[Measures]) -> int:
    distinct: list[Measures] = []
    for measures in found:
        if measures.attractor in (Attractor.EQUILIBRIUM, Attractor.PERIODIC, Attractor.IRREGULAR):
            distinct += [measures] * (not any(_alike(measures, other) for other in distinct))
    return len(distinct)


def _alike(a: Measures, b: Measures) -> bool:
    share = 0.2 if a.attractor == Attractor.IRREGULAR else 0.02
    allowed = share * np.maximum(a.amplitude, b.amplitude) + 1e-3 * np.maximum(a.scale, b.scale)
    if a.attractor != b.attractor or (np.maximum(abs(a.amplitude - b.amplitude), abs(a.mean - b.mean)) > allowed).any():
        return False
    if a.harmonic is None or b.harmonic is None:
        return True
    overlap = abs(np.vdot(a.harmonic, b.harmonic)) / (np.linalg.norm(a.harmonic) * np.linalg.norm(b.harmonic))
    return bool(abs(a.period - b.period) < 0.01 * a.period and overlap > 0.995)

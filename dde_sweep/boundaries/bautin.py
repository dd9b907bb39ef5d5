"""Bautin points, at which the Lyapunov coefficient of a Hopf curve passes through zero."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .crossing import Crossing, Kind, Remarks, correct, is_same, points_of
from .links import Pair, partway
from .lyapunov import Lyapunov
from .plane import Plane

_NOTE = "the coefficient changes sign here"


def bautin_points(
    plane: Plane, lyapunov: Lyapunov, segments: list[Pair], remarks: Remarks
) -> Iterator[tuple[Pair, Crossing]]:
    """Each with its segment. Where the coefficient grows, it changes sign through a pole, which is no such point."""
    yield from _on_grid_lines(plane, segments)
    segments = [(a, b) for a, b in segments if a.criticality and b.criticality and a.lyapunov * b.lyapunov < 0]
    if not segments:
        return
    for (a, b), trial, moved, lost in zip(segments, *_illinois(plane, lyapunov, segments), strict=True):
        has_shrunk = abs(trial.lyapunov) <= min(abs(a.lyapunov), abs(b.lyapunov))
        if has_shrunk and not lost and (moved < 1e-8 or trial.lyapunov == 0):
            yield (a, b), replace(trial, kind=Kind.BAUTIN, criticality="", note=_NOTE, direction=a.direction)
        elif has_shrunk or lost:
            remarks.note(plane, a.point, "a Bautin point could not be located")


def _on_grid_lines(plane: Plane, segments: list[Pair]) -> Iterator[tuple[Pair, Crossing]]:
    """Crossings whose own coefficient is zero within its error, between neighbours of either sign."""
    beside = [
        (pair, zero, other.lyapunov)
        for pair in segments
        for zero, other in (pair, pair[::-1])
        if other.criticality and not zero.criticality and abs(zero.lyapunov) < 1e-6 * abs(other.lyapunov)
    ]
    for pair, zero, coefficient in beside:
        if coefficient > 0 and any(value < 0 and is_same(plane, zero, other) for _, other, value in beside):
            yield pair, replace(zero, kind=Kind.BAUTIN, note=_NOTE, links=[], edge=None)


def _illinois(plane: Plane, lyapunov: Lyapunov, segments: list[Pair]) -> tuple[list[Crossing], np.ndarray, np.ndarray]:
    """Regula falsi, t = (t₀l₁ − t₁l₀)/(l₁ − l₀), along each segment, with l₀ halved whenever t₀ is kept.

    Gives the last trials, how far each moved, and whether it fell off its curve.
    """
    ends = np.tile([0.0, 1.0], (len(segments), 1))
    values = np.array([[a.lyapunov, b.lyapunov] for a, b in segments])
    bound, lost = abs(values).min(axis=1), np.zeros(len(segments), bool)
    firsts, seconds = (points_of([pair[side] for pair in segments]) for side in (0, 1))
    sizes = plane.cell_size(firsts)
    normals = (((seconds - firsts) / sizes)[:, ::-1] * [1, -1] + 1e-300) * sizes
    for _ in range(30):
        along = (ends[:, 0] * values[:, 1] - ends[:, 1] * values[:, 0]) / (values[:, 1] - values[:, 0])
        trials = [partway(pair, t) for pair, t in zip(segments, along, strict=True)]
        found = correct(plane, points_of(trials), normals[:, None], trials)
        for trial, point, frequency in zip(trials, found.points, found.frequencies[0], strict=True):
            trial.point, trial.frequency = point, frequency
        lyapunov.label(plane, trials)
        new = np.array([trial.lyapunov for trial in trials])
        lost |= ~found.converged
        new, moved = np.where(np.isnan(new), 1e30 * np.sign(values[:, 1]), new), abs(along - ends[:, 1])
        flips = new * values[:, 1] < 0
        ends[flips, 0], values[:, 0] = ends[flips, 1], np.where(flips, values[:, 1], values[:, 0] / 2)
        ends[:, 1], values[:, 1] = along, new
        if ((moved < 1e-10) | (new == 0) | lost | (abs(new) > 1e4 * bound)).all():
            break
    return trials, moved, lost

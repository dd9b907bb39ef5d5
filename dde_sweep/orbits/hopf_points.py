"""The Hopf points of a branch of equilibria along a line, found from the number of unstable roots."""

from typing import NamedTuple

import numpy as np

from ..boundaries.plane import Label, Plane
from ..model.problem import Problem
from ..status import Status

_SECTIONS, _ROUNDS = 16, 7
_MOST_BRACKETS = 400


class Hopf(NamedTuple):
    place: float
    frequency: float
    copies: int  # of the root
    fewest: int  # unstable roots, on the more stable side
    states: np.ndarray  # one for each state of the whole network


class Scan(NamedTuple):
    labels: np.ndarray  # at each value
    points: list[Hopf]
    unclear: list[float]  # where a Hopf point may have been missed


def scan(problem: Problem, fixed: dict[str, float], name: str, values: np.ndarray, states: int) -> Scan:
    """`values` rise, and must be so close that no two Hopf points between neighbours undo one another."""
    plane = Plane(problem, {name: values}, fixed)
    labels = plane.count(values[:, None])[0]
    unclear = values[labels == Label.UNKNOWN][:1].tolist() if (labels == Label.UNKNOWN).sum() > 2 else []
    ends, counts = _changes(values[None], labels[None])
    if not len(ends):
        return Scan(labels, [], unclear)
    usable = values[labels >= 0]
    plane.calibrate(usable[:: 1 + len(usable) // 16, None])
    for _ in range(_ROUNDS):
        unclear += ends[_MOST_BRACKETS:, 0][:1].tolist()
        points = np.linspace(ends[:_MOST_BRACKETS, 0], ends[:_MOST_BRACKETS, 1], _SECTIONS + 1, axis=1)
        inside = plane.count(points[:, 1:-1].reshape(-1, 1))[0].reshape(len(points), -1)
        ends, counts = _changes(points, np.column_stack([counts[: len(points), 0], inside, counts[: len(points), 1]]))
    is_change = (counts >= 0).all(axis=1) & (abs(np.diff(counts)[:, 0]) >= 2)
    if not is_change.any():
        return Scan(labels, [], unclear)
    ends, counts = ends[is_change], counts[is_change]
    points = ends[np.arange(len(ends)), counts.argmax(axis=1), None]
    numbers = plane.numbers(points)
    lam = plane.nearest_root(numbers, np.nan_to_num(plane.count(points)[1]))[1]
    rest = numbers.equilibrium.states if numbers.equilibrium else np.zeros(1)
    rest = np.broadcast_to(rest, (len(points), rest.shape[-1]))
    found = [
        Hopf(float(place), float(abs(root.imag)), int(high - low) // 2, int(low), np.resize(own, states))
        for (place,), root, (low, high), own, status in zip(
            points, lam, np.sort(counts), rest, numbers.status, strict=True
        )
        if status == Status.PENDING and abs(root.real) < 1e-4 * abs(root.imag) and abs(root) > 1e-6 * plane.unit
    ]
    return Scan(labels, _merged(found, np.ptp(values)), unclear)


def _changes(points: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ends and labels of the stretches of each row in which the label changes. Unknown ones are passed over."""
    rows, columns = np.nonzero(labels != Label.UNKNOWN)
    places, known = points[rows, columns], labels[rows, columns]
    k = np.flatnonzero((np.diff(known) != 0) & (np.diff(rows) == 0) & (np.maximum(known[1:], known[:-1]) >= 0))
    return np.column_stack([places[k], places[k + 1]]), np.column_stack([known[k], known[k + 1]])


def _merged(points: list[Hopf], span: float) -> list[Hopf]:
    """Rounding may part the copies of a multiple root."""
    merged: list[Hopf] = []
    for point in points:
        last = merged[-1] if merged else None
        if last and point.place - last.place < 1e-9 * span and abs(point.frequency / last.frequency - 1) < 1e-6:
            merged[-1] = last._replace(copies=last.copies + point.copies, fewest=min(last.fewest, point.fewest))
        else:
            merged.append(point)
    return merged

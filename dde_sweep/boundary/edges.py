"""Find the crossings on the edges of the grid whose ends differ in their number of unstable roots."""

from typing import NamedTuple

import numpy as np

from ..stability.points import solve_at
from .crossing import Crossing, Remarks, correct, grouped, points_of
from .plane import ABSENT, UNKNOWN, Plane


class Brackets(NamedTuple):
    ends: np.ndarray  # (bracket, 2, axis)
    labels: np.ndarray  # (bracket, 2)
    edges: np.ndarray  # the axis along which it runs, then the indices of the edge's lower end

    def pick(self, rows: np.ndarray) -> "Brackets":
        return Brackets(*(part[rows] for part in self))


def edge_crossings(plane: Plane, labels: np.ndarray, inner: bool, remarks: Remarks) -> list[Crossing]:
    """Unless `inner`, only stable and unstable are told apart."""
    brackets = _bisect(plane, _bracket(plane, labels, inner, remarks), 24, inner, remarks)
    crossings, left = _correct(plane, brackets, inner)
    if left.any():
        crossings += _settle(plane, _bisect(plane, brackets.pick(left), 26, inner, remarks), inner, remarks)
    distinct = []
    for group in grouped(crossings, lambda c: (c.edge, c.kind, c.block)):
        for k, crossing in enumerate(group):
            distinct += [crossing] * (not any(is_same(plane, crossing, other) for other in group[:k]))
    return distinct


def is_same(plane: Plane, a: Crossing, b: Crossing, within: float = 1e-7) -> bool:
    close = (abs(a.point - b.point) <= within * plane.cell_size(a.point[None])[0]).all()
    return bool(close and abs(a.frequency - b.frequency) <= 1e-4 * (abs(a.frequency) + plane.unit))


def _bracket(plane: Plane, labels: np.ndarray, inner: bool, remarks: Remarks) -> Brackets:
    parts, usable = [], (labels >= 0) | (labels == ABSENT)
    for axis, step in enumerate(np.eye(labels.ndim, dtype=int)):
        low, high = (np.delete(labels, end, axis) for end in (-1, 0))
        corners = np.argwhere((low != high) & np.delete(usable, -1, axis) & np.delete(usable, 0, axis))
        indices = np.stack([corners, corners + step], axis=1)
        ends = np.stack([values[indices[..., k]] for k, values in enumerate(plane.axes)], axis=-1)
        parts.append((ends, labels[tuple(np.moveaxis(indices, -1, 0))], np.insert(corners, 0, axis, axis=1)))
        doubtful = (np.minimum(low, high) == UNKNOWN) & ((np.maximum(low, high) == 0) | inner)
        for corner in np.argwhere(doubtful):
            point = np.array([values[k] for values, k in zip(plane.axes, corner, strict=True)])
            remarks.unresolved.append(
                f"near {plane.describe(point)}: a grid point has no value, and may hide a crossing"
            )
    return Brackets(*map(np.concatenate, zip(*parts, strict=True)))


def _bisect(plane: Plane, brackets: Brackets, times: int, inner: bool, remarks: Remarks) -> Brackets:
    """A middle that is unlike both ends leaves two brackets."""
    most = 50 * len(brackets.ends) + 1000
    for _ in range(times if len(brackets.ends) else 0):
        middle = brackets.ends.mean(axis=1)
        label = plane.count(middle)[0]
        label = label if inner else np.minimum(label, 1)
        lost = ((label < 0) & (label != ABSENT)) | (len(label) > most)
        remarks.unresolved += [
            f"near {plane.describe(point)}: no count can be had inside this cell" for point in middle[lost]
        ]
        halves = []
        for side in (0, 1):
            keep = (label != brackets.labels[:, side]) & ~lost
            half = brackets.pick(keep)
            half.ends[:, 1 - side], half.labels[:, 1 - side] = middle[keep], label[keep]
            halves.append(half)
        brackets = Brackets(*map(np.concatenate, zip(*halves, strict=True)))
        if not len(brackets.ends):
            break
    return brackets


def _identify(plane: Plane, brackets: Brackets, inner: bool) -> tuple[list[Crossing], np.ndarray]:
    """The root that crosses in each bracket, and its distance from the axis relative to its size."""
    if not len(brackets.ends):
        return [], np.zeros(0)
    points = brackets.ends[np.arange(len(brackets.ends)), brackets.labels.argmax(axis=1)]
    numbers, is_end = plane.numbers(points), brackets.labels.min(axis=1) == ABSENT
    frequency = plane.count(points)[1] if inner else solve_at(plane.problem, numbers).root_frequency
    blocks, lam = plane.nearest_root(numbers, np.where(is_end, 0.0, np.nan_to_num(frequency)))
    is_steady = plane.is_real[blocks] & (abs(lam.imag) < 1e-6 * plane.unit)
    states = (
        np.broadcast_to(numbers.equilibrium.states, (len(points), numbers.equilibrium.states.shape[-1]))
        if numbers.equilibrium
        else None
    )
    crossings = []
    for k, (axis, *corner) in enumerate(brackets.edges.tolist()):
        kind = "fold" if is_end[k] else "steady" if is_steady[k] else "hopf"
        at_fold = states[k] if states is not None and is_end[k] else None
        crossings.append(
            Crossing(points[k], kind, int(blocks[k]), lam[k].imag * (kind == "hopf"), (axis, tuple(corner)), at_fold)
        )
    return crossings, np.where(is_end, abs(lam), abs(lam.real)) / (abs(lam) + plane.unit)


def _correct(plane: Plane, brackets: Brackets, inner: bool) -> tuple[list[Crossing], np.ndarray]:
    """Newton's method from each bracket. It must end in that bracket; also gives where it did not."""
    crossings, _ = _identify(plane, brackets, inner)
    failed = np.ones(len(crossings), bool)
    for rows in grouped(range(len(crossings)), lambda k: crossings[k].kind):
        group = [crossings[k] for k in rows]
        start = points_of(group)
        found = correct(plane, start, np.eye(start.shape[1])[brackets.edges[rows, :1]], group)
        near = abs(found.points - start) <= 1e-6 * plane.cell_size(start) + 1e-7 * abs(start)
        failed[rows] = ~(found.converged & near.all(axis=1))
        for k, crossing in enumerate(group):
            crossing.point, crossing.frequency = found.points[k].clip(plane.low, plane.high), found.frequencies[0][k]
            crossing.states = None if found.states is None else found.states[k]
    return [crossing for crossing, bad in zip(crossings, failed, strict=True) if not bad], failed


def _settle(plane: Plane, brackets: Brackets, inner: bool, remarks: Remarks) -> list[Crossing]:
    """What Newton's method could not correct stands as the counts bracket it, if a root is really on the axis there."""
    kept = []
    for crossing, distance in zip(*_identify(plane, brackets, inner), strict=True):
        where = f"near {plane.describe(crossing.point)}"
        if distance <= 1e-3:
            crossing.note = "placed by bisection alone, so perhaps only to 1e-7"
            remarks.others.append(f"{where}: {crossing.note}")
            kept.append(crossing)
        elif crossing.kind == "fold":
            remarks.others.append(f"{where}: the equilibrium is lost, but not at a fold")
        else:
            remarks.unresolved.append(
                f"{where}: stability jumps with no root on the axis, as where an equilibrium changes branch"
            )
    return kept

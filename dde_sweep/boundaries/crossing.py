"""A point at which a root is on the imaginary axis, and the bookkeeping of such points."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import TypeVar

import numpy as np

from .correct import Condition, Corrected, System
from .lattice import Edge
from .plane import Plane

T = TypeVar("T")


class Kind(StrEnum):
    HOPF = auto()
    STEADY = auto()
    FOLD = auto()
    DOUBLE_HOPF = auto()
    BAUTIN = auto()
    ZERO_HOPF = auto()
    DOUBLE_ZERO = auto()
    CHAIN = auto()  # a neutral equation's root chains reach the axis


@dataclass(eq=False)
class Crossing:
    point: np.ndarray
    kind: Kind
    block: int
    frequency: float = 0.0  # with a sign, if the block is complex
    edge: Edge | None = None
    states: np.ndarray | None = None  # at a fold
    normal: np.ndarray | None = None  # to its curve
    direction: tuple[int, ...] = ()  # the sign of d Re λ along each axis
    second: "Crossing | None" = None  # the other root at a special point
    lyapunov: float = math.nan
    criticality: str = ""
    note: str = ""
    is_rough: bool = False  # placed by bisection alone
    is_meeting: bool = False  # found as a fold is, but the branch goes on through another, and out of the map
    links: "list[Crossing]" = field(default_factory=list)


@dataclass
class Remarks:
    """What the user must be told. An `unresolved` piece is missing from the curves."""

    unresolved: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)

    def miss(self, plane: Plane, point: np.ndarray, reason: str) -> None:
        self.unresolved.append(f"near {plane.describe(point)}: {reason}")

    def note(self, plane: Plane, point: np.ndarray, remark: str) -> None:
        self.others.append(f"near {plane.describe(point)}: {remark}")


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def edge_of(row: np.ndarray) -> Edge:
    axis, *corner = row.tolist()
    return axis, tuple(corner)


def is_same(plane: Plane, a: Crossing, b: Crossing, within: float = 1e-7) -> bool:
    close = (abs(a.point - b.point) <= within * plane.cell_size(a.point[None])[0]).all()
    return bool(close and abs(a.frequency - b.frequency) <= 1e-4 * (abs(a.frequency) + plane.unit))


def is_among(plane: Plane, crossing: Crossing, others: Sequence[Crossing], within: float = 1e-7) -> bool:
    """Whether one of the others is at the same place."""
    size = within * plane.cell_size(crossing.point[None])
    return bool(others) and bool((abs(points_of(others) - crossing.point) <= size).all(axis=1).any())


def points_of(crossings: Sequence[Crossing]) -> np.ndarray:
    return np.array([crossing.point for crossing in crossings])


def roots_of(crossings: Sequence[Crossing]) -> tuple[np.ndarray, np.ndarray]:
    return np.array([c.block for c in crossings]), 1j * np.array([c.frequency for c in crossings])


def correct(
    plane: Plane, start: np.ndarray, directions: np.ndarray, *roots: Sequence[Crossing], double: bool = False
) -> Corrected:
    """Put each list's roots on the imaginary axis. All the crossings in one list must be of one kind."""
    conditions, states, across = [], None, None
    for crossings in roots:
        blocks, lam = roots_of(crossings)
        kind = crossings[0].kind
        conditions.append(Condition(blocks, lam.imag if kind == Kind.HOPF else None, double, kind == Kind.CHAIN))
        if crossings[0].states is not None:
            states = np.array([crossing.states for crossing in crossings])
        elif crossings[0].kind == Kind.STEADY and plane.problem.linearisation.solver:
            along = [crossing.edge[0] if crossing.edge else 0 for crossing in crossings]
            across = 1e-4 * plane.scale(start) * np.eye(start.shape[1])[along]
    accuracy = 1e-11 if directions.shape[1] == 1 else 1e-9
    return System(plane, start, directions, conditions, states, across if states is None else None).solve(accuracy)


def orient(plane: Plane, crossings: Sequence[Crossing]) -> None:
    """Set the normals, and which way the roots cross."""
    for group in grouped((c for c in crossings if c.states is None), lambda c: c.kind == Kind.CHAIN):
        points = points_of(group)
        if group[0].kind == Kind.CHAIN:
            by_axis, by_root = plane.chain_gradient(points), -np.ones(len(points))
        else:
            by_axis, by_root = plane.gradient(points, *roots_of(group))
        with np.errstate(all="ignore"):
            speeds = np.nan_to_num((-by_axis / by_root[:, None]).real)
        for crossing, speed, change, size in zip(group, speeds, by_axis, plane.scale(points), strict=True):
            crossing.normal = speed if crossing.kind == Kind.HOPF else np.nan_to_num(change.real)
            crossing.direction = tuple(
                np.sign(speed * (abs(speed * size) > 1e-7 * abs(speed * size).max())).astype(int).tolist()
            )

"""Over two parameters the orbits form a sheet, and a bifurcation is the curve on it where a test function vanishes.

At a fold that function is det ∂(x, y)/∂(s, u), for coordinates s and u on the sheet. Else it is made of multipliers.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...status import Event
from ..corrector import Corrector, Hint, Solved
from ..orbit import Orbit
from ..segment import Lost
from .critical import Critical, split

_STRICTNESS = 1.3  # a multiplier that moves slowly magnifies its error in the place of the curve
_TWINS = 1e-7  # a symmetry makes multipliers agree this well; two that meet at ±1 never do
_DIFFERENCE = 3e-4
_STAND_OFF = 0.01  # from a branch point
_SIDES, _WEIGHTS = (-2, -1, 1, 2), np.array([-1, 4, 4, -1]) / 6


class Untrusted(Lost):
    """The multipliers have failed."""


class Node(NamedTuple):
    """An orbit on the curve, or near it. Its tangents point along the curve, and across it."""

    solved: Solved
    critical: Critical
    fold: float  # the test function of a fold
    slope: float = math.nan  # of the curve's own test function, across it

    @property
    def orbit(self) -> Orbit:
        return self.solved.orbit

    @property
    def point(self) -> np.ndarray:
        return self.solved.orbit.parameters

    def reversed(self) -> "Node":
        tangents = tuple(t.holding(-t.vector) for t in self.solved.tangents)
        return self._replace(solved=self.solved._replace(tangents=tangents), slope=-self.slope)


def along_axis(orbit: Orbit, axis: int, sign: float = 1.0) -> Orbit:
    return orbit.holding(sign * np.eye(1, len(orbit.vector), orbit.size + 1 + axis)[0])


def _strict(solved: Solved) -> Hint:
    return solved.hint._replace(strictness=max(solved.hint.strictness, _STRICTNESS))


class OrbitSheet:
    """For one curve, which begins at an orbit that a line has found. Methods raise Lost, or TooFine."""

    def __init__(self, corrector: Corrector, kind: Event, seed: Solved, angle: float) -> None:
        self.corrector, self.kind, self._seed = corrector, kind, seed
        self._cosine = math.cos(math.pi * angle)
        self._has_copies = False

    def start(self, point: np.ndarray, axis: int) -> Node:
        """The seed lies at that point, on a line along that axis."""
        seed, size = self._seed, self._seed.orbit.size + 1
        orbit = seed.orbit.holding(np.concatenate([seed.orbit.vector[:size], point]))
        across, hint = along_axis(orbit, axis), _strict(seed)
        if self.kind == Event.CYCLE_FOLD and seed.tangents:
            tangent = seed.tangents[0].on(orbit.mesh).vector
            across = orbit.holding(np.insert(tangent, size + 1 - axis, 0.0))
        normals = [along_axis(orbit, 1 - axis), across]
        return self._framed(self._node(orbit, hint, normals, self._cosine), hint, normals)

    def settle(self, guess: Orbit, near: Node, normals: Sequence[Orbit], cosine: float, frames: bool) -> Node:
        """Move across to the curve by the secant method. With `frames`, the curve can go on from there."""
        hint, slope, before, move = _strict(near.solved), near.slope, math.nan, 0.0
        tolerance = 3e-6 if frames else 1e-7  # of the last move, which is made but not checked
        for count in range(8):
            node = self._node(guess, hint, normals, cosine)
            if abs(move) > 1e-6:
                slope = (node.critical.test - before) / move
            before, move = node.critical.test, -node.critical.test / slope if slope else math.inf
            if not abs(move) < 0.2:
                break
            guess = node.orbit.holding(node.orbit.vector + move * node.solved.tangents[1].vector)
            if abs(move) < (tolerance if count < 4 else 1e-5):
                node = self._framed(node, hint, normals) if frames else node
                return node._replace(solved=node.solved._replace(orbit=guess))
            cosine = node.critical.cosine
        raise Lost

    def _framed(self, node: Node, hint: Hint, normals: Sequence[Orbit]) -> Node:
        """With unit tangents along and across the curve, from differences of the test function."""
        metric, (first, second) = self.corrector.metric(node.orbit, hint), (t.vector for t in node.solved.tangents)
        first = first / metric.length(first)
        second = second - metric.dot(first, second) * first
        second /= metric.length(second)
        a, b = (self._difference(node, hint, normals, direction) for direction in (first, second))
        if not (size := math.hypot(a, b)) > 0:
            raise Lost
        size = math.copysign(size, b)
        tangents = tuple(node.orbit.holding(v / size) for v in (b * first - a * second, a * first + b * second))
        return node._replace(solved=node.solved._replace(tangents=tangents), slope=size)

    def _difference(self, node: Node, hint: Hint, normals: Sequence[Orbit], direction: np.ndarray) -> float:
        ahead = node.orbit.holding(node.orbit.vector + _DIFFERENCE * direction)
        h = _DIFFERENCE if self.corrector.exists(ahead.parameters) else -_DIFFERENCE
        guess = node.orbit.holding(node.orbit.vector + h * direction)
        return (self._node(guess, hint, normals, node.critical.cosine).critical.test - node.critical.test) / h

    def _node(self, guess: Orbit, hint: Hint, normals: Sequence[Orbit], cosine: float) -> Node:
        if self.kind != Event.CYCLE_BRANCH:
            return self._solved(guess, hint, normals, cosine)
        # Newton's matrix is singular on this curve, so all is interpolated from either side.
        across, metric = normals[1].on(guess.mesh).vector, self.corrector.metric(guess, hint)
        across = _STAND_OFF * across / metric.length(across)
        nodes = [self._solved(guess.holding(guess.vector + side * across), hint, normals, cosine) for side in _SIDES]
        near, parts = nodes[1], zip(*((node.orbit, *node.solved.tangents) for node in nodes), strict=True)
        mesh = near.orbit.mesh
        orbit, *tangents = (near.orbit.holding(_WEIGHTS @ [each.on(mesh).vector for each in part]) for part in parts)
        test, fold = _WEIGHTS @ [(node.critical.test, node.fold) for node in nodes]
        others = near.critical.others.copy()
        for k, value in enumerate(others):
            others[k] = _WEIGHTS @ [min(n.critical.others, key=lambda x: abs(x - value), default=0) for n in nodes]
        solved = near.solved._replace(orbit=orbit, tangents=tuple(tangents))
        return Node(solved, Critical(test, cosine, others[np.argsort(-abs(others))]), fold)

    def _solved(self, guess: Orbit, hint: Hint, normals: Sequence[Orbit], cosine: float) -> Node:
        solved = self.corrector.solve(guess, hint, normals, True, 6)
        if solved is None or not all(np.isfinite(tangent.vector).all() for tangent in solved.tangents):
            raise Lost
        if not solved.multipliers.is_trusted:
            raise Untrusted
        on_circle = solved.multipliers.values[abs(abs(solved.multipliers.values) - 1) < 0.1]
        self._has_copies |= bool(np.tril(abs(on_circle[:, None] - on_circle) < _TWINS, -1).any())
        if (critical := split(self.kind, solved.multipliers.values, cosine, self._has_copies)) is None:
            raise Lost
        metric, vectors = self.corrector.metric(solved.orbit, hint), [tangent.vector for tangent in solved.tangents]
        area = np.sqrt(np.linalg.det([[metric.dot(a, b) for a in vectors] for b in vectors]))
        fold = float(np.linalg.det([v[-2:] / abs(metric.units[-2:]) for v in vectors]) / area)
        return Node(solved, critical._replace(test=fold) if self.kind == Event.CYCLE_FOLD else critical, fold)

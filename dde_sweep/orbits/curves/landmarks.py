"""What lies within one step along a curve: its turning points, and the points of codimension two."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ...status import Event
from ..corrector import TooFine
from ..segment import Lost, Segment
from .sheet_of_orbits import Node, OrbitSheet

_RESONANCES = {"resonance_1_1": 1.0, "resonance_1_2": -1.0, "resonance_1_3": -0.5, "resonance_1_4": 0.0}  # cosines
NEGLIGIBLE = 1e-6  # a cubic coefficient whose sign may be rounding
_SAMPLES = np.linspace(0, 1, 65)


class Landmark(NamedTuple):
    s: float  # from 0 to 1 along the step
    node: Node
    kind: str  # empty for the curve's own
    unstable: int  # other multipliers, on the more stable side
    angle: float
    note: str = ""


class Arc:
    """One step. `cubic` gives the coefficient of a torus point's normal form."""

    def __init__(self, sheet: OrbitSheet, a: Node, b: Node, cubic: Callable[[Node], float]) -> None:
        self.sheet, self.a, self.b, self._cubic = sheet, a, b, cubic
        self.segment = Segment(sheet.corrector, a.solved, b.solved)
        self._nodes = {0.0: a, 1.0: b}
        self.missed: list[str] = []  # what could not be located

    @functools.cached_property
    def path(self) -> np.ndarray:
        """Rows of ln T and the parameters, at even steps of s."""
        s = _SAMPLES[:, None]
        (a, ta), (b, tb) = ((self.segment.guess(x).vector[-3:], self.segment.tangent(x).vector[-3:]) for x in (0, 1))
        path = a + s * ta + s**2 * (3 * (b - a) - 2 * ta - tb) + s**3 * (ta + tb - 2 * (b - a))
        path[-1] = self.b.orbit.vector[-3:]
        return np.asarray(path)

    def at(self, s: float) -> Node:
        if s not in self._nodes:
            normals = [self.b.orbit.holding(self.segment.chord), self.b.solved.tangents[1]]
            cosine = (1 - s) * self.a.critical.cosine + s * self.b.critical.cosine
            self._nodes[s] = self.sheet.settle(self.segment.guess(s), self.b, normals, cosine, False)
        return self._nodes[s]

    def _zero(self, test: Callable[[Node], float], what: str, end: float = 1.0) -> float | None:
        try:
            return float(brentq(lambda s: test(self.at(s)), 0, end, xtol=1e-7, maxiter=30))
        except (Lost, TooFine, RuntimeError, ValueError):
            self.missed.append(what)
            return None

    def _mark(self, s: float, kind: str) -> Landmark:
        return Landmark(s, self.at(s), kind, self.at(s).critical.unstable, self.at(s).critical.angle)

    @property
    def ends(self) -> bool:
        """A torus curve does where its multipliers turn real."""
        return self.sheet.kind == Event.TORUS and abs(self.b.critical.cosine) >= 1

    def landmarks(self) -> list[Landmark]:
        """In their order, up to the end of the step or of the curve, which is the last."""
        marks = list(self._resonances())
        last = [mark for mark in marks if mark.angle in (0, 1)] if self.ends else [self._mark(1.0, "")]
        if not last:
            raise Lost
        end = last[0].s
        marks += [*self._turns(), *self._crossings(), *self._chenciner(0.95 * end if self.ends else 1.0)]
        return sorted((mark for mark in marks if mark.s < end), key=lambda mark: mark.s) + last

    def _turns(self) -> Iterator[Landmark]:
        """The place is stationary there, so the cubic's guess of s is enough."""
        rises = np.diff(self.path[:, 1:], axis=0) / abs(self.segment.metric.units[-2:])
        for column in rises.T[abs(rises).max(axis=0) > 1e-7]:
            for k in np.flatnonzero(column[:-1] * column[1:] < 0):
                s = float((k + 0.5 + column[k] / (column[k] - column[k + 1])) / len(column))
                try:
                    yield self._mark(s, "")
                except (Lost, TooFine):
                    self.missed.append("a turning point")

    def _resonances(self) -> Iterator[Landmark]:
        for name, cosine in _RESONANCES.items() if self.sheet.kind == Event.TORUS else ():

            def test(node: Node, cosine: float = cosine) -> float:
                return node.critical.cosine - cosine

            if test(self.a) * test(self.b) < 0 and (s := self._zero(test, f"a {name} point")) is not None:
                yield self._mark(s, name)._replace(angle=math.acos(cosine) / math.pi)

    def _crossings(self) -> Iterator[Landmark]:
        """Of the unit circle, by other multipliers."""
        k, end = sorted(node.critical.unstable for node in (self.a, self.b))
        while k < end:
            s = self._zero(functools.partial(_height, k=k), "a change of stability along the curve")
            if s is None:
                return
            value = complex(self.at(s).critical.others[k])
            yield self._named(self._mark(s, "")._replace(unstable=k), value)
            k += 2 if value.imag else 1

    def _named(self, mark: Landmark, value: complex) -> Landmark:
        kind, angle = self.sheet.kind, abs(float(np.angle(value))) / math.pi
        if kind == Event.CYCLE_FOLD and value.imag:
            return mark._replace(kind="fold_torus", angle=angle)
        if kind == Event.TORUS and angle == 0 and self.a.fold * self.b.fold < 0:
            return mark._replace(kind="fold_torus")
        if (kind, angle) in ((Event.CYCLE_FOLD, 0), (Event.PERIOD_DOUBLING, 1)):
            return mark._replace(kind="resonance_1_2" if angle else "resonance_1_1")
        return mark._replace(note=f"another multiplier is on the unit circle, at the angle {angle:.6g}")

    def _chenciner(self, end: float) -> Iterator[Landmark]:
        """The coefficient also changes sign through a pole at a fold, which is cancelled. That at 1:3 is imaginary."""
        try:
            ends = self.a, self.at(end)
        except (Lost, TooFine):
            return
        first, last = map(self._cubic, ends)
        if not math.isfinite(first * last):
            return
        size = max(abs(first), abs(last))
        has_pole = ends[0].fold * ends[1].fold < 0 and self._has_pole(end, size)

        def test(node: Node) -> float:
            return self._cubic(node) * (node.fold if has_pole else 1.0)

        if test(ends[0]) * test(ends[1]) < 0 and size > NEGLIGIBLE:
            s = self._zero(test, "a chenciner point", end)
            if s is not None and abs(self._cubic(self.at(s))) < 0.1 * size:  # or else it is a pole of another kind
                yield self._mark(s, "chenciner")

    def _has_pole(self, end: float, size: float) -> bool:
        """A symmetry may have removed it."""
        s = self._zero(lambda node: node.fold, "a pole of the normal form", end)
        return s is None or not abs(self._cubic(self.at(s))) < 30 * size


def _height(node: Node, k: int) -> float:
    return node.critical.height(k)

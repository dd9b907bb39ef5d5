"""One step along a branch of orbits, and what lies within it: orbits at given parameter values, and bifurcations."""

import functools
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from ..status import Event
from .corrector import MOST_ELEMENTS, Corrector, Solved
from .floquet_spectrum import REAL, UNKNOWN, Multipliers
from .orbit import Orbit, adapted_mesh

_FINER = 1.4
_STAND_OFF = 0.025  # of a step, from a branch point
_FLAT = 1e-6  # a branch whose parameter changes less than this along it is upright, and its turns are rounding


class Lost(Exception):
    """Newton's method failed within a step."""


class Sample(NamedTuple):
    s: float  # from 0 to 1 along the step
    solved: Solved


class Crossing(NamedTuple):
    kind: Event
    sample: Sample
    angle: float  # arg μ/π
    copies: int  # of the multiplier
    fewest: int  # unstable multipliers, on the more stable side


class Segment:
    """Between two orbits with their tangents. s measures the progress along the chord."""

    def __init__(self, corrector: Corrector, a: Solved, b: Solved) -> None:
        self.corrector, self.a, self.b = corrector, a, b
        mesh, self._frame = b.orbit.mesh, b.orbit
        self.metric = metric = corrector.metric(b.orbit, a.hint)
        start = a.orbit.on(mesh).vector
        self.chord = chord = b.orbit.vector - start
        self._dual = chord / metric.units * metric.weights / metric.units / metric.dot(chord, chord)
        ta, tb = (tangent / (self._dual @ tangent) for tangent in (a.tangents[0].on(mesh).vector, b.tangents[0].vector))
        self._cubic = np.array([start, ta, 3 * chord - 2 * ta - tb, ta + tb - 2 * chord])  # Hermite's
        self._place = self._cubic[:, -1].tolist()
        self.bend = max(metric.length(ta - chord), metric.length(tb - chord)) / metric.length(chord)

    def guess(self, s: float) -> Orbit:
        return self._frame.holding(np.array([1, s, s * s, s**3]) @ self._cubic)

    def tangent(self, s: float) -> Orbit:
        return self._frame.holding(np.array([0, 1, 2 * s, 3 * s * s]) @ self._cubic)

    def slope(self, s: float) -> float:
        """Of the parameter, as the cubic has it, relative to the length of the step."""
        _, b, c, d = self._place
        return float((b + s * (2 * c + 3 * s * d)) / abs(self.metric.units[-1]) / self.metric.length(self.chord))

    @property
    def turns(self) -> bool:
        return self.slope(0) * self.slope(1) < 0 and max(abs(self.slope(0)), abs(self.slope(1))) > _FLAT

    @property
    def may_turn_twice(self) -> bool:
        _, b, c, d = self._place
        s = -c / (3 * d) if d else 0.0
        return 0 < s < 1 and b * (b + s * c) < 0 < b * (b + 2 * c + 3 * d) and abs(self.slope(s)) > _FLAT

    def at(self, s: float, tangent: bool = False) -> Sample:
        """On a finer mesh, since a multiplier that moves slowly magnifies its error in the place of a crossing."""
        near = self.a if s < 0.5 else self.b
        hint, guess = near.hint._replace(strictness=_FINER * near.hint.strictness), self.guess(s).on(self._fine_mesh)
        if (solved := self.corrector.solve(guess, hint, [self._frame.holding(self.chord)], tangent)) is None:
            raise Lost
        return Sample(s, solved._replace(hint=solved.hint._replace(strictness=near.hint.strictness)))

    @functools.cached_property
    def _fine_mesh(self) -> np.ndarray:
        mesh = adapted_mesh(self.b.orbit.mesh, _FINER * np.minimum(self.b.need, 1.2))
        return mesh if len(mesh) <= MOST_ELEMENTS else self.b.orbit.mesh

    def where(self, value: float) -> Sample:
        """The orbit at a value of the parameter between those of the ends. The step must not turn."""
        a, b, c, d = self._place
        if value in (self.a.place, self.b.place):
            return Sample(0.0, self.a) if value == self.a.place else Sample(1.0, self.b)
        s = brentq(lambda s: (a + s * (b + s * (c + s * d)) if s < 1 else self.b.place) - value, 0, 1, xtol=1e-10)
        guess = self.guess(s)
        guess.vector[-1] = value
        if solved := self.corrector.solve(guess, (self.a if s < 0.5 else self.b).hint, most=5):
            moved = solved.orbit.on(guess.mesh).vector - guess.vector
            along = s + float(self._dual @ moved)
            if 0 <= along <= 1 and self.metric.length(moved) < 0.1 * self.metric.length(self.chord):
                return Sample(along, solved)
        at = functools.cache(self.at)  # beside a fold, or on an upright branch
        ends = {0: self.a, 1: self.b}
        return at(brentq(lambda s: (ends.get(s) or at(s).solved).place - value, 0, 1, xtol=1e-11))

    def turning_point(self) -> float:
        return float(brentq(self.slope, 0, 1))

    def fold(self) -> Sample:
        """Where the tangent has no part in the parameter."""
        at, size = functools.cache(lambda s: self.at(s, True)), self.metric.length(self.chord)

        def slope(s: float) -> float:
            if s in (0, 1):
                return self.slope(s)
            tangent = at(s).solved.tangents[0].on(self._frame.mesh).vector
            return float(tangent[-1] / (self._dual @ tangent) / abs(self.metric.units[-1]) / size)

        s = self.turning_point()
        return at(brentq(slope, *((0, s) if slope(s) * slope(0) < 0 else (s, 1)), xtol=1e-7))

    def crossings(self, samples: list[Sample]) -> Iterator[Crossing]:
        """Of the unit circle, between samples in their order."""
        trusted = [sample for sample in samples if sample.solved.multipliers.is_trusted]
        clear = [each for each in trusted if each.s in (0, 1) or each.solved.multipliers.unstable != UNKNOWN]
        for low, high in pairwise(clear):
            yield from self._between(low, high, 8)

    def _between(self, low: Sample, high: Sample, depth: int) -> Iterator[Crossing]:
        before, after = low.solved.multipliers, high.solved.multipliers
        k, end = sorted([before.outside, after.outside])
        changes = sum(before.parity(sign) != after.parity(sign) for sign in (1, -1))
        if changes > end - k and depth:  # one came in as another went out
            middle = self.at((low.s + high.s) / 2)
            yield from self._between(low, middle, depth - 1)
            yield from self._between(middle, high, depth - 1)
            return
        while k < end:
            if min(abs(before.height(k)), abs(after.height(k))) < max(before.margin, after.margin):
                k += 1
                continue
            crossing = self._locate(low, high, k)
            yield crossing
            k += crossing.copies * (2 if crossing.kind == Event.TORUS else 1)

    def _locate(self, low: Sample, high: Sample, k: int) -> Crossing:
        """Where the multiplier with the kth largest modulus has modulus 1."""
        known, ends = {low.s: low, high.s: high}, (low.solved.multipliers, high.solved.multipliers)
        may_be_one = ends[0].parity(1) != ends[1].parity(1) or all(_is_at_one(end, k) for end in ends)

        def height(s: float) -> float:
            known[s] = known.get(s) or self.at(s)
            own = known[s].solved.multipliers
            if s not in (low.s, high.s) and _is_at_one(own, k) and abs(own.height(k)) < 0.05:
                if may_be_one:
                    raise StopIteration(s)
                return ends[not _is_at_one(ends[0], k)].height(k)  # it is that of a fold at the end, not the one sought
            return 0.0 if abs(own.height(k)) < 0.1 * self.corrector.tolerance else own.height(k)

        try:
            sample = known[brentq(height, low.s, high.s, xtol=1e-9)]
        except StopIteration as near:
            sample = self._branch_point(known[near.value].s, k, low.s, high.s)
        values = sample.solved.multipliers.values
        if k >= len(values) or abs(math.log(abs(values[k]))) > 1e-4:
            return Crossing(Event.NOT_LOCATED, sample, math.nan, 1, k)
        critical, copies = values[k], int(np.count_nonzero(abs(values - values[k]) < 1e-5))
        kind = Event.TORUS if abs(critical.imag) > REAL else Event.PERIOD_DOUBLING
        if _is_at_one(sample.solved.multipliers, k):
            kind = Event.CYCLE_FOLD if abs(self.slope(sample.s)) < 10 * _FLAT else Event.CYCLE_BRANCH
        return Crossing(kind, sample, abs(float(np.angle(critical))) / math.pi, copies, k)

    def _branch_point(self, s: float, k: int, low: float, high: float) -> Sample:
        """By interpolation from either side, since Newton's matrix is singular there and the mesh unfolds it."""
        spacing = _STAND_OFF
        for _ in range(6):
            samples = [self.at(s + spacing * side) for side in (-3, -2, -1, 1, 2, 3)]
            places, heights = [each.s for each in samples], [each.solved.multipliers.height(k) for each in samples]
            roots = np.array(Polynomial.fit(places, heights, 5).roots(), complex)
            root = float(np.clip(roots[np.argmin(abs(roots - s))].real, low - spacing, high + spacing))
            if not all(_is_at_one(each.solved.multipliers, k) for each in samples):
                spacing /= 4  # another multiplier takes the kth place
            elif abs(root - s) < spacing / 2:
                break
            s = root
        weights = np.linalg.solve(np.vander(np.array(places) - root).T, np.eye(6)[-1])
        vector = weights @ np.array([each.solved.orbit.on(self._frame.mesh).vector for each in samples])
        near = samples[2].solved
        values = np.where(abs(near.multipliers.values - near.multipliers.values[k]) < 1e-5, 1, near.multipliers.values)
        multipliers = Multipliers(values, near.multipliers.error) if abs(root - s) < spacing else near.multipliers
        amplitude = weights @ np.array([each.solved.amplitude for each in samples])
        return Sample(
            root, near._replace(orbit=self._frame.holding(vector), multipliers=multipliers, amplitude=amplitude)
        )


def _is_at_one(multipliers: Multipliers, k: int) -> bool:
    return k < len(multipliers.values) and multipliers.values[k].real > 0 and abs(multipliers.values[k].imag) <= REAL


def beside_fold(fold: Solved, neighbour: Solved) -> Solved:
    """With the multiplier at 1 put on the side of the circle on which the neighbour has it."""
    values = fold.multipliers.values.copy()
    if not len(values):
        return fold
    k = np.argmin(abs(values - 1))
    values[k] = 1 - 1e-3
    values[k] += 2e-3 * (Multipliers(values, 0).parity(1) != neighbour.multipliers.parity(1))
    return fold._replace(
        multipliers=Multipliers(values[np.argsort(-abs(values), kind="stable")], fold.multipliers.error)
    )

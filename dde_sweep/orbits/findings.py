"""What has been found along one line of the grid."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..status import Event
from .corrector import Solved
from .floquet_spectrum import UNKNOWN
from .orbit import Orbit

_SAME = 1e-5


class Found(NamedTuple):
    """An orbit at a grid point."""

    place: float
    period: float
    amplitude: np.ndarray
    mean: np.ndarray
    multiplier: float
    unstable: int
    error: float
    is_exact: bool
    family: int  # the number of its branch
    position: float  # rises along the branch


class Noted(NamedTuple):
    """A bifurcation, or an end of a branch."""

    kind: int  # an `Event`
    place: float
    period: float
    amplitude: np.ndarray
    mean: np.ndarray
    family: int
    position: float
    fewest: int = UNKNOWN  # unstable multipliers, on the more stable side
    angle: float = math.nan  # arg μ/π
    error: float = math.nan  # of the place, where that is an estimate


def is_same(a: Found | Noted, b: Found | Noted, within: float = _SAME) -> bool:
    """Whether two orbits at one place differ at most in how the states are numbered."""
    if not abs(a.period - b.period) <= within * a.period:
        return False
    ours, theirs = np.sort(a.amplitude), np.sort(b.amplitude)
    rounding = 1e-9 * ours[-1]
    if not (abs(ours - theirs) <= 10 * within * ours + rounding).all():
        return False
    order, mean = np.argsort(a.mean), np.sort(b.mean)
    return bool((abs(a.mean[order] - mean) <= 10 * within * a.amplitude[order] + 1e-12 * abs(mean) + rounding).all())


@dataclass
class Findings:
    """With `solutions`, also the orbits themselves: by ("orbit", place, number) and by ("event", number)."""

    states: int
    orbits: dict[float, list[Found]] = field(default_factory=dict)
    events: list[Noted] = field(default_factory=list)
    solutions: dict[tuple[str | float, ...], Solved] | None = None

    def add_orbit(self, place: float, solved: Solved, is_exact: bool, family: int, position: float) -> bool:
        """Gives whether it is new."""
        multipliers, own = solved.multipliers, self.orbits.setdefault(place, [])
        measures = solved.orbit.period, solved.amplitude[: self.states], solved.mean[: self.states]
        error = max(solved.error, multipliers.error / np.fmax(1.0, multipliers.largest))
        found = Found(place, *measures, multipliers.largest, multipliers.unstable, error, is_exact, family, position)
        if any(is_same(found, other) for other in own):
            return False
        if self.solutions is not None:
            self.solutions["orbit", place, len(own)] = solved
        own.append(found)
        return True

    def note(self, kind: Event, solved: Solved, family: int, position: float, **more: float) -> Noted:
        amplitude, mean = solved.amplitude[: self.states] * (kind != Event.HOPF), solved.mean[: self.states]
        noted = Noted(int(kind), solved.place, solved.orbit.period, amplitude, mean, family, position)
        noted = noted._replace(fewest=solved.multipliers.unstable)._replace(**more)  # type: ignore[arg-type]
        if self.solutions is not None:
            self.solutions["event", len(self.events)] = solved
        self.events.append(noted)
        return noted

    def note_origin(self, kind: Event, origin: Orbit, family: int, fewest: int = UNKNOWN) -> None:
        """Where a branch sets out from, or should have."""
        values = origin.at(np.arange(512) / 512)[: self.states]
        measures = origin.period, np.ptp(values, axis=1) / 2, values.mean(axis=1)
        self.events.append(Noted(int(kind), float(origin.vector[-1]), *measures, family, -1.0, fewest))

    def note_place(self, kind: Event, place: float, period: float = math.nan) -> None:
        nothing = np.full(self.states, np.nan)
        self.events.append(Noted(int(kind), place, period, nothing, nothing, -1, math.nan))

    def near(self, kind: Event, place: float, period: float, span: float, within: float) -> list[Noted]:
        """NaN stands for any period."""
        own = (other for other in self.events if other.kind == kind and abs(other.place - place) <= within * span)
        return [other for other in own if not abs(other.period / period - 1) > within]

"""The front of a branch that is being followed, and how it can end."""

import math
from typing import NamedTuple

import numpy as np

from ..status import Event
from .corrector import Solved
from .window import Window

MOST_STEPS = 2000  # of one branch, apart from those that a fine grid forces
_LINGERING = 0.05  # amplitudes per period: an orbit that gets this slow passes close to an equilibrium
_LONGEST_PERIOD = 300  # times the first


class Front(NamedTuple):
    """The end of a branch, as far as it has been followed."""

    solved: Solved
    step: float
    family: int
    depth: int  # how many switches led to it
    position: float
    sense: int  # in which the position runs
    largest: np.ndarray  # amplitudes so far
    trail: np.ndarray  # rows of ln T and place: the first, and the latest
    crawl: int = 0  # very short steps in a row

    def moved(self, to: Solved, step: float) -> "Front":
        trail = np.vstack([self.trail[:1], self.trail[1:][-200:], [math.log(to.orbit.period), to.place]])
        largest = np.maximum(self.largest, to.amplitude)
        position, crawl = self.position + self.sense, (self.crawl + 1) * (step < 3e-3)
        return self._replace(solved=to, step=step, position=position, largest=largest, trail=trail, crawl=crawl)


class Ending(NamedTuple):
    kind: Event
    front: Front
    details: dict[str, float]  # those fields of the event that differ from the last orbit's


def ending_of(front: Front, before: Solved, window: Window) -> Ending | None:
    if ending := _at_hopf_point(front, before, window) or _at_homoclinic_orbit(front, window):
        return ending
    if front.depth and not (front.solved.multipliers.is_trusted or before.multipliers.is_trusted):
        return Ending(Event.WINDS, front, {})
    if front.crawl > 100:
        return Ending(Event.LOST, front, {})
    if abs(front.position) > MOST_STEPS + len(window.marks) / 10:
        return Ending(Event.TOO_LONG, front, {})
    is_slow = front.trail[-1, 0] - front.trail[0, 0] > math.log(_LONGEST_PERIOD)
    return Ending(Event.TOO_SLOW, front, {}) if is_slow else None


def _at_hopf_point(front: Front, before: Solved, window: Window) -> Ending | None:
    """The orbit shrinks onto an equilibrium, where the parameter and the period go as the amplitude squared."""
    b, v = front.solved, int(np.argmax(front.solved.amplitude / front.solved.hint.scale))
    share, ratio = b.amplitude[v] / front.largest[v], (b.amplitude[v] / before.amplitude[v]) ** 2
    if share > 0.05 or ratio > 0.95:
        return None
    log_period, place = (b.orbit.vector[-2:] - ratio * before.orbit.vector[-2:]) / (1 - ratio)
    gap, span = abs(place - b.place), abs(window.step(b.place))
    is_open = gap > 1e-3 * span or abs(log_period - b.orbit.vector[-2]) > 1e-3
    if (is_open or (window.passed(b.place, 2 * place - b.place) and gap > 1e-8 * span)) and share > 1e-5:
        return None
    return Ending(Event.HOPF, front, {"place": float(place), "period": math.exp(log_period)})


def _at_homoclinic_orbit(front: Front, window: Window) -> Ending | None:
    """The period grows while the parameter settles, and the orbit lingers by an equilibrium."""
    b, (logs, places) = front.solved, front.trail.T
    earlier = np.flatnonzero(logs < logs[-1] - 0.2)
    if b.slowest > _LINGERING or not len(earlier):
        return None
    recent, span = places[earlier[-1] :], abs(window.step(b.place))
    # The slowest approach, to a saddle-node, goes as 1/T². A spiral stays within its last turns.
    drift = (recent[-1] - recent[0]) / math.expm1(2 * (logs[-1] - logs[earlier[-1]]))
    error = 4 * float(np.ptp(recent))
    is_open = error > 1e-8 * span and bool(window.passed(b.place - error, b.place + error))
    if error > 4e-4 * span or (is_open and b.multipliers.is_trusted):
        return None
    is_slow = abs(recent[-1] - recent[-2]) * (len(recent) - 1) > 0.5 * abs(recent[-1] - recent[0])
    return Ending(Event.HOMOCLINIC, front, {"place": b.place + drift * is_slow, "error": error})

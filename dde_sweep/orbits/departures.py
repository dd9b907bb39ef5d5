"""The first orbit of a branch: beside a Hopf point, beside a branch point or a period doubling, or from a guess."""

import math
from typing import NamedTuple

import numpy as np

from . import direct
from .corrector import Corrector, Hint, Solved
from .floquet_spectrum import UNKNOWN
from .hopf_points import Hopf
from .orbit import FEWEST_ELEMENTS, Orbit, node_times, orbit_of
from .symmetry import symmetric_directions

_NONLINEAR = 1e-2  # share of the equations at the first orbit
_FIRST_STEP = 1e-3  # in the parameter, of its scale
_SWITCH = 0.03


class Departure(NamedTuple):
    origin: Orbit
    direction: Orbit  # and the length of the first step
    hint: Hint
    unstable: range  # what the first orbit's count can be, if nothing happens on the way to it
    shrinks: bool = False  # the orbit's own size is that of the step


def from_hopf(corrector: Corrector, hopf: Hopf) -> list[Departure]:
    """One for each symmetry. There is none where the equations are linear, or not smooth."""
    equations, mesh = corrector.equations, np.linspace(0, 1, FEWEST_ELEMENTS + 1)
    times, ones = node_times(mesh), np.ones(equations.variables)
    values = np.zeros((equations.variables, len(times)))
    values[: len(hopf.states)] = hopf.states[:, None]
    rest = corrector.settled(orbit_of(mesh, values, [math.log(2 * math.pi / hopf.frequency), hopf.place]))
    if (at := corrector.linearised(rest, ones, None, 0)) is None:
        return []
    delta, departures = direct.characteristic_matrix(at.equation), []
    for mode in symmetric_directions(_eigenspace(delta, hopf.copies)[:, None], len(hopf.states), equations.nodes):
        scale = _scales(delta, mode[:, 0])
        wave = orbit_of(mesh, (mode * np.exp(2j * np.pi * times)).real, [0.0, 0.0])
        if size := _size(corrector, rest, wave, scale):
            hint = Hint(size * scale, float(np.sum((abs(mode[:, 0]) / scale) ** 2)))
            departures.append(
                Departure(
                    rest,
                    wave.holding(size * wave.vector),
                    hint,
                    range(hopf.fewest, hopf.fewest + 2 * hopf.copies),
                    True,
                )
            )
    return departures


def _eigenspace(delta: np.ndarray, most: int) -> np.ndarray:
    """The null space of Δ by inverse iteration, which gets each state right in its own unit."""
    inverse = np.linalg.inv(delta + 1e-6 * np.eye(len(delta))) * 1e-6
    space = np.random.default_rng(0).normal(size=(len(delta), most, 2)) @ [1, 1j]
    for _ in range(8):
        before, space = space, inverse @ space
        before, space = before / abs(space).max(), space / abs(space).max()
    sizes, earlier = np.linalg.norm(space, axis=1), np.linalg.norm(before, axis=1)
    ratios = sizes / np.maximum(earlier, 1e-300)
    is_real = abs(ratios / ratios[sizes.argmax()] - 1) < 1e-2  # the others die away, or are rounding
    units = np.where(is_real, sizes, np.inf)[:, None]
    _, values, right = np.linalg.svd(space / units, full_matrices=False)
    rank = np.count_nonzero(values > 1e-4 * values[0])
    return np.asarray(is_real[:, None] * space @ right[:rank].conj().T / values[:rank])


def _scales(delta: np.ndarray, mode: np.ndarray) -> np.ndarray:
    """A state's part in the mode. For one with no part, what the others could drive, or what would drive them."""
    links = abs(delta) * (1 - np.eye(len(mode))) / (abs(np.diag(delta)) + 2 * np.pi)[:, None]
    scale = np.maximum(abs(mode), 1e-2 * links @ abs(mode))
    for _ in range(len(mode) if not scale.all() else 0):
        with np.errstate(all="ignore"):
            felt = np.where((links > 0) & (scale[:, None] > 0), scale[:, None] / links, np.inf).min(axis=0)
        scale = np.where(scale > 0, scale, np.where(links @ scale > 0, links @ scale, np.where(felt < np.inf, felt, 0)))
    return np.asarray(np.where(scale > 0, scale, scale.max()))


def _size(corrector: Corrector, rest: Orbit, wave: Orbit, scale: np.ndarray) -> float:
    """The amplitude at which the nonlinear terms begin to matter; zero if there is none."""

    def is_linear(size: float) -> bool:
        at = corrector.linearised(rest.holding(rest.vector + size * wave.vector), size * scale, None, 0)
        if at is None:
            return False
        terms = np.bincount(at.equation.wiring.terms[:, 0], abs(at.equation.coefficients).min(axis=1), len(scale))
        return bool((abs(at.rows[1]).reshape(len(scale), -1).max(axis=1) < _NONLINEAR * (terms + 1)).all())

    offset = float((abs(rest.values[:, 0]) / scale).max())
    size = 0.01 * offset or 0.1 / float(scale.max())
    grows = is_linear(size)
    for _ in range(80):
        size *= 4 if grows else 0.25
        if is_linear(size) != grows:
            return size / 4 if grows else size
    return 0.0


def from_crossing(corrector: Corrector, solved: Solved, tangent: Orbit, copies: int, doubled: bool) -> list[Departure]:
    """Along the null vectors of Newton's matrix. Both ways from a branch point; from a doubling they are the same."""
    orbit = solved.orbit.repeated(2) if doubled else solved.orbit
    normal = tangent.on(solved.orbit.mesh)
    normal = orbit_of(orbit.mesh, np.tile(normal.values, 1 + doubled), normal.vector[normal.size :])
    metric = corrector.metric(orbit, solved.hint)
    if (at := corrector.linearised(orbit, solved.hint.scale, corrector.steps(orbit.parameters), 2)) is None:
        return []
    solve = direct.factorised(at.equation, at.rows[2:], corrector.borders(at, metric, [normal]))
    space = np.random.default_rng(0).normal(size=(len(orbit.vector), copies))
    for _ in range(2):
        space[orbit.size :] = 0
        if not np.isfinite(space := solve(space)).all():
            return []
        space = np.linalg.qr(space)[0]
    space, departures = space * metric.units[:, None], []
    fewest = int(np.count_nonzero(abs(solved.multipliers.values) > 1 + 1e-4))
    unstable = range(fewest, fewest + copies + 1)
    profiles = space[: orbit.size].reshape(orbit.variables, -1, copies)
    for line in symmetric_directions(profiles, len(corrector.equations.names), corrector.equations.nodes):
        vector = space @ np.linalg.lstsq(space[: orbit.size], line.ravel(), rcond=None)[0]
        vector *= math.copysign(_SWITCH / metric.length(vector), vector[np.argmax(abs(vector / metric.units))])
        departures += [
            Departure(orbit, orbit.holding(sign * vector), solved.hint, unstable) for sign in (1, -1)[: 2 - doubled]
        ]
    return departures


def depart(corrector: Corrector, departure: Departure, marks: np.ndarray) -> tuple[Solved, float] | None:
    """The first orbit, so near that no value among `marks` and no bifurcation is passed; and the step to it."""
    origin, direction, hint, unstable, shrinks = departure
    start, span, share, found = float(origin.vector[-1]), abs(corrector.steps(origin.parameters)[0]), 1.0, None
    for _ in range(10):
        own = hint._replace(scale=share * hint.scale) if shrinks else hint
        guess = origin.holding(origin.vector + share * direction.vector)
        if (solved := corrector.solve(guess, own, [direction], True, 10)) is None:
            if found:
                break
            share /= 3
            continue
        metric = corrector.metric(origin, own)
        found, moved = (solved, metric.length(share * direction.vector)), solved.place - start
        # The parameter goes as the square of the step, or in a transcritical case as the step, unless a fold is near.
        tangent = solved.tangents[0].on(origin.mesh).vector
        power = tangent[-1] * found[1] ** 2 / metric.dot(tangent, share * direction.vector) / (moved or math.inf)
        is_plain = (abs(power - 2) < 0.5 or (abs(power - 1) < 0.25 and not shrinks)) and (
            solved.multipliers.unstable in (UNKNOWN, *unstable)
        )
        ahead = (marks - start) * math.copysign(1, moved)
        allowed = min(_FIRST_STEP * span, ahead[ahead > 1e-8 * span].min(initial=math.inf))
        if (abs(moved) < allowed and (is_plain or abs(moved) < 1e-8 * span)) or share < 1e-4:
            break
        share *= min(0.4, max(0.01, 0.7 * math.sqrt(allowed / abs(moved))))
    return found


def from_profile(corrector: Corrector, orbit: Orbit, hint: Hint | None = None) -> Solved | None:
    """From a guess, at its own value of the parameter."""
    if hint is None:
        swings = np.ptp(orbit.values, axis=1) / 2
        scale = np.maximum(swings, 1e-6 * abs(orbit.values).max(axis=1))
        hint = Hint(np.where(scale > 0, scale, swings.max()), float(np.count_nonzero(swings)))
        if at := corrector.linearised(orbit, hint.scale, None, 0):
            hint = hint._replace(scale=hint.scale * np.maximum(1, 1e-2 * direct.drive(at.equation)))
    along = orbit.holding(np.eye(1, len(orbit.vector), len(orbit.vector) - 1)[0])
    if solved := corrector.solve(orbit, hint, [along], True, 15):
        solved.orbit.vector[-1] = orbit.vector[-1]  # to the last bit
    return solved

"""All orbits along one line of a grid: where to start, and in what order. The work can be put down at any step."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from ..boundaries.plane import Label
from ..config import Config
from ..config.objects import Equations
from ..errors import InputError
from ..model.branch import linearise
from ..model.linearised import all_of
from ..model.problem import Problem
from ..status import Event
from .attracting import Attractors
from .corrector import Corrector
from .departures import from_hopf, from_profile
from .findings import Findings
from .follow import BREAKDOWNS, Follower
from .hopf_points import scan
from .orbit_equations import OrbitEquations
from .window import Window

MOST_BRANCHES = 300
_MOST_EFFORT = 1e8  # unknowns in all linear systems of a line, apart from those at grid points: some minutes
_SEARCHED_STATES = 6
_SEARCHES = 4  # simulations at points that are left with no attractor


class Model:
    """What all lines of a config share."""

    def __init__(self, config: Config) -> None:
        self.config, self.equations = config, OrbitEquations(config)
        self.problems = [Problem(config, linearisation) for linearisation in linearise(config)]
        for problem in self.problems:
            problem.check_guess()
        self.others = _all_equilibria(config, len(self.equations.names))

    @functools.cached_property
    def attractors(self) -> Attractors:
        return Attractors(self.config)

    def is_valid(self, where: Mapping[str, float | np.ndarray]) -> np.ndarray:
        values = self.equations.fixed | {sp.Symbol(name): value for name, value in where.items()}
        shape = np.broadcast_shapes(*map(np.shape, where.values()))
        return all_of([np.ones(shape, bool), *self.equations.validity(values)])


def _all_equilibria(config: Config, states: int) -> list[Problem]:
    """Where the config names no equilibrium, a small model gets them all: many of its orbits are born at others."""
    (branch, *_), model = config.branches, config.model
    assert isinstance(model, Equations)
    if not branch.is_default or model.network or config.solver.ignore_zero_roots or states > _SEARCHED_STATES:
        return []
    config = replace(config, branches=(replace(branch, within={}),))
    try:
        return [Problem(config, linearisation) for linearisation in linearise(config)]
    except InputError:  # they are not isolated, or too many
        return []


class Line:
    """With `keeps`, the findings hold the orbits themselves."""

    def __init__(self, model: Model, fixed: Mapping[str, float], keeps: bool = False) -> None:
        config, settings = model.config, model.config.orbits
        self.model, self.fixed = model, dict(fixed)
        self.axis = axis = next(axis for axis in config.axes if axis.name == settings.along)
        self.window = window = Window(axis.values, axis.log, settings.range)
        samples = window.samples(1024)
        window.narrow(samples, model.is_valid(self.fixed | {axis.name: samples}))
        self.corrector = Corrector(
            model.equations,
            fixed,
            [axis.name],
            lambda place: np.array([window.step(place[0])]),
            max(config.solver.tolerance, 1e-11),
            1 + config.solver.ignore_zero_roots,
        )
        self.findings = Findings(len(model.equations.names), solutions={} if keeps else None)
        self.follower = Follower(self.corrector, window, self.findings, settings.depth)
        self.stable_equilibria = np.zeros(0, int)  # at the marks, once the equilibria are scanned
        self.probed: list[float] = []  # places that have been simulated

    def run(self) -> Findings:
        while self.advance():
            pass
        return self.findings

    @np.errstate(all="ignore")
    def advance(self) -> bool:
        """Do one piece of work, if any is left."""
        follower = self.follower
        if not len(self.stable_equilibria):
            self._start_at_hopf_points()
        elif follower.fronts:
            is_spent = self.corrector.effort > _MOST_EFFORT * (1 + len(self.window.marks) / 1000)
            if is_spent or follower.fronts[0].family > MOST_BRANCHES:
                front = follower.fronts.pop(0)
                self.findings.note(Event.TOO_LONG, front.solved, front.family, front.position)
            else:
                follower.advance()
        elif (place := self._next_probe()) is not None:
            self._start_at_attractors(place)
        else:
            return False
        return True

    def _start_at_hopf_points(self) -> None:
        window, marks, states = self.window, self.window.marks, self.findings.states
        stable = np.zeros(len(marks), int)
        for problem in self.model.problems + self.model.others:
            count = 2**14 if problem.linearisation.solver is None else 2**10 if problem.config.finds_branches else 2**12
            values = window.samples(max(512, count // (1 + problem.system.size**2 // 32)))
            labels, points, unclear = scan(problem, self.fixed, self.axis.name, values, states)
            own = labels[values.searchsorted(marks)]
            if problem in (self.model.others or self.model.problems):
                stable = np.where((own == Label.UNKNOWN) | (stable < 0), -1, stable + (own == 0))
            for place in filter(window.holds, unclear):
                self.findings.note_place(Event.NOT_SCANNED, place)
            for hopf in points:
                period, span = 2 * math.pi / hopf.frequency, abs(self.window.step(hopf.place))
                known = self.findings.near(Event.HOPF, hopf.place, period, span, 1e-7)
                if any(np.allclose(other.mean, hopf.states, 1e-6, 1e-9 * abs(hopf.states).max()) for other in known):
                    continue  # two branches of equilibria coincide
                try:
                    ways = from_hopf(self.corrector, hopf)
                except BREAKDOWNS:
                    ways = []
                begun = [self.follower.begin(way, Event.HOPF, 0) for way in ways]
                if not any(begun) and window.holds(hopf.place):
                    self.findings.note_place(Event.NOT_STARTED, hopf.place, period)
        self.stable_equilibria = stable

    def _next_probe(self) -> float | None:
        """Histories that the config gives are tried all along. The default one is tried where nothing attracts yet."""
        config, marks = self.model.config, self.window.marks
        is_open = self.model.is_valid(self.fixed | {self.axis.name: marks}) & ~np.isin(marks, self.probed)
        wanted = min(config.orbits.probes, len(marks)) if config.simulation.histories else 0
        spread = np.zeros(len(marks), bool)
        spread[((np.arange(wanted) + 0.5) * len(marks) / max(wanted, 1)).astype(int)] = True
        if (spread & is_open).any():
            return float(marks[spread & is_open][0])
        has_orbit = [any(found.unstable == 0 for found in self.findings.orbits.get(x, ())) for x in marks.tolist()]
        is_bare = is_open & (self.stable_equilibria == 0) & ~np.array(has_orbit)
        if not is_bare.any() or len(self.probed) >= wanted + min(_SEARCHES, config.orbits.probes):
            return None
        edges = np.flatnonzero(np.diff(is_bare, prepend=False, append=False)).reshape(-1, 2)
        return float(marks[edges[np.argmax(np.diff(edges))].sum() // 2])

    def _start_at_attractors(self, place: float) -> None:
        self.probed.append(place)
        where = self.fixed | {self.axis.name: place}
        for guess in self.model.attractors.orbits(where, self.model.equations.variables, place):
            try:
                guess = self.corrector.settled(guess)
                solved = from_profile(self.corrector, guess)
            except BREAKDOWNS:
                solved = None
            if solved:
                self.follower.seed(solved, 0)
            else:
                self.findings.note_place(Event.NOT_STARTED, place, guess.period)

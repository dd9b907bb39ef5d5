"""Guesses for orbits, from the periodic attractors of a simulation."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import sympy as sp

from ..config import Config
from ..config.objects import Equations
from ..simulate.integrator import Integrator
from ..simulate.lowering import Lowered
from ..simulate.time_scales import with_defaults
from ..simulate.verdict import judge
from ..status import Attractor
from .orbit import Orbit, node_times, orbit_of

_STEPS = 8  # of the simulator in one element


class Attractors:
    def __init__(self, config: Config) -> None:
        self._model = Lowered(config)
        self._settings = with_defaults(config, self._model)
        self._has_angles = isinstance(config.model, Equations) and bool(config.model.angles)

    def orbits(self, where: Mapping[str, float], variables: int, place: float) -> Iterator[Orbit]:
        """With zeros for the variables that are not states."""
        settings, values = self._settings, self._model.fixed | {sp.Symbol(name): x for name, x in where.items()}
        integrator = Integrator(self._model, values, settings.time, max(settings.tolerance, 1e-7))
        for history in range(len(self._model.histories) if integrator.is_valid else 0):
            _, attractor, trajectory, measures, *_ = judge(integrator, history, settings.transient, True)
            end, period = trajectory.times[-1], measures.period if measures else math.nan
            rates = (
                np.nan_to_num(abs(measures.frequency)) if measures and measures.frequency is not None else np.zeros(1)
            )
            if attractor == Attractor.EQUILIBRIUM and rates.any() and not self._has_angles:
                period = 2 * math.pi / rates[rates > 0].min()  # complex states that turn
            if attractor in (Attractor.PERIODIC, Attractor.EQUILIBRIUM) and period < end:
                steps = 1 + (trajectory.times[trajectory.times > end - period] - end) / period
                shares = np.linspace(0, len(steps), min(max(len(steps) // _STEPS, 8), 200) + 1)
                mesh = np.interp(shares, np.arange(len(steps) + 1), np.append(0.0, steps))
                profile = np.zeros((variables, len(times := node_times(mesh))))
                profile[: trajectory.states] = trajectory.at(np.minimum(end, end + (times - 1) * period)).T
                yield orbit_of(mesh, profile, [math.log(period), place])

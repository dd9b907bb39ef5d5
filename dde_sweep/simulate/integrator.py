"""Set the integrator up for one point of a grid, and run it from each history."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy import special

from ..core.opcodes import Program
from ..core.records import GAMMA, UNIFORM
from ..model.algebra import VARIABLE
from ..model.densities import formula_pieces
from ..model.tape import Tape, Values
from . import records as r
from .curve import Trajectory
from .lowering import Lowered
from .stepper import integrate

_LONGEST_CHAIN = 64
_MOST_STEPS, _MOST_BYTES = 4_000_000, 2**30
_TAIL = 1e-12  # of a gamma kernel's mass is left out at each end


class Outcome(NamedTuple):
    ending: int
    trajectory: Trajectory
    peaks: np.ndarray
    is_coarse: bool


class Integrator:
    def __init__(self, model: Lowered, values: Values, end: float, tolerance: float) -> None:
        self.model, self.values, self.end, self.tolerance = model, values, end, tolerance
        self.field, self._room = _loaded(model.field, values, model.taps), 2**13
        self.pasts = np.zeros(len(model.past_states), r.PAST)
        self.pasts["state"], self.pasts["delay"] = model.past_states, np.maximum(model.delays(values), 0.0)
        self.filters, self.pieces = np.zeros(len(model.filter_atoms), r.FILTER), model.kernels(values).pieces
        self._lags, self._memory = self.pasts["delay"].tolist(), 0.0
        self.is_valid = all(model.validity(values)) and np.isfinite(self.field.registers).all()
        if self.is_valid and len(self.filters):
            self._set_filters()

    def _set_filters(self) -> None:
        kernels, described = self.model.kernels(self.values), np.zeros(len(self.model.kernels.atoms), r.FILTER)
        for own, atom, (a, b, c) in zip(described, self.model.kernels.atoms, kernels.fields, strict=True):
            own["mass"], own["cells"] = kernels.masses.get(atom.mass, 1.0), 1
            if atom.kind == UNIFORM:
                own["end"], own["shift"], own["stretch"] = 1, max(a - b, 0.0), 2 * b
            elif atom.kind != GAMMA:
                own["first"], own["end"], own["stretch"] = a, b, c
            elif a == np.floor(a) <= _LONGEST_CHAIN and b * self.end < 1e6:  # a faster chain would be stiff
                own["links"], own["rate"] = a, b
                self._memory += special.gammainccinv(a, _TAIL) / b
                continue
            else:
                own["first"], self.pieces = len(self.pieces), np.concatenate([self.pieces, _gamma_pieces(float(a))])
                own["end"], own["stretch"] = len(self.pieces), 1 / b
            first, last = self.pieces[own["first"]], self.pieces[own["end"] - 1]
            ends = own["shift"] + own["stretch"] * np.array(
                [first["centre"] - first["half"], last["centre"] + last["half"]]
            )
            self._lags += [] if atom.kind == GAMMA else ends.tolist()
            self._memory += float(ends[1])
        self.filters = described[self.model.filter_atoms]
        sizes = np.maximum(self.filters["links"], 1)
        self.filters["state"] = len(self.model.names) + np.cumsum(sizes) - sizes
        self.is_valid = bool(np.isfinite(described["mass"]).all())

    def _stops(self, start: float) -> np.ndarray:
        """The slope jumps at 0, and each delay carries a jump on to the next derivative."""
        lags, level, jumps = {lag for lag in self._lags if lag > 0}, {0.0}, set[float]()
        for _ in range(5):
            if len(level) * len(lags) > 2000:
                break
            level = {time + lag for time in level for lag in lags}
            jumps |= level
        stops = [start, 0.0] if start < 0 else [0.0]
        for time in sorted(jumps):
            stops += [time] * (stops[-1] + 1e-11 * self.end < time < self.end * (1 - 1e-9))
        return np.array([*stops, self.end])

    def run(self, history: int) -> Outcome:
        model, filters = self.model, self.filters
        n, is_constant = len(model.names), model.is_constant[history]
        size = n + int(np.maximum(filters["links"], 1).sum())
        is_integral = np.zeros(size, bool)
        is_integral[filters["state"][filters["links"] == 0]] = True
        nodes = 2 * r.CELL_NODES * max(64, min(2048, 2**14 // max(1, len(filters)))) if is_integral.any() else 0
        stops = self._stops(0.0 if is_constant else -self._memory)
        most = min(_MOST_STEPS, _MOST_BYTES // (40 * size))
        while True:
            room, clock = min(self._room, most), np.zeros(1, r.CLOCK)
            clock[0] = n, 0, most, self.tolerance, 0.0, math.nan, is_constant, False, False
            given = self.field, _loaded(model.histories[history], self.values, 1), self.pasts.copy(), filters.copy()
            space = np.empty((len(filters), 2, nodes, 2)), stops, np.empty(room), np.empty((room, size, 5))
            run = r.Run(clock, *given, self.pieces, *space, np.zeros((7, size)), is_integral, *np.zeros((4, size)))
            run.curves[0] = 0
            ending = integrate(run)
            if ending != r.FULL or room == most:
                steps = int(clock["steps"][0])
                trajectory = Trajectory(run.times[: steps + 1], run.curves, n)
                return Outcome(ending, trajectory, run.peaks[:n], bool(clock["is_coarse"][0]))
            covered = (run.times[room - 1] - stops[0]) / (self.end - stops[0])
            self._room = int(room * min(50, max(2, 1.3 / covered)))


def _loaded(tape: Tape, values: Values, free: int) -> Program:
    """With the parameters in place: they are the inputs after the first `free`."""
    program = tape.program()
    program.registers[free : len(tape.inputs)] = [values[symbol] for symbol in tape.inputs[free:]]
    return program


@functools.lru_cache(maxsize=256)
def _gamma_pieces(shape: float) -> Any:
    """For a rate of one. The density is written about its mean, where a shape of thousands would otherwise cancel."""
    p, height = sp.symbols("p height")  # as numbers, SymPy would take them out of the exponential
    tape = Tape([sp.exp(height + (p - 1) * sp.log(VARIABLE / p) - (VARIABLE - p))])
    values = {p: np.array([shape]), height: np.array([(shape - 1) * math.log(shape) - shape - special.gammaln(shape)])}
    start = special.gammaincinv(shape, _TAIL) if shape > 10 else 0.0
    with np.errstate(all="ignore"):
        pieces, _, (mass,) = formula_pieces(
            tape, values, np.array([start]), np.array([special.gammainccinv(shape, _TAIL)])
        )
    pieces["series"] /= mass if abs(mass - 1) < 1e-8 else 1.0
    return pieces

"""Set the integrator up for one point of a grid, and run it from each history."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..config.kernel_types.family import TAIL, Density
from ..core.records import RowKind
from ..core.tape.opcodes import Program
from ..model.lags import fitted
from ..model.symbolic.tapes import Tape, Values
from . import workspace as r
from .dense_output import Trajectory
from .history import landmarks
from .lowering import Lowered
from .stepper import integrate

_LOOSEST = 1e-5  # tolerance; with longer steps an orbit no longer repeats well enough to be recognised
_LOOSEST_TURNING = 1e-7  # the errors of a turn do not fade, and would hide what else moves
_LONGEST_CHAIN = 64
_STIFFEST_CHAIN = 1e6  # its rate times the length of the run
_MOST_STEPS, _MOST_BYTES = 4_000_000, 2**30
_MOST_STOPS = 200_000
_WAKING_STEPS = 10_000
_BYTES_PER_STEP = 40  # for each state: five coefficients of its dense output
_JUMP_ORDERS, _MOST_JUMPS = 5, 2000  # derivatives through which the jump at t = 0 is followed, and its copies in one


class Options(NamedTuple):
    waking: np.ndarray | float | None = None  # the error that each state may make in its first rise from zero
    grain: np.ndarray | float = 0.0  # the least value of each state that is followed
    nudges: bool = False  # whether states that have come to a halt are pushed now and then
    may_coast: bool = False  # at a rough tolerance, once all motion has died out


_STRICT = Options()


class Outcome(NamedTuple):
    ending: r.Ending
    trajectory: Trajectory
    gauges: np.ndarray  # the model's states first
    is_blurred: bool  # by rounding, or by a history with more features than can be followed
    has_coasted: bool


class Integrator:
    def __init__(self, model: Lowered, values: Values, end: float, tolerance: float) -> None:
        self.model, self.values, self.end = model, values, end
        self.tolerance = min(tolerance, _LOOSEST_TURNING if any(model.rotation) else _LOOSEST)
        self.field, self._bytes = _loaded(model.field, values, model.taps), 2**24
        self.pasts = np.zeros(len(model.past_states), r.PAST)
        self.pasts["state"], self.pasts["delay"] = model.past_states, np.maximum(model.delays(values), 0.0)
        self.filters, self.pieces = np.zeros(len(model.filter_atoms), r.FILTER), model.kernels(values).pieces
        self._lags, self._memory = self.pasts["delay"].tolist(), 0.0
        self.delayed_reads = self.pasts[self.pasts["delay"] > 0]
        self.is_valid = all(model.validity(values)) and np.isfinite(self.field.registers).all()
        if self.is_valid and len(self.filters):
            self._set_filters()

    def _set_filters(self) -> None:
        kernels, described = self.model.kernels(self.values), np.zeros(len(self.model.kernels.atoms), r.FILTER)
        edges: list[list[float]] = [[] for _ in described]
        for own, own_edges, atom, (a, b, c) in zip(
            described, edges, self.model.kernels.atoms, kernels.fields, strict=True
        ):
            own["mass"], own["cells"] = kernels.masses.get(atom.mass, 1.0), 1
            if atom.kind == RowKind.GAMMA and a == np.floor(a) <= _LONGEST_CHAIN and b * self.end < _STIFFEST_CHAIN:
                own["links"], own["rate"] = a, b
                self._memory += special.gammainccinv(a, TAIL) / b
                continue
            if form := atom.closed_form:
                density = form.density(float(a), float(b))
                own["first"], own["end"] = self._add_pieces(density)
                own["shift"], own["stretch"], has_corners = density.shift, density.stretch, density.has_corners
            else:
                own["first"], own["end"], own["stretch"], has_corners = a, b, c, True
            own_edges += (own["shift"] + own["stretch"] * _edges(self.pieces[own["first"] : own["end"]])).tolist()
            self._lags += [own_edges[0], own_edges[-1]] if has_corners else []
            self._memory += own_edges[-1]
        self.filters = described[self.model.filter_atoms]
        sizes = np.maximum(self.filters["links"], 1)
        self.filters["state"] = len(self.model.names) + np.cumsum(sizes) - sizes
        inputs = zip(self.filters["state"], self.model.filter_atoms, strict=True)
        reads = [(state, edge, 0) for state, atom in inputs for edge in edges[atom] if edge > 0]
        self.delayed_reads = np.concatenate([self.delayed_reads, np.array(reads, r.PAST)])
        self.is_valid = bool(np.isfinite(described["mass"]).all())

    def _add_pieces(self, density: Density) -> tuple[int, int]:
        """Gives the first and the end of its pieces."""
        if density.formula is None:
            return 0, 1  # the first piece is flat
        first, own = len(self.pieces), fitted(density.formula, density.start, density.end, **density.constants)
        self.pieces = np.concatenate([self.pieces, own])
        return first, len(self.pieces)

    @property
    def longest_delay(self) -> float:
        return float(max(self._lags, default=0.0))

    @property
    def memory(self) -> float:
        """How far back the equations read."""
        return float(self._memory + self.pasts["delay"].max(initial=0.0))

    def _stops(self, history: int, end: float) -> tuple[np.ndarray, bool]:
        """The slope jumps at 0, and each delay carries a jump on to the next derivative.

        Steps also end wherever a delay reads a landmark of the history. Tells whether there was room for all of those.
        """
        lags, level, jumps = {lag for lag in self._lags if lag > 0}, {0.0}, set[float]()
        for _ in range(_JUMP_ORDERS):
            if len(level) * len(lags) > _MOST_JUMPS:
                break
            level = {time + lag for time in level for lag in lags}
            jumps |= level
        start, is_whole, times = 0.0, True, np.array([*lags, *jumps])
        if not self.model.is_constant[history]:
            start, delays = -self._memory, np.unique(np.append(self.delayed_reads["delay"], 0.0))
            program = _loaded(self.model.histories[history], self.values, 1)
            marks, is_whole = landmarks(program, start - self.pasts["delay"].max(initial=0.0))
            most = _MOST_STOPS // len(delays)
            is_whole, times = is_whole and len(marks) <= most, np.append(times, marks[-most:, None] + delays)
        gap = 8 * r.EPSILON * (abs(times) + 1e-6 * (end - start))
        times = np.sort(times[(times > start + gap) & (abs(times) > gap) & (times < end - gap)])
        times = times[np.diff(times, prepend=-np.inf) > 8 * r.EPSILON * abs(times)]
        return np.unique(np.append(times, [start, 0.0, end])), is_whole

    def run(self, history: int, tolerance: float = 0.0, end: float = 0.0, options: Options = _STRICT) -> Outcome:
        """With another tolerance or end than its own, if one is given."""
        model, filters, tolerance, end = self.model, self.filters, tolerance or self.tolerance, end or self.end
        waking, grain, nudges, may_coast = options
        n, (stops, is_whole) = len(model.names), self._stops(history, end)
        gauges = np.zeros(n + int(np.maximum(filters["links"], 1).sum()), r.GAUGE)
        gauges["is_integral"][filters["state"][filters["links"] == 0]] = True
        gauges["is_angle"][model.rotation.angles] = True
        gauges["can_turn"][[k for own in model.rotation for k in own]] = True
        gauges["resurfaced"], gauges["grain"], gauges["waking"] = (
            np.inf,
            np.maximum(grain, r.TINY),
            0.0 if waking is None else waking,
        )
        clock = np.zeros(1, r.CLOCK)
        most = min(_MOST_STEPS, _MOST_BYTES // (_BYTES_PER_STEP * len(gauges)))
        clock["states"], clock["most_steps"], clock["is_constant"] = n, most, model.is_constant[history]
        clock["tolerance"], clock["may_coast"], clock["can_turn"] = tolerance, may_coast, any(model.rotation)
        clock["late"], clock["history_time"], clock["next_nudge"] = 0.75 * end, math.nan, 0.0 if nudges else math.inf
        clock["waking_steps"] = min(_WAKING_STEPS, most // 4) if waking is None else -1
        while True:
            room = min(max(self._bytes // (_BYTES_PER_STEP * len(gauges)), 64), most)
            run = self._fresh_run(history, clock.copy(), gauges.copy(), stops, room)
            ending = integrate(run)
            if ending != r.Ending.FULL or room == most:
                trajectory = Trajectory(run.times[: int(run.clock["steps"][0]) + 1], run.curves, n)
                is_blurred, has_coasted = bool(run.clock["is_blurred"][0]), bool(run.clock["is_coasting"][0])
                return Outcome(ending, trajectory, run.gauges, is_blurred or not is_whole, has_coasted)
            covered = (run.times[room - 1] - stops[0]) / (end - stops[0])
            self._bytes = int(self._bytes * min(50, max(2, 1.3 / covered)))

    def _fresh_run(self, history: int, clock: np.ndarray, gauges: np.ndarray, stops: np.ndarray, room: int) -> r.Run:
        size, count = len(gauges), len(self.filters)
        nodes = 2 * r.CELL_NODES * max(64, min(2048, 2**14 // count)) if gauges["is_integral"].any() else 0
        program, curves = _loaded(self.model.histories[history], self.values, 1), np.empty((room, size, 5))
        curves[0] = 0
        given = (
            self.field,
            program,
            self.pasts.copy(),
            np.sort(self.delayed_reads, order="delay"),
            self.filters.copy(),
            self.pieces,
        )
        space = np.empty((count, 2, nodes, 2)), stops, np.empty(room), curves, np.zeros((7, size))
        error_bounds = np.zeros(len(self.field.registers)), np.zeros(len(program.registers))
        return r.Run(clock, *given, *space, gauges, np.zeros(size), np.zeros(size), *error_bounds)


def _edges(pieces: np.ndarray) -> np.ndarray:
    """Where a density begins and ends, and where it does so between its humps."""
    ends = np.append(pieces["centre"] - pieces["half"], pieces["centre"][-1] + pieces["half"][-1])
    is_filled = pieces["peak"] > TAIL * pieces["peak"].max()
    return np.concatenate([ends[:1], ends[1:-1][is_filled[1:] != is_filled[:-1]], ends[-1:]])


def _loaded(tape: Tape, values: Values, free: int) -> Program:
    """With the parameters in place: they are the inputs after the first `free`."""
    program = tape.program()
    program.registers[free : len(tape.inputs)] = [values[symbol] for symbol in tape.inputs[free:]]
    return program

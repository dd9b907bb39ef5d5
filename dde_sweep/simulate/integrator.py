"""Set the integrator up for one point of a grid, and run it from each history."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..config.kernel_types.family import TAIL, Density
from ..core.records import RowKind
from ..core.tape.opcodes import Program
from ..model.lags import fitted
from ..model.symbolic.tapes import Tape, Values
from . import workspace as r
from .dense_output import Trajectory
from .history import landmarks
from .lowering import Lowered
from .replay import MOST_BYTES, WHOLE_BYTES, WINDOW_BYTES, finish

_LOOSEST = 1e-5  # tolerance; with longer steps an orbit no longer repeats well enough to be recognised
_LOOSEST_TURNING = 1e-7  # the errors of a turn do not fade, and would hide what else moves
_LONGEST_CHAIN = 64
_STIFFEST_CHAIN = 1e6  # its rate times the length of the run
_MOST_STEPS = 4_000_000
_MOST_STOPS = 200_000
_WAKING_STEPS = 10_000
_BYTES_PER_STEP = 40  # for each state: five coefficients of its dense output
_JUMP_ORDERS, _MOST_JUMPS = 5, 2000  # derivatives through which the jump at t = 0 is followed, and its copies in one
_PARTS = 8  # of a run whose forcing has too many landmarks to be searched at once
_AT_FIRST = {"pause": math.inf, "next_break": math.inf, "undefined_at": -99, "band": -1, "review": 32, "patience": 32}
_NO_JACOBIAN = {
    "places": np.zeros(0, np.int64),
    "jacobian": np.zeros((0, 0)),
    "factors": np.zeros((0, 0, 0), complex),
    "pivots": np.zeros((0, 0), np.int64),
    "solved": np.zeros((0, 0), complex),
    "stages": np.zeros((0, 0)),
}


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
    longest_delay: float
    was_stiff: bool


class Integrator:
    def __init__(self, model: Lowered, values: Values, end: float, tolerance: float) -> None:
        self.model, self.values, self.end = model, values, end
        self.tolerance = min(tolerance, _LOOSEST_TURNING if any(model.rotation) else _LOOSEST)
        self.field = model.program._replace(registers=model.program.registers.copy())
        free, inputs = model.taps + 1, model.field.inputs
        self.field.registers[free : len(inputs)] = [values[symbol] for symbol in inputs[free:]]
        self.pasts, self.lags = model.pasts.copy(), model.lags.copy()
        self.lags["delay"] = np.maximum(model.delays(values), 0.0)
        sizes = self.lags["end"] - self.lags["first"]
        self.pasts["delay"], is_fixed = (
            np.repeat(self.lags["delay"], sizes),
            np.repeat(self.lags["register"] < 0, sizes),
        )
        self.is_implicit = bool((self.pasts["is_slope"] & is_fixed & (self.pasts["delay"] == 0)).any())
        self._initial, initial = np.full(len(model.names), math.nan), np.real(model.initial(values))
        self._initial[model.initial_states] = initial
        self.filters, self.pieces = np.zeros(len(model.filter_atoms), r.FILTER), model.kernels(values).pieces
        self._lags, self._memory = self.lags["delay"].tolist(), 0.0
        self.delayed_reads = self.pasts[self.pasts["delay"] > 0]
        self.is_valid = all(model.validity(values)) and np.isfinite(self.field.registers).all()
        self.is_valid = self.is_valid and np.isfinite(initial).all() and not self.is_implicit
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
                from scipy.special import gammainccinv

                own["links"], own["rate"] = a, b
                self._memory += gammainccinv(a, TAIL) / b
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
        reads = [(state, edge, 0, False) for state, atom in inputs for edge in edges[atom] if edge > 0]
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

    def _stops(self, history: int, end: float) -> tuple[np.ndarray, np.ndarray, bool]:
        """The slope jumps at 0, and each delay carries a jump on to the next derivative.

        Steps also end on the landmarks of a forcing, and wherever a delay reads one of the history. Gives the latter
        too, and whether there was room for all.
        """
        model, lags, level, jumps = self.model, {lag for lag in self._lags if lag > 0}, {0.0}, set[float]()
        for _ in range(_JUMP_ORDERS):
            if len(level) * len(lags) > _MOST_JUMPS:
                break
            level = {time + lag for time in level for lag in lags}
            jumps |= level
        is_whole, times, marks = True, np.array([*lags, *jumps]), np.zeros(0)
        start = 0.0 if model.is_constant[history] and not model.filters_time else -self._memory
        if not model.is_constant[history]:
            delays = np.unique(np.append(self.delayed_reads["delay"], 0.0))
            program = _loaded(model.histories[history], self.values)
            marks, is_whole = landmarks(program, start - self.pasts["delay"].max(initial=0.0))
            most = _MOST_STOPS // len(delays)
            is_whole, times = is_whole and len(marks) <= most, np.append(times, marks[-most:, None] + delays)
            marks = np.union1d(marks, landmarks(program, -end)[0]) if model.varying else marks
        if model.forcing.code:
            found, has_all = _landmarks_in_parts(_loaded(model.forcing, self.values), start, end)
            times, is_whole = np.append(times, found), is_whole and has_all
        gap = 8 * r.EPSILON * (abs(times) + 1e-6 * (end - start))
        times = np.sort(times[(times > start + gap) & (abs(times) > gap) & (times < end - gap)])
        times = times[np.diff(times, prepend=-np.inf) > 8 * r.EPSILON * abs(times)]
        return np.unique(np.append(times, [start, 0.0, end])), marks[marks < 0], is_whole

    def run(self, history: int, tolerance: float = 0.0, end: float = 0.0, options: Options = _STRICT) -> Outcome:
        """With another tolerance or end than its own, if one is given."""
        # What is measured of a turning run reads to and fro, which a replay would take too long for.
        for whole_bytes in (MOST_BYTES if any(self.model.rotation) else WHOLE_BYTES, MOST_BYTES):
            run, ending, trajectory = finish(self.fresh_run(history, tolerance, end, options), self.memory, whole_bytes)
            if ending != r.Ending.FORGOTTEN:
                break
        clock, longest = run.clock[0], max(self.longest_delay, run.lags["longest"].max(initial=0.0))
        is_blurred = bool(clock["is_blurred"] or clock["lacks_stops"])
        return Outcome(
            ending, trajectory, run.gauges, is_blurred, bool(clock["is_coasting"]), longest, bool(clock["was_stiff"])
        )

    def _gauges(self, options: Options) -> np.ndarray:
        model, filters = self.model, self.filters
        gauges = np.zeros(len(model.names) + int(np.maximum(filters["links"], 1).sum()), r.GAUGE)
        gauges["is_integral"][filters["state"][filters["links"] == 0]] = True
        gauges["is_angle"][model.rotation.angles] = True
        gauges["can_turn"][[k for own in model.rotation for k in own]] = True
        gauges["resurfaced"], gauges["grain"], gauges["damping"] = np.inf, np.maximum(options.grain, r.TINY), 1.0
        gauges["waking"] = 0.0 if options.waking is None else options.waking
        return gauges

    def _breaks(self, marks: np.ndarray) -> np.ndarray:
        """None where the stops hold every jump."""
        model = self.model
        times = np.append(marks if model.varying or model.is_neutral else [], 0.0)
        breaks = np.zeros(len(times), r.BREAK)
        breaks["time"], breaks["order"], breaks["order"][-1] = times, _JUMP_ORDERS, not model.initial_states
        has_any = model.varying or model.is_neutral or len(model.switches) or model.initial_states or model.copies > 1
        return breaks if has_any else breaks[:0]

    def fresh_run(self, history: int, tolerance: float = 0.0, end: float = 0.0, options: Options = _STRICT) -> r.Run:
        model, end, gauges = self.model, end or self.end, self._gauges(options)
        (stops, marks, is_whole), size, count = self._stops(history, end), len(gauges), len(self.filters)
        breaks, lags = self._breaks(marks), np.count_nonzero(self.lags["delay"]) + model.varying
        clocks = np.zeros(1, r.CLOCK)
        for name, value in {
            "states": len(model.names),
            "most_steps": _MOST_STEPS,
            "is_constant": model.is_constant[history],
            "tolerance": tolerance or self.tolerance,
            "may_coast": options.may_coast and not model.is_forced,
            "can_turn": any(model.rotation),
            "late": 0.75 * end,
            "history_time": math.nan,
            "next_nudge": 0.0 if options.nudges else math.inf,
            "waking_steps": min(_WAKING_STEPS, MOST_BYTES // (4 * _BYTES_PER_STEP * size))
            if options.waking is None
            else -1,
            "lacks_stops": not is_whole,
            "breaks": len(breaks),
            "deepest": _JUMP_ORDERS if lags <= 2 else 3 if lags <= 5 else 2 if lags <= 30 else 1,  # or they teem
            **_AT_FIRST,
        }.items():
            clocks[name] = value
        nodes = 2 * r.CELL_NODES * max(64, min(2048, 2**14 // count)) if gauges["is_integral"].any() else 0
        room, registers = max(WINDOW_BYTES // (_BYTES_PER_STEP * size), 64), self.field.registers
        program, curves = _loaded(model.histories[history], self.values), np.empty((room, size, 5))
        curves[0] = 0
        return r.Run(
            clock=clocks,
            field=Program(model.held_code, registers.copy(), self.field.outputs),
            unheld=self.field._replace(registers=registers.copy()),
            history=program,
            initial=self._initial,
            pasts=self.pasts,
            lags=self.lags.copy(),
            switches=model.switches,
            breaks=np.concatenate([breaks, np.zeros(64, r.BREAK)]),
            margins=np.zeros((5, 2 * len(model.switches) + 3 * model.varying)),
            delayed_reads=self.delayed_reads[np.argsort(self.delayed_reads["delay"], kind="stable")],
            filters=self.filters.copy(),
            pieces=self.pieces,
            rules=np.empty((count, 2, nodes, 2)),
            stops=stops,
            times=np.empty(room),
            curves=curves,
            slopes=np.zeros((7, size)),
            gauges=gauges,
            y=np.zeros(size),
            trial=np.zeros(size),
            error_bounds=np.zeros(len(registers)),
            history_error_bounds=np.zeros(len(program.registers)),
            partials=np.zeros((len(model.held_code) + len(self.pasts), 2)),
            tangents=np.zeros(len(registers)),
            **_NO_JACOBIAN,
        )


def _landmarks_in_parts(forcing: Program, start: float, end: float) -> tuple[np.ndarray, bool]:
    found, is_whole = landmarks(forcing, start, end)
    if is_whole:
        return found, True
    edges = np.linspace(start, end, _PARTS + 1)
    parts = [landmarks(forcing, *ends) for ends in itertools.pairwise(edges)]
    return np.concatenate([edges, *(part[0] for part in parts)]), all(part[1] for part in parts)


def _edges(pieces: np.ndarray) -> np.ndarray:
    """Where a density begins and ends, and where it does so between its humps."""
    ends = np.append(pieces["centre"] - pieces["half"], pieces["centre"][-1] + pieces["half"][-1])
    is_filled = pieces["peak"] > TAIL * pieces["peak"].max()
    return np.concatenate([ends[:1], ends[1:-1][is_filled[1:] != is_filled[:-1]], ends[-1:]])


def _loaded(tape: Tape, values: Values) -> Program:
    """With the parameters in place: they are the inputs after t."""
    program = tape.program()
    program.registers[1 : len(tape.inputs)] = [values[symbol] for symbol in tape.inputs[1:]]
    return program

"""The job of `simulate`: integrate from every history at every point of a tile."""

import math
import time
from typing import Any

import numpy as np
import sympy as sp

from ..config import Config, keys
from ..errors import InputError
from ..status import Attractor, Failure, Phase, Status
from ..store.layout import Dataset, Dimension, Layout, Progress, flags
from ..sweep.tiles import tile_shape
from .attractors import Measures, count_distinct, phase_relation, wrapped
from .dense_output import Trajectory
from .integrator import Integrator
from .lowering import Lowered
from .separation import lyapunov_exponent
from .time_scales import with_defaults
from .turning_runs import turning_relation
from .verdict import Verdict, judge

_SECONDS = 0.3  # between two chances to save or stop; points are independent, so the clock cannot change a bit
_MOST_TILE_VALUES = 2**22
_EXTREMA = 64  # of each state


class SimulationJob:
    def __init__(self, config: Config) -> None:
        self.config, self.model = config, Lowered(config)
        self.settings = with_defaults(config, self.model)
        self.doubled = Lowered(config, 2) if "lyapunov_exponent" in config.outputs else None
        reserved = {*keys.RESERVED_BY_SIMULATION, *["frequency"] * any(self.model.rotation)}
        reserved |= {*config.outputs, *["extremum"] * ("extrema" in config.outputs)}
        if clash := [axis.name for axis in config.axes if axis.name in reserved]:
            raise InputError(
                f"a simulation's result has a dataset called '{clash[0]}', so an axis cannot. Rename it.",
                self.settings.place,
            )
        names = self.model.names
        pair = self.settings.phase or (
            (names[0], names[len(names) // self.model.nodes]) if self.model.nodes > 1 else None
        )
        self.pair = (names.index(pair[0]), names.index(pair[1])) if pair else None
        self.times = np.linspace(0, self.settings.time, self.settings.samples)
        self.layout = self._layout()

    def _layout(self) -> Layout:
        config, names, histories = self.config, self.model.names, len(self.model.histories)
        inner = [Dimension("history", np.arange(1, histories + 1)), Dimension("state", np.array(names, object))]
        datasets = [Dataset(name, "f8", np.nan, ("history", "state")) for name in ("amplitude", "mean", "period")]
        span = {"transient": self.settings.transient, "time": self.settings.time}
        if not {"failure", "failure_time"} & {axis.name for axis in config.axes}:  # an axis keeps its name
            datasets += [
                Dataset("failure", "u1", 0, ("history",), flags(Failure)),
                Dataset("failure_time", "f8", np.nan, ("history",), {"long_name": "time at which the run failed"}),
            ]
        datasets += [
            Dataset("attractor", "u1", 0, ("history",), flags(Attractor) | span),
            Dataset("status", "u1", 0, ("history",), flags(Status)),
            Dataset("attractors", "i2", -1, (), {"long_name": "distinct attractors found; -1 where unknown"}),
        ]
        if any(self.model.rotation):
            meaning = {"long_name": "mean angular frequency at which the state turns"}
            datasets.append(Dataset("frequency", "f8", np.nan, ("history", "state"), meaning))
        if self.pair:
            between = {"between": " ".join(names[k] for k in self.pair)}
            datasets += [
                Dataset("phase", "u1", 0, ("history",), flags(Phase) | between),
                Dataset("phase_lag", "f8", np.nan, ("history",), between),
            ]
        values = 3 * histories * len(names)
        if self.doubled:
            meaning = {"long_name": "largest Lyapunov exponent"}
            datasets.append(Dataset("lyapunov_exponent", "f8", np.nan, ("history",), meaning))
        if "extrema" in config.outputs:
            meaning = {"long_name": "the last local maxima, or the value of a state that is at rest"}
            inner.append(Dimension("extremum", np.arange(1, _EXTREMA + 1)))
            datasets.append(Dataset("extrema", "f8", np.nan, ("history", "state", "extremum"), meaning))
            values += histories * len(names) * _EXTREMA
        if self.settings.trajectories or not config.axes:
            inner.append(Dimension("time", self.times))
            datasets.append(Dataset("trajectory", "f8", np.nan, ("history", "time", "state")))
            stored = histories * len(names) * len(self.times)
            values = stored + values * ("extrema" in config.outputs)
            if stored > 8 * _MOST_TILE_VALUES:
                raise InputError(
                    f"the trajectories would hold {stored:,} values. Lower 'samples'.", self.settings.place
                )
        grid = tuple(Dimension(axis.name, axis.values, axis.log) for axis in config.axes)
        tile = tile_shape([len(axis.values) for axis in config.axes], min(256, max(1, _MOST_TILE_VALUES // values)), 1)
        return Layout("simulate", config.text, self.settings.fingerprint, grid, tuple(inner), tuple(datasets), tile)

    def _values(self, index: Any) -> dict[Any, Any]:
        axes = zip(self.config.axes, index, strict=True)
        return self.model.fixed | {sp.Symbol(axis.name): axis.values[k] for axis, k in axes}

    def advance(self, tile: int, earlier: Progress | None) -> Progress:
        arrays = {name: array.copy() for name, array in earlier.arrays.items()} if earlier else self.layout.blank(tile)
        corner, deadline = [side.start for side in self.layout.box(tile)], time.monotonic() + _SECONDS
        for index in np.ndindex(*self.layout.box_shape(tile)):
            if not arrays["status"][index].all():
                self._simulate(
                    self._values(np.add(corner, index).tolist()), {name: a[(*index, ...)] for name, a in arrays.items()}
                )
                if time.monotonic() > deadline:
                    break
        return Progress(tile, arrays)

    def _simulate(self, values: dict[Any, Any], out: dict[str, np.ndarray]) -> None:
        settings = self.settings
        integrator = Integrator(self.model, values, settings.time, settings.tolerance)
        if not integrator.is_valid:
            out["status"][:] = Status.INVALID
            return
        both = Integrator(self.doubled, values, settings.time, settings.tolerance) if self.doubled else None
        found = [self._run(integrator, both, k, out) for k in range(len(self.model.histories))]
        count = count_distinct(list(filter(None, found)))
        if count or (out["attractor"].any() and Attractor.TRANSIENT not in out["attractor"]):
            out["attractors"][...] = count

    def _run(
        self, integrator: Integrator, both: Integrator | None, k: int, out: dict[str, np.ndarray]
    ) -> Measures | None:
        verdict = judge(integrator, k, self.settings.transient, may_coast="trajectory" not in out)
        if both and verdict.measures:
            swing = verdict.trajectory.swing(
                integrator.end - (integrator.end - self.settings.transient) / 4, integrator.end
            )
            noise = np.where(verdict.measures.is_moving, math.nan, swing)
            noise[[state for own in self.model.rotation for state in own]] = math.nan
            out["lyapunov_exponent"][k] = lyapunov_exponent(both, k, self.settings.transient, noise)
        return self._record(verdict, k, out)

    def _record(self, verdict: Verdict, k: int, out: dict[str, np.ndarray]) -> Measures | None:
        out["status"][k], out["attractor"][k], trajectory, measures, *failure = verdict
        if "failure" in out:
            out["failure"][k], out["failure_time"][k] = failure
        if "trajectory" in out:
            trajectory.at(self.times, out["trajectory"][k])
        if measures is None:
            return None
        out["amplitude"][k], out["mean"][k] = measures.amplitude, measures.mean
        out["period"][k] = np.where(measures.is_moving, measures.period, math.nan)
        if "extrema" in out:
            out["extrema"][k] = self._extrema(trajectory, measures)
        if measures.frequency is not None:
            out["frequency"][k] = measures.frequency
        if self.pair:
            start = self.settings.transient
            turning = turning_relation(trajectory, self.model.rotation, measures, self.pair, start)
            out["phase"][k], out["phase_lag"][k] = turning or phase_relation(trajectory, measures, self.pair, start)
        return measures

    def _extrema(self, trajectory: Trajectory, measures: Measures) -> np.ndarray:
        least = measures.uncertainty[: trajectory.states] + 1e-6 * measures.amplitude
        maxima, rests = trajectory.maxima(self.settings.transient, least, _EXTREMA), ~measures.is_moving
        if measures.frequency is not None:  # the parts of a complex state that turns uniformly have maxima
            rests &= ~(abs(measures.frequency) > 0)
        maxima[rests], maxima[rests, 0] = math.nan, trajectory.at(trajectory.times[-1:])[0, rests]
        angles = self.model.rotation.angles
        maxima[angles] = wrapped(maxima[angles])
        if measures.invariants:  # angles are then measured from the first one, or go round
            maxima[angles], maxima[angles, 0] = math.nan, np.where(measures.is_moving, math.nan, measures.mean)[angles]
        return maxima

    def nothing_valid(self) -> InputError:
        from ..model.linearised import describe  # with much that a simulation does not need

        where = describe({axis.name: axis.values[0] for axis in self.config.axes})
        broken = self.model.validity.first_broken(self._values([0] * len(self.config.axes)))
        complaint = (
            f"{broken.complaint}, or has no value"
            if broken
            else "a derivative is read with no delay; solve the equation for it"
            if Integrator(self.model, self._values([0] * len(self.config.axes)), 1.0, 1.0).is_implicit
            else "the equations or the history are not finite at the start"
        )
        message = f"{f'at {where} ' * bool(where)}{complaint}. Every point of the grid is invalid."
        return InputError(message, broken.place if broken else self.settings.place)

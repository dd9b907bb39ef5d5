"""The job of `orbits`. A tile is one whole line along the axis that branches are followed on."""

import math
import time

import numpy as np

from ..config import Config, keys
from ..errors import InputError, Place
from ..status import Event, Status
from ..store.layout import Dataset, Dimension, Layout, Progress, flags
from .carry import packed, unpack
from .findings import Found, Noted
from .floquet_spectrum import UNKNOWN
from .line import Line, Model

_SECONDS = 0.5  # between two chances to save or stop; the steps do not depend on where they are cut
_MOST_TILE_VALUES = 2**25
_EVENTS = 1000  # that a line has room for

Arrays = dict[str, np.ndarray]


def _dataset(name: str, dtype: str, fill: float, inner: tuple[str, ...], meaning: str) -> Dataset:
    return Dataset(name, dtype, fill, inner, {"long_name": meaning}, is_sparse=bool(inner))


_DATASETS = (
    _dataset("period", "f8", np.nan, ("orbit",), "NaN where there is no such orbit"),
    _dataset("amplitude", "f8", np.nan, ("orbit", "state"), "half of peak to peak"),
    _dataset("mean", "f8", np.nan, ("orbit", "state"), "over a period"),
    _dataset("multiplier", "f8", np.nan, ("orbit",), "largest modulus of a Floquet multiplier but the trivial one"),
    _dataset("unstable_multipliers", "i2", -1, ("orbit",), "-1 where there is no orbit, -2 where it is unknown"),
    _dataset("error", "f4", np.nan, ("orbit",), "estimate of the relative error of the orbit and its multipliers"),
    _dataset("family", "i2", -1, ("orbit",), "the number of the orbit's branch on its line"),
    _dataset("position", "f8", np.nan, ("orbit",), "rises along that branch"),
    _dataset("orbits", "i2", -1, (), "orbits found"),
    _dataset("stable_orbits", "i2", -1, (), "stable orbits found"),
    _dataset("stable_equilibria", "i2", -1, (), "among the config's branches; -1 where unknown"),
    Dataset("status", "u1", 0, attributes=flags(Status)),
    Dataset("event_kind", "u1", 0, ("event",), flags(Event)),
    _dataset("event_place", "f8", np.nan, ("event",), "on the axis that branches are followed along"),
    _dataset("event_error", "f4", np.nan, ("event",), "of a place that is only estimated"),
    _dataset("event_period", "f8", np.nan, ("event",), "of the orbit there"),
    _dataset("event_amplitude", "f8", np.nan, ("event", "state"), "of the orbit there"),
    _dataset("event_angle", "f8", np.nan, ("event",), "argument of the critical multiplier, over pi"),
    _dataset("event_unstable", "i2", -1, ("event",), "unstable multipliers on the more stable side; -2 if unknown"),
    _dataset("event_family", "i2", -1, ("event",), "as family"),
    _dataset("event_position", "f8", np.nan, ("event",), "as position"),
)
_OF_ORBITS = {"unstable_multipliers": "unstable"}
_OF_EVENTS = {"event_unstable": "fewest"}


class OrbitJob:
    def __init__(self, config: Config) -> None:
        self.config, settings = config, config.orbits
        if settings.along is None:
            raise InputError(
                "orbits follows branches along an axis, but there is none. Add one under 'grid'; one value will do.",
                Place(config.source),
            )
        if clash := [axis.name for axis in config.axes if axis.name in keys.RESERVED_BY_ORBITS]:
            raise InputError(
                f"a result of orbits has a dataset called '{clash[0]}', so an axis cannot. Rename it.", settings.place
            )
        self.model = Model(config)
        tile = tuple(len(axis.values) if axis.name == settings.along else 1 for axis in config.axes)
        names = self.model.equations.names
        if (values := math.prod(tile) * settings.most * (2 * len(names) + 6)) > _MOST_TILE_VALUES:
            raise InputError(
                f"one line along {settings.along} would hold {values:,} values. Thin that axis, or lower orbits.most.",
                settings.place,
            )
        inner = (
            Dimension("orbit", np.arange(1, settings.most + 1)),
            Dimension("state", np.array(names, object)),
            Dimension("event", np.arange(1, -(-_EVENTS // math.prod(tile)) + 1)),
        )
        grid = tuple(Dimension(axis.name, axis.values, axis.log) for axis in config.axes)
        self.layout = Layout("orbits", config.text, settings.fingerprint, grid, inner, _DATASETS, tile)

    def line(self, tile: int) -> Line:
        sides = zip(self.config.axes, self.layout.box(tile), strict=True)
        along = self.config.orbits.along
        return Line(
            self.model, {axis.name: float(axis.values[side.start]) for axis, side in sides if axis.name != along}
        )

    def advance(self, tile: int, earlier: Progress | None) -> Progress:
        line, arrays, carry = self.line(tile), self.layout.blank(tile), earlier.carry if earlier else b""
        if carry:
            unpack(carry, line)
        deadline = time.monotonic() + _SECONDS * (1 + len(carry) / 1e5)
        while line.advance():
            if time.monotonic() > deadline:
                return Progress(tile, arrays, packed(line))
        rank = len(self.config.axes)
        _fill(line, {name: array.reshape(-1, *array.shape[rank:]) for name, array in arrays.items()})
        return Progress(tile, arrays)

    def nothing_valid(self) -> InputError:
        reason = self.model.problems[0].why_invalid({axis.name: axis.values[0] for axis in self.config.axes})
        return InputError(f"{reason} Every point of the grid is invalid.")


def _order(found: Found) -> tuple[float, ...]:
    """Stable orbits first, so that they are the last to lack room; then by falling period."""
    return found.unstable != 0, -float(f"{found.period:.6g}"), found.family


def _fill(line: Line, out: Arrays) -> None:
    values, findings, room = line.axis.values, line.findings, out["period"].shape[1]
    is_valid = line.model.is_valid(line.fixed | {line.axis.name: values})
    out["status"][:] = np.where(is_valid, Status.VERIFIED, Status.INVALID)
    out["stable_equilibria"][is_valid] = line.stable_equilibria[line.window.marks.searchsorted(values)][is_valid]
    for k in np.flatnonzero(is_valid):
        own = sorted(findings.orbits.get(float(values[k]), []), key=_order)
        out["orbits"][k], out["stable_orbits"][k] = len(own), sum(found.unstable == 0 for found in own)
        if len(own) > room or any(found.unstable == UNKNOWN or not found.is_exact for found in own):
            out["status"][k] = Status.INEXACT
        for name in (dataset.name for dataset in _DATASETS if own and dataset.inner[:1] == ("orbit",)):
            out[name][k, : len(own)] = [getattr(found, _OF_ORBITS.get(name, name)) for found in own[:room]]
    _fill_events(findings.events, values, out)


def _fill_events(events: list[Noted], values: np.ndarray, out: Arrays) -> None:
    """Each goes to the nearest grid point that has room. Beside a branch that was given up, orbits may be missing."""
    room, used = out["event_kind"].shape[1], np.zeros(len(values), int)
    if len(events) > room * len(values):
        events = sorted(events, key=lambda event: (not Event(event.kind).is_trouble, event.fewest != 0))
        events = [events[-1]._replace(kind=Event.TOO_LONG), *events[: room * len(values) - 1]]
    for event in events:
        distances = abs(values - event.place)
        k = int(np.argmin(np.where(used < room, distances, np.inf)))
        for name in (dataset.name for dataset in _DATASETS if dataset.inner[:1] == ("event",)):
            out[name][k, used[k]] = getattr(event, _OF_EVENTS.get(name, name.removeprefix("event_")))
        used[k] += 1
        nearest = int(np.argmin(distances))
        is_inside = values.min() <= event.place <= values.max()
        if Event(event.kind).is_failure and is_inside and out["status"][nearest] == Status.VERIFIED:
            out["status"][nearest] = Status.INEXACT

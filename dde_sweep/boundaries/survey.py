"""What a result holds for one slice: the label of each grid point, and the edges on which a branch may break."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..status import Status
from ..store.layout import Dimension
from ..store.result import Result
from ..store.summary import JUMP
from .edge_intervals import Intervals, joined, suspects
from .plane import Label, Plane, labels_of, stability_of
from .steady_equations import SteadyEquations

Cut = Mapping[str, int]

_BAND = 2**18  # points read or counted at a time


class Survey(NamedTuple):
    labels: np.ndarray  # with each axis rising
    suspects: Intervals | None  # None for an equilibrium that is always zero


class Surveyor:
    def __init__(self, result: Result, plane: Plane, axes: Sequence[Dimension], cut: Cut) -> None:
        self.result, self.plane, self.cut = result, plane, cut
        self.orders = {d.name: np.argsort(d.values) for d in axes}

    def sample(self) -> np.ndarray:
        """Some grid points that have a value."""
        random, found = np.random.default_rng(6), []
        for band in self._bands(1):
            status = self._read("status", band)
            has_value = np.isin(status, [Status.VERIFIED, Status.INEXACT, Status.BRANCH_POINT, Status.CHAIN])
            points = self._points(band)[has_value]
            found.append(random.choice(points, 16) if len(points) else points)
        return np.asarray(random.permutation(np.concatenate(found))[:16])

    def survey(self, equations: SteadyEquations | None, inner: bool) -> Survey:
        """Unless `inner`, the labels only tell stable from unstable."""
        labels: np.ndarray = np.empty([len(axis) for axis in self.plane.axes], np.int32 if inner else np.int8)
        intervals, has_failed = [], False
        for band in self._bands(1 + equations.size**2 // 16 if equations else 1):
            labels[band] = self._labels(band, inner)
            if equations:
                states = self._states(band, equations.size)
                # Where the search for an equilibrium failed, following the branch from next door decides.
                failed = (labels[band] == Label.UNKNOWN) & np.isnan(states).any(axis=-1)
                labels[band][failed], has_failed = Label.ABSENT, has_failed or failed.any()
                intervals += [
                    suspects(equations, edges) for edges in self._edges(band, states, labels[band] != Label.INVALID)
                ]
        if has_failed and (labels < 0).all():  # there is no branch to follow
            labels[labels == Label.ABSENT] = Label.UNKNOWN
        return Survey(labels, joined(intervals) if equations else None)

    def _bands(self, cost: int) -> Iterator[slice]:
        """Rows along the first axis. Each band shares its last with the next."""
        count, *others = map(len, self.plane.axes)
        side = self.result.layout.tile[[d.name for d in self.result.layout.grid].index(self.plane.names[0])]
        rows = max(1, _BAND // (cost * max(others, default=1)))
        rows = rows // side * side or rows
        return (slice(start, min(count, start + rows + 1)) for start in range(0, count - 1, rows))

    def _read(self, name: str, band: slice) -> np.ndarray:
        first, *others = self.orders.values()
        rows, names = first[band], [d.name for d in self.result.layout.grid]
        chosen = {**self.cut, self.plane.names[0]: slice(rows.min(), rows.max() + 1)}
        array = self.result.read(name, tuple(chosen.get(axis, slice(None)) for axis in names))
        if names.index(self.plane.names[0]) > names.index(self.plane.names[-1]):
            array = array.swapaxes(0, 1)
        return array[np.ix_(rows - rows.min(), *others)]

    def _points(self, band: slice) -> np.ndarray:
        return np.stack(np.meshgrid(self.plane.axes[0][band], *self.plane.axes[1:], indexing="ij"), axis=-1)

    def _labels(self, band: slice, inner: bool) -> np.ndarray:
        status = self._read("status", band)
        if not inner:
            return labels_of(status, stability_of(self._read("max_real", band), self._read("error", band)))
        is_stored = "unstable_roots" in self.result
        labels = labels_of(status, self._read("unstable_roots", band) if is_stored else Label.UNKNOWN)
        if (missing := (labels == Label.UNKNOWN) & (status != Status.FAILED)).any():
            labels[missing] = np.maximum(self.plane.count(self._points(band)[missing])[0], Label.UNKNOWN)
        return self.plane.capped(labels)

    def _states(self, band: slice, size: int) -> np.ndarray:
        form = self.plane.problem.linearisation
        if "equilibrium" in self.result and not self.result.config.sizing:
            states = self._read("equilibrium", band)[..., : size - form.turns]
            return np.concatenate([states, self._read("frequency", band)[..., None]], axis=-1) if form.turns else states
        points = self._points(band)
        return self.plane.equilibria(points.reshape(-1, points.shape[-1]))[0].reshape(*points.shape[:-1], size)

    def _edges(self, band: slice, states: np.ndarray, is_valid: np.ndarray) -> Iterator[Intervals]:
        points = self._points(band)
        bits = self._read(JUMP, band) if JUMP in self.result else np.zeros(is_valid.shape, np.uint16)
        numbered = [d.name for d in self.result.layout.grid if d.name != "branch"]
        for axis, step in enumerate(np.eye(is_valid.ndim, dtype=int)):
            wanted = np.delete(is_valid, -1, axis) & np.delete(is_valid, 0, axis)
            wanted[0] &= axis == 0 or band.start == 0
            corners = np.argwhere(wanted)
            ends = tuple(np.moveaxis(np.stack([corners, corners + step], axis=1), -1, 0))
            jumps = bits[wanted.nonzero()] >> numbered.index(self.plane.names[axis]) & 1 == 1
            corners[:, 0] += band.start
            yield Intervals(points[ends], states[ends], np.insert(corners, 0, axis, axis=1), jumps)

"""Read a slice of a result for drawing. Memory depends on the picture, not on the grid."""

from typing import NamedTuple

import numpy as np

from ..status import Attractor, Search, Status
from ..store.layout import Dimension
from ..store.result import Result
from ..store.summary import COUNT, JUMP, SEARCH
from .marks import DIVERGED, UNKNOWN
from .view import Cut

COUNTS = STABLE_BRANCHES, STABLE_EQUILIBRIA = (
    "stable_branches",
    "stable_equilibria",
)  # one thing, which `run` does not store
ATLAS = "atlas"  # its values are (stable equilibria + 1) * ORBIT_PLACES + stable orbits
ORBIT_PLACES = 2**15


class Slice(NamedTuple):
    """Arrays over the drawn axes, in their order, with each axis rising."""

    axes: list[np.ndarray]
    values: np.ndarray  # of what is shown, as floats, NaN where there is none
    status: np.ndarray
    growth: np.ndarray | None  # max_real, but exactly zero where its error bound reaches across zero
    jumps: tuple[np.ndarray, ...] = ()  # if any, for each axis: whether the equilibrium jumps before the next point


class Reader:
    def __init__(self, result: Result, show: str, drawn: list[Dimension], most: int) -> None:
        """An axis of more than `most` values is thinned evenly."""
        self.result, self.show, self.drawn = result, show, drawn
        self._picks = []
        for dimension in drawn:
            order = np.argsort(dimension.values)
            self._picks.append(order[np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(int)])
        self.axes = [dimension.values[picks] for dimension, picks in zip(drawn, self._picks, strict=True)]

    def __call__(self, cut: Cut) -> Slice:
        if self.show == ATLAS:
            return self._attractors(cut)
        if self.show in COUNTS and self.show not in self.result:
            return self._stable_branches(cut)
        status, growth = self.read("status", cut), self._growth(cut)
        values = self.read(self.show, cut).astype(float) if growth is None or self.show != "max_real" else growth
        if self.result.datasets[self.show].fill == -1:
            values[values < 0] = np.nan
        if self.show in ("attractor", "attractors"):  # these tell of a failure themselves, where they can
            status = np.where(values >= (self.show == "attractor"), np.uint8(Status.VERIFIED), status)
        if self.show == "attractors":
            is_unknown = self._is_unsettled(cut, ~(values > 0))
            values[is_unknown], status = np.nan, np.where(is_unknown, np.uint8(UNKNOWN), status)
        elif "attractor" in self.result and self.show not in ("attractor", "status"):  # say why there is no value
            kinds = np.where(np.isnan(values), self.read("attractor", cut), 0)
            for kind, code in ((Attractor.TRANSIENT, UNKNOWN), (Attractor.DIVERGED, DIVERGED)):
                status = np.where(kinds == kind, np.uint8(code), status)
        return Slice(self.axes, values, status, growth, self._jumps(cut))

    def _is_unsettled(self, cut: Cut, among: np.ndarray) -> np.ndarray:
        """Where a run is still in its transient. If none has settled there, release 0.1.0 stored 0 attractors."""
        found = np.zeros_like(among)
        for history in range(len(self.result.dimensions("attractor")[-1].values)):
            if (among & ~found).any():
                found = found | (self.read("attractor", cut | {"history": history}) == Attractor.TRANSIENT)
        return among & found

    def may_lack_equilibria(self, cut: Cut) -> np.ndarray:
        """Where the search for all of them gave no proof, or found more than there are branches."""
        if SEARCH not in self.result:
            return np.zeros(1, bool)
        return (self.read(SEARCH, cut) > Search.COMPLETE) | (self.read(COUNT, cut) > len(self.result.axes["branch"]))

    def _jumps(self, cut: Cut) -> tuple[np.ndarray, ...]:
        if JUMP not in self.result:
            return ()
        names = [dimension.name for dimension in self.result.layout.grid if not dimension.is_text]
        bits = self.read(JUMP, cut)
        jumps = tuple(bits & (1 << names.index(d.name) if d.name in names else 0) > 0 for d in self.drawn)
        return jumps if np.any(jumps) else ()

    def _growth(self, cut: Cut) -> np.ndarray | None:
        if "max_real" not in self.result:
            return None
        values = self.read("max_real", cut)
        return np.where(abs(values) <= self.read("error", cut), 0.0, values)

    def _attractors(self, cut: Cut) -> Slice:
        equilibria, orbits = (self.read(name, cut).astype(float) for name in (STABLE_EQUILIBRIA, "stable_orbits"))
        codes = np.where(orbits < 0, np.nan, (equilibria + 1) * ORBIT_PLACES + orbits)
        return Slice(self.axes, codes, self.read("status", cut), None)

    def _stable_branches(self, cut: Cut) -> Slice:
        count = np.zeros([len(axis) for axis in self.axes])
        status = np.full(count.shape, Status.VERIFIED, np.uint8)
        for branch in range(len(self.result.axes["branch"])):
            own, growth = self.read("status", cut | {"branch": branch}), self._growth(cut | {"branch": branch})
            assert growth is not None
            count += growth < 0
            unknown = np.isin(own, [Status.PENDING, Status.INVALID, Status.FAILED])
            count[unknown], status[unknown] = np.nan, own[unknown]
        return Slice(self.axes, count, status, None)

    def read(self, name: str, cut: Cut) -> np.ndarray:
        """Chunk by chunk. A failed point or a jump marks a pixel beside it even where thinning would pass it over."""
        dimensions = self.result.dimensions(name)
        names = [dimension.name for dimension in dimensions]
        sides = dict(zip(names, self.result.layout.tile, strict=False))
        out = np.zeros([len(axis) for axis in self.axes], self.result.datasets[name].dtype)
        order = np.argsort(np.argsort([names.index(dimension.name) for dimension in self.drawn]))
        spans = []
        for dimension, picks in zip(self.drawn, self._picks, strict=True):
            side, length = sides.get(dimension.name, len(dimension.values)), len(dimension.values)
            cuts = [slice(start, min(start + side, length)) for start in range(0, length, side)]
            spans.append([(run, np.flatnonzero((run.start <= picks) & (picks < run.stop))) for run in cuts])
        failed = np.zeros(out.shape, bool)
        for index in np.ndindex(*map(len, spans)):
            runs, places = (
                zip(*(span[k] for span, k in zip(spans, index, strict=True)), strict=True) if spans else ((), ())
            )
            if name not in ("status", JUMP) and not all(map(len, places)):
                continue
            where = cut | {dimension.name: run for dimension, run in zip(self.drawn, runs, strict=True)}
            block = self.result.read(name, tuple(where.get(key, 0) for key in names)).transpose(order)
            if name == JUMP and self.drawn:
                found = zip(self.drawn, self.axes, runs, np.nonzero(block), strict=True)
                pixels = tuple(np.searchsorted(axis, d.values[run][k], "right") - 1 for d, axis, run, k in found)
                np.bitwise_or.at(out, pixels, block[block != 0])
                continue
            within = [picks[place] - run.start for picks, place, run in zip(self._picks, places, runs, strict=True)]
            out[np.ix_(*places)] = block[np.ix_(*within)]
            if name == "status" and self.drawn:
                found = zip(self.drawn, self.axes, runs, np.nonzero(block == Status.FAILED), strict=True)
                failed[tuple(np.searchsorted(axis, d.values[run][k]) for d, axis, run, k in found)] = True
        return np.where(failed, np.uint8(Status.FAILED), out) if name == "status" else out

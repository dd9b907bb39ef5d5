"""Count what a result holds, tile by tile."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..status import Status
from .layout import Layout, Progress
from .result import Result

JUMP = "equilibrium_jump"


def stability(max_real: np.ndarray, error: np.ndarray) -> np.ndarray:
    """-1 where stable, 1 where unstable, and 0 where there is no value or the error bound reaches across zero."""
    return (max_real > error).astype(np.int8) - (max_real < -error)


def share(part: int, whole: int) -> str:
    """Rounded down, so that only all of it reads as 100%."""
    return f"{1000 * int(part) // max(whole, 1) / 10:g}%"


@dataclass
class Summary:
    statuses: np.ndarray = field(default_factory=lambda: np.zeros(256, np.int64))
    attractors: np.ndarray = field(default_factory=lambda: np.zeros(256, np.int64))
    stable: int = 0
    unstable: int = 0
    at_zero: int = 0  # the leading root is zero, within its error
    lowest: float = np.inf
    highest: float = -np.inf
    widest: float = 0.0
    not_found: int = 0  # failed for want of an equilibrium
    jumps: dict[int, np.ndarray] = field(default_factory=dict)  # by tile: how many, and the first one's place and bits
    ranges: dict[int, np.ndarray] = field(default_factory=dict)  # by tile: each state's least and greatest value

    @property
    def points(self) -> int:
        return int(self.statuses.sum())

    @property
    def with_value(self) -> int:
        return int(self.statuses[[Status.VERIFIED, Status.INEXACT, Status.BRANCH_POINT]].sum())

    def add(self, progress: Progress) -> None:
        arrays = progress.arrays
        status = arrays["status"].ravel().astype(np.uint8, copy=False)
        if (status == status[0]).all():
            self.statuses[status[0]] += status.size
        else:
            self.statuses += np.bincount(status, minlength=256)
        if "attractor" in arrays:
            self.attractors += np.bincount(arrays["attractor"].ravel().astype(np.uint8), minlength=256)
        if "max_real" in arrays:
            value, error = arrays["max_real"].ravel(), arrays["error"].ravel()
            sign = stability(value, error)
            self.stable += int(np.count_nonzero(sign < 0))
            self.unstable += int(np.count_nonzero(sign > 0))
            self.at_zero += int(np.count_nonzero(arrays["root_frequency"].ravel()[sign == 0] <= error[sign == 0]))
            self.lowest = float(np.fmin.reduce(value, initial=self.lowest))
            self.highest = float(np.fmax.reduce(value, initial=self.highest))
            self.widest = float(np.fmax.reduce(error, initial=self.widest))
        if "equilibrium" in arrays:
            states = arrays["equilibrium"].reshape(status.size, -1)
            self.ranges[progress.tile] = np.array([np.fmin.reduce(states), np.fmax.reduce(states)])
            self.not_found += int(np.count_nonzero(np.isnan(states[status == Status.FAILED, 0])))
        if JUMP in arrays and len(places := np.flatnonzero(bits := arrays[JUMP].ravel())):
            count = np.unpackbits(bits[places].view(np.uint8)).sum()
            self.jumps[progress.tile] = np.array([count, places[0], bits[places[0]]], np.int64)

    def watch(self, tiles: Iterable[Progress]) -> Iterator[Progress]:
        for progress in tiles:
            self.add(progress)
            yield progress


def summarise(result: Result) -> Summary:
    """For a shard, of its own tiles."""
    summary = Summary()
    for tile in result.layout.own_tiles():
        summary.add(result.tile(int(tile)))
    return summary


def has_branches(layout: Layout) -> bool:
    return layout.kind == "run" and bool(layout.grid) and layout.grid[0].is_text


def shared_equilibria(result: Result) -> Counter[tuple[int, int]]:
    """For each two named branches, at how many points they have one and the same equilibrium."""
    layout, shared = result.layout, Counter[tuple[int, int]]()
    for tile in range(layout.tiles // layout.tile_counts[0] if has_branches(layout) else 0):
        box = (slice(None), *layout.box(tile)[1:])
        has_value = np.isfinite(result.read("max_real", box)).reshape(layout.shape[0], -1)
        states = result.read("equilibrium", box) if "equilibrium" in result else np.zeros(has_value.shape)
        states = states.reshape(*has_value.shape, -1)
        rounding = 1e-14 * np.fmax.reduce(abs(states), axis=0)
        for a, b in itertools.combinations(range(len(states)), 2):
            is_same = abs(states[a] - states[b]) <= 1e-9 * abs(states[a]) + rounding
            shared[a, b] += int(np.count_nonzero(is_same.all(axis=1) & has_value[a] & has_value[b]))
    return +shared

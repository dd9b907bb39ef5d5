"""Count what a result holds, tile by tile."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..status import Status
from .layout import Progress
from .result import Result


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

    @property
    def points(self) -> int:
        return int(self.statuses.sum())

    @property
    def with_value(self) -> int:
        return int(self.statuses[[Status.VERIFIED, Status.INEXACT, Status.BRANCH_POINT]].sum())

    def add(self, arrays: dict[str, np.ndarray]) -> None:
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

    def watch(self, tiles: Iterable[Progress]) -> Iterator[Progress]:
        for progress in tiles:
            self.add(progress.arrays)
            yield progress


def summarise(result: Result) -> Summary:
    """For a shard, of its own tiles."""
    summary = Summary()
    for tile in result.layout.own_tiles():
        summary.add(result.tile(int(tile)).arrays)
    return summary

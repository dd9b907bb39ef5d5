"""Count what a result holds, tile by tile."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..config import Config
from ..status import REMEDIES, Status
from .layout import Layout, Progress
from .result import Result

JUMP, COUNT, SEARCH = "equilibrium_jump", "equilibrium_count", "equilibrium_search"


def stability(max_real: np.ndarray, error: np.ndarray) -> np.ndarray:
    """-1 where stable, 1 where unstable, and 0 where there is no value or the error bound reaches across zero."""
    return (max_real > error).astype(np.int8) - (max_real < -error)


def share(part: int, whole: int) -> str:
    """Rounded down, so that only all of it reads as 100%."""
    return f"{1000 * int(part) // max(whole, 1) / 10:g}%"


class Summary:
    """The statuses of a result. An analysis extends this with what it counts and says of its own datasets."""

    remedies: Mapping[Status, str] = REMEDIES

    def __init__(self) -> None:
        self.statuses = np.zeros(256, np.int64)

    @property
    def points(self) -> int:
        return int(self.statuses.sum())

    def add(self, progress: Progress) -> None:
        status = progress.arrays["status"].ravel().astype(np.uint8, copy=False)
        if (status == status[0]).all():
            self.statuses[status[0]] += status.size
        else:
            self.statuses += np.bincount(status, minlength=256)

    def lines(self, layout: Layout) -> list[str]:
        """What every command that writes or describes a result says of it."""
        lines = []
        for status in Status:
            for count, remedy in self.causes(status):
                start = f"  {status.label:<14} {count:>11,}  "
                if count:
                    lines += textwrap.wrap(remedy, 110, initial_indent=start, subsequent_indent=" " * len(start))
        return lines

    def causes(self, status: Status) -> list[tuple[int, str]]:
        """The points with a status, by what to do about them."""
        return [(int(self.statuses[status]), self.remedies[status])]

    def extent(self) -> list[str]:
        """What `info` says of the range of the values."""
        return []

    def warnings(self, result: Result) -> list[str]:
        """What only the whole result shows."""
        return []

    def losses(self, layout: Layout) -> list[str]:
        """What was asked for and is missing, though no status shows it. Even a quiet run warns of it."""
        return []

    def hints(self, config: Config) -> list[str]:
        """Changes to the config that a finished run suggests."""
        return []

    def watch(self, tiles: Iterable[Progress]) -> Iterator[Progress]:
        for progress in tiles:
            self.add(progress)
            yield progress


def summarise(result: Result) -> Summary:
    """For a shard, of its own tiles."""
    summary = result.layout.analysis.summary()
    for tile in result.layout.own_tiles():
        summary.add(result.tile(int(tile)))
    return summary

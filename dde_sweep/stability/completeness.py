"""The text that says how sure a result's list of all equilibria is."""

import numpy as np

from ..status import Search
from ..store.layout import Layout, Progress
from ..store.summary import COUNT, SEARCH

DOUBTS = {
    Search.UNPROVED: "there may be more: the search gave no proof, as right at a bifurcation, beside a singularity or "
    "with many states. Finite ranges under `within` make one easier",
    Search.CONTINUUM: "some equilibria are not isolated, and those are left out. If a quantity is conserved, a `guess` "
    "beside `within` sets its value",
}


class Completeness:
    def __init__(self) -> None:
        self._tiles: dict[int, tuple[np.ndarray, np.ndarray]] = {}  # how many points have each code, and each count

    def add(self, progress: Progress) -> None:
        if SEARCH in progress.arrays and COUNT in progress.arrays:
            codes, counts = (
                np.atleast_1d(progress.arrays[name])[0].ravel().astype(np.uint16) for name in (SEARCH, COUNT)
            )
            self._tiles[progress.tile] = np.bincount(codes), np.bincount(counts[codes != Search.NONE])

    def _total(self, layout: Layout, which: int) -> np.ndarray:
        """Every branch holds the same, so only the first is counted."""
        parts = [own[which] for tile, own in self._tiles.items() if layout.box(tile)[0].start == 0]
        total = np.zeros(max([len(Search), *map(len, parts)]), int)
        for part in parts:
            total[: len(part)] += part
        return total

    def sentences(self, layout: Layout) -> list[str]:
        codes, counts = self._total(layout, 0), np.flatnonzero(self._total(layout, 1))
        if not len(counts):
            return []
        points, proved = int(codes[Search.COMPLETE :].sum()), int(codes[Search.COMPLETE])
        number = f"{counts[0]}" if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
        where = "every point" if proved == points else f"{proved:,} of {points:,} points"
        doubts = [f" At {codes[code]:,} {doubt}." for code, doubt in DOUBTS.items() if codes[code]]
        return [f"Equilibria in the set: {number} at a point, proved to be all at {where}.{''.join(doubts)}"]

    def losses(self, layout: Layout) -> list[str]:
        counts = self._total(layout, 1)
        if not self._tiles or not (points := int(counts[layout.shape[0] + 1 :].sum())):
            return []
        most = np.flatnonzero(counts)[-1]
        return [
            f"{points:,} point(s) have up to {most} equilibria, more than the result has branches, so some are not "
            f"mapped. Add 'branches: {most}' under 'equilibrium', and run it again with --force."
        ]

"""Cut a grid into tiles. The cut depends on the config alone, so every way of computing them gives the same bits."""

import functools
import math
from collections.abc import Sequence

import numpy as np

WANTED_TILES = 64  # so that threads and shards have something to share


def tile_shape(shape: Sequence[int], most: int, least: int, wanted: int = WANTED_TILES) -> tuple[int, ...]:
    """A nearly square tile of at most `most` points; smaller, down to `least`, to give `wanted` tiles."""
    budget = max(1, min(most, max(least, math.prod(shape) // wanted)))
    cuts = [1] * len(shape)

    def sides() -> list[int]:
        return [-(-length // count) for length, count in zip(shape, cuts, strict=True)]

    # Values of a short axis are far apart, so nothing is gained by keeping them in one tile.
    for k in sorted(range(len(shape)), key=lambda k: shape[k])[:-2]:
        cuts[k] = min(shape[k], -(-math.prod(sides()) // budget))
    while math.prod(sides()) > budget:
        k = int(np.argmax(sides()))
        cuts[k] = max(cuts[k] + 1, int(1.05 * cuts[k]))
    return tuple(sides())


@functools.lru_cache(maxsize=16)
def serpentine(shape: tuple[int, ...], inner: int) -> np.ndarray:
    """The points of a tile, each next to the one before, running along the axis `inner` first."""
    if not shape:
        return np.zeros(1, np.int64)
    path = np.moveaxis(np.arange(math.prod(shape)).reshape(shape), inner, -1).copy()
    while path.ndim > 1:
        path[..., 1::2, :] = path[..., 1::2, ::-1].copy()
        path = path.reshape(*path.shape[:-2], -1)
    return path

"""What a result holds and how it is cut into tiles: all that the store needs to know about a job."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .. import __version__
from ..analyses import Analysis, analysis
from ..config import limits
from ..status import Code

Box = tuple[slice, ...]

_GOLDEN = 0.6180339887498949


@dataclass(frozen=True, eq=False)
class Dimension:
    name: str
    values: np.ndarray  # numbers or names
    log: bool = False

    @property
    def is_text(self) -> bool:
        return bool(self.values.dtype == object)

    def text(self, index: int) -> str:
        return str(self.values[index]) if self.is_text else f"{self.values[index]:.6g}"


@dataclass(frozen=True)
class Dataset:
    name: str
    dtype: str
    fill: float
    inner: tuple[str, ...] = ()  # the dimensions that follow the grid's
    attributes: Mapping[str, Any] = field(default_factory=dict)
    optional: bool = False  # left out of a result in which it is zero wherever it has a value
    is_sparse: bool = False  # it is mostly empty, and so worth compressing

    @property
    def meanings(self) -> dict[int, str]:
        """The name of each code, for a dataset of flags."""
        codes, names = (
            np.atleast_1d(self.attributes.get("flag_values", [])),
            str(self.attributes.get("flag_meanings", "")),
        )
        return dict(zip(codes.tolist(), names.split(), strict=False))


def flags(codes: type[Code]) -> dict[str, Any]:
    """The attributes that name the values of a dataset, by the CF conventions."""
    return {"flag_values": np.array(list(codes), np.uint8), "flag_meanings": " ".join(code.label for code in codes)}


@dataclass(frozen=True, eq=False)
class Layout:
    command: str  # that makes such a result
    config: str
    fingerprint: str
    grid: tuple[Dimension, ...]
    inner: tuple[Dimension, ...]
    datasets: tuple[Dataset, ...]
    tile: tuple[int, ...]
    shard: tuple[int, int] | None = None  # I of N
    version: str = __version__  # that computed the values, whichever one writes them

    @property
    def analysis(self) -> Analysis:
        return analysis(self.command)

    @property
    def has_branches(self) -> bool:
        """Whether the first axis names branches of equilibria."""
        return bool(self.grid) and self.grid[0].is_text

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(dimension.values) for dimension in self.grid)

    @property
    def tile_counts(self) -> tuple[int, ...]:
        return tuple(-(-length // side) for length, side in zip(self.shape, self.tile, strict=True))

    @property
    def tiles(self) -> int:
        return math.prod(self.tile_counts)

    def own_tiles(self) -> np.ndarray | range:
        """All tiles, or a shard's share, in a scattered order so that the time left is judged from the whole grid.

        Cost varies smoothly, so each run of N tiles along a Z-order curve is dealt out to the N shards.
        """
        if self.shard:
            index, count = self.shard
            runs = np.arange(-(-self.tiles // count))
            turns = (runs * _GOLDEN % 1 * count).astype(int)  # or a shard would get the same corner of each run
            steps = runs * count + (index - 1 - turns) % count
            tiles = _along_z_curve(steps[steps < self.tiles], self.tile_counts or (1,))
        elif self.tiles > limits.TILES:  # no run computes so many, so their order does not matter
            return range(self.tiles)
        else:
            tiles = np.arange(self.tiles)
        return tiles[np.argsort(tiles * _GOLDEN % 1, kind="stable")]

    def box(self, tile: int) -> Box:
        corner = np.unravel_index(tile, self.tile_counts) if self.grid else ()
        sides = zip(map(int, corner), self.tile, self.shape, strict=True)
        return tuple(slice(k * side, min((k + 1) * side, length)) for k, side, length in sides)

    def own_boxes(self) -> list[Box]:
        """Those of `own_tiles`, each with every branch."""
        if not self.has_branches:
            return [self.box(int(tile)) for tile in self.own_tiles()]
        firsts = {int(tile) % (self.tiles // self.tile_counts[0]) for tile in self.own_tiles()}
        return [(slice(None), *self.box(tile)[1:]) for tile in sorted(firsts)]

    def box_shape(self, tile: int) -> tuple[int, ...]:
        return tuple(side.stop - side.start for side in self.box(tile))

    def inner_shape(self, dataset: Dataset) -> tuple[int, ...]:
        lengths = {dimension.name: len(dimension.values) for dimension in self.inner}
        return tuple(lengths[name] for name in dataset.inner)

    def blank(self, tile: int) -> dict[str, np.ndarray]:
        shape = self.box_shape(tile)
        return {d.name: np.full(shape + self.inner_shape(d), d.fill, d.dtype) for d in self.datasets}


def _along_z_curve(steps: np.ndarray, counts: tuple[int, ...]) -> np.ndarray:
    """The tiles at these steps of the curve. The grid is halved along each axis in turn, from the last."""
    corner = np.zeros((len(counts), len(steps)), np.int64)
    sides = corner + np.array(counts)[:, None]
    for bit in reversed(range(max(counts).bit_length())):
        for axis in reversed([axis for axis, count in enumerate(counts) if count > 2**bit]):
            lower = np.minimum(sides[axis], 2**bit)
            passed = sides.prod(axis=0) // sides[axis] * lower
            is_upper = steps >= passed
            steps = steps - passed * is_upper
            corner[axis] += lower * is_upper
            sides[axis] = np.where(is_upper, sides[axis] - lower, lower)
    return np.asarray(np.ravel_multi_index(tuple(corner), counts))


class Progress(NamedTuple):
    """A tile, whole or as far as it has come. `carry` is what its job needs to go on."""

    tile: int
    arrays: dict[str, np.ndarray]
    carry: bytes = b""

    @property
    def done(self) -> bool:
        return bool(self.arrays["status"].all())

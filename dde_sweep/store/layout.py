"""What a result holds and how it is cut into tiles: all that the store needs to know about a job."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

Box = tuple[slice, ...]


@dataclass(frozen=True, eq=False)
class Dimension:
    name: str
    values: np.ndarray  # numbers or names
    log: bool = False


@dataclass(frozen=True)
class Dataset:
    name: str
    dtype: str
    fill: float
    inner: tuple[str, ...] = ()  # the dimensions that follow the grid's
    attributes: Mapping[str, Any] = field(default_factory=dict)
    optional: bool = False  # left out of a result in which it is zero wherever it has a value


@dataclass(frozen=True, eq=False)
class Layout:
    kind: str  # the command that makes such a result
    config: str
    fingerprint: str
    grid: tuple[Dimension, ...]
    inner: tuple[Dimension, ...]
    datasets: tuple[Dataset, ...]
    tile: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(dimension.values) for dimension in self.grid)

    @property
    def tile_counts(self) -> tuple[int, ...]:
        return tuple(-(-length // side) for length, side in zip(self.shape, self.tile, strict=True))

    @property
    def tiles(self) -> int:
        return math.prod(self.tile_counts)

    def box(self, tile: int) -> Box:
        corner = np.unravel_index(tile, self.tile_counts) if self.grid else ()
        sides = zip(map(int, corner), self.tile, self.shape, strict=True)
        return tuple(slice(k * side, min((k + 1) * side, length)) for k, side, length in sides)

    def box_shape(self, tile: int) -> tuple[int, ...]:
        return tuple(side.stop - side.start for side in self.box(tile))

    def inner_shape(self, dataset: Dataset) -> tuple[int, ...]:
        lengths = {dimension.name: len(dimension.values) for dimension in self.inner}
        return tuple(lengths[name] for name in dataset.inner)

    def blank(self, tile: int) -> dict[str, np.ndarray]:
        shape = self.box_shape(tile)
        return {d.name: np.full(shape + self.inner_shape(d), d.fill, d.dtype) for d in self.datasets}


class Progress(NamedTuple):
    """A tile, whole or as far as it has come. `carry` is what its job needs to go on."""

    tile: int
    arrays: dict[str, np.ndarray]
    carry: bytes = b""

    @property
    def done(self) -> bool:
        return bool(self.arrays["status"].all())


def boxes(shape: tuple[int, ...], sides: tuple[int, ...]) -> Iterator[Box]:
    for corner in np.ndindex(*(-(-length // side) for length, side in zip(shape, sides, strict=True))):
        yield tuple(slice(k * side, min((k + 1) * side, n)) for k, side, n in zip(corner, sides, shape, strict=True))

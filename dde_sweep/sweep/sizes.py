"""A job over a grid on which the size of the model changes, as with a number of nodes that is an axis."""

import itertools
import math
from dataclasses import replace
from types import EllipsisType

import numpy as np

from ..analyses import Analysis
from ..config import Config, sized
from ..errors import InputError, Place
from ..status import Status
from ..store.layout import Dataset, Dimension, Layout, Progress
from .job import Job

_MOST_SIZES = 1000
_RENUMBERED = "mode"  # its codes are those of one size


def make_job(analysis: Analysis, config: Config) -> Job:
    return SizedJob(analysis, config) if config.sizing else analysis.job(config)


class SizedJob:
    """A job for each size. The result has the states, branches and modes of them all; the rest is left blank."""

    def __init__(self, analysis: Analysis, config: Config) -> None:
        self.config = config
        lengths = [len(axis.values) for axis in config.axes if axis.name in config.sizing]
        if math.prod(lengths) > _MOST_SIZES:
            raise InputError(
                f"the model's size depends on {', '.join(config.sizing)}, so that can take at most {_MOST_SIZES:,} "
                "values. Thin the grid.",
                Place(config.source),
            )
        self.jobs = {
            indices: analysis.job(sized(config, dict(zip(config.sizing, indices, strict=True))))
            for indices in itertools.product(*map(range, lengths))
        }
        self.layout = self._joined([job.layout for job in self.jobs.values()])
        for job in self.jobs.values():
            job.layout = replace(job.layout, tile=self.layout.tile)

    def _joined(self, layouts: list[Layout]) -> Layout:
        axes = {axis.name: Dimension(axis.name, axis.values, axis.log) for axis in self.config.axes}
        grid = [axes.get(own[0].name) or _union(own) for own in zip(*(layout.grid for layout in layouts), strict=True)]
        inner, datasets = dict[str, list[Dimension]](), dict[str, list[Dataset]]()
        for layout in layouts:
            for dimension in layout.inner:
                inner.setdefault(dimension.name, []).append(dimension)
            for dataset in layout.datasets:
                datasets.setdefault(dataset.name, []).append(dataset)
        return replace(
            layouts[0],
            grid=tuple(grid),
            inner=tuple(_union(tuple(own)) for own in inner.values()),
            datasets=tuple(_all_modes(own) if name == _RENUMBERED else own[0] for name, own in datasets.items()),
            tile=tuple(map(min, zip(*(layout.tile for layout in layouts), strict=True))),
        )

    def advance(self, tile: int, earlier: Progress | None) -> Progress:
        corner = dict(
            zip((d.name for d in self.layout.grid), np.unravel_index(tile, self.layout.tile_counts), strict=True)
        )
        job, arrays = self.jobs[tuple(int(corner[name]) for name in self.config.sizing)], self.layout.blank(tile)
        place = [0 if name in self.config.sizing else k for name, k in corner.items()]
        if any(k >= count for k, count in zip(place, job.layout.tile_counts, strict=True)):  # a branch that it lacks
            arrays["status"][...] = Status.NO_EQUILIBRIUM
            return Progress(tile, arrays)
        own_tile = int(np.ravel_multi_index(place, job.layout.tile_counts))
        places = {dataset.name: self._places(job.layout, dataset) for dataset in job.layout.datasets}
        if earlier:
            own = {name: earlier.arrays[name][where].copy() for name, where in places.items()}
            earlier = Progress(own_tile, _renumbered(own, self.layout, job.layout), earlier.carry)
        progress = job.advance(own_tile, earlier)
        for name, array in _renumbered(progress.arrays, job.layout, self.layout).items():
            arrays[name][places[name]] = array
        if "equilibrium" in arrays.keys() - progress.arrays.keys():  # it is zero at this size
            arrays["equilibrium"][...] = 0.0
        return Progress(tile, arrays, progress.carry)

    def _places(self, own: Layout, dataset: Dataset) -> tuple[EllipsisType | np.ndarray, ...]:
        """Where a job's values lie along the inner axes."""
        ours, theirs = ({d.name: d.values.tolist() for d in layout.inner} for layout in (self.layout, own))
        index = {name: {value: k for k, value in enumerate(ours[name])} for name in dataset.inner}
        return (..., *np.ix_(*([index[name][value] for value in theirs[name]] for name in dataset.inner)))

    def nothing_valid(self) -> InputError:
        return next(iter(self.jobs.values())).nothing_valid()


def _union(dimensions: tuple[Dimension, ...]) -> Dimension:
    longest_first = sorted(dimensions, key=lambda dimension: -len(dimension.values))
    values = dict.fromkeys(value for dimension in longest_first for value in dimension.values.tolist())
    return replace(dimensions[0], values=np.array(list(values), dimensions[0].values.dtype))


def _all_modes(datasets: list[Dataset]) -> Dataset:
    names = list(dict.fromkeys(name for dataset in datasets for name in dataset.meanings.values()))
    named = {"flag_values": np.arange(len(names), dtype=datasets[0].dtype), "flag_meanings": " ".join(names)}
    return replace(datasets[0], attributes=named)


def _renumbered(arrays: dict[str, np.ndarray], source: Layout, target: Layout) -> dict[str, np.ndarray]:
    if _RENUMBERED not in arrays:
        return arrays
    old, new = (next(d.meanings for d in layout.datasets if d.name == _RENUMBERED) for layout in (source, target))
    codes = {name: code for code, name in new.items()}
    table = np.array([*(codes.get(name, -1) for name in old.values()), -1], arrays[_RENUMBERED].dtype)
    return arrays | {_RENUMBERED: table[arrays[_RENUMBERED]]}

"""A job over a grid on which the size of the model changes, as with a number of nodes that is an axis."""

import itertools
import math
from dataclasses import replace
from types import EllipsisType

import numpy as np

from ..analyses import Analysis
from ..config import Config, sized
from ..config.objects import Equations
from ..errors import InputError, Place
from ..status import Status
from ..store.layout import Dataset, Dimension, Layout, Progress
from .job import Advising, Job

_Index = tuple[EllipsisType | np.ndarray, ...]

_MOST_SIZES = 1000
_RENUMBERED = "mode"  # its codes are those of one size


def make_job(analysis: Analysis, config: Config) -> Job:
    return SizedJob(analysis, config) if config.sizing else analysis.job(config)


def part_at(config: Config, indices: tuple[int, ...]) -> Config:
    """At one index along each axis on which the size depends."""
    return sized(config, dict(zip(config.sizing, indices, strict=True)))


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
        parts = {indices: part_at(config, indices) for indices in itertools.product(*map(range, lengths))}
        self.jobs = {indices: analysis.job(part) for indices, part in parts.items()}
        self._nodes = {indices: _nodes(part) for indices, part in parts.items()}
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
            inner=tuple(_by_node(_union(tuple(own)), max(self._nodes.values())) for own in inner.values()),
            datasets=tuple(_all_modes(own) if name == _RENUMBERED else own[0] for name, own in datasets.items()),
            tile=tuple(1 if d.is_text else min(layout.tile[k] for layout in layouts) for k, d in enumerate(grid)),
        )

    def advance(self, tile: int, earlier: Progress | None) -> Progress:
        corner = dict(
            zip((d.name for d in self.layout.grid), np.unravel_index(tile, self.layout.tile_counts), strict=True)
        )
        size, arrays = tuple(int(corner[name]) for name in self.config.sizing), self.layout.blank(tile)
        job = self.jobs[size]
        place = [0 if name in self.config.sizing else k for name, k in corner.items()]
        if any(k >= count for k, count in zip(place, job.layout.tile_counts, strict=True)):  # a branch that it lacks
            arrays["status"][...] = Status.NO_EQUILIBRIUM
            return Progress(tile, arrays)
        own_tile = int(np.ravel_multi_index(place, job.layout.tile_counts))
        places = {dataset.name: self._places(job.layout, dataset, self._nodes[size]) for dataset in job.layout.datasets}
        if earlier:
            own = job.layout.blank(own_tile)
            for name, (ours, theirs) in places.items():
                own[name][theirs] = earlier.arrays[name][ours]
            earlier = Progress(own_tile, _renumbered(own, self.layout, job.layout), earlier.carry)
        progress = job.advance(own_tile, earlier)
        for name, array in _renumbered(progress.arrays, job.layout, self.layout).items():
            arrays[name][places[name][0]] = array[places[name][1]]
        if "equilibrium" in arrays.keys() - progress.arrays.keys():  # it is zero at this size
            arrays["equilibrium"][...] = 0.0
        return Progress(tile, arrays, progress.carry)

    def _places(self, own: Layout, dataset: Dataset, nodes: int) -> tuple[_Index, _Index]:
        """Where a job's values lie along our inner axes, and along its own. A shared state is at each node."""
        ours, theirs = ({d.name: d.values.tolist() for d in layout.inner} for layout in (self.layout, own))
        targets, sources = [], []
        for name in dataset.inner:
            index = {value: k for k, value in enumerate(ours[name])}
            pairs = [
                (index[each], k)
                for k, value in enumerate(theirs[name])
                for each in ([value] if value in index else [f"{value}[{node + 1}]" for node in range(nodes)])
            ]
            targets.append([target for target, _ in pairs])
            sources.append([source for _, source in pairs])
        return (..., *np.ix_(*targets)), (..., *np.ix_(*sources))

    def hints(self) -> list[str]:
        job = next(iter(self.jobs.values()))
        return job.hints() if isinstance(job, Advising) else []

    def nothing_valid(self) -> InputError:
        return next(iter(self.jobs.values())).nothing_valid()


def _nodes(config: Config) -> int:
    return config.model.network.nodes if isinstance(config.model, Equations) and config.model.network else 1


def _by_node(dimension: Dimension, nodes: int) -> Dimension:
    """If some size has states for each node, all have."""
    names = dimension.values.tolist()
    shared = [name for name in names if f"{name}[1]" in names] if dimension.name == "state" else []
    each = [f"{name}[{node + 1}]" for node in range(nodes) for name in shared]
    return replace(dimension, values=np.array(each, object)) if shared else dimension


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

"""The text that says which equilibrium a result is of."""

import itertools
import textwrap
from collections import Counter

import numpy as np

from ..store.layout import Layout, Progress
from ..store.result import Result
from ..store.summary import JUMP, SEARCH

_MOST_STATES, _MOST_PAIRS, _MOST_BRANCHES = 6, 10, 12


class Mapped:
    def __init__(self) -> None:
        self.jumps: dict[int, tuple[int, int, int]] = {}  # by tile: how many, and the first one's place and bits
        self.ranges: dict[int, np.ndarray] = {}  # by tile: least and greatest values (2, branch, state)

    def add(self, progress: Progress) -> None:
        arrays = progress.arrays
        if "equilibrium" in arrays:
            branches = len(arrays["status"]) if SEARCH in arrays else 1
            states = arrays["equilibrium"].reshape(branches, arrays["status"].size // branches, -1)
            self.ranges[progress.tile] = np.array([np.fmin.reduce(states, axis=1), np.fmax.reduce(states, axis=1)])
        if JUMP in arrays and len(places := np.flatnonzero(bits := arrays[JUMP].ravel())):
            count = np.unpackbits(bits[places].view(np.uint8)).sum()
            self.jumps[progress.tile] = int(count), int(places[0]), int(bits[places[0]])

    def lines(self, layout: Layout) -> list[str]:
        names = [str(name) for dimension in layout.inner if dimension.name == "state" for name in dimension.values]
        branches, lines = layout.grid[0].values if layout.has_branches else [""], []
        firsts = {tile: layout.box(tile)[0].start if layout.has_branches else 0 for tile in self.ranges}
        for k, branch in enumerate(branches[:_MOST_BRANCHES]):
            own = [r[:, k - firsts[tile]] for tile, r in self.ranges.items() if 0 <= k - firsts[tile] < r.shape[1]]
            lines += wrap(f"Equilibrium{f' {branch}' if branch else ''}: {_ranges(names, own)}.")
        lines += [f"and {len(branches) - _MOST_BRANCHES:,} more branches."] * (len(branches) > _MOST_BRANCHES)
        return lines + _jumps(self.jumps, layout)


def _ranges(names: list[str], tiles: list[np.ndarray]) -> str:
    if not names:
        return "zero"
    values = np.concatenate(tiles) + 0.0 if tiles else np.full((1, 1), np.nan)
    lows, highs = np.fmin.reduce(values), np.fmax.reduce(values)
    if np.isnan(lows).all():
        return "at none of these points"
    if not (lows.any() or highs.any()):
        return "zero"
    ends = [(f"{low:.6g}", f"{high:.6g}") for low, high in zip(lows, highs, strict=True)]
    parts = [f"{name} = {a}" if a == b else f"{name} from {a} to {b}" for name, (a, b) in zip(names, ends, strict=True)]
    return ", ".join(parts[:_MOST_STATES] + [f"and {len(parts) - _MOST_STATES:,} more"] * (len(parts) > _MOST_STATES))


def _jumps(jumps: dict[int, tuple[int, int, int]], layout: Layout) -> list[str]:
    if not jumps:
        return []
    count, tile = sum(own[0] for own in jumps.values()), min(jumps)
    _, place, bits = jumps[tile]
    axis = (bits & -bits).bit_length() - 1 + layout.has_branches
    where = []
    within = np.unravel_index(place, layout.box_shape(tile))
    for k, (dimension, side, offset) in enumerate(zip(layout.grid, layout.box(tile), within, strict=True)):
        index, values = side.start + int(offset), dimension.values
        further = values[values > values[index]] if k == axis else ()
        where.append(
            f"{dimension.name} = {dimension.text(index)}" + (f" to {min(further):.6g}" if len(further) else "")
        )
    if any(dataset.name == SEARCH for dataset in layout.datasets):
        return wrap(
            f"Note: a branch's name passes to another equilibrium between {count:,} pair{'s' * (count > 1)} of "
            f"neighbouring points, as at {', '.join(where)}. A change of stability there is no bifurcation."
        )
    return wrap(
        f"Warning: the equilibrium jumps to another branch between {count:,} pair{'s' * (count > 1)} of neighbouring "
        f"points, as at {', '.join(where)}. A change of stability there is no bifurcation. To keep to one branch, say "
        "with `at` where the guess holds; to map several, name them under `equilibria`."
    )


def shared_equilibria(result: Result) -> Counter[tuple[int, int]]:
    """For each two named branches, at how many points they have one and the same equilibrium."""
    layout, shared = result.layout, Counter[tuple[int, int]]()
    for box in layout.own_boxes() if layout.has_branches else ():
        has_value = np.isfinite(result.read("max_real", box)).reshape(layout.shape[0], -1)
        states = result.read("equilibrium", box) if "equilibrium" in result else np.zeros(has_value.shape)
        states = states.reshape(*has_value.shape, -1)
        rounding = 1e-14 * np.fmax.reduce(abs(states), axis=0)
        for a, b in itertools.combinations(range(len(states)), 2):
            is_same = abs(states[a] - states[b]) <= 1e-9 * abs(states[a]) + rounding
            shared[a, b] += int(np.count_nonzero(is_same.all(axis=1) & has_value[a] & has_value[b]))
    return +shared


def describe_shared(result: Result) -> list[str]:
    lines = []
    for (a, b), count in shared_equilibria(result).most_common(_MOST_PAIRS):
        branches = result.layout.grid[0]
        lines += wrap(
            f"Warning: the branches {branches.text(a)} and {branches.text(b)} are the same equilibrium at {count:,} "
            f"point{'s' * (count > 1)}. Unless they cross there, give each a guess of its own, and `at`."
        )
    return lines


def wrap(text: str) -> list[str]:
    return textwrap.wrap(text, 110, subsequent_indent="  ")

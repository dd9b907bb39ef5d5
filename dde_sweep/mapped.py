"""The text that says which equilibrium a result is of."""

import textwrap

import numpy as np

from .store.layout import Layout
from .store.result import Result
from .store.summary import Summary, has_branches, shared_equilibria

_MOST_STATES, _MOST_PAIRS = 6, 10


def describe_equilibria(summary: Summary, layout: Layout) -> list[str]:
    if layout.kind != "run" or not summary.with_value:
        return []
    names = [str(name) for dimension in layout.inner if dimension.name == "state" for name in dimension.values]
    lines = []
    for k, branch in enumerate(layout.grid[0].values if has_branches(layout) else [""]):
        own = [ranges for tile, ranges in summary.ranges.items() if not branch or layout.box(tile)[0].start == k]
        lines += _wrap(f"Equilibrium{f' {branch}' if branch else ''}: {_ranges(names, own)}.")
    return lines + _jumps(summary, layout)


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


def _jumps(summary: Summary, layout: Layout) -> list[str]:
    if not summary.jumps:
        return []
    count, tile = sum(int(own[0]) for own in summary.jumps.values()), min(summary.jumps)
    _, place, bits = map(int, summary.jumps[tile])
    axis = (bits & -bits).bit_length() - 1 + has_branches(layout)
    where = []
    within = np.unravel_index(place, layout.box_shape(tile))
    for k, (dimension, side, offset) in enumerate(zip(layout.grid, layout.box(tile), within, strict=True)):
        index, values = side.start + int(offset), dimension.values
        further = values[values > values[index]] if k == axis else ()
        where.append(
            f"{dimension.name} = {dimension.text(index)}" + (f" to {min(further):.6g}" if len(further) else "")
        )
    return _wrap(
        f"Warning: the equilibrium jumps to another branch between {count:,} pair{'s' * (count > 1)} of neighbouring "
        f"points, as at {', '.join(where)}. A change of stability there is no bifurcation. To keep to one branch, say "
        "with `at` where the guess holds; to map several, name them under `equilibria`."
    )


def describe_shared(result: Result) -> list[str]:
    lines = []
    for (a, b), count in shared_equilibria(result).most_common(_MOST_PAIRS):
        branches = result.layout.grid[0]
        lines += _wrap(
            f"Warning: the branches {branches.text(a)} and {branches.text(b)} are the same equilibrium at {count:,} "
            f"point{'s' * (count > 1)}. Unless they cross there, give each a guess of its own, and `at`."
        )
    return lines


def _wrap(text: str) -> list[str]:
    return textwrap.wrap(text, 110, subsequent_indent="  ")

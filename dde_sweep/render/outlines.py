"""Outline a config's regions. The edges come from the conditions themselves, not from the grid."""

from collections.abc import Callable, Mapping, Sequence

import contourpy
import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..config.expressions.tree import Expr, Kind
from ..config.regions import holds
from ..store.layout import Dimension
from .marks import Legend
from .style import plain

Test = Callable[..., np.ndarray]  # of one array for each drawn axis

_COLOURS = ("#E4261C", "#FF9E00", "#D81BC4", "#00B8D9", "#7A4B00", "#5B3DF5")
_SAMPLES, _HALVINGS = 600, 40


def draw_regions(
    axes: Axes,
    regions: Mapping[str, Expr],
    drawn: list[Dimension],
    layers: Sequence[Mapping[str, float]],
    legend: Legend,
) -> None:
    """`layers` give all other parameters. Ticks point inward, and dashes let outlines that coincide be told apart."""
    limits, names = (axes.get_xlim(), axes.get_ylim()), [d.name for d in drawn]
    scales = axes.get_xscale(), axes.get_yscale()
    samples = [_samples(d, ends, scale == "log") for d, ends, scale in zip(drawn, limits, scales, strict=False)]
    for k, (name, condition) in enumerate(regions.items()):
        colour, used = _COLOURS[k % len(_COLOURS)], sorted(condition.labels(Kind.PARAMETER) - set(names))
        look: dict[str, object] = {"color": colour, "linewidth": 1.2, "linestyle": (2.5 * k, (4, 3.5)) if k else "-"}
        for fixed in {tuple(layer[key] for key in used): layer for layer in layers}.values():

            def test(
                *values: np.ndarray, condition: Expr = condition, fixed: Mapping[str, float] = fixed
            ) -> np.ndarray:
                return holds(condition, {**fixed, **dict(zip(names, values, strict=True))})

            is_seen = (
                _draw_band(axes, test, samples[0], k, look) if len(drawn) == 1 else _draw(axes, test, samples, k, look)
            )
            if is_seen:
                label = plain(name)
                legend[label + " " * (label in ("stable", "unstable"))] = Line2D([], [], **look)
    axes.set(xlim=limits[0], ylim=limits[1])


def _samples(dimension: Dimension, ends: tuple[float, float], log: bool) -> np.ndarray:
    """With the grid's own values, so that a region is not missed where it holds a point."""
    own = dimension.values[:: -(-len(dimension.values) // _SAMPLES)]
    return np.union1d((np.geomspace if log else np.linspace)(min(ends), max(ends), _SAMPLES), own)


def _draw(axes: Axes, test: Test, samples: list[np.ndarray], k: int, look: dict[str, object]) -> bool:
    lines = outline(test, *samples)
    ticks = patheffects.TickedStroke(offset=(0, 0), spacing=9 + 2 * k, angle=90, length=3.5 / (9 + 2 * k))
    for line in lines:
        axes.plot(*line, color="white", linewidth=2.2, alpha=0.7, zorder=2.9)
        axes.plot(*line, color=look["color"], linewidth=0.7, path_effects=[ticks], zorder=3.2)
        axes.plot(*line, zorder=3.3, **look)
    return bool(lines)


def _draw_band(axes: Axes, test: Test, x: np.ndarray, k: int, look: dict[str, object]) -> bool:
    """On one axis: a line at each end, and a bar between them along the bottom."""
    changes = np.flatnonzero(np.diff(test(x), prepend=False, append=False))
    ends = _bisect(test, x[None, np.maximum(changes - 1, 0)], x[None, np.minimum(changes, len(x) - 1)])[0]
    for pair in ends.reshape(-1, 2):
        bar = {"color": look["color"], "linewidth": 3, "solid_capstyle": "butt"}
        axes.plot(pair, [0.015 + 0.025 * k] * 2, transform=axes.get_xaxis_transform(), zorder=3.3, **bar)
    for end in ends[(x[0] < ends) & (ends < x[-1])]:
        axes.axvline(end, zorder=3.3, **look)
    return bool(len(ends))


def outline(test: Test, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    """Closed lines (2, point) with the region on their left. Each point is on its edge, or on the frame."""
    inside = np.pad(test(x[None, :], y[:, None]), 1)
    lines = []
    for line in contourpy.contour_generator(z=inside.astype(float), line_type="Separate").lines(0.5):
        places = np.asarray(line).T - 1  # each lies halfway between two samples
        a, b = (
            np.array(
                [axis[np.clip(to(own), 0, len(axis) - 1).astype(int)] for axis, own in zip((x, y), places, strict=True)]
            )
            for to in (np.floor, np.ceil)
        )
        lines.append(_bisect(test, a, b))
    return lines


def _bisect(test: Test, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    side = test(*a)
    for _ in range(_HALVINGS):
        middle = (a + b) / 2
        is_like_a = test(*middle) == side
        a, b = np.where(is_like_a, middle, a), np.where(is_like_a, b, middle)
    return np.asarray((a + b) / 2)

"""The atlas: a plane coloured by how many equilibria and orbits are stable."""

import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..status import Event
from ..store.result import Result
from .colouring import BOUNDARY, Colouring, colour_map
from .exact_curves import LINES
from .marks import Legend
from .slices import ORBIT_PLACES, Slice
from .view import Cut, Options

# By stable equilibria: unknown, none, one, and so on. More orbits are darker, but never so dark as to hide a curve.
_HUES = ("#6b6b6b", "#E08A00", "#2389d0", "#0f9f6e", "#a55fc4", "#c9b400", "#d9596b")


def atlas_colouring(slices: list[Slice], options: Options) -> Colouring:
    if options.show == BOUNDARY:
        return Colouring("", colors.ListedColormap(["white"]), colors.Normalize(0, 1), has_bar=False)
    codes = np.unique(np.concatenate([data.values[np.isfinite(data.values)] for data in slices])).astype(int)
    codes = codes if len(codes) else np.array([ORBIT_PLACES])
    hues, orbits = np.divmod(codes, ORBIT_PLACES)
    full = np.array([colors.to_rgb(_HUES[min(hue, len(_HUES) - 1)]) for hue in hues])
    depth = (0.14 * (hues != 1) + 0.8 * orbits / max(3, orbits.max()))[:, None]  # with no attractor it is white
    shades = colour_map(options.cmap)(np.linspace(0, 1, len(codes))) if options.cmap else 1 - depth * (1 - full)
    norm = colors.BoundaryNorm([*(codes - 0.5), codes[-1] + 0.5], len(codes))
    edges = np.asarray(norm.boundaries)
    labels = [f"{hue - 1 if hue else '?'} + {count}" for hue, count in zip(hues, orbits, strict=True)]
    ticks = dict(zip((edges[1:] + edges[:-1]) / 2, labels, strict=True))
    return Colouring("stable equilibria + stable orbits", colors.ListedColormap(shades), norm, ticks=ticks)


def draw_events(axes: Axes, result: Result, names: list[str], cut: Cut, legend: Legend) -> None:
    """The bifurcations that were met on each line, as dots. Those among unstable orbits are smaller."""
    if (along := result.config.orbits.along) not in names:
        return
    where = tuple(slice(None) if name in names else cut[name] for name in result.axes)
    kinds, places, unstable = (result.read(f"event_{name}", where) for name in ("kind", "place", "unstable"))
    stored = [name for name in result.axes if name in names]
    limits = axes.get_xlim(), axes.get_ylim()
    is_inside = (result.axes[along].min() <= places) & (places <= result.axes[along].max())
    for kind in (kind for kind in Event if kind.is_bifurcation):
        label = kind.label.replace("_", " ").replace("hopf", "Hopf")
        look: dict[str, object] = {"color": LINES[label].get("color", "black"), "marker": "o", "linestyle": ""}
        look |= {"markeredgecolor": "white", "markeredgewidth": 0.3}
        for size, matters in ((2, False), (3.4, True)):
            chosen = (kinds == kind) & is_inside & (((unstable == 0) | (kind == Event.HOPF)) == matters)
            if chosen.any():
                at = {name: result.axes[name][k] for name, k in zip(stored, np.nonzero(chosen), strict=False)}
                axes.plot(*((at | {along: places[chosen]})[name] for name in names), markersize=size, zorder=3, **look)
                legend[label] = Line2D([], [], markersize=5, **look)
    axes.set(xlim=limits[0], ylim=limits[1])

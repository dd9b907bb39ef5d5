"""Exact boundary curves: the line shows the kind and criticality, and markers the special points."""

import itertools
import math

from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..store.curves import CurvePoint
from .marks import Legend

_LINES: dict[str, dict[str, object]] = {
    "supercritical Hopf": {"linestyle": "solid", "linewidth": 1.3},
    "subcritical Hopf": {"linestyle": (0, (3.5, 2)), "linewidth": 1.3},
    "Hopf": {"linestyle": "solid", "linewidth": 0.6},
    "steady": {"linestyle": (0, (1, 1.4)), "linewidth": 1.5},
    "fold": {"linestyle": (0, (5, 1.5, 1, 1.5)), "linewidth": 1.3},
}
_MARKERS = {
    "double_hopf": ("double Hopf", "*", "#E69F00", 8),
    "bautin": ("Bautin", "o", "#56B4E9", 4.5),
    "zero_hopf": ("zero–Hopf", "D", "#CC79A7", 4),
    "double_zero": ("double zero", "s", "#D55E00", 4.5),
}


def _line(point: CurvePoint) -> str:
    return f"{point.criticality} Hopf" if f"{point.criticality} Hopf" in _LINES else point.kind.replace("hopf", "Hopf")


def leaves_a_mark(curve: list[CurvePoint], dimensions: int) -> bool:
    """On one axis a crossing is a line; on two, a lone point is drawn only if it is a special one."""
    if dimensions == 1:
        return any(_line(point) in _LINES for point in curve)
    return len(curve) > 1 or any(point.kind in _MARKERS for point in curve)


def draw_curves(axes: Axes, curves: list[list[CurvePoint]], names: list[str], colour: str, legend: Legend) -> None:
    limits = axes.get_xlim(), axes.get_ylim()
    halo = [patheffects.withStroke(linewidth=2.2, foreground="white", alpha=0.6)]  # to stand out on dark colours
    for curve in curves:
        if len(names) == 1:
            for point in (point for point in curve if _line(point) in _LINES):
                axes.axvline(point.place[names[0]], color=colour, **_LINES[_line(point)])
                legend[_line(point)] = Line2D([], [], color="black", **_LINES[_line(point)])
            continue
        styles = [next((s for s in map(_line, pair) if s in _LINES), "Hopf") for pair in itertools.pairwise(curve)]
        for style, run in itertools.groupby(range(len(styles)), styles.__getitem__):
            steps = list(run)
            points = curve[steps[0] : steps[-1] + 2]
            coordinates = ([point.place[name] for point in points] for name in names)
            axes.plot(*coordinates, color=colour, zorder=3, path_effects=halo, **_LINES[style])
            legend[style] = Line2D([], [], color="black", **_LINES[style])
    special = [point for curve in curves for point in curve if point.kind in _MARKERS and len(names) == 2]
    for kind, (label, marker, face, size) in _MARKERS.items():
        if points := [point for point in special if point.kind == kind]:
            look: dict[str, object] = {
                "marker": marker,
                "color": face,
                "markeredgecolor": "black",
                "markeredgewidth": 0.4,
                "linestyle": "",
            }
            coordinates = ([point.place[name] for point in points] for name in names)
            axes.plot(*coordinates, markersize=size * min(1, max(0.6, math.sqrt(30 / len(special)))), zorder=5, **look)
            legend[label] = Line2D([], [], markersize=size, **look)
    axes.set(xlim=limits[0], ylim=limits[1])

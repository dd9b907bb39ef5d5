"""Exact boundary curves: the line shows the kind and criticality, and markers the special points."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ..store.curves import CurvePoint
from .marks import Legend

LINES: dict[str, dict[str, object]] = {
    "supercritical Hopf": {"linestyle": "solid", "linewidth": 1.3},
    "subcritical Hopf": {"linestyle": (0, (3.5, 2)), "linewidth": 1.3},
    "Hopf": {"linestyle": "solid", "linewidth": 0.6},
    "steady": {"linestyle": (0, (1, 1.4)), "linewidth": 1.5},
    "fold": {"linestyle": (0, (5, 1.5, 1, 1.5)), "linewidth": 1.3},
    "chain": {"linestyle": (0, (4, 1.2, 1, 1.2, 1, 1.2)), "linewidth": 1.4, "color": "#7A4B00"},
    "cycle fold": {"linestyle": "solid", "linewidth": 1.2, "color": "#007A33"},
    "period doubling": {"linestyle": (0, (6, 1.5)), "linewidth": 1.3, "color": "#D0021B"},
    "torus": {"linestyle": (0, (2.2, 1)), "linewidth": 1.3, "color": "#1437D8"},
    "cycle branch": {"linestyle": (0, (3, 1, 1, 1)), "linewidth": 1.3, "color": "#B5179E"},
    "homoclinic": {"linestyle": "solid", "linewidth": 1.9, "color": "#5A189A"},
}
_MARKERS = {
    "double_hopf": ("double Hopf", "*", "#E69F00", 8),
    "bautin": ("Bautin", "o", "#56B4E9", 4.5),
    "zero_hopf": ("zero–Hopf", "D", "#CC79A7", 4),
    "double_zero": ("double zero", "s", "#D55E00", 4.5),
    "resonance_1_1": ("1:1 resonance", "v", "#F0E442", 6),
    "resonance_1_2": ("1:2 resonance", "d", "#F0E442", 5.5),
    "resonance_1_3": ("1:3 resonance", "^", "#F0E442", 6),
    "resonance_1_4": ("1:4 resonance", "s", "#F0E442", 4.5),
    "fold_torus": ("fold–torus", "P", "#2BE0A0", 6),
    "chenciner": ("Chenciner", "p", "#FF8FA3", 6),
}


def _line(point: CurvePoint) -> str:
    if point.kind == "hopf" and f"{point.criticality} Hopf" in LINES:
        return f"{point.criticality} Hopf"
    return point.kind.replace("hopf", "Hopf").replace("_", " ")


def _look(style: str, colour: str | None) -> dict[str, object]:
    """Curves of equilibria are black. Each other kind has a colour, unless colours tell overlaid values apart."""
    return {"color": "black"} | LINES[style] | ({"color": colour} if colour else {})


def leaves_a_mark(curve: list[CurvePoint], dimensions: int) -> bool:
    """On one axis a crossing is a line; on two, a lone point is drawn only if it is a special one."""
    if dimensions == 1:
        return any(_line(point) in LINES for point in curve)
    return len(curve) > 1 or any(point.kind in _MARKERS for point in curve)


def draw_curves(
    axes: Axes, curves: list[list[CurvePoint]], names: list[str], colour: str | None, legend: Legend
) -> None:
    limits = axes.get_xlim(), axes.get_ylim()

    def draw(plot: Callable[..., object], style: str, *coordinates: object) -> None:
        look = _look(style, colour)
        width = float(look["linewidth"]) + 1.5  # type: ignore[arg-type]
        if len(names) == 2:  # a solid white ground, under all curves, shows the gaps between dashes on any colour
            casing = LineCollection([np.array(coordinates).T], colors="white", linewidths=width, zorder=2.8)
            axes.add_collection(casing, autolim=False).set(capstyle="round", joinstyle="round")
        plot(*coordinates, zorder=3.4, **look)
        legend[style] = Line2D([], [], **_look(style, colour and "black"))

    for curve in curves:
        if len(names) == 1:
            for point in (point for point in curve if _line(point) in LINES):
                draw(axes.axvline, _line(point), point.place[names[0]])
            continue
        usual = next((s for s in map(_line, curve) if s in LINES and "Hopf" not in s), "Hopf")
        styles = [next((s for s in map(_line, pair) if s in LINES), usual) for pair in itertools.pairwise(curve)]
        for style, run in itertools.groupby(range(len(styles)), styles.__getitem__):
            steps = list(run)
            points = curve[steps[0] : steps[-1] + 2]
            draw(axes.plot, style, *([point.place[name] for point in points] for name in names))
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

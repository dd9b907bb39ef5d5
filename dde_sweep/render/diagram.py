"""Bifurcation diagrams: a state against one axis, solid where stable and dashed where not."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..status import Status
from ..store.curves import CurvePoint
from .arcs import Arc, Branch, arcs, by_stability
from .exact_curves import draw_curves
from .lines import draw_status_strip
from .marks import Legend, mark_points
from .slices import Reader
from .style import COLOURS
from .view import Cut

BIFURCATION = "bifurcation"

_MOST_COMPARED = 12  # states, to tell which branches meet
STRETCHES: dict[bool | None, tuple[str, dict[str, object]]] = {
    True: ("stable", {"linestyle": "solid", "linewidth": 1.6}),
    False: ("unstable", {"linestyle": (0, (4, 2.5)), "linewidth": 1.0}),
    None: ("stability unknown", {"linestyle": "dotted", "linewidth": 1.0}),
}
_POINTS = {
    "supercritical Hopf": ("o", COLOURS[1]),
    "subcritical Hopf": ("o", "white"),
    "Hopf": ("o", "#999999"),
    "fold": ("D", COLOURS[4]),
    "branch point": ("s", COLOURS[2]),
    "chain": ("P", COLOURS[5]),
    "cycle fold": ("D", COLOURS[2]),
    "period doubling": ("v", COLOURS[7]),
    "torus": ("^", COLOURS[5]),
    "cycle branch": ("s", COLOURS[3]),
    "homoclinic": ("h", "black"),
    "branch given up": ("X", "#e4261c"),
}


def draw_equilibria(
    axes: Axes, reader: Reader, cut: Cut, colours: Sequence[str], points: list[CurvePoint], legend: Legend
) -> None:
    """Every branch that `cut` leaves, with the exact `points` on them. `colours` has one for each branch."""
    result, (x,), name = reader.result, reader.axes, reader.drawn[0].name
    labels = result.axes["branch"].tolist() if "branch" in result.axes else [None]
    numbers = [cut["branch"]] if "branch" in cut else list(range(len(labels)))
    branches, statuses = zip(*(_read(reader, cut | {"branch": b}) for b in numbers), strict=True)
    found = arcs(x, branches, sorted({float(point.place[name]) for point in points if point.kind == "fold"}))
    for arc in found:
        draw_arc(axes, arc, colours[numbers[arc.branch]], legend)
    for label in (label for label, _ in STRETCHES.values() if label in legend):
        legend[label] = legend.pop(label)  # in this order, whichever came first
    for branch, status in zip(branches, statuses, strict=True):
        is_marked = (status == Status.INEXACT) & np.isfinite(branch.values[:, 0])
        mark_points(axes, [x, branch.values[:, 0]], np.where(is_marked, status, 0), legend)
    draw_status_strip(axes, x, _troubles(np.array(statuses))[None], legend)
    if len(x) > 1:
        axes.set_xlim(x[0], x[-1])
    for point in points:
        own = [arc for arc in found if labels[numbers[arc.branch]] == point.place.get("branch")]
        if own:
            draw_special_point(axes, own, float(point.place[name]), point_label(point), legend)
        elif "branch" not in point.place:
            draw_curves(axes, [[point]], [name], None, legend)


def draw_arc(axes: Axes, arc: Arc, colour: str, legend: Legend, noun: str = "") -> None:
    """Of any kind of solution; `noun` names it in the legend. A lone point is a dot, open unless it is stable."""
    for is_stable, points in by_stability(arc):
        label, look = STRETCHES[is_stable]
        dot = {"marker": "o", "markersize": 3, "markerfacecolor": colour if is_stable else "white"}
        axes.plot(*points, color=colour, zorder=2.5 if is_stable else 2, **(look | (dot if len(arc.x) == 1 else {})))
        legend[f"{label} {noun}".strip()] = Line2D([], [], color=colour if noun else "black", **look)


def draw_special_point(axes: Axes, branch: list[Arc], x: float, label: str, legend: Legend) -> None:
    arc = min(branch, key=lambda arc: max(arc.x[0] - x, x - arc.x[-1]))
    mark_special_point(axes, x, float(np.interp(x, arc.x, arc.y)), label, legend)


def mark_special_point(axes: Axes, x: float, y: float, label: str, legend: Legend) -> None:
    marker, face = _POINTS.get(label, ("*", "black"))
    look: dict[str, object] = {"marker": marker, "color": face, "markersize": 4.5, "linestyle": ""}
    look |= {"markeredgecolor": "black", "markeredgewidth": 0.6}
    axes.plot([x], [y], zorder=5, **look)
    legend[label] = Line2D([], [], **look)


def point_label(point: CurvePoint) -> str:
    if point.kind == "hopf":
        return label if (label := f"{point.criticality} Hopf") in _POINTS else "Hopf"
    return "branch point" if point.kind == "steady" else point.kind.replace("_", " ")


def _read(reader: Reader, cut: Cut) -> tuple[Branch, np.ndarray]:
    data, count = reader(cut), len(reader.result.dimensions("equilibrium")[-1].values)
    states = np.unique(np.linspace(0, count - 1, _MOST_COMPARED).astype(int)).tolist()
    values = np.stack([data.values, *(reader.read("equilibrium", cut | {"state": k}) for k in states)], axis=1)
    assert data.growth is not None
    jumps = data.jumps[0] if data.jumps else np.zeros(len(values), bool)
    return Branch(values, data.growth, data.status == Status.NO_EQUILIBRIUM, jumps), data.status


def _troubles(statuses: np.ndarray) -> np.ndarray:
    """For each point, why a branch may be missing. One that is merely absent is no trouble, unless all are."""
    worst = np.where((statuses == Status.NO_EQUILIBRIUM).all(axis=0), Status.NO_EQUILIBRIUM, Status.VERIFIED)
    for code in (Status.INVALID, Status.PENDING, Status.FAILED):
        worst[(statuses == code).any(axis=0)] = code
    return worst

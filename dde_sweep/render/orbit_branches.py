"""The bifurcation diagram of periodic orbits: amplitude or period against one axis."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..status import Event, Status
from ..store.curves import CurvePoint
from ..store.layout import Dimension
from ..store.result import Result
from .arcs import Arc
from .diagram import STRETCHES, draw_arc, mark_special_point, point_label
from .exact_curves import draw_curves
from .lines import draw_status_strip
from .marks import Legend, mark_points
from .style import COLOURS
from .view import Cut

AMPLITUDE, PERIOD = "amplitude", "period"
GIVEN_UP = "branch given up"

_CROSSINGS = (Event.CYCLE_FOLD, Event.PERIOD_DOUBLING, Event.TORUS, Event.CYCLE_BRANCH)
_OF_EQUILIBRIA = ("hopf", "steady", "fold")
_BY_FAMILY = (*COLOURS[:6], "#7A4B00", "#5B3DF5")
_BETWEEN = np.linspace(0, 1, 9)


class Node(NamedTuple):
    """An orbit at a grid point, or an event."""

    position: float
    x: float
    y: float
    unstable: int  # multipliers; at a crossing, on its more stable side. Negative if unknown.
    kind: Event = Event.NONE


def draw_orbits(
    axes: Axes,
    result: Result,
    quantity: str,
    across: Dimension,
    cut: Cut,
    colour: str | None,
    points: list[CurvePoint],
    legend: Legend,
) -> None:
    """Without a `colour`, each branch has its own. Orbits are joined only along the axis that they were followed on.

    Their special points are stored. The exact `points` of `boundary` add those of the equilibria.
    """
    order = np.argsort(across.values)
    x = across.values[order]

    def read(name: str) -> np.ndarray:
        names = [d.name for d in result.dimensions(name)]
        where = tuple(slice(None) if key in (across.name, "orbit", "event") else cut[key] for key in names)
        return result.read(name, where)[order]

    y, unstable, status = read(quantity), read("unstable_multipliers"), read("status")
    places, hopf = np.broadcast_to(x[:, None], y.shape), np.zeros(0)
    if across.name == result.config.orbits.along:
        families: dict[int, list[Node]] = {}
        found = np.isfinite(y)
        for family, *fields in _rows(found, read("family"), read("position"), places, y, unstable):
            families.setdefault(family, []).append(Node(*fields))
        kinds, numbers, *events = (
            read(f"event_{name}") for name in ("kind", "family", "position", "place", quantity, "unstable")
        )
        for kind, family, *fields in _rows((kinds > 0) & np.isfinite(events[2]), kinds, numbers, *events):
            families.setdefault(family, []).append(Node(*fields)._replace(kind=Event(kind)))
        shown = [family for family in sorted(families) if any(x[0] <= node.x <= x[-1] for node in families[family])]
        for k, family in enumerate(shown):
            _draw_family(axes, families[family], x, quantity, colour or _BY_FAMILY[k % len(_BY_FAMILY)], legend)
        hopf = events[1][kinds == Event.HOPF]
    else:
        _draw_dots(axes, places, y, unstable, colour or COLOURS[0], legend)
    for label in [label for label, _ in STRETCHES.values() if label in legend] + [k for k in legend if "stab" not in k]:
        legend[label] = legend.pop(label)  # lines before markers
    if quantity == AMPLITUDE:
        _draw_equilibria(axes, x, read("stable_equilibria"), hopf, legend)
    for point in (point for point in points if x[0] <= float(point.place[across.name]) <= x[-1]):
        if point.kind in _OF_EQUILIBRIA and quantity == AMPLITUDE:
            mark_special_point(axes, float(point.place[across.name]), 0, point_label(point), legend)
        elif across.name != result.config.orbits.along:
            draw_curves(axes, [[point]], [across.name], colour, legend)
    top = np.nan_to_num(y).max(axis=1)
    mark_points(axes, [x, np.where(top > 0, top, np.nan if quantity == PERIOD else 0)], status, legend)
    draw_status_strip(axes, x, np.where(status == Status.INEXACT, Status.VERIFIED, status)[None], legend)
    if len(x) > 1:
        axes.set_xlim(x[0], x[-1])


def _rows(chosen: np.ndarray, *columns: np.ndarray) -> Iterator[tuple[Any, ...]]:
    return zip(*(column[chosen].tolist() for column in columns), strict=True)


def _draw_family(axes: Axes, nodes: list[Node], x: np.ndarray, quantity: str, colour: str, legend: Legend) -> None:
    for arc in family_arcs(sorted(node for node in nodes if math.isfinite(node.position)), x, quantity):
        draw_arc(axes, arc, colour, legend)
    for node in (node for node in nodes if x[0] <= node.x <= x[-1]):
        if node.kind.is_bifurcation or node.kind.is_trouble:
            label = GIVEN_UP if node.kind.is_trouble else node.kind.label.replace("_", " ").replace("hopf", "Hopf")
            mark_special_point(axes, node.x, node.y, label, legend)


def family_arcs(nodes: list[Node], x: np.ndarray, quantity: str) -> Iterator[Arc]:
    """One branch, in order of position, over the rising axis x. It breaks where a grid point lacks its orbit."""
    nodes = [node for node in nodes if node.kind.is_bifurcation or not node.kind or node in (nodes[0], nodes[-1])]
    run: list[np.ndarray] = []
    joined: set[Node] = set()
    for (a, b), growth in zip(itertools.pairwise(nodes), _growths(nodes), strict=True):
        low, high = sorted((a.x, b.x))
        slack = 1e-9 * (x[-1] - x[0])
        if high > x[0] and low < x[-1] and x.searchsorted(high - slack) <= x.searchsorted(low + slack, "right"):
            points = _between(a, b, quantity)
            points = np.vstack([points, np.repeat(growth, [len(_BETWEEN) // 2, len(_BETWEEN) - len(_BETWEEN) // 2])])
            run.append(points[:, (x[0] <= points[0]) & (points[0] <= x[-1]) | (low >= x[0] and high <= x[-1])])
            joined |= {a, b}
        elif run:
            yield Arc(0, *np.hstack(run))
            run = []
    if run:
        yield Arc(0, *np.hstack(run))
    for node in (node for node in nodes if not node.kind and node not in joined):
        yield Arc(0, np.array([node.x]), np.array([node.y]), np.array([_growth(node.unstable)]))


def _growth(unstable: int) -> float:
    return math.nan if unstable < 0 else 1.0 if unstable else -1.0


def _growths(nodes: list[Node]) -> list[list[float]]:
    """Of the two halves of each step: −1 if stable, 1 if not, NaN if unknown.

    A crossing with no unstable multiplier on one side has some on the other, so one known side tells both.
    """
    flips = [node.kind in _CROSSINGS and node.unstable == 0 for node in nodes]
    own = [math.nan if flip else _growth(node.unstable) for node, flip in zip(nodes, flips, strict=True)]
    steps = [[a, b] for a, b in itertools.pairwise(own)]
    for k, step in enumerate(steps):
        for end in (0, 1):  # an orbit at a grid point knows better than an event does
            if nodes[k + end].kind and (not nodes[k + 1 - end].kind or math.isnan(step[end])):
                step[end] = step[1 - end]
    inner = [k for k in range(1, len(steps)) if flips[k]]
    for known, other in [*((k - 1, k) for k in inner), *((k, k - 1) for k in reversed(inner))]:
        if nodes[other].kind and nodes[other + 1].kind and math.isnan(steps[other][0]):
            steps[other] = [-steps[known][known < other]] * 2
    return steps


def _between(a: Node, b: Node, quantity: str) -> np.ndarray:
    """At a fold x goes as the square of y, and at a Hopf point as that of the amplitude."""
    turning, s = (Event.CYCLE_FOLD, *[Event.HOPF] * (quantity == AMPLITUDE)), _BETWEEN
    share = [s, s**2, s * (2 - s), s**2 * (3 - 2 * s)][(a.kind in turning) + 2 * (b.kind in turning)]
    return np.array([a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * s])


def _draw_dots(axes: Axes, x: np.ndarray, y: np.ndarray, unstable: np.ndarray, colour: str, legend: Legend) -> None:
    groups = {
        "stable orbit": (unstable == 0, "o", colour),
        "unstable orbit": (unstable > 0, "o", "white"),
        "orbit of unknown stability": (unstable < 0, "x", colour),
    }
    for label, (chosen, marker, face) in groups.items():
        if (chosen := chosen & np.isfinite(y)).any():
            look: dict[str, object] = {"marker": marker, "markersize": 3, "markeredgewidth": 0.7, "linestyle": ""}
            (legend[label],) = axes.plot(x[chosen], y[chosen], color=colour, markerfacecolor=face, **look)


def _draw_equilibria(axes: Axes, x: np.ndarray, counts: np.ndarray, hopf: np.ndarray, legend: Legend) -> None:
    """All lie at amplitude zero. Their count changes at a cell's one Hopf point, or else midway."""
    changes = np.flatnonzero(np.diff(counts))
    within = [np.unique(hopf[(x[k] <= hopf) & (hopf <= x[k + 1])]) for k in changes]
    ends = [own[0] if len(own) == 1 else (x[k] + x[k + 1]) / 2 for k, own in zip(changes, within, strict=True)]
    for count, pair in zip(counts[[0, *changes + 1]], itertools.pairwise([x[0], *ends, x[-1]]), strict=True):
        look = STRETCHES[None if count < 0 else bool(count)][1] | {"color": "#555555"}
        if count > 0:
            look |= {"linewidth": 0.4 + 1.6 * min(count, 4), "solid_capstyle": "butt"}
        label = {-1: "equilibria unknown", 0: "no stable equilibrium", 1: "stable equilibrium"}.get(count)
        axes.plot(pair, [0, 0], zorder=1.8, **look)
        legend[label or f"{count} stable equilibria"] = Line2D([], [], **look)

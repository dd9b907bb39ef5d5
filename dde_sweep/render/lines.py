"""Panels with one axis, or none."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..status import Status
from .colouring import LYAPUNOV
from .marks import FILLS, JUMP_COLOUR, JUMP_LABEL, Legend, fill_statuses, mark_points, name, swatch
from .slices import Slice
from .style import COLOURS, DASHES, NEUTRAL


def draw_lines(axes: Axes, curves: dict[str, Slice], show: str, meanings: dict[int, str], legend: Legend) -> None:
    """A curve with an empty label is the only one. An equilibrium is solid where stable, and dotted elsewhere."""
    for k, (label, data) in enumerate(curves.items()):
        (x,), y = data.axes, data.values
        look = {"color": COLOURS[k % len(COLOURS)], "linewidth": 1.4, "marker": "." if len(x) < 40 or meanings else ""}
        dash = "" if meanings else "solid" if show == "equilibrium" else DASHES[k % len(DASHES)]
        gaps = np.flatnonzero(data.jumps[0][:-1]) + 1 if data.jumps else np.zeros(0, int)
        middles = (x[gaps - 1] + x[gaps]) / 2
        broken = np.insert(x, gaps, middles)
        for middle in middles:
            legend[JUMP_LABEL] = axes.axvline(middle, color=JUMP_COLOUR, linewidth=1.2)
        if show == "equilibrium" and data.growth is not None:
            axes.plot(broken, np.insert(y, gaps, np.nan), linestyle="dotted", **look)
            y = np.where(data.growth < 0, y, np.nan)
            legend["unstable"] = Line2D([], [], color="black", linestyle="dotted")
        (line,) = axes.plot(broken, np.insert(y, gaps, np.nan), linestyle=dash, **look)
        known = np.pad(np.isfinite(y), 1)
        if not look["marker"] and (is_lone := known[1:-1] & ~known[:-2] & ~known[2:]).any():  # no line reaches these
            axes.plot(x[is_lone], y[is_lone], ".", color=look["color"], markersize=3)
        if (is_below := np.isneginf(y)).any():
            edge = {"color": look["color"], "transform": axes.get_xaxis_transform(), "markersize": 3}
            axes.plot(x[is_below], np.full(is_below.sum(), 0.015), "v", **edge)
            legend["below the scale"] = Line2D([], [], color="black", marker="v", markersize=4, linestyle="")
        if label:
            legend[label] = line
        mark_points(axes, [x, data.values], np.where(data.status == Status.INEXACT, data.status, 0), legend)
    draw_status_strip(axes, x, np.array([data.status for data in curves.values()]), legend)
    if meanings:
        axes.set_yticks(
            list(meanings), [meaning.replace("_", " ").replace("$", r"\$") for meaning in meanings.values()]
        )
    if show in ("max_real", LYAPUNOV):
        axes.axhline(0, color="black", linewidth=0.6)
    if show == "max_real":
        legend["unstable"] = swatch(NEUTRAL)
    if show == "error":
        axes.set_yscale("log")
    if len(x) > 1:
        axes.set_xlim(x[0], x[-1])


def shade_unstable(axes: Axes) -> None:
    """Only once every panel that shares this scale is drawn, since it fixes the limits."""
    low, high = axes.get_ylim()
    axes.axhspan(0, high, color=NEUTRAL, zorder=0.5, linewidth=0)
    axes.set_ylim(low, high)


def draw_status_strip(axes: Axes, x: np.ndarray, statuses: np.ndarray, legend: Legend) -> None:
    """A band along the top, with a row for each curve, that says why a curve has a gap."""
    if not np.isin(statuses, [*FILLS, Status.INVALID]).any() or len(x) < 2:
        return
    strip = axes.inset_axes((0, 0.96, 1, 0.04), sharex=axes, zorder=1)
    strip.set_axis_off()
    rgba = np.zeros((*statuses.shape, 4), np.uint8)
    fill_statuses(strip, rgba, statuses, legend)
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    strip.pcolormesh(edges, np.arange(len(statuses), -1, -1), rgba, rasterized=True)


def draw_point(axes: Axes, data: Slice, label: str) -> None:
    """With no axis left there is one number to give."""
    axes.set_axis_off()
    status = name(int(data.status))
    value = f"{label} = {float(data.values):.10g}\n".replace("= -", "= −") if np.isfinite(data.values) else ""
    axes.text(0.5, 0.5, f"{value}({status})", ha="center", va="center", fontsize=13, transform=axes.transAxes)

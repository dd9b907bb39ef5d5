"""Panels with two axes: heatmaps, and boundary curves laid over one another."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from ..status import Status
from .colouring import Colouring
from .marks import JUMP_COLOUR, JUMP_LABEL, Legend, fill_statuses, mark_points, swatch
from .slices import Slice
from .style import COLOURS, DASHES

_TINT = "#56B4E9"


def draw_map(axes: Axes, data: Slice, colouring: Colouring, legend: Legend, outline: bool = True) -> None:
    colouring = colouring.of(data)
    rgba = colouring.paint(data)
    legend |= {label: swatch(colour) for label, colour in colouring.patches.items()}
    if colouring.pale_where_stable:
        legend["paler: stable"] = swatch("#f2f2f2")
    if colouring.label != "status":
        fill_statuses(axes, rgba, data.status, legend)
        _mark(axes, data, data.status, legend)
    _show(axes, data, rgba)
    _draw_jumps(axes, data, legend)
    if outline and draw_boundary(axes, data, colors="black", linewidths=0.9):
        legend["stability boundary"] = Line2D([], [], color="black", linewidth=0.9)


def draw_overlay(axes: Axes, curves: dict[str, Slice], legend: Legend, outline: bool = True) -> None:
    """The stable side of each curve is tinted."""
    for k, (label, data) in enumerate(curves.items()):
        colour, dash = COLOURS[k % len(COLOURS)], DASHES[k % len(DASHES) * outline]
        _draw_jumps(axes, data, legend)
        if outline:
            draw_boundary(axes, data, colors=colour, linewidths=1.5, linestyles=[dash])
        if data.growth is not None and (data.growth < 0).any() and min(data.growth.shape) > 1:
            levels = [np.nanmin(data.growth) * 2, 0]
            axes.contourf(
                *data.axes, _signed(data.growth).T, levels, colors=_TINT, alpha=0.4 / max(2, len(curves)), zorder=1.5
            )
        legend[label] = Line2D([], [], color=colour, linestyle=dash, linewidth=1.5)
    legend["tinted: stable"] = swatch((_TINT, 0.25))
    statuses = np.array([data.status for data in curves.values()])
    status = np.where((statuses == statuses[0]).all(axis=0), statuses[0], np.uint8(Status.VERIFIED))
    for code in (Status.INEXACT, Status.INVALID, Status.PENDING, Status.FAILED):  # trouble in any one curve shows
        status[(statuses == code).any(axis=0)] = code
    rgba = np.zeros((*status.shape, 4), np.uint8)
    fill_statuses(axes, rgba, status, legend)
    _mark(axes, data, status, legend)
    _show(axes, data, rgba)


def draw_boundary(axes: Axes, data: Slice, **look: object) -> bool:
    """The zero contour of max Re λ, but not where that only jumps across zero. Gives whether there is one."""
    growth = data.growth
    if growth is None or min(growth.shape) < 2 or not ((growth < 0).any() and (growth >= 0).any()):
        return False
    contour = axes.contour(*data.axes, _signed(growth).T, [0], zorder=3, **look)
    if not data.jumps:
        return True
    lines = [part for line in contour.allsegs[0] for part in _clear_of_jumps(line, data) if len(part) > 1]
    contour.set_paths([Path.make_compound_path(*map(Path, lines))])
    return bool(lines)


def _clear_of_jumps(line: np.ndarray, data: Slice) -> list[np.ndarray]:
    """The stretches of a line that lie outside the cells with a jump on some side."""
    across, up = data.jumps
    is_torn = across[:-1, :-1] | across[:-1, 1:] | up[:-1, :-1] | up[1:, :-1]
    middles = (line[1:] + line[:-1]).T / 2
    cells = tuple(np.searchsorted(axis[1:-1], middle) for axis, middle in zip(data.axes, middles, strict=True))
    return np.split(line, np.flatnonzero(is_torn[cells]) + 1)


def _draw_jumps(axes: Axes, data: Slice, legend: Legend) -> None:
    """Along the borders between the cells whose equilibria lie on different branches."""
    if not data.jumps:
        return
    x, y = _borders(axes, data)
    segments = [[(x[i + 1], y[j]), (x[i + 1], y[j + 1])] for i, j in np.argwhere(data.jumps[0])]
    segments += [[(x[i], y[j + 1]), (x[i + 1], y[j + 1])] for i, j in np.argwhere(data.jumps[1])]
    lines = LineCollection(segments, colors=JUMP_COLOUR, linewidths=1.8, capstyle="round", zorder=3.5)
    axes.add_collection(lines, autolim=False)
    legend[JUMP_LABEL] = Line2D([], [], color=JUMP_COLOUR, linewidth=1.8)


def _signed(growth: np.ndarray) -> np.ndarray:
    """A marginal point is not stable."""
    return np.ma.masked_invalid(np.where(growth == 0, 1e-300, growth))


def _mark(axes: Axes, data: Slice, status: np.ndarray, legend: Legend) -> None:
    mark_points(axes, list(np.meshgrid(*data.axes, indexing="ij", copy=False)), status, legend)


def _borders(axes: Axes, data: Slice) -> list[np.ndarray]:
    return [
        _edges(values, scale == "log")
        for values, scale in zip(data.axes, (axes.get_xscale(), axes.get_yscale()), strict=True)
    ]


def _show(axes: Axes, data: Slice, rgba: np.ndarray) -> None:
    edges = _borders(axes, data)
    axes.pcolormesh(*edges, rgba.transpose(1, 0, 2), rasterized=True, zorder=1, antialiased=False)
    # On a coarse grid whole cells are shown; on a fine one the frame sits on the end values.
    ends = [
        edge[[0, -1]] if len(values) < 40 else values[[0, -1]] for edge, values in zip(edges, data.axes, strict=True)
    ]
    axes.set(xlim=ends[0], ylim=ends[1])


def _edges(values: np.ndarray, log: bool) -> np.ndarray:
    x = np.log(values) if log else values.astype(float)
    if len(x) == 1:
        edges = x + np.array([-0.5, 0.5]) * (abs(x[0]) / 5 or 1)
    else:
        edges = np.concatenate([[1.5 * x[0] - 0.5 * x[1]], (x[1:] + x[:-1]) / 2, [1.5 * x[-1] - 0.5 * x[-2]]])
    return np.exp(edges) if log else edges

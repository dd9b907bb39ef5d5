"""Translate what Matplotlib has laid out into Plotly's traces, so that a page shows what a figure would."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.lines import Line2D

from ..colouring import Colouring
from ..marks import Legend
from ..style import as_bytes
from .markup import markup

Trace = dict[str, Any]

_PIXELS = 1.6  # for a point
_HATCHED = "#b9aed0"  # a heatmap cannot be hatched
_SYMBOLS = {"s": "square", "D": "diamond", "d": "diamond-tall", "*": "star", "^": "triangle-up", "v": "triangle-down"}
_SYMBOLS |= {"P": "cross", "X": "x", "x": "x", "p": "pentagon", "h": "hexagon"}


def numbers(values: object, digits: int = 10) -> list[float | None]:
    return [
        float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in np.ravel(np.asarray(values, float)).tolist()
    ]


def panel_traces(axes: Axes, legend: Legend) -> list[Trace]:
    """From the bottom up. The axes x2 and y2 run from 0 to 1 across the panel, whatever the zoom."""
    traces = []
    for artist in sorted([*axes.collections, *axes.lines], key=Artist.get_zorder):
        if isinstance(artist, QuadMesh):
            traces.append(_heatmap(artist))
        elif not isinstance(artist, Line2D):
            traces += _strokes(artist)
        elif not artist.get_path_effects():  # those are a region's ticks
            x, y = np.asarray(artist.get_xydata()).T
            trace = _look(artist) | {"x": numbers(x), "y": numbers(y), "name": _name(artist, legend)}
            if artist.get_transform() is axes.get_xaxis_transform():
                trace |= {"yaxis": "y2"}
            elif artist.get_transform() is axes.get_yaxis_transform():  # the zero line
                trace |= {"xaxis": "x2", "name": ""}
            traces.append(trace)
    for strip in axes.child_axes:
        trace = _heatmap(strip.collections[0])
        traces.append(trace | {"yaxis": "y2", "y": numbers(0.96 + 0.04 * np.divide(trace["y"], max(trace["y"])))})
    return traces


def legend_traces(legend: Legend) -> Iterator[Trace]:
    for label, handle in legend.items():
        if isinstance(handle, Line2D):
            look = _look(handle)
        else:
            face = _HATCHED if handle.get_hatch() else _css(handle.get_facecolor())
            edge = {"color": "#666666", "width": 0.6}
            look = {"mode": "markers", "marker": {"symbol": "square", "size": 14, "color": face, "line": edge}}
        yield look | {"x": [None], "y": [None], "name": markup(label), "showlegend": True}


def colour_bar(colouring: Colouring) -> Trace:
    """It runs from 0 to 1, with the ticks where the colouring's own scale puts them."""
    norm, cmap, ticks = colouring.norm, colouring.cmap, colouring.ticks
    if isinstance(ticks, dict):
        places, labels = (np.arange(len(ticks)) + 0.5) / len(ticks), list(ticks.values())
        scale = _steps([_css(cmap(k)) for k in range(len(ticks))])
    else:
        locator = ticker.LogLocator(numticks=7) if isinstance(norm, colors.LogNorm) else ticker.MaxNLocator(6)
        found = [t for t in ticks or locator.tick_values(norm.vmin, norm.vmax) if norm.vmin <= t <= norm.vmax]
        places, labels = np.asarray(norm(np.array(found, float))), [f"{t:.8g}".replace("-", "−") for t in found]
        scale = [[share, _css(cmap(share))] for share in np.linspace(0, 1, 33).tolist()]
    title = {"text": markup(colouring.label), "side": "right"}
    bar = {"title": title, "tickvals": numbers(places), "ticktext": labels, "ticks": "outside", "thickness": 18}
    marker = {"color": [0], "cmin": 0, "cmax": 1, "colorscale": scale, "showscale": True, "colorbar": bar}
    return {"mode": "markers", "x": [None], "y": [None], "marker": marker}


def _css(colour: object, alpha: float | None = None) -> str:
    red, green, blue, opacity = colors.to_rgba(colour, alpha)
    return f"rgba({round(255 * red)},{round(255 * green)},{round(255 * blue)},{opacity:.2g})"


def _steps(palette: list[str]) -> list[list[float | str]]:
    return [[(k + end) / len(palette), colour] for k, colour in enumerate(palette) for end in (0, 1)]


def _heatmap(mesh: QuadMesh) -> Trace:
    """Each cell holds the number of its colour."""
    rgba, corners = np.array(mesh.get_array(), np.uint8, order="C"), mesh.get_coordinates()
    if any(patch.get_hatch() for patch in mesh.axes.patches):
        rgba[rgba[..., 3] == 0] = as_bytes(_HATCHED)
        rgba[(rgba == 255).all(axis=-1)] = 0  # white only hid the hatching
    packed, cells = np.unique(rgba.view(np.uint32).ravel(), return_inverse=True)
    palette = [_css(tuple(colour / 255)) for colour in packed.view(np.uint8).reshape(-1, 4)]
    trace = {"type": "heatmap", "x": numbers(corners[0, :, 0]), "y": numbers(corners[:, 0, 1]), "showscale": False}
    scale = {"zmin": -0.5, "zmax": len(palette) - 0.5, "colorscale": _steps(palette)}
    return trace | scale | {"z": cells.reshape(rgba.shape[:2]).tolist()}


def _strokes(collection: LineCollection | ContourSet) -> list[Trace]:
    lines = collection.allsegs[0] if isinstance(collection, ContourSet) else collection.get_segments()
    if not len(lines):
        return []
    x, y = np.concatenate([part for line in lines for part in (line, [[np.nan, np.nan]])]).T
    look = {"color": _css(collection.get_edgecolor()[0]), "width": _PIXELS * float(collection.get_linewidth()[0])}
    return [{"mode": "lines", "x": numbers(x), "y": numbers(y), "line": look, "hoverinfo": "skip"}]


def _dash(line: Line2D) -> str:
    """Matplotlib tells a line's own pattern only privately; its public name serves if that goes."""
    if pattern := getattr(line, "_dash_pattern", (0, None))[1]:
        return ",".join(f"{_PIXELS * length:.1f}px" for length in pattern)
    return {"--": "dash", ":": "dot", "-.": "dashdot"}.get(line.get_linestyle(), "solid")


def _look(line: Line2D) -> Trace:
    has_line, has_markers = (style not in ("", "None", "none") for style in (line.get_linestyle(), line.get_marker()))
    trace: Trace = {"mode": "+".join(["lines"] * has_line + ["markers"] * has_markers) or "none"}
    if has_line:
        colour = _css(line.get_color(), line.get_alpha())
        trace["line"] = {"color": colour, "width": _PIXELS * line.get_linewidth(), "dash": _dash(line)}
    if has_markers:
        edge = {"color": _css(line.get_markeredgecolor()), "width": _PIXELS * line.get_markeredgewidth()}
        size = max(2, _PIXELS * line.get_markersize() * (0.5 if line.get_marker() == "." else 1))
        shape = {"symbol": _SYMBOLS.get(line.get_marker(), "circle"), "size": size}
        trace["marker"] = shape | {"color": _css(line.get_markerfacecolor()), "line": edge}
    return trace


def _name(line: Line2D, legend: Legend) -> str:
    """What the legend calls it: the entry that looks the same, or else the one that does but for its colour."""

    def shape(own: Line2D) -> tuple[object, ...]:
        stroke = (_dash(own), own.get_linewidth()) if own.get_linestyle() != "None" else ()
        return stroke or (own.get_marker(), _css(own.get_markerfacecolor()))

    alike = {key: own for key, own in legend.items() if isinstance(own, Line2D) and shape(own) == shape(line)}
    same = [key for key, own in alike.items() if colors.same_color(own.get_color(), line.get_color())]
    black = [key for key, own in alike.items() if colors.same_color(own.get_color(), "black")]
    return markup(next(iter(same + black), ""))

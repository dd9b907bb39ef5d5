"""The stability boundary of three axes, as a surface."""

import contourpy
import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ..status import Status
from ..store.layout import Dimension
from .captions import Captions
from .marks import FILLS, JUMP_COLOUR, JUMP_LABEL, Legend, mark_points, name, swatch
from .slices import Slice
from .style import symbol

_LIGHT = np.array([0.45, -0.6, 0.66])
_ELEVATION, _AZIMUTH = 20, -52
_MESH, _WALL = 9, "#bfe0f5"


def zero_surface(values: np.ndarray, jumps: tuple[np.ndarray, ...] = ()) -> np.ndarray:
    """Quadrilaterals, in index coordinates, by surface nets: a vertex in each cell that the sign changes in.

    A change of sign where the equilibrium jumps is left out.
    """
    padded = np.pad(values, 1, mode="edge")  # so that the surface reaches the walls
    total, count = np.zeros((*np.add(padded.shape, 1), 3)), np.zeros(np.add(padded.shape, 1))
    corners = []
    for axis, step in enumerate(np.eye(3, dtype=int)):
        near, far = np.delete(padded, -1, axis), np.delete(padded, 0, axis)
        crossed = np.isfinite(near + far) & ((near < 0) != (far < 0))
        if jumps:
            crossed &= ~np.delete(np.pad(jumps[axis], 1, mode="edge"), -1, axis)
        edges = np.argwhere(crossed)
        points = edges + np.outer(near[crossed] / (near - far)[crossed], step) - 1
        u, v = np.roll(step, 1), np.roll(step, 2)
        cells = np.stack([edges + step + offset for offset in (0, u, u + v, v)], axis=1)
        np.add.at(total, tuple(cells.T), points)
        np.add.at(count, tuple(cells.T), 1)
        corners.append(cells[((edges > 0) & (edges < np.subtract(padded.shape, 1)) | (step > 0)).all(axis=1)])
    where = tuple(np.moveaxis(np.concatenate(corners), -1, 0))
    return np.asarray(np.clip(total[where] / count[where][..., None], 0, np.subtract(values.shape, 1)))


def draw_surface(
    axes: Axes, data: Slice, drawn: list[Dimension], cmap: str | None, captions: Captions, legend: Legend
) -> None:
    """Coloured by height, and shaded. Matplotlib's 3-D axes have no log scale, so a log axis shows its exponents."""
    assert data.growth is not None
    logs = [dimension.log and values[0] > 0 for dimension, values in zip(drawn, data.axes, strict=True)]
    places = [np.log10(values) if log else values for values, log in zip(data.axes, logs, strict=True)]
    quads = zero_surface(data.growth, data.jumps)
    axes.computed_zorder = False  # walls, then the surface, then marks
    heights = _heights(quads, data)
    _tint_walls(axes, [*places[:2], places[2][heights]], data.growth[..., heights], legend)
    if len(quads):
        colours = mpl.colormaps[cmap or "viridis"]
        _draw_sheets(axes, quads, _mesh(data), places, heights, colours)
        legend["stability boundary, coloured by height"] = swatch(colours(0.65))
    else:
        axes.text2D(0.5, 0.5, "no boundary in this range", ha="center", transform=axes.transAxes)
    grids = list(np.meshgrid(*places, indexing="ij"))
    mark_points(axes, grids, data.status, legend)
    if data.jumps:
        beside = np.any(data.jumps, axis=0)
        dots: dict[str, object] = {"marker": ".", "markersize": 2, "color": JUMP_COLOUR, "linestyle": ""}
        axes.plot(*(grid[beside] for grid in grids), rasterized=True, **dots)
        legend[JUMP_LABEL] = Line2D([], [], **(dots | {"markersize": 8}))
    thinned = tuple(slice(None, None, 1 + length // 12) for length in data.status.shape)
    for code in (Status.INVALID, Status.NO_EQUILIBRIUM, Status.PENDING):
        if (data.status == code).any():
            part = thinned if (data.status[thinned] == code).any() else ()
            look: dict[str, object] = {
                "marker": "s",
                "markersize": 2,
                "color": FILLS.get(code, "#8a8a8a"),
                "linestyle": "",
            }
            axes.plot(*(grid[part][data.status[part] == code] for grid in grids), **look)
            legend[name(code)] = Line2D([], [], **(look | {"markersize": 5}))
    for which, dimension, values, log in zip("xyz", drawn, [*places[:2], places[2][heights]], logs, strict=True):
        axes.set(**{f"{which}lim": (values[0], values[-1])})
        axis = getattr(axes, f"{which}axis")
        axis.set_label_text((r"$\log_{10}$ " if log else "") + captions.axis(dimension.name))
        axis.set_major_locator(mpl.ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_rotate_label(captions.axis(dimension.name) != symbol(dimension.name) or len(dimension.name) > 7)
        axis.set_pane_color("white")
        axis.labelpad = -1
    axes.tick_params(pad=-1, labelsize=9)
    axes.set_proj_type("ortho")
    axes.view_init(_ELEVATION, _AZIMUTH)
    axes.set_box_aspect((1, 1, 1), zoom=0.97)


def _heights(quads: np.ndarray, data: Slice) -> slice:
    """The part of the upright axis that holds the surface, with a margin, and every point that is marked."""
    is_marked = np.isin(data.status, [*FILLS, Status.INVALID, Status.INEXACT]) | np.any(data.jumps, axis=0)
    levels = np.concatenate([quads[..., 2].ravel(), np.flatnonzero(is_marked.any(axis=(0, 1)))])
    if not len(quads):
        return slice(None)
    margin = 1 + 0.1 * np.ptp(levels)
    return slice(max(0, int(levels.min() - margin)), int(levels.max() + margin) + 2)


def _tint_walls(axes: Axes, places: list[np.ndarray], growth: np.ndarray, legend: Legend) -> None:
    """Where the two far walls are stable, which tells the surface's sides apart."""
    for axis, end in ((0, 0), (1, -1)):
        if ((wall := growth.take(end, axis)) < 0).any():
            grids = list(np.meshgrid(places[1 - axis], places[2], indexing="ij"))
            grids.insert(axis, np.ma.masked_invalid(wall))
            where = {"zdir": "xy"[axis], "offset": places[axis][end], "levels": [2 * np.nanmin(wall), -1e-300]}
            axes.contourf(*grids, colors=_WALL, alpha=0.75, zorder=1, **where)
            legend["stable, on the far walls"] = swatch(_WALL)


def _mesh(data: Slice) -> np.ndarray:
    """Segments (segment, end, axis), in index coordinates, in which some upright planes cut the surface."""
    assert data.growth is not None
    growth = np.where(np.any(data.jumps, axis=0), np.nan, np.where(data.growth == 0, 1e-300, data.growth))
    segments = [np.zeros((0, 2, 3))]
    for axis in (0, 1):
        for k in np.unique(np.linspace(0, growth.shape[axis] - 1, _MESH).round().astype(int)):
            plane = np.ma.masked_invalid(growth.take(k, axis).T)
            for line in contourpy.contour_generator(z=plane, line_type="Separate").lines(0):
                points = np.insert(np.asarray(line), axis, k, axis=1)
                segments.append(np.stack([points[:-1], points[1:]], axis=1))
    return np.concatenate(segments)


def _draw_sheets(
    axes: Axes, quads: np.ndarray, mesh: np.ndarray, places: list[np.ndarray], heights: slice, colours: Colormap
) -> None:
    """The mesh is among the faces, so that nearer ones hide it. It is moved towards the eye, to clear its own."""
    shown = [*places[:2], places[2][heights]]
    low, size = np.array([p[0] for p in shown]), np.array([np.ptp(p) for p in shown])
    corners, wires = (
        np.stack([np.interp(part[..., k], np.arange(len(p)), p) for k, p in enumerate(places)], axis=-1)
        for part in (quads, mesh[:, [0, 1, 1, 0]])
    )
    unit = (corners - low) / size
    normals = np.cross(unit[:, 2] - unit[:, 0], unit[:, 3] - unit[:, 1])
    light = abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    faces = colours(0.25 + 0.75 * unit[..., 2].mean(axis=1))
    faces[:, :3] *= 0.7 + 0.3 * light[:, None]
    up, around = np.radians([_ELEVATION, _AZIMUTH])
    eye = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    wires += eye * size * 2 * np.ptp(unit, axis=1).max(axis=1).mean()
    paints = np.concatenate([faces, np.tile([0.1, 0.1, 0.1, 1], (len(wires), 1))])
    look = {"facecolors": paints, "edgecolors": paints, "linewidths": 0.35, "zorder": 1.5, "rasterized": True}
    axes.add_collection3d(Poly3DCollection(np.concatenate([corners, wires]), **look))

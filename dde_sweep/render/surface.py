"""The stability boundary of three axes, as a surface."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ..status import Status
from ..store.layout import Dimension
from .marks import FILLS, JUMP_COLOUR, JUMP_LABEL, Legend, mark_points, name, swatch
from .slices import Slice
from .style import symbol

_LIGHT = np.array([0.45, -0.6, 0.66])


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


def draw_surface(axes: Axes, data: Slice, drawn: list[Dimension], cmap: str | None, legend: Legend) -> None:
    """Coloured by height, and shaded. Matplotlib's 3-D axes have no log scale, so a log axis shows its exponents."""
    assert data.growth is not None
    logs = [dimension.log and values[0] > 0 for dimension, values in zip(drawn, data.axes, strict=True)]
    places = [np.log10(values) if log else values for values, log in zip(data.axes, logs, strict=True)]
    quads = zero_surface(data.growth, data.jumps)
    colours = mpl.colormaps[cmap or "viridis"]
    if len(quads):
        corners = np.stack([np.interp(quads[..., k], np.arange(len(p)), p) for k, p in enumerate(places)], axis=-1)
        unit = (corners - [p[0] for p in places]) / [np.ptp(p) for p in places]
        normals = np.cross(unit[:, 2] - unit[:, 0], unit[:, 3] - unit[:, 1])
        light = abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        faces = colours(0.15 + 0.85 * unit[..., 2].mean(axis=1))
        faces[:, :3] *= 0.62 + 0.38 * light[:, None]
        axes.add_collection3d(
            Poly3DCollection(corners, facecolors=faces, edgecolors=faces, linewidths=0.2, rasterized=True)
        )
        legend["stability boundary, coloured by height"] = swatch(colours(0.55))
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
    for which, dimension, values, log in zip("xyz", drawn, places, logs, strict=True):
        axes.set(**{f"{which}lim": (values[0], values[-1])})
        axis = getattr(axes, f"{which}axis")
        axis.set_label_text((r"$\log_{10}$ " if log else "") + symbol(dimension.name))
        axis.set_major_locator(mpl.ticker.MaxNLocator(4))
        axis.set_rotate_label(False)
        axis.labelpad = -4
    axes.tick_params(pad=-1, labelsize=8)
    axes.view_init(22, -52)
    axes.set_box_aspect((1, 1, 0.9), zoom=0.88)

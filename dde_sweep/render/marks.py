"""Make points without a trusted value look different from all others, and keep the legend."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from ..status import Status
from .style import as_bytes

Legend = dict[str, Artist]  # label → handle

UNKNOWN, DIVERGED = 254, 255  # drawn like statuses, though a result stores them in `attractor`
FILLS: dict[int, str] = {
    Status.NO_EQUILIBRIUM: "#f6e8c3",
    Status.PENDING: "#5f6b7a",
    Status.FAILED: "#e4261c",
    UNKNOWN: "#c9c9c9",
    DIVERGED: "#7A1FA2",
}
_NAMES = {Status.PENDING: "not computed yet", UNKNOWN: "unknown: not settled yet", DIVERGED: "diverged"}
MARKERS = {Status.INEXACT: ("o", "#e6399b"), Status.FAILED: ("X", FILLS[Status.FAILED])}
JUMP_LABEL, JUMP_COLOUR = "jump to another equilibrium", "#ff7f00"
_HATCH: dict[str, object] = {"facecolor": "white", "edgecolor": "#8a8a8a", "hatch": "/////", "linewidth": 0}
_MOST_MARKERS = 40  # along each side of a panel


def name(code: int) -> str:
    usual = Status(code).label.replace("_", " ") if code < len(Status) else "unknown status"
    return _NAMES.get(code, usual)


def swatch(colour: str | tuple[str, float]) -> Patch:
    return Patch(facecolor=colour, edgecolor="#666666", linewidth=0.4)


def fill_statuses(axes: Axes, rgba: np.ndarray, status: np.ndarray, legend: Legend) -> None:
    """Colour the cells that have no value. Invalid ones stay clear, over a hatched ground."""
    for code, colour in FILLS.items():
        if (status == code).any():
            rgba[status == code] = as_bytes(colour)
            legend[name(code)] = swatch(colour)
    if (invalid := status == Status.INVALID).any():
        rgba[invalid] = 0
        rgba[~invalid & (rgba[..., 3] == 0)] = 255
        axes.add_artist(Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=0, **_HATCH))
        legend[name(Status.INVALID)] = Patch(**(_HATCH | {"linewidth": 0.4}))


def mark_points(axes: Axes, coordinates: list[np.ndarray], status: np.ndarray, legend: Legend) -> None:
    """One pixel would go unseen, so inexact and failed points also get a marker: one for each small neighbourhood."""
    for code, (marker, colour) in MARKERS.items():
        found = np.argwhere(status == code)
        if len(found):
            cells = found * _MOST_MARKERS // np.array(status.shape)
            chosen = found[np.unique(cells, axis=0, return_index=True)[1]]
            look: dict[str, object] = {
                "marker": marker,
                "markersize": 3.4 + 1.6 * (code == Status.FAILED),
                "color": colour,
                "linestyle": "",
            }
            look |= {"markeredgecolor": "white", "markeredgewidth": 0.35}
            axes.plot(*(values[tuple(chosen.T)] for values in coordinates), zorder=4, clip_on=False, **look)
            legend[name(code)] = Line2D([], [], **(look | {"markersize": 6}))

"""The orbit diagram of a simulation: a state's local maxima against one axis."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..status import Attractor, Status
from ..store.layout import Dimension
from ..store.result import Result
from .lines import draw_status_strip
from .marks import DIVERGED, UNKNOWN, Legend
from .style import COLOURS
from .view import Cut

EXTREMA = "extrema"

_MOST_DOTS = 2_000_000
_PALE = "#b0b0b0"


def draw_extrema(axes: Axes, result: Result, across: Dimension, cut: Cut, colour: str | None, legend: Legend) -> None:
    """Of every history that `cut` leaves. Without a `colour`, a few histories each have their own."""
    *_, history, _, extremum = result.dimensions(EXTREMA)
    runs = slice(cut["history"], cut["history"] + 1) if "history" in cut else slice(None)
    numbers = history.values[runs]
    step = -(-len(across.values) * len(numbers) * len(extremum.values) // _MOST_DOTS)
    order = np.argsort(across.values[::step])
    x, free = across.values[::step][order], {across.name: slice(None, None, step), "history": runs}

    def read(name: str) -> np.ndarray:
        where = tuple(free.get(d.name, cut.get(d.name, slice(None))) for d in result.dimensions(name))
        return result.read(name, where)[order]

    peaks, kinds, status = read(EXTREMA), read("attractor"), read("status")
    is_resting = np.isfinite(peaks) & (kinds == Attractor.EQUILIBRIUM)[..., None]  # its one value is stored
    places = np.broadcast_to(x[:, None, None], peaks.shape)
    size = float(np.clip(250 / len(x), 0.7, 3))
    dots: dict[str, object] = {"marker": "o", "linestyle": "", "markeredgewidth": 0, "markersize": size}
    is_named = not colour and 1 < len(numbers) <= 6
    is_passing = np.isfinite(peaks) & (kinds == Attractor.TRANSIENT)[..., None]
    if is_passing.any():
        axes.plot(places[is_passing], peaks[is_passing], color=_PALE, rasterized=True, **dots)
        legend["not settled yet"] = Line2D([], [], color=_PALE, **(dots | {"markersize": 3}))
    for k in range(len(numbers)) if is_named else [slice(None)]:
        own = COLOURS[k] if isinstance(k, int) else colour or "black"
        chosen = (np.isfinite(peaks) & ~is_passing & ~is_resting)[:, k]
        axes.plot(places[:, k][chosen], peaks[:, k][chosen], color=own, rasterized=True, **dots)
        if is_named:
            legend[f"history {numbers[k]:g}"] = Line2D([], [], color=own, **(dots | {"markersize": 3}))
    if is_resting.any():
        look = dots | {"color": colour or "#7A4B00", "marker": "s", "markersize": 1.5 * size}
        axes.plot(places[is_resting], peaks[is_resting], **look)
        legend["equilibrium"] = Line2D([], [], **(look | {"markersize": 3}))
    is_unseen = (kinds == Attractor.TRANSIENT) & np.isnan(peaks).all(axis=-1)
    troubles = np.where(is_unseen.any(axis=1), UNKNOWN, Status.VERIFIED)
    for code in (Status.INVALID, Status.PENDING, Status.FAILED):
        troubles[(status == code).any(axis=1)] = code
    troubles[(kinds == Attractor.DIVERGED).any(axis=1)] = DIVERGED
    draw_status_strip(axes, x, troubles[None], legend)
    if len(x) > 1:
        axes.set_xlim(x[0], x[-1])

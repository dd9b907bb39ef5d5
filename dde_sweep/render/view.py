"""Decide what to draw: which axes go across, up, into panels or into curves, and where the rest are cut."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..config.text import plain_math
from ..errors import InputError
from ..store.layout import Dimension
from ..store.selection import fill_axes, find_dimension, nearest

_MOST_PANELS, _MOST_UNASKED_PANELS = 36, 16
_MOST_CURVES = 16
PAGE_VALUES, _MOST_FRAMES, _LEAST_SIDE = 3_000_000, 400, 250
_FEW = 8  # an axis this short goes into panels unasked

Cut = dict[str, int]  # an index along some axes


@dataclass(frozen=True)
class Options:
    """The flags of `render`."""

    x: str | None = None
    y: str | None = None
    z: str | None = None
    at: Mapping[str, float | str] = field(default_factory=dict)
    panels: tuple[str, ...] = ()
    overlay: str | None = None
    surface: bool | None = None
    show: str | None = None
    diverging: bool | None = None
    cmap: str | None = None
    title: str | None = None
    dpi: int | None = None

    def placed(self) -> list[str]:
        return [name for name in (self.x, self.y, self.z, self.overlay, *self.panels, *self.at) if name]

    def over(self, defaults: Mapping[str, Any], available: list[str]) -> "Options":
        """With a config's defaults filled in, except those that the flags contradict or whose axis is gone."""
        free = set(available) - {plain_math(name) for name in self.placed()}
        kept = {key: value for key, value in defaults.items() if key not in ("x", "y", "z", "overlay") or value in free}
        kept = {key: value for key, value in kept.items() if key not in ("labels", "units")}  # these have no flags
        kept["panels"] = tuple(name for name in defaults.get("panels", ()) if name in free)
        kept["at"] = {name: value for name, value in defaults.get("at", {}).items() if name in free} | dict(self.at)
        drawn = {defaults.get(key) for key in "xyz"}
        if self.overlay or drawn & {*self.at, *self.panels} or len(available) < 3:
            kept.pop("surface", None)
        if self.surface or self.show not in (None, "max_real", "boundary"):
            kept.pop("overlay", None)
        if self.surface is False or not (self.surface or kept.get("surface")):
            kept.pop("z", None)
        given = {
            f.name: value for f in fields(self) if (value := getattr(self, f.name)) not in (None, ()) and f.name != "at"
        }
        return replace(self, **(kept | given))


@dataclass(frozen=True)
class View:
    drawn: list[Dimension]  # across, then up, then upright
    panels: list[Dimension]
    overlay: Dimension | None
    cut: Cut
    cut_dimensions: list[Dimension]
    thinned: Mapping[str, list[int]] = field(default_factory=dict)  # the indices shown, where not all are

    def stops(self, dimension: Dimension) -> list[int]:
        return self.thinned.get(dimension.name) or list(range(len(dimension.values)))

    def panel_cuts(self) -> list[Cut]:
        combinations = itertools.product(*map(self.stops, self.panels))
        return [self.cut | {d.name: k for d, k in zip(self.panels, ks, strict=True)} for ks in combinations]


def choose_view(
    dimensions: list[Dimension],
    options: Options,
    tell: Callable[[str], None],
    one_panel: bool = False,
    one_axis: bool = False,
    sliders: bool = False,
) -> View:
    """With `sliders` every further axis goes into `panels`, of which a page shows one at a time."""
    find = functools.partial(find_dimension, dimensions)
    free = _free_axes(dimensions, options)
    cut = {find(name).name: nearest(find(name), value, tell) for name, value in options.at.items()}
    drawn, overlay = _drawn_axes(dimensions, free, options, one_axis)
    view = View(drawn, [find(name) for name in options.panels], overlay, cut, [find(name) for name in cut])
    if sliders and overlay and len(drawn) != 1:
        view = replace(view, overlay=None)
    for dimension in dimensions:
        if dimension not in (*view.drawn, *view.panels, view.overlay, *view.cut_dimensions):
            if sliders and len(dimension.values) > 1:
                view = replace(view, panels=[*view.panels, dimension])
            else:
                view = _place_unasked(view, dimension, tell, one_panel, one_axis)
    most = 1 if one_panel else _MOST_PANELS
    if sliders:
        points = math.prod(min(len(d.values), _LEAST_SIDE) for d in drawn)
        view = thin_sliders(view, min(_MOST_FRAMES, PAGE_VALUES // points), tell)
    elif math.prod(len(d.values) for d in view.panels) > most:
        raise InputError(f"that would be more than {most} panel(s). Pick values with --at.")
    if view.overlay and len(view.overlay.values) > _MOST_CURVES:
        tell(f"Drawing {_MOST_CURVES // 2} of the {len(view.overlay.values)} values of {view.overlay.name}.")
    return view


def thin_sliders(view: View, most: int, tell: Callable[[str], None]) -> View:
    """The longest sliders lose stops, evenly, until there are at most so many combinations."""
    counts = {d.name: len(d.values) for d in view.panels}
    while math.prod(counts.values()) > most:
        longest = max(counts, key=counts.__getitem__)
        counts[longest] = min(counts[longest] - 1, int(counts[longest] * 0.99))
    thinned = {}
    for d in (d for d in view.panels if counts[d.name] < len(d.values)):
        tell(f"The page holds {counts[d.name]} of the {len(d.values)} values of {d.name}. Choose others with --at.")
        thinned[d.name] = np.linspace(0, len(d.values) - 1, counts[d.name]).round().astype(int).tolist()
    return replace(view, thinned=thinned)


def _free_axes(dimensions: list[Dimension], options: Options) -> list[Dimension]:
    """Those with several values that no flag has placed."""
    placed = [find_dimension(dimensions, name).name for name in options.placed()]
    if repeated := [name for name in placed if placed.count(name) > 1]:
        raise InputError(
            f"the axis '{repeated[0]}' is used twice. Give it one of --x, --y, --at, --panels and --overlay."
        )
    if options.z and not options.surface:
        raise InputError("--z is the upright axis of a surface. Add --surface.")
    return [d for d in dimensions if d.name not in placed and len(d.values) > 1]


def _drawn_axes(
    dimensions: list[Dimension], free: list[Dimension], options: Options, one_axis: bool
) -> tuple[list[Dimension], Dimension | None]:
    """The axes of each panel, and the one whose values are laid over one another."""
    names = options.overlay, options.x, options.y, options.z
    overlay, *given = (find_dimension(dimensions, name) if name else None for name in names)
    drawn = fill_axes(given if options.surface else given[: 2 - one_axis], free)
    if options.surface and (len(drawn) < 3 or overlay or min(len(d.values) for d in drawn) < 2):
        raise InputError("--surface needs three axes of at least two values each, and no --overlay.")
    if len(drawn) == 2 and not any(names):
        short, long = sorted(drawn, key=lambda d: len(d.values))
        if len(short.values) <= 4 and len(long.values) >= 20:  # too few rows for a map
            return [long], short
    return drawn, overlay


def _place_unasked(view: View, d: Dimension, tell: Callable[[str], None], one_panel: bool, one_axis: bool) -> View:
    """A short axis goes into lines or panels; any other is cut. States share no scale in a diagram of `one_axis`."""
    is_short = 1 < len(d.values) <= _FEW
    if is_short and len(view.drawn) == 1 and view.overlay is None and not (one_axis and d.name == "state"):
        return replace(view, overlay=d)
    count = math.prod(len(other.values) for other in (*view.panels, d))
    if is_short and count <= _MOST_UNASKED_PANELS and not one_panel and d.name != "state":
        return replace(view, panels=[*view.panels, d])
    index = 0 if d.is_text or d.name == "history" else len(d.values) // 2
    if len(d.values) > 1:
        tell(f"Drawing {d.name} = {d.text(index)}. Choose another with --at {d.name}=VALUE.")
    return replace(view, cut=view.cut | {d.name: index}, cut_dimensions=[*view.cut_dimensions, d])


def overlay_indices(dimension: Dimension) -> list[int]:
    count = len(dimension.values)
    return np.linspace(0, count - 1, count if count <= _MOST_CURVES else _MOST_CURVES // 2).round().astype(int).tolist()

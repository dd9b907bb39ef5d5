"""Decide what to draw: which axes go across, up, into panels or into curves, and where the rest are cut."""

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

_MOST_PANELS = 36
_MOST_CURVES = 16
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

    def panel_cuts(self) -> list[Cut]:
        combinations = itertools.product(*(range(len(d.values)) for d in self.panels))
        return [self.cut | {d.name: k for d, k in zip(self.panels, ks, strict=True)} for ks in combinations]


def choose_view(
    dimensions: list[Dimension], options: Options, tell: Callable[[str], None], one_panel: bool = False
) -> View:
    by_name = {dimension.name: dimension for dimension in dimensions}

    def find(name: str) -> Dimension:
        return find_dimension(dimensions, name)

    placed = [find(name).name for name in options.placed()]
    if repeated := [name for name in placed if placed.count(name) > 1]:
        raise InputError(
            f"the axis '{repeated[0]}' is used twice. Give it one of --x, --y, --at, --panels and --overlay."
        )
    if options.z and not options.surface:
        raise InputError("--z is the upright axis of a surface. Add --surface.")
    cut = {find(name).name: nearest(find(name), value, tell) for name, value in options.at.items()}
    overlay = find(options.overlay) if options.overlay else None
    panels = [find(name) for name in options.panels]
    free = [d for d in dimensions if d.name not in placed and len(d.values) > 1]

    drawn = [find(name) if name else None for name in (options.x, options.y, options.z)[: 3 if options.surface else 2]]
    chosen = fill_axes(drawn, free)
    if len(chosen) == 2 and not (options.y or options.x or overlay or options.surface):
        short, long = sorted(chosen, key=lambda d: len(d.values))
        if len(short.values) <= 4 and len(long.values) >= 20:  # too few rows for a map
            chosen, overlay = [long], short
    if options.surface and (len(chosen) < 3 or overlay or min(len(d.values) for d in chosen) < 2):
        raise InputError("--surface needs three axes of at least two values each, and no --overlay.")

    for d in dimensions:
        if d.name in cut or d in (*chosen, *panels, overlay):
            continue
        count = math.prod(len(other.values) for other in (*panels, d))
        if d in free and len(d.values) <= _FEW and len(chosen) == 1 and overlay is None:
            overlay = d
        elif d in free and len(d.values) <= _FEW and count <= 16 and not one_panel and d.name != "state":
            panels.append(d)
        else:
            cut[d.name] = 0 if d.is_text or d.name == "history" else len(d.values) // 2
            if d in free:
                tell(f"Drawing {d.name} = {d.text(cut[d.name])}. Choose another with --at {d.name}=VALUE.")
    if math.prod(len(d.values) for d in panels) > (1 if one_panel else _MOST_PANELS):
        raise InputError(f"that would be more than {1 if one_panel else _MOST_PANELS} panel(s). Pick values with --at.")
    if overlay and len(overlay.values) > _MOST_CURVES:
        tell(f"Drawing {_MOST_CURVES // 2} of the {len(overlay.values)} values of {overlay.name}.")
    return View(chosen, panels, overlay, cut, [by_name[name] for name in cut])


def overlay_indices(dimension: Dimension) -> list[int]:
    count = len(dimension.values)
    return np.linspace(0, count - 1, count if count <= _MOST_CURVES else _MOST_CURVES // 2).round().astype(int).tolist()

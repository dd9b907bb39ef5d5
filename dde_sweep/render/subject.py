"""Decide what a figure shows: a dataset, the number of stable equilibria, or a bifurcation diagram."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..config.text import plain_math
from ..errors import InputError
from ..store.layout import Dimension
from ..store.result import Result
from .colouring import BOUNDARY
from .diagram import BIFURCATION
from .extrema import EXTREMA
from .orbit_branches import AMPLITUDE, PERIOD
from .slices import ATLAS, COUNTS, STABLE_EQUILIBRIA
from .view import Options, choose_view

FREQUENCY = "frequency"


def choose_subject(result: Result, options: Options) -> str:
    """The flags come first, then the config's defaults, then what suits the result."""
    usual, defaults = result.layout.analysis.show, result.config.render
    if has_orbits(result):
        return _of_orbits(result, options)
    if options.show:
        return usual if options.show == BOUNDARY else options.show
    if defaults.get("show", EXTREMA) == EXTREMA and EXTREMA in result:
        return EXTREMA if _has_one_axis(result, options) else usual
    is_whole_set = result.config.finds_branches and "branch" in result.axes
    if _is_quantity(result, options.y) or (is_whole_set and "state" in options.placed()):
        return BIFURCATION
    if options.overlay or options.surface:
        return usual
    preferred = defaults.get("show")
    if preferred == BIFURCATION and options.y:
        preferred = None
    if preferred in result.datasets or (preferred in (*COUNTS, BIFURCATION) and "max_real" in result):
        return str(preferred)
    if not is_whole_set:
        return usual
    filled = options.over(defaults, list(result.axes))
    if "branch" in filled.placed() or filled.diverging or filled.surface or filled.overlay:
        return usual
    view = choose_view(dimensions_of(result, STABLE_EQUILIBRIA), filled, lambda _: None)
    return [usual, BIFURCATION if "equilibrium" in result else usual, STABLE_EQUILIBRIA][len(view.drawn)]


def shows_trajectories(result: Result, options: Options) -> bool:
    """Stored ones come first, unless an orbit diagram can sum up more of them than a figure has room for."""
    if "trajectory" not in result or options.show:
        return options.show == "trajectory"
    is_many = math.prod(map(len, result.axes.values())) > 8 and plain_math(options.x or "") in ("", *result.axes)
    return not (is_many and choose_subject(result, options) == EXTREMA)


def complete_options(
    result: Result, show: str, options: Options, defaults: Mapping[str, Any]
) -> tuple[str, list[Dimension], Options]:
    """The dataset that a subject is read from, the axes that are to be placed, and the options with their defaults."""
    dataset, dimensions = show, dimensions_of(result, show)
    if show == EXTREMA:  # unless a flag places them, all histories are drawn together, as are all branches below
        options = _extrema_options(result, options, defaults)
        return show, [d for d in dimensions if d.name != "history" or d.name in options.placed()], options
    if show == BIFURCATION and has_orbits(result):
        dataset, options = _orbit_diagram_options(result, options, defaults)
        return dataset, [d for d in dimensions if d.name != "state" or dataset != PERIOD], options
    if show == BIFURCATION:
        dataset, options = _diagram_options(result, options, defaults)
        options = replace(options, overlay=None) if options.overlay == "branch" else options
        return dataset, [d for d in dimensions if d.name != "branch" or d.name in options.placed()], options
    if has_orbits(result):  # stable orbits come first, and most places on these axes are empty
        defaults = {**defaults, "at": {"orbit": 1, "event": 1, **defaults.get("at", {})}}
    return dataset, dimensions, options.over(defaults, [dimension.name for dimension in dimensions])


def _has_one_axis(result: Result, options: Options) -> bool:
    """Whether the flags leave a line of points, beside short axes at most, and name no second axis."""
    aside = {plain_math(name) for name in (*options.at, *options.panels, options.overlay or "")}
    aside |= result.config.render.get("at", {}).keys() - {plain_math(options.x or "")}
    *others, longest = 0, *sorted(len(values) for name, values in result.axes.items() if name not in aside)
    is_line = max(others, default=0) <= (4 if longest >= 20 else 1) and longest > 1
    return is_line and not options.surface and plain_math(options.y or "") not in result.axes


def _extrema_options(result: Result, options: Options, defaults: Mapping[str, Any]) -> Options:
    """With the config's defaults. `y` names a state, by default the first."""
    state = result.dimensions(EXTREMA)[-2]
    if options.surface or (options.y and plain_math(options.y) not in state.values):
        raise InputError("an orbit diagram has one axis, --x. For --y give a state.")
    upright = options.y or (defaults["y"] if defaults.get("y") in state.values else None)
    at = {**options.at, **({"state": plain_math(upright)} if upright and "state" not in options.placed() else {})}
    kept = {key: value for key, value in defaults.items() if key not in ("y", "z", "surface")}
    return replace(options, y=None, at=at).over(kept, [*result.axes, "history", "state"])


def has_orbits(result: Result) -> bool:
    return "stable_orbits" in result


def _of_orbits(result: Result, options: Options) -> str:
    defaults = result.config.render
    if options.show and options.show != BOUNDARY:
        return options.show
    if _is_upright(result, options.y) or "state" in options.placed():
        return BIFURCATION
    if not options.show and not options.y and defaults.get("show") in (*result.datasets, BIFURCATION):
        return str(defaults["show"])
    view = choose_view(list(result.layout.grid), options.over(defaults, list(result.axes)), lambda _: None)
    return [result.layout.analysis.show, BIFURCATION, ATLAS, ATLAS][len(view.drawn)]


def _is_upright(result: Result, name: str | None) -> bool:
    """Whether a diagram of orbits can have it upright. A state stands for its amplitude."""
    return plain_math(name or "") in (AMPLITUDE, PERIOD, *result.dimensions(AMPLITUDE)[-1].values)


def _orbit_diagram_options(result: Result, options: Options, defaults: Mapping[str, Any]) -> tuple[str, Options]:
    """As `_diagram_options`. The axis along which branches were followed goes across, unless a flag has placed it."""
    if options.surface or (options.y and not _is_upright(result, options.y)):
        raise InputError("a diagram of orbits has one axis, --x. For --y give amplitude, period or a state.")
    usual = defaults["y"] if _is_upright(result, defaults.get("y")) and "state" not in options.placed() else AMPLITUDE
    upright, along = plain_math(options.y or usual), str(result.config.orbits.along)
    at = {**options.at, **({} if upright in (AMPLITUDE, PERIOD) else {"state": upright})}
    kept = {key: value for key, value in defaults.items() if key not in ("y", "z", "surface")}
    if along not in map(plain_math, options.placed()) and along not in kept.get("at", {}):
        kept |= {"x": along} if len(result.axes[along]) > 1 else {}
    if upright == AMPLITUDE and "state" not in options.placed():
        at["state"] = result.dimensions(AMPLITUDE)[-1].text(0)
    filled = replace(options, y=None, at=at).over(kept, [*result.axes, *["state"] * (upright != PERIOD)])
    return PERIOD if upright == PERIOD else AMPLITUDE, filled


def _is_quantity(result: Result, name: str | None) -> bool:
    """Whether it is one that a diagram can have upright."""
    if not name or "equilibrium" not in result or plain_math(name) in result.axes:
        return False
    return plain_math(name) in (*result.dimensions("equilibrium")[-1].values, *[FREQUENCY] * (FREQUENCY in result))


def dimensions_of(result: Result, show: str) -> list[Dimension]:
    if has_orbits(result) and show in (ATLAS, BIFURCATION, STABLE_EQUILIBRIA):
        return [d for d in result.dimensions(AMPLITUDE if show == BIFURCATION else "status") if d.name != "orbit"]
    if show == EXTREMA:
        return result.dimensions(EXTREMA)[:-1]
    if show == ATLAS:
        raise InputError(f"'{result.name}' holds no periodic orbits, so it has no atlas. Use `dde-sweep orbits`.")
    if show == BIFURCATION and "equilibrium" not in result:
        raise InputError(
            f"'{result.name}' holds no equilibria but zero, if any. Add 'equilibrium: {{within: all}}' and use `run`."
        )
    if show not in COUNTS:
        return result.dimensions("equilibrium" if show == BIFURCATION else show)
    if "branch" not in result.axes:
        raise InputError(f"'{result.name}' has one equilibrium. Name several under 'equilibria' to count them.")
    return result.dimensions("max_real")[1:]


def _diagram_options(result: Result, options: Options, defaults: Mapping[str, Any]) -> tuple[str, Options]:
    """The dataset that a diagram draws, and the options with the config's defaults. `y` names a state, not an axis."""
    if options.surface:
        raise InputError("a bifurcation diagram has one axis, so it cannot be a surface. Leave out --surface.")
    if options.y and plain_math(options.y) in result.axes:
        raise InputError(f"in a bifurcation diagram --y names a state, but '{options.y}' is an axis. Give it as --x.")
    names = [dimension.name for dimension in dimensions_of(result, BIFURCATION)]
    is_placed = "state" in options.placed()
    upright = options.y or (defaults["y"] if _is_quantity(result, defaults.get("y")) and not is_placed else None)
    if upright == FREQUENCY and FREQUENCY in result:
        dataset, at = FREQUENCY, {**options.at, "state": result.dimensions("equilibrium")[-1].text(0)}
    else:
        dataset, at = "equilibrium", {**options.at, **({"state": plain_math(upright)} if upright else {})}
    kept = {key: value for key, value in defaults.items() if key not in ("y", "z", "surface")}
    return dataset, replace(options, y=None, at=at).over(kept, names)

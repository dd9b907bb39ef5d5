"""The orbits at one point: a row for each, with one period, a phase portrait, and the multipliers."""

from dataclasses import replace

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...config.load import sized
from ...config.text import plain_math
from ...errors import InputError
from ...render.captions import Captions
from ...render.figure import Tell, finish, letter
from ...render.marks import Legend, name
from ...render.style import COLOURS, DASHES, RC
from ...render.time_series import delay_labels, model_delay, row_grid, scale_groups, strip_label
from ...render.view import Cut, Options
from ...status import Status
from ...store.layout import Dimension
from ...store.result import Result
from ...store.selection import find_dimension, nearest
from ..corrector import Solved
from ..floquet_spectrum import Multipliers
from .profiles import Stored, recover, stored_orbits

_MOST_ROWS, _MOST_LINES = 8, 4
_RIM = 1.6  # a larger multiplier is drawn here
_DOTS: dict[str, dict[str, object]] = {
    "multiplier inside": {"marker": "o", "color": COLOURS[0]},
    "outside": {"marker": "o", "color": COLOURS[1]},
    "off the scale": {"marker": "^", "color": COLOURS[1]},
    "trivial": {"marker": "o", "color": "black", "markerfacecolor": "none", "markersize": 6},
}


def orbit_figure(result: Result, options: Options, tell: Tell) -> Figure | None:
    """None unless the view is of one point, where --x and --y name states. `Picture` draws all other views."""
    defaults, grid = result.config.render, result.layout.grid
    at = {key: value for key, value in defaults.get("at", {}).items() if key in result.axes}
    at = {key: value for key, value in at.items() if key not in map(plain_math, options.placed())}
    at |= {plain_math(key): value for key, value in options.at.items()}
    is_point = all(d.name in at or len(d.values) == 1 for d in grid)
    if options.show or not is_point or options.overlay or options.panels or options.surface:
        return None
    *_, orbit, state = dimensions = result.dimensions("amplitude")
    cut = dict.fromkeys(result.axes, 0)
    cut |= {key: nearest(find_dimension(dimensions, key), value, tell) for key, value in at.items()}
    usual = [str(key) for key in map(defaults.get, "xy") if key in state.values]
    given = [plain_math(key) for key in (options.x, options.y) if key]
    if strangers := [key for key in given if key not in state.values]:
        raise InputError(
            f"at one point --x and --y name states, but '{strangers[0]}' is none. Free an axis, or drop it."
        )
    stored = _chosen(result, cut, orbit, tell)
    remarks = [Captions(defaults).setting(d, cut[d.name]) for d in grid]
    if (status := Status(int(result.read("status", tuple(cut[d.name] for d in grid))))) != Status.VERIFIED:
        remarks.append(name(status))
    options = replace(options, title=result.config.title) if options.title is None else options
    with mpl.rc_context(RC):
        legend = Legend()
        if stored:
            chosen = [state.text(cut["state"])] if "state" in cut else given or usual
            figure = _draw_rows(result, cut, stored, chosen, legend, tell)
        else:
            figure = Figure((7.4, 2.65), layout="constrained")
            figure.text(0.5, 0.45, "no periodic orbit is stored here", ha="center", fontsize=13)
        finish(figure, options.title or "", remarks, legend)
    return figure


def _chosen(result: Result, cut: Cut, orbit: Dimension, tell: Tell) -> list[Stored]:
    stored = stored_orbits(result, cut)
    if orbit.name in cut:
        if cut[orbit.name] >= len(stored):
            raise InputError(f"--at orbit={orbit.text(cut[orbit.name])}: this point has {len(stored)} orbit(s).")
        return [stored[cut[orbit.name]]]
    if len(stored) > _MOST_ROWS:
        tell(f"Drawing the first {_MOST_ROWS} of {len(stored)} orbits. Choose another with --at orbit=NUMBER.")
    return stored[:_MOST_ROWS]


def _draw_rows(result: Result, cut: Cut, stored: list[Stored], chosen: list[str], legend: Legend, tell: Tell) -> Figure:
    (found, names), captions = recover(result, cut, stored), Captions(result.config.render)
    first = [names.index(key) for key in chosen if key in names]
    lines = list(dict.fromkeys([*first, *range(len(names))]))[: 2 if len(first) == 2 else _MOST_LINES]
    names = [names[i] for i in lines]
    profiles = [_profile(solved, lines) if solved else None for solved in found]
    groups = [scale_groups([own[1].T], list(map(captions.unit, names))) if own else [[0]] for own in profiles]
    figure, rows = row_grid(list(map(len, groups)), [7, 4, 3.4], 1)
    for k, (own, solved, (strips, (portrait,), (circle,))) in enumerate(zip(stored, found, rows, strict=True)):
        period = f"period {own.period:.6g} {captions.unit('t')}".rstrip()
        strips[0].set_title(f"{letter(k, len(rows))}{period}, {_verdict(int(own.unstable))}", loc="left")
        if solved is None or (profile := profiles[k]) is None:
            tell(f"Warning: orbit {own.number} was not found again, so it is not drawn. Compute the result again.")
            strips[0].text(0.5, 0.5, "not found again", ha="center", transform=strips[0].transAxes)
            continue
        times, values = profile
        for group, series in zip(groups[k], strips, strict=True):
            for j in group:
                look = {"color": COLOURS[j], "linestyle": DASHES[j], "linewidth": 1.2}
                (legend[captions.name(names[j])],) = series.plot(times * own.period, values[j], **look)
            series.set(xlim=(0, own.period), ylabel=strip_label(captions, [names[j] for j in group], len(strips) == 1))
        if len(lines) == 1:  # one state is drawn against its own past
            place = {key: float(axis[cut[key]]) for key, axis in result.axes.items()}
            usual = 0.2 * own.period, f"{0.2 * own.period:.2g}"
            lag, written = model_delay(sized(result.config, cut), place, names[0]) or usual
            values = np.array([values[0], solved.orbit.at((times - lag / own.period) % 1)[0]])
            labels = delay_labels(captions, names[0], written)
        else:
            pair = sorted(range(len(lines)), key=lambda j: j >= len(first) and not np.ptp(values[j]))[:2]
            values, labels = values[pair], [captions.axis(names[j]) for j in pair]
        portrait.plot(*values, color="black", linewidth=1)
        portrait.set(xlabel=labels[0], ylabel=labels[1])
        _draw_multipliers(circle, solved.multipliers, legend)
        circle.set_title(rf"$\max|\mu|$ = {own.multiplier:.5g}" if np.isfinite(own.multiplier) else "not resolved")
    rows[-1][0][-1].set_xlabel(captions.axis("t"))
    return figure


def _profile(solved: Solved, lines: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Phases from 0 to 1, and the states there. One that stands still, as in a standing wave, loses its rounding."""
    mesh = solved.orbit.mesh
    times = np.interp(np.linspace(0, 1, 24 * len(mesh) + 200), np.linspace(0, 1, len(mesh)), mesh)
    values = solved.orbit.at(times)[lines]
    swings = np.ptp(values, axis=1, keepdims=True)
    return times, np.where(swings < 1e-12 * swings.max(), values.mean(axis=1, keepdims=True), values)


def _verdict(unstable: int) -> str:
    if unstable > 0:
        return f"{unstable} unstable multiplier{'s' * (unstable > 1)}"
    return "stability unknown" if unstable else "stable"


def _draw_multipliers(axes: Axes, multipliers: Multipliers, legend: Legend) -> None:
    turn = np.exp(2j * np.pi * np.linspace(0, 1, 200))
    axes.plot(turn.real, turn.imag, color="#888888", linewidth=0.7)
    values = multipliers.values if multipliers.is_trusted else np.zeros(0, complex)
    size = abs(values)
    groups = values[size <= 1], values[(size > 1) & (size <= _RIM)], _RIM * np.exp(1j * np.angle(values[size > _RIM]))
    for (label, own), points in zip(_DOTS.items(), [*groups, np.ones(1)], strict=True):
        if len(points):
            look = {"linestyle": "", "markersize": 3.5, "markeredgewidth": 0.7} | own
            axes.plot(points.real, points.imag, **look)
            legend[label] = Line2D([], [], **look)
    reach = np.array([-1.15, 1.15]) * min(size.max(initial=1), _RIM)
    axes.set(xlim=reach, ylim=reach, aspect="equal", xlabel=r"Re $\mu$", ylabel=r"Im $\mu$")

"""Time series and phase portraits."""

import itertools
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..config.load import sized
from ..config.objects import Equations
from ..errors import InputError
from ..render.captions import Captions
from ..render.figure import Tell, finish, letter
from ..render.marks import Legend, swatch
from ..render.style import COLOURS, DASHES, RC, plain
from ..render.subject import shows_trajectories
from ..render.time_series import delay_labels, envelope, is_crowded, model_delay, row_grid, scale_groups, strip_label
from ..render.view import Cut, Options
from ..status import Attractor, Status
from ..store.result import Result
from ..store.selection import find_dimension, nearest
from .attractors import wrapped

_MOST_ROWS, _MOST_LINES = 8, 4
_CYCLES: dict[int, int] = {Attractor.PERIODIC: 4, Attractor.IRREGULAR: 10}  # in the close-up; six of any other run
_LEAST_SAMPLES = 6  # in a period
_WINDOW = "#f3d9a4"


class Run(NamedTuple):
    t: np.ndarray
    values: np.ndarray  # time, state drawn
    kind: int
    cycle: int  # samples in one oscillation
    window: slice  # the close-up
    groups: list[list[int]]  # the states that share an axis


def trajectory_figure(result: Result, options: Options, tell: Tell) -> Figure | None:
    """A row for each point and history: the whole run, a close-up, and a portrait. --x and --y name states."""
    if not shows_trajectories(result, options):
        return None
    *outer, _, state = result.dimensions("trajectory")
    cut = {
        (d := find_dimension([*outer, state], name)).name: nearest(d, value, tell) for name, value in options.at.items()
    }
    usual = [name for key in "xy" if (name := result.config.render.get(key)) in state.values]
    chosen = [nearest(state, str(name), tell) for name in list(filter(None, (options.x, options.y))) or usual]
    if options.overlay or options.panels or options.surface:
        raise InputError("trajectories take --at, and --x and --y for the states of the portrait.")
    lines = list(dict.fromkeys([*chosen, *([cut["state"]] if "state" in cut else range(len(state.values)))]))
    names, captions = [state.text(i) for i in lines[:_MOST_LINES]], Captions(result.config.render)
    indices = itertools.product(*([cut[d.name]] if d.name in cut else range(len(d.values)) for d in outer))
    rows = [dict(zip((d.name for d in outer), ks, strict=True)) for ks in itertools.islice(indices, _MOST_ROWS + 1)]
    if len(rows) > _MOST_ROWS:
        tell(f"Drawing the first {_MOST_ROWS} trajectories. Choose others with --at.")
    runs = [_read(result, row, lines[:_MOST_LINES], captions) for row in rows[:_MOST_ROWS]]
    if any(run.kind == Attractor.PERIODIC and run.cycle < _LEAST_SAMPLES for run in runs):
        tell(f"Warning: fewer than {_LEAST_SAMPLES} times of each period are stored. Raise 'samples' under 'simulate'.")
    with mpl.rc_context(RC):
        (figure, grid), legend = row_grid([len(run.groups) for run in runs], [4, 5, 3], 2), Legend()
        for k, (row, run, (wholes, closes, (portrait,))) in enumerate(zip(rows, runs, grid, strict=False)):
            for group, whole, close in zip(run.groups, wholes, closes, strict=True):
                _draw_series(whole, close, run, {j: captions.name(names[j]) for j in group}, legend)
                whole.set_ylabel(strip_label(captions, [names[j] for j in group], len(wholes) == 1))
            if len(names) == 1:
                _draw_delay_portrait(portrait, result, row, run, names[0], captions)
            else:
                _draw_portrait(portrait, run.values[:, :2], run, [captions.axis(name) for name in names[:2]])
            described = [captions.setting(d, row[d.name]) for d in outer if len(d.values) > 1]
            wholes[0].set_title(letter(k, len(grid)) + ", ".join(described), loc="left")
            closes[0].set_title(_verdict(result, row, lines[0], captions))
        for column in grid[-1][:2]:
            column[-1].set_xlabel(captions.axis("t"))
        legend = {
            label: legend[label] for label in [*map(captions.name, names), "envelope", "close-up"] if label in legend
        }
        finish(figure, result.config.title if options.title is None else options.title, [], legend)
    return figure


def _read(result: Result, row: Cut, lines: list[int], captions: Captions) -> Run:
    *_, time, state = result.dimensions("trajectory")
    where, names = tuple(row.values()), [state.text(i) for i in lines]
    values = np.stack([result.read("trajectory", (*where, slice(None), i)) for i in lines], axis=1)
    reached = max(2, int(np.isfinite(values).any(axis=1).sum()))  # a smaller network lacks some states
    t, values = time.values[:reached], np.clip(values[:reached], -1e290, 1e290)
    named = model.angles if isinstance(model := result.config.model, Equations) else ()
    angles = [k for k, name in enumerate(names) if name.partition("[")[0] in named]
    values[:, angles] = _on_the_circle(values[:, angles])
    kind, period = int(result.read("attractor", where)), np.fmax.reduce(result.read("period", where))
    if kind == Attractor.EQUILIBRIUM and not _frequency(result, row):  # its end is mere rounding
        known = np.nan_to_num(values)
        distance = (abs(known - known[-1]) / (np.ptp(known, axis=0) + 1e-300)).max(axis=1)
        settled = max(2, np.flatnonzero(distance >= 0.02 * distance.max())[-1])
        cycle = _cycle(values[:settled])
        window = slice(0, max(2, min(settled, 8 * cycle)))
    else:
        is_known = kind == Attractor.PERIODIC and period > 0
        cycle = max(1, round(period / (t[1] - t[0]))) if is_known else _cycle(values[-(reached // 4 + 2) :])
        window = slice(-max(2, min(reached // 4, _CYCLES.get(kind, 6) * cycle + 1)), None)
    groups = scale_groups([values, values[window]], [captions.unit(name) for name in names])
    return Run(t, values, kind, cycle, window, groups)


def _draw_series(whole: Axes, close: Axes, run: Run, labels: dict[int, str], legend: Legend) -> None:
    t, window = run.t, run.window
    width = round(run.cycle * (1.2 if run.kind in (Attractor.PERIODIC, Attractor.EQUILIBRIUM) else 3))
    width = min(max(width, len(t) // 400), max(1, len(t) // 12))
    for j, label in labels.items():
        values, look = run.values[:, j], {"color": COLOURS[j], "zorder": 2 + j / 10}  # dashes over solid
        if is_crowded(values):
            below, above = envelope(t, values, width)
            kept = slice(None, None, max(1, width // 8))
            whole.fill_between(t[kept], below[kept], above[kept], alpha=0.14 / len(labels), linewidth=0, **look)
            whole.plot(t[kept], np.transpose([below, above])[kept], linewidth=0.9, linestyle=DASHES[j], **look)
            legend["envelope"] = swatch((COLOURS[0], 0.2))
        else:
            whole.plot(t, values, linewidth=0.9, linestyle=DASHES[j], rasterized=True, **look)
        (legend[label],) = close.plot(t[window], values[window], linewidth=1.1, linestyle=DASHES[j], **look)
    whole.axvspan(*t[window][[0, -1]], color=_WINDOW, linewidth=1.5, zorder=1, clip_on=False)
    legend["close-up"] = swatch(_WINDOW)
    for axes in (whole, close):
        axes.margins(x=0)


def _on_the_circle(angles: np.ndarray) -> np.ndarray:
    """Those that go round are wrapped, with a gap in the line at each turn."""
    shown = np.where(np.ptp(angles, axis=0) > 2 * np.pi, wrapped(angles), angles)
    shown[1:][abs(np.diff(shown, axis=0) - np.diff(angles, axis=0)) > np.pi] = np.nan
    return shown


def _frequency(result: Result, row: Cut) -> float:
    """Of the state that turns fastest; zero if none does."""
    rates = np.nan_to_num(result.read("frequency", tuple(row.values()))) if "frequency" in result else np.zeros(1)
    return float(rates[abs(rates).argmax()])


def _cycle(values: np.ndarray) -> int:
    """Roughly how many samples an oscillation takes, in the slowest column that has several; else the whole length."""
    found = []
    for column in values.T:
        if len(known := column[np.isfinite(column)]):
            rises = np.count_nonzero(np.diff((known > known.mean()).astype(int)) > 0)
            found += [len(column) // int(rises)] if rises > 2 else []
    return max(found, default=len(values))


def _draw_delay_portrait(axes: Axes, result: Result, row: Cut, run: Run, state: str, captions: Captions) -> None:
    """One state against its own past, by the model's delay; by a quarter of a cycle if it has no constant one."""
    t, values = run.t, run.values[:, 0]
    place = {name: float(axis[row[name]]) for name, axis in result.axes.items()}
    delay = model_delay(sized(result.config, row), place, state)
    if not delay or delay[0] > t[-1] / 2:
        lag = t[max(1, min(run.cycle, len(t) // 50) // 4)]
        delay = lag, f"{lag:.2g}"
    pairs = np.stack([values, np.interp(t - delay[0], t, values)], axis=1)
    _draw_portrait(axes, pairs[t >= min(delay[0], t[-1])], run, delay_labels(captions, state, delay[1]))


def _draw_portrait(axes: Axes, values: np.ndarray, run: Run, labels: list[str]) -> None:
    """The way there is grey. Of an irregular run only so many turns are drawn as can be told apart."""
    is_irregular = run.kind == Attractor.IRREGULAR
    last = min(len(values) // 4, (60 if is_irregular else 6) * run.cycle) + 2
    way = values[: 5 * run.cycle] if is_irregular else values
    axes.plot(*way.T, color="#b5b5b5", linewidth=0.25 if is_crowded(way[:, 0]) else 0.7, rasterized=True)
    axes.plot(*values[-last:].T, color=COLOURS[0], linewidth=0.35 if is_irregular else 1, rasterized=True)
    axes.plot(*values[-1], "o", color=COLOURS[0], markersize=3)
    axes.set(xlabel=labels[0], ylabel=labels[1])


def _verdict(result: Result, row: Cut, state: int, captions: Captions) -> str:
    where = tuple(row.values())
    meanings = [
        result.datasets[name].meanings.get(int(result.read(name, where)), "") for name in ("attractor", "status")
    ]
    words = [] if meanings[0] == Attractor.NONE.label else [meanings[0]]
    if meanings[0] == Attractor.PERIODIC.label and np.isfinite(period := result.read("period", (*where, state))):
        words.append(f"period {period:.5g} {captions.unit('t')}".rstrip())
    if meanings[0] == Attractor.EQUILIBRIUM.label and (frequency := _frequency(result, row)):
        words = [f"turns uniformly, $\\Omega = {frequency:.5g}$"]
    if not words or meanings[1] == Status.INEXACT.label:
        words.append(meanings[1])
    if "failure" in result and (code := int(result.read("failure", where))):
        cause = result.datasets["failure"].meanings.get(code, "ended")
        words.append(f"{plain(cause.replace('_', ' '))} at $t$ = {result.read('failure_time', where):.4g}")
    return ", ".join(words)

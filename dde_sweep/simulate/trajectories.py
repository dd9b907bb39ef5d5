"""Time series and phase portraits."""

import itertools

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..config.objects import Equations
from ..errors import InputError
from ..render.figure import Tell, finish, letter
from ..render.style import COLOURS, DASHES, RC, setting, symbol
from ..render.view import Cut, Options
from ..status import Attractor, Status
from ..store.result import Result
from ..store.selection import find_dimension, nearest
from .attractors import wrapped

_MOST_ROWS, _MOST_LINES = 8, 4


def trajectory_figure(result: Result, options: Options, tell: Tell) -> Figure:
    """A row for each point and history: the whole run, a close-up, and a portrait. --x and --y name states."""
    *outer, time, state = result.dimensions("trajectory")
    cut = {
        (d := find_dimension([*outer, state], name)).name: nearest(d, value, tell) for name, value in options.at.items()
    }
    usual = [name for key in "xy" if (name := result.config.render.get(key)) in state.values]
    chosen = [nearest(state, str(name), tell) for name in list(filter(None, (options.x, options.y))) or usual]
    if options.overlay or options.panels or options.surface:
        raise InputError("trajectories take --at, and --x and --y for the states of the portrait.")
    lines = (
        [cut["state"]] if "state" in cut else list(dict.fromkeys([*chosen, *range(len(state.values))]))[:_MOST_LINES]
    )
    pair = list(dict.fromkeys([*chosen, *lines]))[:2]
    indices = itertools.product(*([cut[d.name]] if d.name in cut else range(len(d.values)) for d in outer))
    rows = [dict(zip((d.name for d in outer), ks, strict=True)) for ks in itertools.islice(indices, _MOST_ROWS + 1)]
    if len(rows) > _MOST_ROWS:
        tell(f"Drawing the first {_MOST_ROWS} trajectories. Choose others with --at.")
    named = model.angles if isinstance(model := result.config.model, Equations) else ()
    angles = [k for k, name in enumerate(state.values) if name.partition("[")[0] in named]
    with mpl.rc_context(RC):
        figure = Figure((7.4, 0.9 + 1.75 * len(rows[:_MOST_ROWS])), layout="constrained")
        grid = figure.subplots(len(rows[:_MOST_ROWS]), 3, squeeze=False, width_ratios=[5, 4, 3])
        legend = {}
        for k, (row, (whole, last, portrait)) in enumerate(zip(rows, grid, strict=False)):
            t, values = time.values, result.read("trajectory", tuple(row.values()))
            reached = max(2, int(np.isfinite(values).any(axis=1).sum()))  # a smaller network lacks some states
            t, values = t[:reached], np.clip(values[:reached], -1e290, 1e290)
            values[:, angles] = _on_the_circle(values[:, angles])
            cycle = _cycle(values[:, lines[0]])
            tail = slice(-max(2, min(reached // 4, 5 * cycle)), None)
            is_settled = result.read("attractor", tuple(row.values())) == Attractor.EQUILIBRIUM
            if is_settled and not _frequency(result, row):  # its end is mere rounding
                known = np.nan_to_num(values[:, lines])
                distance = (abs(known - known[-1]) / (np.ptp(known, axis=0) + 1e-300)).max(axis=1)
                tail = slice(0, max(2, np.flatnonzero(distance >= 0.02 * distance.max())[-1]))
                cycle = _cycle(values[tail, lines[0]])
            for j, i in enumerate(lines):
                look = {"color": COLOURS[j], "zorder": 3 - j / 10}
                whole.plot(t, values[:, i], linewidth=0.5, rasterized=True, **look)
                (legend[symbol(state.text(i))],) = last.plot(
                    t[tail], values[tail, i], linewidth=1.1, linestyle=DASHES[j], **look
                )
            _draw_portrait(portrait, t, values[:, pair], [symbol(state.text(i)) for i in pair], cycle)
            described = [setting(d, row[d.name]) for d in outer if len(d.values) > 1]
            whole.set_title(letter(k, len(grid)) + ", ".join(described), loc="left")
            last.set_title(_verdict(result, row, lines[0]))
            for axes in (whole, last):
                axes.margins(x=0)
                axes.set_xlabel("$t$" if k == len(grid) - 1 else "")
            for axes in (whole, last, portrait):
                axes.locator_params(nbins=4)
                axes.tick_params(labelsize=8)
        finish(figure, result.config.title if options.title is None else options.title, [], legend)
    return figure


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
    """Roughly how many samples one oscillation takes towards the end."""
    late = values[-(len(values) // 4 + 2) :]
    late = late[np.isfinite(late)] if np.isfinite(late).any() else np.zeros(len(late))
    return len(late) // max(1, int(np.count_nonzero(np.diff((late > late.mean()).astype(int)) > 0)))


def _draw_portrait(axes: Axes, t: np.ndarray, values: np.ndarray, labels: list[str], cycle: int) -> None:
    if values.shape[1] == 1:  # one state is drawn against its own past
        lag = max(1, min(cycle, len(t) // 50) // 4)
        values, labels = (
            np.hstack([values[lag:], values[:-lag]]),
            [f"{labels[0]}$(t)$", f"{labels[0]}$(t - {t[lag]:.2g})$"],
        )
    axes.plot(*values.T, color="#bbbbbb", linewidth=0.3, rasterized=True)
    axes.plot(*values[-(len(values) // 8 + 2) :].T, color=COLOURS[0], linewidth=0.9, rasterized=True)
    axes.plot(*values[-1], "o", color=COLOURS[0], markersize=3)
    axes.set(xlabel=labels[0], ylabel=labels[1])


def _verdict(result: Result, row: Cut, state: int) -> str:
    where = tuple(row.values())
    meanings = [
        result.datasets[name].meanings.get(int(result.read(name, where)), "") for name in ("attractor", "status")
    ]
    words = [] if meanings[0] == Attractor.NONE.label else [meanings[0]]
    if meanings[0] == Attractor.PERIODIC.label and np.isfinite(period := result.read("period", (*where, state))):
        words.append(f"period {period:.5g}")
    if meanings[0] == Attractor.EQUILIBRIUM.label and (frequency := _frequency(result, row)):
        words = [f"turns uniformly, $\\Omega = {frequency:.5g}$"]
    if not words or meanings[1] == Status.INEXACT.label:
        words.append(meanings[1])
    return ", ".join(words)

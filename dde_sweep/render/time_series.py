"""Lay out time series so that each can be read: which states share a scale, envelopes, and delay portraits."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..config import Config
from ..config.expressions.tree import Expr, Kind, calculate, number
from ..config.objects import Characteristic, Kernel
from ..config.simulation import as_equations
from .captions import Captions, with_unit
from .style import symbol

_LEAST_SHARE = 0.15  # of a shared axis, that each state's swing must fill
_ROUNDING = 1e-7


def scale_groups(stretches: Sequence[np.ndarray], units: Sequence[str]) -> list[list[int]]:
    """The columns that can share an axis in each of some stretches (time, state), with none a flat line.

    The first stretch is the whole run.
    """
    ends = np.array([[np.fmin.reduce(part), np.fmax.reduce(part)] for part in stretches])  # stretch, end, state
    swings = ends[:, 1] - ends[:, 0]
    is_at_rest = ~(swings > _ROUNDING * swings[0] + 1e-13 * abs(ends[:, 1]))  # it would be flat on any axis

    def fits(group: list[int]) -> bool:
        span = np.fmax.reduce(ends[:, 1, group], axis=1) - np.fmin.reduce(ends[:, 0, group], axis=1)
        is_seen = (swings[:, group] >= _LEAST_SHARE * span[:, None]) | is_at_rest[:, group]
        return len({units[j] for j in group}) == 1 and bool(is_seen.all())

    groups: list[list[int]] = []
    for j in range(len(units)):
        if home := next((group for group in groups if fits([*group, j])), None):
            home.append(j)
        else:
            groups.append([j])
    return groups


def row_grid(strips: Sequence[int], widths: Sequence[float], stacked: int) -> tuple[Figure, list[list[list[Axes]]]]:
    """Axes by row, column and strip. The first `stacked` columns are cut into a row's `strips`, which share time."""
    heights = [max(1.75, 0.5 + 0.75 * count) for count in strips]
    figure = Figure((7.4, 0.9 + sum(heights)), layout="constrained")
    ratios = [(height - 0.5) / count for height, count in zip(heights, strips, strict=True) for _ in range(count)]
    grid = figure.add_gridspec(len(ratios), len(widths), width_ratios=widths, height_ratios=ratios)
    rows = []
    for top, count in zip(np.cumsum([0, *strips]).tolist(), strips, strict=False):
        row = [[figure.add_subplot(grid[top + k, column]) for k in range(count)] for column in range(stacked)]
        for first, *others in row:
            for axes in others:
                axes.sharex(first)
            for axes in [first, *others][:-1]:
                axes.tick_params(labelbottom=False)
        rows.append(row + [[figure.add_subplot(grid[top : top + count, k])] for k in range(stacked, len(widths))])
    for axes in figure.axes:
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=8)
        axes.yaxis.get_offset_text().set_fontsize(8)
    return figure, rows


def strip_label(captions: Captions, names: Sequence[str], is_alone: bool) -> str:
    """The legend names the lines, so a strip needs their names only beside other strips, or if it has just one."""
    unit, label = captions.unit(names[0]), ", ".join(map(captions.name, names))
    if len(names) > 1 and (is_alone or label != ", ".join(map(symbol, names))):
        return unit
    return with_unit(label, unit).replace(" (", "\n(", not is_alone)


def is_crowded(values: np.ndarray) -> bool:
    """Whether a line would fill in: in some twentieth of it, it makes nearly two swings that are tall enough to see."""
    parts = [part for part in np.array_split(values, 20) if len(part) > 1]
    whole, *heights = (np.fmax.reduce(part) - np.fmin.reduce(part) for part in (values, *parts))
    travels = (np.nansum(abs(np.diff(part))) for part in parts)
    return any(height > whole / 20 and travel > 3.5 * height for height, travel in zip(heights, travels, strict=True))


def envelope(t: np.ndarray, values: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Lines below and above, at the times t, through the least and the greatest of every `width` samples."""
    starts = np.arange(0, max(1, len(t) - width + 1), width)  # the last stretch takes the remainder
    lines = []
    for sign in (-1, 1):
        parts = np.split(np.where(np.isnan(values), -np.inf, sign * values), starts[1:])
        peaks = starts + np.array([part.argmax() for part in parts], int)
        lines.append(np.interp(t, t[peaks], values[peaks]))
    return lines[0], lines[1]


def model_delay(config: Config, place: Mapping[str, float], state: str) -> tuple[float, str] | None:
    """The longest constant delay with which a state is read, or else any is, and how to write it.

    A kernel counts with its mean, where the config gives that.
    """
    if isinstance(config.model, Characteristic):
        return None
    values, found = {**config.parameters, **place}, []
    for part in (part for rate, _ in as_equations(config.model).rates.values() for part in rate.walk()):
        if part.kind == Kind.AT:
            delay, written = _lag(part.operands[1], values), part.operands[1]
        elif part.kind == Kind.CONV and (mean := _mean(config.kernels[part.label])):
            delay, written = _number(mean, values), mean
        else:
            continue
        if 0 < delay < math.inf:
            names = [name for name in sorted(written.labels(Kind.PARAMETER)) if math.isclose(values[name], delay)]
            is_own = state.partition("[")[0] in part.operands[0].labels(Kind.STATE)
            found.append((is_own, delay, symbol(names[0]) if names else f"{delay:.4g}"))
    return max(found)[1:] if found else None


def delay_labels(captions: Captions, state: str, lag: str) -> list[str]:
    name, unit = captions.name(state), captions.unit(state)
    return [with_unit(f"{name}{' ' * (name[-1:] != '$')}({time})", unit) for time in ("$t$", f"$t$ − {lag}")]


def _lag(time: Expr, values: Mapping[str, float]) -> float:
    """t − time(t), or NaN unless that is constant."""
    first, *others = (
        t - _number(time.replaced(lambda part, t=t: number(t) if part.kind == Kind.TIME else None), values)  # type: ignore[misc]
        for t in (0.0, 0.7, math.pi)
    )
    return first if all(math.isclose(other, first, abs_tol=1e-14) for other in others) else math.nan


def _mean(kernel: Kernel) -> Expr | None:
    fields = kernel.fields
    mean = fields.get("mean") or fields.get("at")
    if {"shape", "rate"} <= fields.keys():
        mean = Expr(Kind.PRODUCT, (fields["shape"], Expr(Kind.RECIPROCAL, (fields["rate"],))))
    return Expr(Kind.SUM, (mean, fields["lag"])) if mean and "lag" in fields else mean


def _number(expr: Expr, values: Mapping[str, float]) -> float:
    is_known = all(part.operands or part.kind in (Kind.NUMBER, Kind.PARAMETER) for part in expr.walk())
    return calculate(expr, values).real if is_known else math.nan

"""How the values of a dataset become colours, on one scale for all panels."""

from dataclasses import dataclass, field, replace

import matplotlib as mpl
import numpy as np
from matplotlib import colors

from ..errors import InputError, suggest
from ..store.result import Result
from .slices import COUNTS, STABLE_BRANCHES, STABLE_EQUILIBRIA, Slice
from .style import COLOURS, NEUTRAL, as_bytes, plain
from .view import Options

GROWTH = r"$\max\,\mathrm{Re}\,\lambda$"
DIFFERENCE = "difference"
BOUNDARY = "boundary"  # to show the exact curves alone
LYAPUNOV = "lyapunov_exponent"
LABELS = {
    "max_real": GROWTH,
    "root_frequency": r"$|\mathrm{Im}\,\lambda|$ of the rightmost root",
    "error": "error bound",
    "unstable_roots": "unstable roots",
    STABLE_BRANCHES: "stable branches",
    STABLE_EQUILIBRIA: "stable equilibria",
    "mode": "mode of the rightmost root",
    "attractors": "distinct attractors",
    LYAPUNOV: "largest Lyapunov exponent",
}
_BY_CODE = (*COLOURS, "#7A4B00")  # one for each status
_MARGINAL, _STABLE = "#a9a9a9", "#d5ecf9"
_BY_COUNT = (NEUTRAL, "#bfe0f5", "#56B4E9", "#009E73", "#F0E442", "#E69F00", "#CC79A7")  # under black curves


@dataclass
class Colouring:
    label: str
    cmap: colors.Colormap
    norm: colors.Normalize
    extend: str = "neither"
    ticks: list[float] | dict[float, str] | None = None
    has_bar: bool = True
    stable_only: bool = False  # colour −max Re λ where stable, and the rest neutral
    neutral: str = NEUTRAL
    pale_where_stable: bool = False
    patches: dict[str, str] = field(default_factory=dict)  # for the legend
    unstable: "Colouring | None" = None  # for the panels that have no stable point

    def of(self, data: Slice) -> "Colouring":
        return self.unstable if self.unstable and _is_all_unstable(data) else self

    def paint(self, data: Slice) -> np.ndarray:
        """RGBA, transparent where there is no value."""
        values = -data.values if self.stable_only else data.values
        if np.isinf(values).any():  # as for a decay too fast to measure
            values = np.nan_to_num(values, nan=np.nan, neginf=self.norm.vmin, posinf=self.norm.vmax)
        rgba = self.cmap(self.norm(np.ma.masked_invalid(values).ravel()), bytes=True).reshape(*values.shape, 4)
        if self.stable_only:
            rgba[values <= 0] = as_bytes(self.neutral)
        if "marginal" in self.patches:
            rgba[values == 0] = as_bytes(self.patches["marginal"])
        if self.pale_where_stable and data.growth is not None:
            rgba[data.growth < 0, :3] = 191 + rgba[data.growth < 0, :3] // 4
        rgba[np.isnan(values)] = 0
        return np.asarray(rgba)


def colour_map(name: str) -> colors.Colormap:
    if name not in mpl.colormaps:
        raise InputError(f"unknown colour map '{name}'. {suggest(name, mpl.colormaps)}")
    return mpl.colormaps[name]


def choose_colouring(result: Result, show: str, slices: list[Slice], options: Options) -> Colouring:
    values = _finite(slices)
    label = LABELS.get(show, plain(show.replace("_", " ")))
    cmap = colour_map(options.cmap or "viridis")
    if options.show == BOUNDARY:
        return _stable_tint(label)
    if show == DIFFERENCE or (show == "max_real" and options.diverging):
        return _diverging(label, values, mpl.colormaps[options.cmap or "RdBu_r"])
    if show == LYAPUNOV:  # without a floor, the scatter about zero on periodic orbits would pass for chaos
        return _diverging(label, values, mpl.colormaps[options.cmap or "RdBu_r"], 0.05)
    if show == "max_real":
        return _rates(slices, cmap, colour_map(options.cmap or "YlOrRd"))
    if show == STABLE_EQUILIBRIA and not options.cmap and values.max(initial=0) < len(_BY_COUNT):
        counts = np.arange(int(values.max(initial=1)) + 1)
        return _discrete(label, counts, {}, colors.ListedColormap(_BY_COUNT[: len(counts)]), False)
    if show in COUNTS or np.dtype(result.datasets[show].dtype).kind != "f":
        meanings = result.datasets[show].meanings if show in result else {}
        return _discrete(label, np.unique(values).astype(int), meanings, cmap, show == "mode")
    return Colouring(label, cmap, _scale(show, values))


def _stable_tint(label: str) -> Colouring:
    tint, patches = colors.ListedColormap([_STABLE]), {"stable": _STABLE}
    return Colouring(
        label, tint, colors.Normalize(0, 1), has_bar=False, stable_only=True, neutral="white", patches=patches
    )


def _diverging(label: str, values: np.ndarray, cmap: colors.Colormap, floor: float = 0.0) -> Colouring:
    """Each sign has its own scale, which is at least `floor` times the other's."""
    below, above = _top(-values[values < 0]), _top(values[values > 0])
    below, above = max(below, floor * above), max(above, floor * below)
    norm = colors.TwoSlopeNorm(0, -(below or above or 1), above or below or 1)
    ends = ["neither", "min", "max", "both"][(values < norm.vmin).any() + 2 * (values > norm.vmax).any()]
    return Colouring(label, cmap, norm, ends, [*_ticks(-norm.vmin)[:0:-1] * -1, *_ticks(norm.vmax)])


def _is_all_unstable(data: Slice) -> bool:
    return bool((data.values > 0).any() and not (data.values < 0).any())


def _finite(slices: list[Slice]) -> np.ndarray:
    return np.concatenate([data.values[np.isfinite(data.values)] for data in slices])


def _rates(slices: list[Slice], decay: colors.Colormap, growth: colors.Colormap) -> Colouring:
    """A panel with no stable point would be blank, so it shows how fast the growth is."""
    unstable, others = ([data for data in slices if _is_all_unstable(data) == own] for own in (True, False))
    if not unstable:
        return _decay_rate(_finite(others), decay)
    rates = _finite(unstable)
    top = _top(rates[rates > 0])
    patches = {"no stable point": colors.to_hex(growth(0.5))} | ({"marginal": _MARGINAL} if (rates == 0).any() else {})
    norm = colors.Normalize(rates.min() if rates.min() < (1 - 1e-6) * top else 0, top)
    growing = Colouring(GROWTH, growth, norm, "max" if (rates > top).any() else "neither", patches=patches)
    return replace(_decay_rate(_finite(others), decay), unstable=growing) if others else growing


def _decay_rate(values: np.ndarray, cmap: colors.Colormap) -> Colouring:
    """−max Re λ where stable."""
    rates = -values[values < 0]
    top = _top(rates)
    patches = {"unstable": NEUTRAL} if (values >= 0).any() else {}
    if (values == 0).sum() > 0.02 * len(values):
        patches["marginal"] = _MARGINAL
    norm, ticks = colors.Normalize(0, top or 1), None
    if top and np.median(rates) < top / 8:  # delays crowd most of a region towards zero
        norm, ticks = colors.PowerNorm(0.5, 0, top), _square_root_ticks(top)
    ends = "max" if (rates > top).any() else "neither"
    return Colouring(f"$-{GROWTH[1:]}", cmap, norm, ends, ticks, has_bar=top > 0, stable_only=True, patches=patches)


def _square_root_ticks(top: float) -> list[float]:
    ticks = [0, *(float(f"{top * part:.1g}") for part in (0.01, 0.05, 0.2, 0.5))]
    last = _ticks(top * 1.001)[-1]
    return [*ticks, last if last > ticks[-1] else float(f"{top * 0.94:.2g}")]


def _scale(show: str, values: np.ndarray) -> colors.Normalize:
    if show == "amplitude":
        return colors.Normalize(0, values.max(initial=0) or 1)
    if show == "error":
        positive = values[values > 0] if (values > 0).any() else np.ones(1)
        return colors.LogNorm(max(positive.min(), 1e-12 * positive.max()) / 2, positive.max(), True)
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    return colors.Normalize(low, high if high > low else low + (abs(low) or 1))


def _top(values: np.ndarray) -> float:
    """The end of a scale: the largest value, unless a few outliers would wash out all the rest."""
    if not len(values):
        return 0.0
    usual = float(np.quantile(values, 0.99))
    return float(values.max()) if values.max() <= 1.5 * usual else usual


def _ticks(top: float) -> np.ndarray:
    ticks = np.asarray(mpl.ticker.MaxNLocator(3).tick_values(0, top))
    return np.asarray(ticks[(ticks >= 0) & (ticks <= top)])


def _discrete(
    label: str, codes: np.ndarray, meanings: dict[int, str], cmap: colors.Colormap, is_mode: bool
) -> Colouring:
    codes = codes if len(codes) else np.zeros(1, int)
    if len(codes) > (len(_BY_CODE) if meanings else 16):
        return Colouring(label, cmap, colors.Normalize(codes[0], codes[-1]), pale_where_stable=is_mode)
    norm = colors.BoundaryNorm([*(codes - 0.5), codes[-1] + 0.5], len(codes))
    if not meanings:
        shades = cmap(np.linspace(0, 1, len(codes)) if len(codes) > 1 else [0.0])
        edges = np.asarray(norm.boundaries)
        ticks = dict(zip((edges[1:] + edges[:-1]) / 2, map(str, codes), strict=True))
        return Colouring(label, colors.ListedColormap(shades), norm, ticks=ticks)
    # A code keeps its colour from figure to figure where there are colours enough.
    chosen = [_BY_CODE[code if 0 <= codes[0] <= codes[-1] < len(_BY_CODE) else k] for k, code in enumerate(codes)]
    patches = {plain(meanings.get(code, str(code)).replace("_", " ")): c for code, c in zip(codes, chosen, strict=True)}
    return Colouring(
        label, colors.ListedColormap(chosen), norm, has_bar=False, pale_where_stable=is_mode, patches=patches
    )

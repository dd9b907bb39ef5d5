"""Count the stable points in each of a config's regions, tile by tile."""

from typing import NamedTuple

import numpy as np

from ..config.regions import Values, holds
from ..status import Status
from .layout import Box
from .result import Result
from .summary import share, stability

_STABLE, _UNSTABLE, _MARGINAL, _UNKNOWN = range(4)


class RegionCount(NamedTuple):
    region: str
    branch: str  # empty, unless the config names its branches
    stable: int
    unstable: int
    marginal: int  # within their error of zero
    unknown: int  # with no value
    all_stable: int  # inside the region or not


def count_regions(result: Result) -> list[RegionCount]:
    """Where a result holds all equilibria, a point is stable if one of them is."""
    config, layout = result.config, result.layout
    is_named = layout.has_branches and not config.finds_branches
    branches = [str(name) for name in layout.grid[0].values] if is_named else [""]
    counts, totals = np.zeros((len(config.regions), len(branches), 4), np.int64), np.zeros(len(branches), np.int64)
    for box in result.layout.own_boxes():
        verdicts = _verdicts(result, box, is_named)
        totals += (verdicts == _STABLE).reshape(len(branches), -1).sum(axis=1)
        sides = {d.name: d.values[side] for d, side in zip(layout.grid, box, strict=True) if not d.is_text}
        values: Values = {**config.parameters, **dict(zip(sides, np.ix_(*sides.values()), strict=True))}
        for own, condition in zip(counts, config.regions.values(), strict=True):
            inside = holds(condition, values)
            own += [np.bincount(np.ravel(verdict[inside]), minlength=4) for verdict in verdicts]
    return [
        RegionCount(region, branch, *counts[r, b].tolist(), int(totals[b]))  # type: ignore[call-arg]
        for r, region in enumerate(config.regions)
        for b, branch in enumerate(branches)
    ]


def _verdicts(result: Result, box: Box, is_named: bool) -> np.ndarray:
    """(branch, *grid), with one branch unless they are named."""
    if "max_real" not in result:
        stable = result.read("stable_equilibria", box)
        return np.select([stable > 0, stable == 0], [_STABLE, _UNSTABLE], _UNKNOWN)[None]
    value = result.read("max_real", box)
    sign = stability(value, result.read("error", box))
    verdicts = np.select([sign < 0, sign > 0, np.isnan(value)], [_STABLE, _UNSTABLE, _UNKNOWN], _MARGINAL)
    if is_named or not result.layout.has_branches:
        return verdicts if is_named else verdicts[None]
    is_absent = result.read("status", box) == Status.NO_EQUILIBRIUM
    worst = np.where(is_absent, _UNSTABLE, verdicts).max(axis=0)
    return np.where((verdicts == _STABLE).any(axis=0), _STABLE, worst)[None]


def describe_regions(result: Result) -> list[str]:
    if not result.config.regions:
        return []
    if "max_real" not in result and "stable_equilibria" not in result:
        return ["Regions are not counted, since this result does not say which points are stable. Use `run`."]
    is_whole_set = "max_real" not in result or result.config.finds_branches
    lines = ["Regions, where a point with a stable equilibrium counts as stable:" if is_whole_set else "Regions:"]
    for count in count_regions(result):
        name = "".join(c if c.isprintable() else " " for c in count.region + f", {count.branch}" * bool(count.branch))
        lines.append(f"  {name}: {_sentence(count)}")
    return lines


def _sentence(count: RegionCount) -> str:
    parts = [f"{count.stable:,} stable", f"{count.unstable:,} unstable"]
    parts += [f"{count.marginal:,} within their error of zero"] * bool(count.marginal)
    parts += [f"{count.unknown:,} with no value"] * bool(count.unknown)
    if not count.stable + count.unstable + count.marginal + count.unknown:
        return "holds at no point."
    covered = f"; covers {share(count.stable, count.all_stable)} of the stable points" * bool(count.all_stable)
    return f"{', '.join(parts)}{covered}."

"""The text that commands print about results."""

import math
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from .config import Config
from .errors import InputError
from .status import Status
from .store.checkpoint import checkpoint_path
from .store.compare import Comparison
from .store.curves import KINDS, Curves
from .store.layout import Layout
from .store.region_counts import describe_regions
from .store.result import Result
from .store.summary import share, summarise
from .sweep.job import Advising

if TYPE_CHECKING:
    from .sweep.run import Outcome


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    for size, unit in ((3600, "h"), (60, "min"), (1, "s"), (1e-3, "ms")):
        if seconds >= size * (2 if size > 1 else 0.1 if size == 1 else 1):
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds * 1e6:.1f} µs"


def describe_axes(layout: Layout) -> list[str]:
    lines = [f"Grid: {plural(math.prod(layout.shape), 'point')}"]
    for d in layout.grid:
        values = ", ".join(d.text(k) for k in range(min(len(d.values), 20)))
        if len(d.values) > 6 and not d.is_text:
            values = f"{len(d.values):,} values from {d.text(0)} to {d.text(-1)}{' (log)' * d.log}"
        lines.append(f"  {d.name}: {values}")
    return lines


def closing_summary(outcome: "Outcome", config: Config, seconds: float) -> str:
    summary = outcome.summary
    if outcome.was_finished:
        first = f"{outcome.path} is already complete; nothing to do. Use --force to compute it again."
    elif not summary.points:
        first = f"Wrote {outcome.path}. It is empty, since the grid has only {plural(outcome.layout.tiles, 'tile')}."
    else:
        by = f" on {outcome.workers}" if outcome.workers else ""
        what = plural(summary.points, outcome.layout.analysis.noun)
        first = f"Wrote {outcome.path}: {what} in {seconds:.1f} s{by}."
    hints = summary.hints(config) + (outcome.job.hints() if isinstance(outcome.job, Advising) else [])
    with Result(outcome.path, str(outcome.path)) as result:
        regions = describe_regions(result) if config.regions and summary.points else []
        return "\n".join([first, *summary.lines(outcome.layout), *regions, *summary.warnings(result), *hints])


def describe_result(result: Result) -> str:
    layout, summary = result.layout, summarise(result)
    lines = [f"{result.name}: format 1, written by `dde-sweep {layout.command}` {result.version}"]
    try:
        config = result.config
    except InputError as error:
        regions = []
        lines.append(f"Its config cannot be used: {error}")
    else:
        regions = describe_regions(result)
        lines += [config.title] if config.title else []
    if layout.shard:
        lines.append(
            f"Shard {layout.shard[0]} of {layout.shard[1]}: only a part of the grid. Join the shards with `merge`."
        )
    if result.unfinished or summary.statuses[Status.PENDING]:
        done = summary.points - summary.statuses[Status.PENDING]
        lines.append(f"Unfinished: {share(done, summary.points)} computed ({done:,} of {summary.points:,}).")
    elif checkpoint_path(Path(result.name)).exists():
        lines.append(f"A later run to this name is unfinished; see `dde-sweep info {result.name}.partial`.")
    lines += [*describe_axes(layout), f"Datasets: {', '.join(result.datasets)}"]
    lines += summary.extent() + summary.lines(layout) + regions + summary.warnings(result)
    return "\n".join(lines + [f"Warning: {loss}" for loss in summary.losses(layout)])


def describe_curves(curves: Curves) -> str:
    axes = curves.along
    if not curves.curves:
        return "no boundary lies between the points of this grid."
    kinds = Counter(point.kind for curve in curves.curves for point in curve)
    what = (
        f"{plural(len(curves.curves), 'curve')} in {axes[0]} and {axes[1]}"
        if len(axes) == 2
        else f"crossings in {axes[0]}"
    )
    return f"{what}, with {', '.join(f'{kinds[kind]:,} {kind}' for kind in KINDS if kinds[kind])} point(s)."


def describe_comparison(comparison: Comparison) -> str:
    lines = [
        f"The results {'agree at all' if comparison.same else 'differ, out of'} {plural(comparison.points, 'point')}."
    ]
    for name, finding in comparison.findings.items():
        if finding.largest is not None:
            lines.append(
                f"{name}: largest difference {finding.largest:.3g}" + f" at {finding.where}" * (finding.largest > 0)
            )
        if finding.count:
            change = "flipped" if name in ("stability", "status") else "differs"
            lines.append(f"{name} {change} at {plural(finding.count, 'point')}:")
            lines += [f"  {example}" for example in finding.examples]
            lines += [f"  and {finding.count - len(finding.examples):,} more"] * (finding.count > len(finding.examples))
    if comparison.unmatched:
        lines.append(f"Not compared, since only one result has it: {', '.join(comparison.unmatched)}")
    return "\n".join(lines)

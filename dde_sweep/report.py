"""The text that commands print about results."""

import math
import textwrap
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from .config import Config
from .errors import InputError
from .mapped import describe_equilibria, describe_shared
from .status import NOT_FOUND_REMEDY, REMEDIES, SIMULATION_REMEDIES, Attractor, Status
from .store.checkpoint import checkpoint_path
from .store.compare import Comparison
from .store.curves import KINDS, Curves
from .store.layout import Layout
from .store.result import Result
from .store.summary import Summary, has_branches, share, summarise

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


def counts(summary: Summary, layout: Layout) -> list[str]:
    lines = []
    if layout.kind == "run" and (valued := summary.with_value):
        marginal = valued - summary.stable - summary.unstable
        lines.append(
            f"Stable at {share(summary.stable, valued)} of the points with a value: {summary.stable:,} stable, "
            f"{summary.unstable:,} unstable" + (f", {marginal:,} within their error of zero." if marginal else ".")
        )
    if found := [f"{summary.attractors[a]:,} {a.label}" for a in Attractor if a and summary.attractors[a]]:
        advice = " A longer simulate.time lets transients settle." * bool(summary.attractors[Attractor.TRANSIENT])
        lines.append(f"Runs, by what they came to: {', '.join(found)}.{advice}")
    remedies = REMEDIES if layout.kind == "run" else SIMULATION_REMEDIES
    for status in Status:
        not_found = summary.not_found * (status == Status.FAILED)
        for count, remedy in ((summary.statuses[status] - not_found, remedies[status]), (not_found, NOT_FOUND_REMEDY)):
            start = f"  {status.label:<14} {count:>11,}  "
            if count:
                lines += textwrap.wrap(remedy, 110, initial_indent=start, subsequent_indent=" " * len(start))
    return lines + describe_equilibria(summary, layout)


def closing_summary(outcome: "Outcome", config: Config, seconds: float) -> str:
    summary = outcome.summary
    if outcome.was_finished:
        first = f"{outcome.path} is already complete; nothing to do. Use --force to compute it again."
    elif not summary.points:
        first = f"Wrote {outcome.path}. It is empty, since the grid has only {plural(outcome.layout.tiles, 'tile')}."
    else:
        by = f" on {outcome.workers}" if outcome.workers else ""
        what = plural(summary.points, "point" if outcome.layout.kind == "run" else "run")
        first = f"Wrote {outcome.path}: {what} in {seconds:.1f} s{by}."
    lines = [first, *counts(summary, outcome.layout)]
    if has_branches(outcome.layout):
        with Result(outcome.path, str(outcome.path)) as result:
            lines += describe_shared(result)
    # A forced zero root leads wherever the others are stable, so no point is stable and many sit at zero.
    if summary.at_zero > 0.01 * summary.points and not summary.stable and summary.points > 1:
        lines.append(
            "Hint: no point is stable, because a root stays at zero. If a symmetry or a conserved quantity forces it, "
            f"leave it out with 'solver: {{ignore_zero_roots: {config.solver.ignore_zero_roots + 1}}}'."
        )
    return "\n".join(lines)


def describe_result(result: Result) -> str:
    layout, summary = result.layout, summarise(result)
    lines = [f"{result.name}: format 1, written by `dde-sweep {layout.kind}` {result.version}"]
    try:
        lines += [result.config.title] if result.config.title else []
    except InputError as error:
        lines.append(f"Its config cannot be used: {error}")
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
    if summary.lowest <= summary.highest:
        lines.append(
            f"max_real: from {summary.lowest:.6g} to {summary.highest:.6g}, with error at most {summary.widest:.1e}"
        )
    return "\n".join(lines + counts(summary, layout) + describe_shared(result))


def describe_curves(curves: Curves, axes: list[str]) -> str:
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

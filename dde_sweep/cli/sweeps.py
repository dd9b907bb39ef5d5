"""The commands that compute a grid."""

import time
from pathlib import Path
from typing import Any

import click

from . import process
from .options import PATH, set_option


def _sweep_options(command: Any) -> Any:
    for option in reversed(
        [
            click.argument("config", type=PATH),
            click.option("-o", "--output", type=PATH, help="The result file.  [default: the config's stem + .h5]"),
            set_option,
            click.option("--threads", type=click.IntRange(1, 4096), metavar="N", help="[default: all granted cores]"),
            click.option("--force", is_flag=True, help="Replace what the output holds."),
            click.option("--strict", is_flag=True, help="Exit with 1 if any point is inexact or failed."),
            click.option("--shard", metavar="I/N", help="Compute part I of N; auto/N reads I from the scheduler."),
            click.option("--dask", metavar="ADDRESS", help="Compute on a Dask cluster; 'local' starts one."),
            click.option("-q", "--quiet", is_flag=True, help="Print only errors and warnings."),
        ]
    ):
        command = option(command)
    return command


def _sweep(kind: str, config: Path, output: Path | None, overrides: dict[str, str], **flags: Any) -> int:
    started = time.perf_counter()
    from ..config import load_config
    from ..sweep.machine import parse_shard

    shard = parse_shard(flags["shard"]) if flags["shard"] is not None else None
    loaded = load_config(config, overrides)

    from ..api import compute
    from ..report import closing_summary
    from ..status import Status
    from ..sweep.progress import Reporter
    from ..sweep.run import Plan

    reporter = Reporter(flags["quiet"])
    path = output or Path(f"{config.stem}.h5")
    plan = Plan(path, flags["threads"], shard, flags["dask"], flags["force"], reporter, process.stop)
    outcome = compute(kind, loaded, plan, process.saving.set)
    reporter.tell(process.printable(closing_summary(outcome, loaded, time.perf_counter() - started)))
    doubtful = int(outcome.summary.statuses[[Status.INEXACT, Status.FAILED]].sum())
    if flags["strict"] and doubtful:
        process.say(f"--strict: {doubtful:,} point(s) are inexact or failed.")
    return int(flags["strict"] and doubtful > 0)


@click.command()
@_sweep_options
def run(**arguments: Any) -> int:
    """Find the rightmost root at every point of a grid.

    Running the same command again continues an interrupted run.

    \b
    Example:
      dde-sweep run figure2.yaml --set a21=-0.55 -o panel_a.h5
    """
    return _sweep("run", **arguments)


@click.command()
@_sweep_options
def simulate(**arguments: Any) -> int:
    """Integrate the nonlinear model from each history.

    With no grid this stores trajectories; with one, amplitudes, periods and attractors.

    \b
    Example:
      dde-sweep simulate figure2.yaml --set a21=-0.55 --set alpha=2 --set tau=1.2 -o orbit.h5
    """
    return _sweep("simulate", **arguments)


COMMANDS = [run, simulate]

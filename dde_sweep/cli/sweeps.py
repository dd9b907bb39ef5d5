"""The commands that compute a grid."""

import inspect
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..analyses import PACKAGES, Analysis, analysis
from . import process
from .options import PATH, Callback, set_option


def _sweep_options(command: Callback) -> Callback:
    options: list[Callable[[Callback], Callback]] = [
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
    for option in reversed(options):
        command = option(command)
    return command


def _sweep(kind: Analysis, config: Path, output: Path | None, overrides: dict[str, str], **flags: Any) -> int:
    started = time.perf_counter()
    from ..config import load_config
    from ..sweep.machine import parse_shard

    shard = parse_shard(flags["shard"]) if flags["shard"] is not None else None
    loaded = load_config(config, overrides)

    from ..report import closing_summary
    from ..status import Status
    from ..sweep.compute import compute
    from ..sweep.progress import Reporter
    from ..sweep.run import Plan

    reporter = Reporter(flags["quiet"])
    path = output or Path(f"{config.stem}.h5")
    plan = Plan(path, flags["threads"], shard, flags["dask"], flags["force"], reporter, process.stop)
    outcome = compute(kind, loaded, plan, process.saving.set)
    reporter.tell(process.printable(closing_summary(outcome, loaded, time.perf_counter() - started)))
    unverified = int(outcome.summary.statuses[[Status.INEXACT, Status.FAILED]].sum())
    if flags["strict"] and unverified:
        process.say(f"--strict: {unverified:,} point(s) are inexact or failed.")
    return int(flags["strict"] and unverified > 0)


def _command(name: str) -> click.Command:
    sweep = _sweep_options(lambda **arguments: _sweep(analysis(name), **arguments))
    return click.command(name, help=inspect.getdoc(analysis(name)))(sweep)


COMMANDS = [_command(name) for name in PACKAGES]

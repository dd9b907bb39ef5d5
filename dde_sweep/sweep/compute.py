"""Run an analysis on a config, for a command or for a notebook."""

import contextlib
import dataclasses
import os
import signal
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from ..analyses import Analysis
from ..config import Config, limits
from ..errors import InputError, InputWarning, Place, Stopped
from ..jit.notice import compile_notice
from ..store.result import Result
from .pools import one_blas_thread
from .run import Outcome, Plan, run_job
from .sizes import make_job


def compute(analysis: Analysis, config: Config, plan: Plan, on_start: Callable[[], None] = lambda: None) -> Outcome:
    with compile_notice(plan.reporter.tell), one_blas_thread():
        job = make_job(analysis, config)
        if (least := -(-job.layout.tiles // limits.TILES)) > (plan.shard[1] if plan.shard else 1):
            raise InputError(
                f"the grid makes {job.layout.tiles:,} tiles, and the limit for one run is {limits.TILES:,}. "
                f"Thin it, or split it with --shard I/N into {least:,} shards or more.",
                Place(config.source),
            )
        on_start()
        outcome = run_job(job, plan)
    for loss in outcome.summary.losses(outcome.layout):
        warnings.warn(InputWarning(loss), stacklevel=1)
    return outcome


def compute_result(analysis: Analysis, config: Config, output: str | os.PathLike[str] | None, plan: Plan) -> Result:
    """With no `output`, the result lasts until it is closed."""
    if plan.threads is not None and plan.threads < 1:
        raise InputError(f"threads must be at least 1, but is {plan.threads}.")
    with contextlib.ExitStack() as stack:
        path = Path(output or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dde-sweep-")), "result.h5"))
        with _stopping_on_ctrl_c(plan.stop) as start:
            compute(analysis, config, dataclasses.replace(plan, output=path), start)
        return Result(path, str(path), cleanup=stack.pop_all())


@contextlib.contextmanager
def _stopping_on_ctrl_c(stop: threading.Event) -> Iterator[Callable[[], None]]:
    """Once started, Ctrl-C lets the sweep save before it is raised. Raised inside HDF5, it would leave a file open."""
    usual = signal.default_int_handler
    ours = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) is usual

    def start() -> None:
        if ours:
            signal.signal(signal.SIGINT, lambda *details: usual(*details) if stop.is_set() else stop.set())

    try:
        with contextlib.suppress(Stopped):
            yield start
    finally:
        if ours:
            signal.signal(signal.SIGINT, usual)
    if stop.is_set():
        raise KeyboardInterrupt

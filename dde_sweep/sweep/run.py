"""Compute a job's tiles, save them as they come, and write the result when all are there."""

import contextlib
import math
import os
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError, InputWarning, RunError, Stopped
from ..status import Status
from ..store.checkpoint import Checkpoint, checkpoint_path, identity
from ..store.files import check_target, remove, replacing, syncing, write_failure
from ..store.layout import Layout, Progress
from ..store.lock import locked
from ..store.merge import holds, shard_path
from ..store.result import DamagedError, Result
from ..store.summary import Summary, summarise
from ..store.versions import caution
from ..store.writer import write_result
from .cluster import dask_pool
from .job import Job
from .machine import granted_cores
from .pools import Pool, thread_pool
from .progress import Reporter

_GRACE_SECONDS = 1.0  # for tiles in flight, once asked to stop
_TRIES = 5


@dataclass(frozen=True)
class Plan:
    """How to compute a job. None of it changes the numbers."""

    output: Path
    threads: int | None = None
    shard: tuple[int, int] | None = None
    dask: str | None = None
    force: bool = False
    reporter: Reporter = field(default_factory=Reporter)
    stop: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Outcome:
    job: Job
    path: Path
    layout: Layout
    summary: Summary
    was_finished: bool  # before this call
    workers: str = ""


def run_job(job: Job, plan: Plan) -> Outcome:
    layout = replace(job.layout, shard=plan.shard)
    path = shard_path(plan.output, plan.shard) if plan.shard else plan.output
    check_target(path, (Path(job.config.source),))
    with locked(path, plan.reporter.tell) as check:
        if not plan.force and holds(path, layout):
            return _already_done(job, path, layout, plan)
        summary = layout.analysis.summary()
        # The result is written as the tiles come, so that no core waits for it at the end.
        with _checkpoint(path, layout, plan) as checkpoint, replacing(path) as draft, syncing(draft):
            with contextlib.closing(_whole_tiles(job, layout, checkpoint, plan, check)) as tiles:
                write_result(draft, layout, summary.watch(tiles))
            check()
            if plan.shard is None and summary.statuses[Status.INVALID] == summary.points:
                remove(checkpoint_path(path))
                raise job.nothing_valid()
        remove(checkpoint_path(path))
    return Outcome(job, path, layout, summary, False, "Dask" if plan.dask else _threads(plan))


def _threads(plan: Plan) -> str:
    count = plan.threads or granted_cores()
    return f"{count} thread{'s' * (count > 1)}"


def _already_done(job: Job, path: Path, layout: Layout, plan: Plan) -> Outcome:
    with Result(path, str(path)) as result:
        try:
            summary = summarise(result)
        except DamagedError as error:
            raise InputError(f"{error} Use --force to replace it.") from None
        if summary.statuses[Status.PENDING]:
            raise InputError(f"'{path}' has points that were never computed. Use --force to replace it.")
        if result.layout.config != layout.config:
            with replacing(path) as draft:
                own = (result.tile(int(tile)) for tile in result.layout.own_tiles())
                write_result(draft, replace(result.layout, config=layout.config), own)
                result.close()
            plan.reporter.tell("The numbers still hold; stored the config's new title and render settings.")
    if warning := caution(str(path), result.version):
        warnings.warn(InputWarning(f"{warning} Use --force to compute it again."), stacklevel=1)
    with contextlib.suppress(OSError), checkpoint_path(path).open("rb") as file:
        if Checkpoint(file).identity == identity(layout):  # left by a kill just after the result was written
            remove(checkpoint_path(path))
    return Outcome(job, path, layout, summary, True)


@contextlib.contextmanager
def _checkpoint(path: Path, layout: Layout, plan: Plan) -> Iterator[Checkpoint]:
    partial = checkpoint_path(path)
    try:
        with partial.open("rb+" if os.path.exists(partial) else "wb+", buffering=0) as file:
            checkpoint = Checkpoint(file)
            if checkpoint.identity != identity(layout) and checkpoint.finished and not plan.force:
                raise InputError(
                    f"'{partial}' holds unfinished work on another config: the config, a model or data file, or the "
                    "version of dde-sweep has changed. Use --force to discard it, or -o for another name."
                )
            if checkpoint.damaged:
                plan.reporter.tell(f"The checkpoint '{partial}' is damaged. What it lost will be computed again.")
            checkpoint.begin(layout)
            with syncing(partial):
                yield checkpoint
    except OSError as error:
        raise write_failure(partial, error) from None


def _whole_tiles(
    job: Job, layout: Layout, checkpoint: Checkpoint, plan: Plan, check: Callable[[], None]
) -> Generator[Progress, None, None]:
    """Each tile as it is finished and saved, and then those that earlier runs finished."""
    sizes = {int(tile): math.prod(layout.box_shape(tile)) for tile in layout.own_tiles()}
    done = {tile for tile, size in sizes.items() if checkpoint.finished.get(tile) == size}
    total, before = sum(sizes.values()), sum(checkpoint.finished.values())
    if before:
        plan.reporter.tell(f"Resuming: {before:,} of {total:,} points are already done.")
    if waiting := [tile for tile in reversed(sizes) if tile not in done]:
        threads = plan.threads or granted_cores()
        opened = dask_pool(job, plan.dask, threads, plan.reporter.tell) if plan.dask else thread_pool(job, threads)
        with opened as pool, plan.reporter.counting(before, total) as count:
            for progress, earlier in _advance_all(pool, waiting, lambda tile: checkpoint.load(layout, tile), plan.stop):
                check()
                count(checkpoint.save(layout, progress, earlier))
                if checkpoint.finished[progress.tile] == sizes[progress.tile]:
                    yield progress
    if sum(checkpoint.finished.values()) < total:
        raise Stopped
    for progress in checkpoint.tiles(layout, done):
        if plan.stop.is_set():
            raise Stopped
        yield progress


def _advance_all(
    pool: Pool, waiting: list[int], load: Callable[[int], Progress | None], stop: threading.Event
) -> Iterator[tuple[Progress, Progress | None]]:
    """Each step of each tile, with the step before it."""
    flying: dict[Future[Progress], tuple[int, Progress | None]] = {}
    failures: Counter[int] = Counter()
    deadline = math.inf
    while (flying or (waiting and not stop.is_set())) and time.monotonic() < deadline:
        if stop.is_set():
            deadline = min(deadline, time.monotonic() + _GRACE_SECONDS)
        else:
            room = pool.room()
            while waiting and len(flying) < room:
                earlier = load(tile := waiting.pop())
                flying[pool.submit(tile, earlier)] = tile, earlier
        wait(flying, 0.1, FIRST_COMPLETED)
        for future in [future for future in flying if future.done()]:
            tile, earlier = flying.pop(future)
            try:
                progress = future.result()
            except pool.transient as error:
                failures[tile] += 1
                if failures[tile] == _TRIES:
                    raise RunError(
                        f"workers keep dying ({error}). Give them more memory, and run the same command again."
                    ) from None
                waiting.append(tile)
                continue
            except Exception as error:
                pool.explain(error)
                raise
            yield progress, earlier
            if not progress.done and not stop.is_set():
                flying[pool.submit(tile, progress)] = tile, progress

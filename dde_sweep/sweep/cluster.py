"""A pool of Dask workers."""

import concurrent.futures
import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..config import parse_config
from ..errors import InputError, RunError
from ..store.checkpoint import identity
from ..store.layout import Progress
from .job import Job
from .pools import Pool, one_blas_thread

_BUILDING = threading.Lock()


@functools.lru_cache(maxsize=2)
def _job(kind: type[Job], text: str) -> Job:
    one_blas_thread()
    return kind(parse_config(text, "the config sent to a worker"))


def _advance(kind: type[Job], text: str, expected: bytes, tile: int, earlier: Progress | None) -> Progress:
    """Runs on a worker, which needs no file: the config comes as text, and the tile goes back to be saved."""
    with _BUILDING:
        job = _job(kind, text)
    if identity(job.layout) != expected:
        raise RunError("a Dask worker has another version of dde-sweep. Install the same one everywhere.")
    return job.advance(tile, earlier)


@contextlib.contextmanager
def dask_pool(job: Job, address: str, threads: int, tell: Callable[[str], None]) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise InputError("--dask needs the Dask extra. Install it with: pip install 'dde-sweep[dask]'") from None
    with contextlib.ExitStack() as stack:
        target: Any = address
        if address == "local":
            options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
            # Without this the scheduler would still serve HTTP on every interface.
            options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
            target = stack.enter_context(distributed.LocalCluster(n_workers=threads, threads_per_worker=1, **options))
        try:
            client = stack.enter_context(distributed.Client(target, timeout=15, set_as_default=False))
        except ValueError as error:
            raise InputError(
                f"--dask {address}: {error}. Give an address such as tcp://host:8786, or 'local'."
            ) from None
        except OSError:
            raise RunError(
                f"no Dask scheduler answers at {address}. Check the address, and that it is running."
            ) from None
        yield _pool(job, client, tell, distributed.KilledWorker)


def _pool(job: Job, client: Any, tell: Callable[[str], None], killed: type[BaseException]) -> Pool:
    executor, expected = client.get_executor(pure=False), identity(job.layout)
    asked, cores = 0.0, -1
    lost = RunError("lost the Dask scheduler. What was computed is saved; run the same command again to continue.")

    def submit(tile: int, earlier: Progress | None) -> concurrent.futures.Future[Progress]:
        if client.status != "running":
            raise lost
        return executor.submit(_advance, type(job), job.config.text, expected, tile, earlier)

    def room() -> int:
        nonlocal asked, cores
        if time.monotonic() - asked > 1:
            try:
                now = sum(client.nthreads().values()) if client.status == "running" else None
            except (OSError, AttributeError, RuntimeError):
                now = None
            if now is None:
                raise lost
            if now == 0 and cores != 0:
                tell("The Dask cluster has no workers. Waiting for some.")
            asked, cores = time.monotonic(), now
        return 2 * cores + 1

    return Pool(submit, room, (killed, concurrent.futures.CancelledError))

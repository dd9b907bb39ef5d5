"""A pool of Dask workers."""

import concurrent.futures
import contextlib
import functools
import importlib.machinery
import logging
import pickle
import pkgutil
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from .. import __version__
from ..analyses import analysis
from ..config import parse_config
from ..errors import InputError, RunError
from ..store.checkpoint import identity
from ..store.layout import Progress
from .job import Job
from .pools import Pool, one_blas_thread
from .sizes import make_job

if TYPE_CHECKING:
    from distributed import Client

_BUILDING = threading.Lock()
_LOST = "lost the Dask scheduler. What was computed is saved; run the same command again to continue."

# An adaptive cluster asks for one thread for each 5 s of work that it can see, so this lets it treble.
_QUEUED_SECONDS = 15.0
_RATE_SECONDS = 3.0  # over which the rate of work is measured
_QUEUED_BYTES = 2**28
_QUEUED_TILES = 2000


@functools.lru_cache(maxsize=2)
def _job(command: str, text: str) -> Job:
    one_blas_thread()
    return make_job(analysis(command), parse_config(text, "the config sent to a worker"))


def _advance(command: str, text: str, expected: bytes, tile: int, earlier: Progress | None) -> Progress:
    """Runs on a worker, which needs no file: the config comes as text, and the tile goes back to be saved."""
    with _BUILDING:
        job = _job(command, text)
    if identity(job.layout) != expected:
        raise RunError("a Dask worker has another version of dde-sweep. Install the same one everywhere.")
    return job.advance(tile, earlier)


class _Step:
    """A call of `_advance` that is made by unpickling it.

    A task that names this package kills a worker that lacks it. Sent as bytes, it fails with an ordinary error, and the
    scheduler needs no package at all.
    """

    def __init__(self, *arguments: object) -> None:
        self.arguments = arguments

    def __reduce__(self) -> tuple[Callable[..., Progress], tuple[object, ...]]:
        return _advance, self.arguments


@contextlib.contextmanager
def dask_pool(job: Job, address: str, threads: int, tell: Callable[[str], None]) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise InputError("--dask needs Dask's 'distributed'. Install it with: pip install distributed") from None
    with contextlib.ExitStack() as stack:
        target: str | distributed.LocalCluster = address
        if address == "local":
            options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
            # Without this the scheduler would still serve HTTP on every interface.
            options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
            stack.enter_context(_without_script())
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
        feeder = _Feeder(job, client, tell, may_grow=address != "local")
        transient = distributed.KilledWorker, concurrent.futures.CancelledError
        yield Pool(feeder.submit, feeder.room, transient, feeder.explain)


@contextlib.contextmanager
def _without_script() -> Iterator[None]:
    """Keep new processes from running the user's script again. Workers need none of it, and it may have no guard."""
    script = sys.modules["__main__"]
    spec = getattr(script, "__spec__", None)
    script.__spec__ = importlib.machinery.ModuleSpec("__main__", None)  # multiprocessing imports none of this name
    try:
        yield
    finally:
        script.__spec__ = spec


class _Feeder:
    def __init__(self, job: Job, client: "Client", tell: Callable[[str], None], may_grow: bool) -> None:
        self._job, self._client, self._tell = job, client, tell
        self._executor, self._identity = client.get_executor(pure=False), identity(job.layout)
        self._asked, self._cores = 0.0, -1
        self._finished: deque[float] = deque()  # when the latest steps came back
        size = len(job.config.text) + 2 * sum(array.nbytes for array in job.layout.blank(0).values())
        self._most_queued = min(_QUEUED_TILES, _QUEUED_BYTES // size) if may_grow else 0

    def submit(self, tile: int, earlier: Progress | None) -> concurrent.futures.Future[Progress]:
        if self._client.status != "running":
            raise RunError(_LOST)
        step = _Step(self._job.layout.command, self._job.config.text, self._identity, tile, earlier)
        future: concurrent.futures.Future[Progress] = self._executor.submit(pickle.loads, pickle.dumps(step))
        future.add_done_callback(lambda _: self._finished.append(time.monotonic()))
        return future

    def room(self) -> int:
        if time.monotonic() - self._asked > 1:
            self._count_cores()
        while self._finished and self._finished[0] < time.monotonic() - _RATE_SECONDS:
            self._finished.popleft()
        queued = int(len(self._finished) * _QUEUED_SECONDS / _RATE_SECONDS)
        return 2 * self._cores + 1 + min(queued, self._most_queued)

    def _count_cores(self) -> None:
        if self._client.status != "running":
            raise RunError(_LOST)
        try:
            cores = sum(self._client.nthreads().values())
        except (OSError, AttributeError, RuntimeError):
            raise RunError(_LOST) from None
        if cores == 0 and self._cores != 0:
            self._tell("The Dask cluster has no workers. Waiting for some.")
        self._asked, self._cores = time.monotonic(), cores

    def explain(self, error: Exception) -> None:
        """Raise an error that names the workers with no working dde-sweep of this version, if there are any."""
        faults: dict[str, str] = {}
        with contextlib.suppress(OSError, AttributeError, RuntimeError):
            for name in (f"{type(self._job).__module__}:__name__", "dde_sweep:__version__"):
                for worker, answer in self._client.run(pkgutil.resolve_name, name, on_error="return").items():
                    if isinstance(answer, Exception) and not isinstance(answer, OSError):
                        faults.setdefault(worker, f"cannot import dde-sweep ({answer})")
                    elif name.endswith("__version__") and isinstance(answer, str) and answer != __version__:
                        faults[worker] = f"has another version of dde-sweep, {answer}"
        fix = f"Install dde-sweep {__version__} on every worker, and run the same command again."
        if faults:
            worker, more = min(faults), f", and {len(faults) - 1} more are unfit too" * (len(faults) > 1)
            raise RunError(f"the Dask worker {worker} {faults[worker]}{more}. {fix}") from None
        if isinstance(error, ImportError):
            raise RunError(f"a Dask worker cannot import what it needs ({error}). {fix}") from None

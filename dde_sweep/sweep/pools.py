"""Who advances the tiles. Every pool hands out standard futures, so one loop drives them all."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import threadpoolctl

from ..store.layout import Progress
from .job import Job


class Pool(NamedTuple):
    submit: Callable[[int, Progress | None], Future[Progress]]
    room: Callable[[], int]  # how many tiles may be in flight
    transient: tuple[type[BaseException], ...] = ()  # failures after which a tile is worth another try
    explain: Callable[[Exception], None] = lambda error: None  # may raise a clearer error for any other


def one_blas_thread() -> threadpoolctl.threadpool_limits:
    """BLAS threads would fight with ours, and their number changes the last bits of an eigenvalue."""
    import scipy.linalg  # noqa: F401  Numba loads SciPy's BLAS late, and a limit covers only what is loaded

    return threadpoolctl.threadpool_limits(1, "blas")


@contextlib.contextmanager
def thread_pool(job: Job, threads: int) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(threads, "dde-sweep")
    try:
        # One thread means one core, so it also takes turns with the saving. More need a queue to stay busy.
        yield Pool(lambda tile, earlier: executor.submit(job.advance, tile, earlier), lambda: 3 * threads - 2)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)

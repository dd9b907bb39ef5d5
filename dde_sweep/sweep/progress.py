"""Progress and messages, on stderr."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from tqdm import tqdm

_LOG_SECONDS = 60.0


class Reporter:
    """A bar on a terminal; in a log, one line a minute."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet

    def tell(self, message: str) -> None:
        if not self.quiet:
            tqdm.write(message, sys.stderr)

    @contextlib.contextmanager
    def counting(self, done: int, total: int) -> Iterator[Callable[[int], object]]:
        if not self.quiet and sys.stderr.isatty():
            shape = "{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} points, {remaining} left"
            with tqdm(total=total, initial=done, unit_scale=True, bar_format=shape, leave=False, smoothing=0.05) as bar:
                yield bar.update
            return
        first, started = done, time.monotonic()
        logged = started

        def count(points: int) -> None:
            nonlocal done, logged
            done += points
            if time.monotonic() - logged > _LOG_SECONDS and done > first:
                logged = time.monotonic()
                left = tqdm.format_interval((logged - started) * (total - done) / (done - first))
                self.tell(f"{done / total:.0%} of {total:,} points, {left} left")

        yield count

"""Progress and messages, on stderr."""

import contextlib
import shutil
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
            columns, lines = shutil.get_terminal_size()  # tqdm's own query hides the bar where a terminal has no size
            look = {"bar_format": shape, "ncols": columns - 1, "nrows": lines, "unit_scale": True, "leave": False}
            with tqdm(total=total, initial=done, smoothing=0.05, **look) as bar:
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

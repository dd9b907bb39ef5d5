"""Let a signal end a command while HDF5 opens a file that came from elsewhere.

On a damaged file HDF5 can spin without releasing the interpreter's lock, and then no handler written in Python runs.
"""

import contextlib
import ctypes
import signal
from collections.abc import Iterator

from ..errors import Stopped

# Filled by the command line. In a notebook, Ctrl-C must not end the process.
handled: list[int] = []
received: list[int] = []


@contextlib.contextmanager
def killable() -> Iterator[None]:
    """Within the block, the command's signals end the process outright. It must have no unsaved work."""
    if not handled:
        yield
        return
    # Unlike signal.signal, this may be called from any thread.
    install = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
    handlers = {number: install(number, int(signal.SIG_DFL)) for number in handled}
    try:
        if received:
            raise Stopped
        yield
    finally:
        for number, handler in handlers.items():
            install(number, handler)

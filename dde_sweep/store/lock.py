"""Keep two runs from writing one output, also on file systems whose locks do not work.

The lock is a file that only one process can create, and in which its holder counts the seconds. If the count has
stopped, the holder is dead. Where the system's own lock works, it tells that at once on the same machine.
"""

import contextlib
import os
import secrets
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import RunError
from .files import remove, remove_drafts, temporary, write_failure

BEAT_SECONDS = 0.5
PATIENCE_SECONDS = 15.0


def _system_lock(file: BinaryIO) -> bool | None:
    """Whether the lock was granted; None if the system cannot say."""
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _read(path: Path) -> list[str] | None:
    try:
        return path.read_text("utf-8", "replace").split("\n")
    except FileNotFoundError:
        return None


def _clear_if_stale(path: Path, output: Path, tell: Callable[[str], None]) -> None:
    seen = _read(path)
    if seen is None:
        return
    free = None
    if seen[0] == socket.gethostname():
        with contextlib.suppress(OSError), path.open("rb+") as file:
            free = _system_lock(file)
            if free and _read(path) == seen:
                path.unlink()  # under the system's lock, so that only one newcomer does it
                return
    deadline, now = time.monotonic() + PATIENCE_SECONDS, seen
    if free is None:
        tell(f"Found '{path}'. Waiting up to {PATIENCE_SECONDS:.0f} s to see whether its run is alive.")
        while time.monotonic() < deadline and (now := _read(path)) == seen:  # type: ignore[assignment]
            time.sleep(BEAT_SECONDS / 4)
    if free is False or (now is not None and now != seen):
        owner = f" (process {now[1]} on {now[0]})" if len(now) > 2 else ""
        raise RunError(f"another run{owner} is writing '{output}'. Wait for it, or choose another name with -o.")
    if free is None and now is not None:
        path.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(output: Path, tell: Callable[[str], None]) -> Iterator[Callable[[], None]]:
    """Hold the lock on an output. Gives a function that raises if the lock has since been taken over."""
    path = output.with_name(output.name + ".lock")
    owner = [socket.gethostname(), str(os.getpid()), secrets.token_hex(8)]
    try:
        while True:
            with contextlib.suppress(FileExistsError):
                file = path.open("xb", buffering=0)
                break
            _clear_if_stale(path, output, tell)
    except OSError as error:
        raise write_failure(output, error) from None
    done = threading.Event()

    def beat(count: int) -> None:
        file.seek(0)
        file.write("\n".join([*owner, f"{count:012}"]).encode())
        if count:
            os.fsync(file.fileno())  # or other machines may not see it

    def keep_beating() -> None:
        count = 0
        while not done.wait(BEAT_SECONDS):
            with contextlib.suppress(OSError):
                beat(count := count + 1)

    def is_ours() -> bool:
        return (_read(path) or [])[:3] == owner

    def check() -> None:
        if not is_ours():
            temporary.discard(path)
            raise RunError(f"another run has taken over '{output}', so this one stops.")

    heart = threading.Thread(target=keep_beating, daemon=True)
    try:
        _system_lock(file)
        beat(0)
    except OSError as error:
        file.close()
        remove(path)
        raise write_failure(output, error) from None
    temporary.add(path)
    heart.start()
    try:
        remove_drafts(output)
        yield check
    finally:
        done.set()
        heart.join()
        ours = is_ours()
        if ours:
            remove(path)
        file.close()
        if ours and sys.platform == "win32":  # there an open file cannot be removed
            remove(path)

"""Keep two runs from writing one output, on any file system.

The lock is a file that only one process can create, and in which its holder counts the seconds. If the count has
stopped, the holder is dead. The system's own locks are not used: some shares keep them to one machine, and SMB lets
nobody else read a locked file.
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
from typing import NamedTuple

from ..errors import RunError
from .files import remove, remove_drafts, temporary, write_failure

BEAT_SECONDS = 0.5
PATIENCE_SECONDS = 15.0
GLANCE_SECONDS = 1.2  # for a holder that is seen to be gone: machines cloned while running look like one


class _Holder(NamedTuple):
    """The lines of a lock file."""

    host: str = ""
    pid: str = ""
    token: str = ""
    beats: str = ""
    machine: str = ""
    born: str = ""


def _machine() -> str:
    """Names the set of processes that this one can see, as a host name does not. Empty if the system cannot say."""
    with contextlib.suppress(OSError):
        if os.readlink("/proc/self") == str(os.getpid()):
            return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {os.readlink('/proc/self/ns/pid')}"
    return ""


def _born(pid: str) -> str | None:
    """When a living process started, which tells it from a later one with its number."""
    with contextlib.suppress(OSError, ValueError, IndexError):
        state, *fields = Path(f"/proc/{int(pid)}/stat").read_bytes().rpartition(b")")[2].decode().split()
        return None if state in ("Z", "X") else fields[18]
    return None


def _read(path: Path) -> _Holder | None:
    try:
        return _Holder(*path.read_text("utf-8", "replace").split("\n")[: len(_Holder._fields)])
    except FileNotFoundError:
        return None


def _clear_if_stale(path: Path, output: Path, tell: Callable[[str], None]) -> None:
    try:
        seen = now = _read(path)
    except PermissionError:
        raise RunError(
            f"another run may be writing '{output}': its lock '{path}' cannot be read. If none is, delete the lock."
        ) from None
    if seen is None:
        return
    visible = bool(seen.machine) and seen.machine == _machine() and seen.pid != str(os.getpid())
    alive = visible and _born(seen.pid) == seen.born  # even if it is suspended
    if not visible:
        tell(f"Found '{path}'. Waiting up to {PATIENCE_SECONDS:.0f} s to see whether its run is alive.")
    deadline = time.monotonic() + (GLANCE_SECONDS if visible else PATIENCE_SECONDS)
    while not alive and (now := _read(path)) == seen and time.monotonic() < deadline:
        time.sleep(BEAT_SECONDS / 4)
    if now is None:
        return
    if alive or now != seen:
        owner = f" (process {now.pid} on {now.host})" if now.token else ""
        raise RunError(f"another run{owner} is writing '{output}'. Wait for it, or choose another name with -o.")
    path.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(output: Path, tell: Callable[[str], None]) -> Iterator[Callable[[], None]]:
    """Hold the lock on an output. Gives a function that raises if the lock has since been taken over."""
    path = output.with_name(output.name + ".lock")
    pid = str(os.getpid())
    owner = _Holder(socket.gethostname(), pid, secrets.token_hex(8), machine=_machine(), born=_born(pid) or "")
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
        file.write("\n".join(owner._replace(beats=f"{count:012}")).encode())
        if count:
            os.fsync(file.fileno())  # or other machines may not see it

    def keep_beating() -> None:
        count = 0
        while not done.wait(BEAT_SECONDS):
            with contextlib.suppress(OSError):
                beat(count := count + 1)

    def is_ours() -> bool:
        return (_read(path) or _Holder()).token == owner.token

    def check() -> None:
        if not is_ours():
            temporary.discard(path)
            raise RunError(f"another run has taken over '{output}', so this one stops.")

    heart = threading.Thread(target=keep_beating, daemon=True)
    try:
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

"""Write files so that they appear under their names only when whole."""

import contextlib
import errno
import os
import secrets
import threading
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError, RunError

# Removed if the process must leave at once, with no chance to unwind.
temporary: set[Path] = set()


def check_target(path: Path, inputs: tuple[Path, ...] = ()) -> None:
    """Refuse an output path that cannot work, before any time is spent."""
    if os.path.isdir(path):
        raise InputError(f"'{path}' is a folder. Give a file name.")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"'{path}' is not an ordinary file. Give a file name.")
    if os.path.exists(path) and any(os.path.exists(other) and path.samefile(other) for other in inputs):
        raise InputError(f"'{path}' is an input of this command. Write to another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder '{path.parent}': {error.strerror}. Choose another path.") from None


def write_failure(path: Path, error: OSError) -> RunError:
    full = error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
    fix = "Free some space" if full else "Check the path and its permissions"
    return RunError(f"cannot write '{path}': {error.strerror or error}. {fix}, then run the same command again.")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path beside `path`, which takes its place if the block succeeds."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.tmp")
    temporary.add(draft)
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
        _sync_folder(path.parent)
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        remove(draft)


@contextlib.contextmanager
def syncing(path: Path) -> Iterator[None]:
    """Send a growing file to the disk every two seconds, without holding its writer up. A crash then loses little."""
    done, failures = threading.Event(), list[OSError]()

    def keep_syncing() -> None:
        try:
            while not done.wait(2.0):
                with contextlib.suppress(FileNotFoundError), path.open("rb+") as file:
                    os.fsync(file.fileno())
        except OSError as error:
            failures.append(error)

    thread = threading.Thread(target=keep_syncing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
    if failures:  # the system reports a lost write only once
        raise failures[0]


def remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
    temporary.discard(path)


def remove_drafts(path: Path) -> None:
    """Clear away what killed writers left. Only the holder of the lock on `path` may."""
    for other in path.parent.iterdir():
        if other.name.startswith(f"{path.name}.") and other.suffix == ".tmp" and len(other.name) == len(path.name) + 13:
            remove(other)


def _sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # not every system can
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)

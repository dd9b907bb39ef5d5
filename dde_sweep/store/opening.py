"""Open a result by name, whether it is finished or only has a checkpoint."""

import contextlib
import os
import tempfile
from pathlib import Path

from ..errors import InputError
from .checkpoint import Checkpoint, checkpoint_path
from .files import write_failure
from .result import DamagedError, Result
from .signals import killable
from .writer import write_result


def open_file(path: Path) -> Result:
    """Open a file that this process has neither written nor opened before."""
    with killable():
        return Result(path, str(path))


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open a result file. For an unfinished run, give what its checkpoint holds so far, with `unfinished` set."""
    path = Path(path)
    partial = path if path.suffix == ".partial" else checkpoint_path(path)
    if not os.path.exists(partial) or (path != partial and os.path.exists(path)):
        return open_file(path)
    cleanup = contextlib.ExitStack()
    snapshot = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="dde-sweep-")), "snapshot.h5")
    try:
        with partial.open("rb") as file:
            checkpoint = Checkpoint(file)
            if (empty := checkpoint.skeleton()) is None:
                raise DamagedError(f"'{partial}' holds nothing readable yet. Run the same command again to continue.")
            with killable(), Result(empty, str(partial)) as described:
                layout = described.layout
            try:
                write_result(snapshot, layout, checkpoint.tiles(layout))
            except OSError as error:
                raise write_failure(snapshot, error) from None
    except FileNotFoundError:  # the run has just finished
        return open_file(path)
    except OSError as error:
        raise InputError(f"cannot read '{partial}': {error.strerror}. Check its permissions.") from None
    return Result(snapshot, str(path), unfinished=True, cleanup=cleanup)

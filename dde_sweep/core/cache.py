"""The disk cache of compiled code. It only saves time: no trouble with it may end a run."""

import atexit
import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba


def enable_cache(dispatcher: Any, package: Path) -> None:
    if (folder := cache_folder(package)) is None:
        return
    settings: Any = numba.config
    previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        with contextlib.suppress(RuntimeError, OSError):
            dispatcher.enable_caching()
    finally:
        settings.CACHE_DIR = previous
    cache = dispatcher._cache
    load, save = cache.load_overload, cache.save_overload

    def load_if_sound(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # a torn file can fail in any way that pickle can
            with contextlib.suppress(OSError):
                cache.flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(Exception):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_if_sound, save_if_possible


@functools.cache
def cache_folder(package: Path) -> Path | None:
    """A writable folder named after the sources and the processor.

    Numba misses a change to a callee in another file, and unlike machines that share one index can race.
    """
    digest = hashlib.sha256()
    for source in sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        digest.update(source.read_bytes())
    with contextlib.suppress(RuntimeError):  # not every system can list them
        digest.update(llvmlite.binding.get_host_cpu_features().flatten().encode())
    digest.update(repr((llvmlite.binding.get_host_cpu_name(), numba.__version__, sys.version)).encode())
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), home)):
        folder = Path(root, "dde-sweep", digest.hexdigest()[:16])
        if _is_writable(folder):
            return folder
        with contextlib.suppress(OSError):
            if any(folder.iterdir()):  # Numba will not read a cache that it cannot write to
                private = tempfile.mkdtemp(prefix="dde-sweep-")
                atexit.register(shutil.rmtree, private, True)
                for file in folder.glob("*/*.nb?"):
                    Path(private, file.parent.name).mkdir(exist_ok=True)
                    shutil.copyfile(file, Path(private, file.parent.name, file.name))
                return Path(private)
    return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for inside in (folder, *folder.iterdir()):
            tempfile.TemporaryFile(dir=inside).close()
    except OSError:
        return False
    return True

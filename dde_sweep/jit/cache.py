"""The disk cache of compiled code. It only saves time: no trouble with it may end a run."""

import atexit
import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

_PACKAGE = Path(__file__).parents[1]
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)  # `ast` would slow each start


def enable_cache(dispatcher: Any, module: Path) -> None:
    """Numba's cache as it comes can go stale or tear. Where it cannot be guarded against both, there is none."""
    if (folder := cache_folder(module)) is None:
        return
    before = dict(vars(dispatcher))
    try:
        _cache_in(dispatcher, folder)
        _forgive_errors(dispatcher._cache)
    except Exception:  # no access to the folder, or Numba's cache has changed
        vars(dispatcher).update(before)


def _cache_in(dispatcher: Any, folder: Path) -> None:
    settings: Any = numba.config
    previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        settings.CACHE_DIR = previous
    if not Path(dispatcher._cache.cache_path).is_relative_to(folder):
        raise RuntimeError("Numba chose a folder that is not named after the sources")


def _forgive_errors(cache: Any) -> None:
    load, save, flush = cache.load_overload, cache.save_overload, cache.flush

    def load_if_sound(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # a torn file can fail in any way that pickle can
            with contextlib.suppress(OSError):
                flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(Exception):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_if_sound, save_if_possible


@functools.cache
def cache_folder(module: Path) -> Path | None:
    """A writable folder named after the sources of a module's compiled functions, and after the processor.

    Numba misses a change to a callee in another file, and unlike machines that share one index can race.
    """
    digest = hashlib.sha256()
    for source in sorted(sources(module)):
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


def sources(module: Path) -> set[Path]:
    """Every file that can be compiled into a module's functions: all that it imports, at any remove, and `jit`."""
    found = [module, *Path(__file__).parent.glob("*.py")]
    if not module.is_relative_to(_PACKAGE):  # only here are all imports known to be relative
        found += [*module.parent.rglob("*.py"), *_PACKAGE.rglob("*.py")]
    for source in found:
        found += [other for other in _imported_by(source) if other not in found]
    return set(found)


@functools.cache
def _imported_by(source: Path) -> set[Path]:
    stems = []
    for dots, name, members in _RELATIVE_IMPORT.findall(source.read_text("utf-8", "replace")):
        home = source.parents[len(dots) - 1].joinpath(*name.split("."))
        stems += [home, *(home / member for member in re.findall(r"\w+", members) if home.is_dir())]
    return {file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()}


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for inside in (folder, *folder.iterdir()):
            tempfile.TemporaryFile(dir=inside).close()
    except OSError:
        return False
    return True

"""JIT options, and the disk cache of compiled code."""

import contextlib
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core import event

from . import linking

F = TypeVar("F", bound=Callable[..., Any])

# Of fastmath only fused multiply-add is allowed: the rest would break the tests for NaN.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_HELPER = (
    _OPTIONS | {"no_cpython_wrapper": True} | ({"pipeline_class": linking.HelperPipeline} if linking.AVAILABLE else {})
)
_ENTRY = _OPTIONS | ({"pipeline_class": linking.EntryPipeline} if linking.AVAILABLE else {})


def jit(function: F) -> F:
    """For a function that only jitted code calls and that allocates nothing, so needs no reference counts."""
    return cast(F, numba.njit(**_HELPER, _nrt=False)(function))


def inline(function: F) -> F:
    """As `jit`, for the innermost loops."""
    return cast(F, numba.njit(**_HELPER, _nrt=False, forceinline=True)(function))


def allocating(function: F) -> F:
    """As `jit`, for a function that makes arrays. It must not return one."""
    return cast(F, numba.njit(**_HELPER, _nrt=True)(function))


def entry(function: F) -> F:
    """For a function that Python calls. It is cached on disk, with all that it calls."""
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    settings: Any = numba.config
    previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
    try:
        return cast(F, numba.njit(**_ENTRY, cache=folder is not None, _nrt=False)(function))
    finally:
        settings.CACHE_DIR = previous


def _cache_folder(package: Path) -> Path | None:
    """A writable folder named after the sources and the processor.

    Numba misses a change to a callee in another file, and unlike machines that share one index can race.
    """
    digest = hashlib.sha256()
    for source in sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        digest.update(source.read_bytes())
    processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    digest.update(repr((processor, numba.__version__, sys.version)).encode())
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("NUMBA_CACHE_DIR"), home):
        if root:
            folder = Path(root, "dde-sweep", digest.hexdigest()[:16])
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


@contextlib.contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if anything is compiled, rather than loaded from the cache, inside the block."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: event.Event) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield

"""JIT options, all in one place."""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from . import linking
from .cache import enable_cache
from .unofficial import find, known_options

F = TypeVar("F", bound=Callable[..., Any])

# Of fastmath only fused multiply-add is allowed: the rest would break the tests for NaN.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
# These only save time. Unless given, `_nrt` (reference counts) and `forceinline` are taken from the caller.
_ENTRY = _OPTIONS | known_options(no_cfunc_wrapper=True, _nrt=False)
_HELPER = _ENTRY | known_options(no_cpython_wrapper=True, forceinline=False)
_HELPER_PIPELINE, _ENTRY_PIPELINE = linking.pipeline_options(_HELPER, _ENTRY)
HELPER_OPTIONS = _HELPER | _HELPER_PIPELINE
_Listener: Any = find("numba.core.event", "Listener")

# A bare constant as an argument makes Numba compile the callee again for that value; these hide it.
int64: Any = np.int64
boolean: Any = np.bool_


def jit(function: F) -> F:
    """For a function that only jitted code calls and that allocates nothing, so needs no reference counts."""
    return cast(F, numba.njit(**HELPER_OPTIONS)(function))


def inline(function: F) -> F:
    """As `jit`, for the innermost loops."""
    return cast(F, numba.njit(**(HELPER_OPTIONS | known_options(forceinline=True)))(function))


def allocating(function: F) -> F:
    """As `jit`, for a function that makes arrays. It must not return one."""
    return cast(F, numba.njit(**(HELPER_OPTIONS | known_options(_nrt=True)))(function))


def entry(function: F) -> F:
    """For a function that Python calls. It is cached on disk, with all that it calls."""
    dispatcher = numba.njit(**_ENTRY, **_ENTRY_PIPELINE)(function)
    enable_cache(dispatcher, Path(inspect.getfile(function)))
    return cast(F, dispatcher)


@contextlib.contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if anything is compiled, rather than loaded from the cache, inside the block."""

    class Listener(_Listener):
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(Exception):  # if Numba's events have changed, only the notice is lost
            stack.enter_context(find("numba.core.event", "install_listener")("numba:compile", Listener()))
        yield

"""JIT options, all in one place."""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from . import linking
from .cache import enable_cache

F = TypeVar("F", bound=Callable[..., Any])

# Of fastmath only fused multiply-add is allowed: the rest would break the tests for NaN.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_HELPER = (
    _OPTIONS | {"no_cpython_wrapper": True} | ({"pipeline_class": linking.HelperPipeline} if linking.AVAILABLE else {})
)
HELPER_OPTIONS = _HELPER | {"_nrt": False, "forceinline": False}  # unless given, both are taken from the caller
_ENTRY = _OPTIONS | ({"pipeline_class": linking.EntryPipeline} if linking.AVAILABLE else {})

# A bare constant as an argument makes Numba compile the callee again for that value; these hide it.
int64: Any = np.int64
boolean: Any = np.bool_


def jit(function: F) -> F:
    """For a function that only jitted code calls and that allocates nothing, so needs no reference counts."""
    return cast(F, numba.njit(**HELPER_OPTIONS)(function))


def inline(function: F) -> F:
    """As `jit`, for the innermost loops."""
    return cast(F, numba.njit(**(HELPER_OPTIONS | {"forceinline": True}))(function))


def allocating(function: F) -> F:
    """As `jit`, for a function that makes arrays. It must not return one."""
    return cast(F, numba.njit(**_HELPER, _nrt=True, forceinline=False)(function))


def entry(function: F) -> F:
    """For a function that Python calls. It is cached on disk, with all that it calls."""
    dispatcher = numba.njit(**_ENTRY, _nrt=False)(function)
    enable_cache(dispatcher, Path(inspect.getfile(function)))
    return cast(F, dispatcher)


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

"""Verified stability maps of delay differential equations. docs/api.md describes the names in `__all__`."""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, InputWarning, RunError
from .status import Status

if TYPE_CHECKING:
    from .api import boundary, draw, roots, run, run_orbits, run_simulation
    from .config import Config, load_config
    from .spectrum import Root, Spectrum
    from .store.curves import CurvePoint, Curves
    from .store.opening import open_result
    from .store.result import Result

__version__ = "0.2.0"
__all__ = [
    "Config",
    "CurvePoint",
    "Curves",
    "InputError",
    "InputWarning",
    "Result",
    "Root",
    "RunError",
    "Spectrum",
    "Status",
    "boundary",
    "draw",
    "load_config",
    "open_result",
    "roots",
    "run",
    "run_orbits",
    "run_simulation",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Config": "config",
    "load_config": "config",
    "Result": "store.result",
    "open_result": "store.opening",
    "Root": "spectrum",
    "Spectrum": "spectrum",
    "Curves": "store.curves",
    "CurvePoint": "store.curves",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'dde_sweep' has no attribute '{name}'")
    return getattr(importlib.import_module(f".{_HOMES.get(name, 'api')}", __name__), name)

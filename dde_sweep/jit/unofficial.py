"""Look up what Numba does not promise to keep, so that its loss is not an error."""

import importlib
from typing import Any


def find(module: str, name: str) -> Any:
    """A class or function of Numba's; if it is gone, `object`, which can be derived from and has none of its parts."""
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError):
        return object


def known_options(**options: bool) -> dict[str, bool]:
    """Those of some options that this Numba takes. It would refuse the others only when it comes to compile."""
    known = find("numba.core.cpu", "CPUTargetOptions")
    return {name: value for name, value in options.items() if hasattr(known, name)}

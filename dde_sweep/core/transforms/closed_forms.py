"""Choose a closed transform by the kind of a row.

Each has a module with three compiled functions, written so that they take scalars or vectors (`jit/vectors.py`):

- `transform(row, lam)` gives Ĝ(λ) and Ĝ'(λ).
- `bounds(row, sigma, width, omega)` gives `Bounds` for sigma ≤ Re λ ≤ sigma + width and |Im λ| ≥ omega. Every proof
  rests on them.
- `next_refresh(row, sigma, omega)` gives the frequency at which those are worth taking again. Only speed depends on it.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from ...jit.decorators import inline
from ..records import Record, RowKind
from . import gamma_transform, uniform_transform

MODULES = {RowKind.GAMMA: gamma_transform, RowKind.UNIFORM: uniform_transform}

if missing := {kind.name for kind in RowKind if kind > RowKind.DENSITY and kind not in MODULES}:
    raise NotImplementedError(f"no transform is listed for {missing}")  # the last one would silently stand in


def _dispatch(name: str, modules: list[tuple[RowKind, ModuleType]]) -> Callable[..., Any]:
    """One function for the modules' functions of this name. It compiles to a chain of `if` and `else`."""
    (kind, module), *rest = modules
    own: Callable[..., Any] = getattr(module, name)
    if not rest:
        return own
    code, others = kind.value, _dispatch(name, rest)

    def either(row: Record, *arguments: complex) -> Any:
        return own(row, *arguments) if row.kind == code else others(row, *arguments)

    either.__qualname__ = f"{name}_from_{kind.name}"  # compiled code is linked by name
    return inline(either)


transform, bounds, next_refresh = (
    _dispatch(name, list(MODULES.items())) for name in ("transform", "bounds", "next_refresh")
)

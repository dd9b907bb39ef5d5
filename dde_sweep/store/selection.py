"""Name axes of a result, and values along them, as flags do."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..config.expressions.scope import Scope
from ..config.nodes import Node
from ..config.text import plain_math
from ..errors import InputError, Place, suggest
from .layout import Dimension


def find_dimension(dimensions: Sequence[Dimension], name: str) -> Dimension:
    by_name = {dimension.name: dimension for dimension in dimensions}
    if plain_math(name) not in by_name:
        raise InputError(f"the result has no axis '{name}'. {suggest(name, by_name) or 'It is a single point.'}")
    return by_name[plain_math(name)]


def fill_axes(given: list[Dimension | None], free: Sequence[Dimension]) -> list[Dimension]:
    """With the longest free axes where none is given. Of those, the last stored goes across."""
    usable = [d for d in reversed(free) if not d.is_text and d.name != "history"]
    longest = sorted(usable, key=lambda d: -len(d.values))[: given.count(None)]
    automatic = [d for d in usable if d in longest]
    chosen = [d for d in (d or (automatic.pop(0) if automatic else None) for d in given) if d]
    if text := [d for d in chosen if d.is_text]:
        raise InputError(
            f"'{text[0].name}' holds names, so it cannot run along a figure or a curve. Choose another axis."
        )
    return chosen


def nearest(dimension: Dimension, wanted: float | str, tell: Callable[[str], None]) -> int:
    values, flag = dimension.values, f"--at {dimension.name}={wanted}"
    if dimension.is_text:
        if str(wanted) not in values:
            raise InputError(f"{flag}: there is no such {dimension.name}. {suggest(str(wanted), values)}")
        return int(np.argmax(values == str(wanted)))
    value = Scope().constant(Node(str(wanted), Place(flag)), "the value")
    index = int(abs(values - value).argmin())
    if not math.isclose(values[index], value, rel_tol=1e-6):
        if not values.min() <= value <= values.max():
            raise InputError(f"{flag}: that is outside the axis, which runs from {values.min():g} to {values.max():g}.")
        tell(f"{flag}: using the nearest value on the grid, {dimension.text(index)}.")
    return index

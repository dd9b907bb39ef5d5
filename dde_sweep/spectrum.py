"""The roots at one point: what `stability` finds and `render` draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .status import Search, Status


class Root(NamedTuple):
    value: complex
    multiplicity: int
    mode: str


@dataclass
class Spectrum:
    """The rightmost roots of one branch. A conjugate pair is two `Root`s."""

    branch: str | None
    status: Status
    equilibrium: dict[str, float] = field(default_factory=dict)
    max_real: float = math.nan
    error: float = math.nan
    roots: list[Root] = field(default_factory=list)
    line: float = math.nan  # a count shows that the roots right of this are all in the list
    complete: bool = False
    remark: str = ""
    nyquist: Callable[[], tuple[np.ndarray, np.ndarray, str]] | None = field(
        default=None, repr=False
    )  # ω, values, formula
    search: Search = Search.NONE  # with `within`: how sure it is that the point has no further equilibrium

    @property
    def values(self) -> np.ndarray:
        """The roots from right to left, each as often as it occurs."""
        return np.array([root.value for root in self.roots for _ in range(root.multiplicity)], complex)

"""The roots at one point: what `stability` finds and `render` draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .status import Code, Search, Status


class Fragility(Code):
    """Whether a neutral equation is stable for exact ratios of its delays, and not for some however near."""

    NONE = 0
    LOST = 1  # the delays are not tied, so `max_real` shows the loss
    TIED = 2  # they are tied as written, so `max_real` does not


FRAGILITIES = {
    Fragility.LOST: "stability is lost to arbitrarily small changes of the delays: their exact values are stable, but "
    "max_real is that of values however near. If their ratio is exact, write them as multiples, as tau and 2*tau",
    Fragility.TIED: "stability would be lost to arbitrarily small changes of the delays: it holds only while they are "
    "exact multiples of each other, as they are written. If they are not, give each a parameter of its own",
}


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

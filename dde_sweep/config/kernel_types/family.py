"""What a type of kernel must say of itself.

A config has to load without SymPy and Numba. So these classes use only the operators of the expressions that they are
handed, and the compiled half of a closed form lies in `core/transforms/`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

Expression = Any  # a SymPy expression of the parameters
Fields = Mapping[str, Expression]  # by their keys in the config
Points = tuple[tuple[float, float], ...]  # pairs of delay and density

TAIL = 1e-12  # of an endless kernel's mass may be left out of a simulation at each end


class Condition(NamedTuple):
    """The kernel exists only where `value` ≥ `least`; or `value` > `least`, if `strict`."""

    value: Expression
    least: Expression
    complaint: str
    strict: bool = False


class Basic(NamedTuple):
    """A kernel without its lag and weight: a closed form's (a, b), a table's (stretch,) or a formula's two ends."""

    fields: tuple[Expression, ...]
    table: Points = ()
    density: Expression = None


class Density(NamedTuple):
    """The delay is shift + stretch·x, and x has the density `formula(x, functions, **constants)` from start to end.

    `functions` is the module to take exp, log and so on from. Without a formula, x is uniform on [0, 1].
    """

    formula: Callable[..., Expression] | None
    constants: Mapping[str, float]
    start: float
    end: float
    shift: float = 0.0
    stretch: float = 1.0
    has_corners: bool = False  # it jumps or has a kink at its ends, so the simulator's steps must end there


class KernelType(ABC):
    """The keys `at` and `lag` delay a kernel, and `from` and `to` are checked as a range of delays, for every type."""

    name: ClassVar[str]
    keys: ClassVar[Mapping[str, str]]  # with their descriptions
    forms: ClassVar[tuple[set[str], ...]]  # the sets of keys that make a whole kernel; a key in none is optional

    def conditions(self, fields: Fields) -> list[Condition]:
        return []

    @abstractmethod
    def basic(self, fields: Fields, points: Points) -> Basic | None:
        """None if there is nothing but the lag. `points` are those of the key `points`."""


class ClosedForm(KernelType):
    """A kernel of unit mass whose transform is a formula in two numbers a, b ≥ 0, compiled under the same name."""

    label: ClassVar[str]  # for `check`, with places for a and b
    dimensions: ClassVar[tuple[int, int]]  # of a and b: 1 for a time, −1 for a rate, 0 for a pure number

    def rounded(self, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """a and b as they are meant, where their last digits would change the kind of transform."""
        return a, b

    @abstractmethod
    def mean(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """∫ s g(s) ds. Where it is zero the kernel is taken to be instantaneous."""

    def branch_point(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """No root is sought left of this. Right of it the transform must be analytic."""
        return np.array(-math.inf)

    @abstractmethod
    def density(self, a: float, b: float) -> Density:
        """For the simulator."""

"""The gamma kernel, g(s) = bᵃ sᵃ⁻¹ exp(−bs)/Γ(a), of shape a and rate b."""

import math
from types import ModuleType
from typing import ClassVar

import numpy as np

from .family import TAIL, Basic, ClosedForm, Condition, Density, Expression, Fields, Points

_LAST_DIGITS = 8 * np.finfo(float).eps
_NARROW_SHAPE = 10  # beyond this the left tail is cut off too


class Gamma(ClosedForm):
    name = "gamma"
    keys: ClassVar = {
        "shape": "Any positive number",
        "rate": "shape / mean",
        "mean": "The mean delay, not counting the lag",
        "lag": "A delay before the kernel starts",
    }
    forms = ({"shape", "rate"}, {"shape", "mean"})
    label = "gamma(shape {}, rate {})"
    dimensions = (0, -1)

    def conditions(self, fields: Fields) -> list[Condition]:
        shape = Condition(fields["shape"], 0, "'shape' is not positive", strict=True)
        if "rate" in fields:
            return [shape, Condition(fields["rate"], 0, "'rate' is not positive", strict=True)]
        return [shape, Condition(fields["mean"], 0, "'mean' is negative")]

    def basic(self, fields: Fields, points: Points) -> Basic | None:
        if "rate" in fields:
            return Basic((fields["shape"], fields["rate"]))
        return None if fields["mean"] == 0 else Basic((fields["shape"], fields["shape"] / fields["mean"]))

    def rounded(self, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.where(np.abs(a - np.round(a)) <= _LAST_DIGITS * a, np.round(a), a), b

    def mean(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return a / b

    def branch_point(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """−rate, unless the shape is whole: then it is a pole, which the counts allow for."""
        return np.where(a == np.floor(a), -math.inf, -b)

    def density(self, a: float, b: float) -> Density:
        from scipy import special

        constants = {"p": a, "height": (a - 1) * math.log(a) - a - special.gammaln(a)}
        start = special.gammaincinv(a, TAIL) if a > _NARROW_SHAPE else 0.0
        return Density(_unit_rate, constants, start, special.gammainccinv(a, TAIL), stretch=1 / b)


def _unit_rate(x: Expression, functions: ModuleType, p: Expression, height: Expression) -> Expression:
    """xᵖ⁻¹ exp(−x)/Γ(p), written about its mean, where a shape of thousands would otherwise cancel."""
    return functions.exp(height + (p - 1) * functions.log(x / p) - (x - p))

"""The multipliers of an orbit, without the one at 1 that a shift in time gives."""

import math
from typing import NamedTuple

import numpy as np

UNKNOWN = -2  # a count that the multipliers' error leaves open
REAL = 1e-6  # rounding splits a double real multiplier by less
_TRUSTED = 1e-3


class Multipliers(NamedTuple):
    values: np.ndarray  # by falling modulus: all that lie near or outside the unit circle, and the largest
    error: float  # near the unit circle, as the trivial multiplier shows it

    @property
    def is_trusted(self) -> bool:
        return self.error < _TRUSTED

    @property
    def margin(self) -> float:
        return 10 * self.error + 1e-10

    @property
    def largest(self) -> float:
        size = float(abs(self.values[0])) if len(self.values) else 0.0
        return size if self.is_trusted or size > 1e6 * (1 + self.error) ** 0.5 else math.nan

    @property
    def outside(self) -> int:
        return int(np.count_nonzero(abs(self.values) > 1))

    @property
    def unstable(self) -> int:
        is_clear = self.is_trusted and (abs(abs(self.values) - 1) > self.margin).all()
        return self.outside if is_clear else UNKNOWN

    def parity(self, sign: int) -> int:
        """Of the number of real multipliers beyond +1, or beyond −1."""
        return int(np.count_nonzero((sign * self.values.real > 1) & (self.values.imag == 0))) % 2

    def height(self, k: int) -> float:
        """ln |μₖ|"""
        return math.log(max(abs(self.values[k]), 1e-3)) if k < len(self.values) else math.log(1e-3)


def without_trivial(ritz: np.ndarray, trivial: int) -> Multipliers:
    """Beside a fold the trivial multiplier and its neighbour each err by far more than their sum and product do.

    So the polynomial of the cluster at 1 is divided by μ − 1, and the remainder is the error.
    """
    if len(ritz) < trivial:
        return Multipliers(ritz[:0].copy(), math.inf)
    gaps = ritz - 1
    order = np.argsort(abs(gaps), kind="stable")
    forced, order = order[: trivial - 1], order[trivial - 1 :]
    error, kept = float(abs(gaps[order[0]])), np.ones(len(ritz), bool)
    kept[forced] = kept[order[0]] = False
    values = ritz[kept]
    for reach in (0.1, 0.01) if error > 1e-9 else ():
        cluster = order[abs(gaps[order]) < reach]
        others = gaps[cluster[1:]]
        if len(cluster) == 2 or (
            len(cluster) == 3 and abs(others[0] - others[1]) > REAL * abs(others[0]) + 0.1 * error
        ):
            *quotient, remainder = np.poly(gaps[cluster]).real
            kept[cluster], error = False, min(error, float(abs(remainder)) / reach ** len(others))
            values = np.concatenate([ritz[kept], 1 + np.roots(quotient)])
            values = values[np.argsort(-abs(values), kind="stable")]
            break
    return Multipliers(values, max([error, *abs(gaps[forced])]))

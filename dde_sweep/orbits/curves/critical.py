"""The multipliers that a bifurcation puts on the unit circle, told apart from the others."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...status import Event
from ..floquet_spectrum import REAL

_COPY = 1e-5  # multipliers as near as this are one multiple one
_NEAR = 0.5
_OUTSIDE = 1e-7  # in ln |μ|


class Critical(NamedTuple):
    test: float  # changes sign across the curve
    cosine: float  # the mean of the critical multipliers
    others: np.ndarray  # by falling modulus

    def height(self, k: int) -> float:
        """Positive if the kth of the others is outside the circle."""
        return math.log(max(abs(self.others[k]) if k < len(self.others) else 0.0, 1e-3)) - _OUTSIDE

    @property
    def unstable(self) -> int:
        return sum(self.height(k) > 0 for k in range(len(self.others)))

    @property
    def angle(self) -> float:
        return math.acos(min(max(self.cosine, -1.0), 1.0)) / math.pi


def split(kind: Event, values: np.ndarray, cosine: float, has_copies: bool) -> Critical | None:
    """`cosine` is the one expected. None if no multipliers are near it."""
    values = np.where(abs(values.imag) <= REAL, values.real, values).astype(complex)
    if has_copies:
        values = values[~np.tril(abs(values[:, None] - values) < _COPY, -1).any(axis=1)]
    if not len(values):
        return None
    return _pair(values, cosine) if kind == Event.TORUS else _single(values, cosine)


def _pair(values: np.ndarray, cosine: float) -> Critical | None:
    """The test is μ₁μ₂ − 1, which stays smooth where the pair meets at ±1 and turns real."""
    pairs = [(int(k), int(np.argmin(abs(values - values[k].conjugate())))) for k in np.flatnonzero(values.imag > 0)]
    pairs += itertools.combinations(np.flatnonzero((values.imag == 0) & (abs(values) > 0.1)).tolist(), 2)
    if not pairs:
        return None
    index = np.array(pairs)
    tests, means = values[index].prod(axis=1).real - 1, values[index].mean(axis=1).real
    k = int(np.argmin(gaps := abs(tests) + abs(means - cosine)))
    return Critical(float(tests[k]), float(means[k]), np.delete(values, index[k])) if gaps[k] < 2 * _NEAR else None


def _single(values: np.ndarray, one: float) -> Critical:
    """The test is Π(μ ∓ 1) over the multipliers near ±1, which stays smooth where two of them meet."""
    gaps = abs(values - one)
    sign = (-1) ** np.count_nonzero((one * values.real > 1) & (values.imag == 0))
    first, *rest = np.argsort(gaps, kind="stable")
    others = values.copy()
    if rest and gaps[rest[0]] < 0.1 and abs((values[first] + values[rest[0]]).imag) <= REAL:
        others[rest[0]] = (values[first] + values[rest[0]]).real - one  # their sum is far more exact than either
    others = np.delete(others, first)
    return Critical(sign * float(np.minimum(gaps / _NEAR, 1).prod()), one, others[np.argsort(-abs(others))])

"""A density's value from its Legendre series."""

import numpy as np

from ...jit.decorators import inline
from ..records import PIECE_TERMS

_RECIPROCALS = 1 / np.arange(1, PIECE_TERMS + 1)


@inline
def legendre_sum(series: np.ndarray, terms: int, x: float) -> float:
    """Σ cₖPₖ(x), by (k + 1)Pₖ₊₁ = (2k + 1)xPₖ − kPₖ₋₁."""
    total, lower, here = 0.0, 0.0, 1.0
    for k in range(terms):
        total += series[k] * here
        lower, here = here, ((2 * k + 1) * x * here - k * lower) * _RECIPROCALS[k]
    return total

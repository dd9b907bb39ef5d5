"""Find linear conserved quantities, and let them stand in for the equations that they make redundant."""

import math

import numpy as np

from ...jit.decorators import jit
from ..records import EPS
from .steady import Steady, copy, eliminate, evaluate, fill, set_parameters


@jit
def release_laws(s: Steady) -> None:
    for i in range(len(s.rate)):
        s.laws[i, i] = 0.0


@jit
def _probe(s: Steady, x: np.ndarray, turn: float) -> bool:
    """Evaluate at a point near x that is on no pattern."""
    largest = 0.0
    for i in range(len(x)):
        largest = max(largest, abs(x[i]))
    for i in range(len(x)):
        size = x[i] if x[i] != 0 else s.unit[i] if s.unit[i] > 0 else 0.1 * largest if largest > 0 else 1.0
        s.origin[i], s.scale[i] = size * (0.8 + 0.15 * math.sin(turn * (i + 1))), abs(size)
    return evaluate(s, s.origin) < math.inf


@jit
def hold_laws(s: Steady, x: np.ndarray, start: np.ndarray, end: np.ndarray) -> None:
    """Keep at its value in x each ℓ · x for which ℓ · f = 0, with the parameters at both `start` and `end`.

    ℓ is a left null vector of the Jacobian at one point, and is tried on f at another.
    """
    n = len(x)
    release_laws(s)
    set_parameters(s, end)
    if _probe(s, x, 2.4):
        fill(s)
        rank, _ = eliminate(s, 64 * n * EPS)
    else:
        rank = n
    set_parameters(s, start)
    if rank == n or not _probe(s, x, 1.1):
        return
    for i in range(n):
        total, roundoff = 0.0, 0.0
        for j in range(n):
            total += s.table[i, n + j] * s.rate[j]
            roundoff += abs(s.table[i, n + j]) * s.roundoff[j]
        if s.pivots[i] < 0 and abs(total) <= 1e3 * roundoff:
            for j in range(n):
                s.laws[i, j] = s.table[i, n + j] / s.table[i, n + i]
    measure_laws(s, x, s.origin)
    copy(s.origin, s.totals)


@jit
def measure_laws(s: Steady, x: np.ndarray, totals: np.ndarray) -> None:
    """totalsᵢ = ℓᵢ · x"""
    for i in range(len(x)):
        totals[i] = 0.0
        for j in range(len(x) if s.laws[i, i] != 0 else 0):
            totals[i] += s.laws[i, j] * x[j]

"""A periodic solution of a forced linear equation, with some further unknowns and conditions, by GMRES.

Marching solves all but the wrap from the end of the period to its past, so what GMRES sees is the identity less a
compact map. It needs about as many steps as there are multipliers of any size.
"""

import math

import numpy as np

from ...jit.decorators import inline, jit
from ..linalg.hessenberg import norm, project_out
from .march import march
from .periodic import Krylov, Periodic
from .stencils import repeat_into_past

_MOST_GROWTH = 1e6  # within a period; beyond it marching loses too many digits


@inline
def _period_of_path(s: Periodic, out: np.ndarray) -> None:
    nodes = len(s.weights)
    for v in range(len(s.reach)):
        own, part = s.path[v, s.path.shape[1] - nodes :], out[v * nodes :]
        for j in range(nodes):
            part[j] = own[j]


@jit
def from_rest(s: Periodic, forcing: np.ndarray, out: np.ndarray) -> None:
    """One period of the forced solution that has no past."""
    s.path.fill(0.0)
    march(s, forcing)
    _period_of_path(s, out)


@inline
def _apply(s: Periodic, responses: np.ndarray, rows: np.ndarray, z: np.ndarray, out: np.ndarray) -> None:
    size = responses.shape[1]
    stretch = math.sqrt(size)  # so that one further unknown weighs as much as all nodes
    repeat_into_past(s, z)
    march(s, z[:0])
    _period_of_path(s, out)
    for j in range(size):
        out[j] = z[j] - out[j]
    for b in range(len(rows)):
        response, amount = responses[b], z[size + b] / stretch
        for j in range(size):
            out[j] += amount * response[j]
        out[size + b] = stretch * np.dot(rows[b, :size], z[:size]) + np.dot(rows[b, size:], z[size:])


@inline
def _rotate(work: Krylov, k: int, below: float) -> None:
    """Bring the new column, in `projection[0]`, to triangular form, and the right side with it."""
    column, right, turns = work.projection[0], work.projection[1], work.vector
    for i in range(k):
        c, s = turns[i].real, turns[i].imag
        column[i], column[i + 1] = c * column[i] + s * column[i + 1], c * column[i + 1] - s * column[i]
    length = math.hypot(column[k], below)
    turns[k], column[k] = complex(column[k] / length, below / length), length
    right[k], right[k + 1] = turns[k].real * right[k], -turns[k].imag * right[k]
    for i in range(k + 1):
        work.copy[k, i] = column[i]


@jit
def solve(s: Periodic, responses: np.ndarray, rows: np.ndarray, z: np.ndarray, work: Krylov, tolerance: float) -> bool:
    """Solve Lu + Σ cᵦyᵦ = f and rows·(u, y) = g, with z = (f, g) on entry and (u, y) on return.

    L is the periodic equation, and `responses` are the cᵦ after `from_rest`. Gives whether it converged.
    """
    size, length, right = responses.shape[1], len(z), work.projection[1]
    most = min(length, len(work.hessenberg) - 1, len(work.basis) // length - 1)
    basis = work.basis[: (most + 1) * length].reshape(most + 1, length)
    from_rest(s, z, basis[0])
    for j in range(size, length):
        basis[0, j] = z[j] * math.sqrt(size)
    right[0] = left = start = norm(basis[0])
    k = 0
    while k < most and abs(right[k]) > tolerance * start:
        vector, image = basis[k], basis[k + 1]
        for j in range(length):
            vector[j] *= 1 / left
        _apply(s, responses, rows, vector, image)
        if not norm(image) < _MOST_GROWTH:
            return False
        work.projection[0, : k + 1].fill(0.0)
        left = project_out(basis[: k + 1], image, work.projection[0])
        _rotate(work, k, left)
        k += 1
    if not abs(right[k]) <= tolerance * start:
        return False
    z.fill(0.0)
    for i in range(k - 1, -1, -1):
        vector, amount = basis[i], right[i] / work.copy[i, i]
        for j in range(i):
            right[j] -= amount * work.copy[i, j]
        for j in range(length):
            z[j] += amount * vector[j]
    for j in range(size, length):
        z[j] /= math.sqrt(size)
    return start <= 1e3 * norm(z) * math.sqrt(
        size
    )  # or the forcing grew so on the way that the tolerance means nothing

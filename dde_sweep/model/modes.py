"""The modes of a network: the eigenvalues of its weight matrix.

In the Schur basis of the weights the linearisation at a synchronous state is block triangular, whether or not the
matrix has a full set of eigenvectors, so each distinct eigenvalue gives one system the size of a node.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg
import sympy as sp
from scipy.sparse import csgraph

from ..config.objects import Network
from ..core.records import EPS

_LARGEST_EXACT = 60  # nodes; beyond this an exact characteristic polynomial takes too long


class Mode(NamedTuple):
    name: str
    weight: complex
    doubt: float
    copies: int  # with those of the conjugate


def network_modes(network: Network) -> list[Mode]:
    """By falling real part, which for a ring is by wave number."""
    weights = network.weights
    scale = float(abs(weights).sum(axis=1).max())
    if network.circulant:
        values = np.fft.fft(weights[[0]].toarray()[0])
        doubts = np.full(len(values), 4 * EPS * scale)
    else:
        count, labels = csgraph.connected_components(weights, connection="strong")
        groups = (np.flatnonzero(labels == label) for label in range(count))
        values, doubts = map(
            np.concatenate, zip(*(_eigenvalues(weights[g][:, g].toarray()) for g in groups), strict=True)
        )
    tight = np.minimum(doubts, 64 * EPS * scale)
    values = np.where(abs(values.real) > tight, values.real, 0) + 1j * np.where(
        abs(values.imag) > tight, abs(values.imag), 0
    )

    sums = weights.sum(axis=1)
    row_sum = sums[0] if has_equal_row_sums(network) else np.nan
    modes: list[Mode] = []
    left = np.ones(len(values), bool)
    for k in np.lexsort((values.imag, -values.real, ~(abs(values - row_sum) <= 4 * doubts))):
        if left[k]:
            same = left & (abs(values - values[k]) <= tight + tight[k])
            left &= ~same
            name, value = f"mode_{len(modes)}", values[k]
            if not modes and abs(value - row_sum) <= 4 * doubts[k]:
                name, value = "synchronous", row_sum
            elif abs(value + row_sum) <= 4 * doubts[k] and _alternates(network, row_sum):
                name, value = "anti-phase", -row_sum
            doubt = (doubts + abs(values - value))[same].max() if name.startswith("mode") else EPS * scale
            modes.append(Mode(name, complex(value), float(doubt), int(same.sum())))
    return modes


def has_equal_row_sums(network: Network) -> bool:
    sums = network.weights.sum(axis=1)
    return bool(np.ptp(sums) <= 8 * EPS * abs(network.weights).sum(axis=1).max())


def _alternates(network: Network, row_sum: float) -> bool:
    """With weights of one sign, −row sum belongs to a pattern in which neighbours are opposite."""
    return bool(row_sum != 0 and (network.weights.data * row_sum >= 0).all())


def _eigenvalues(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With bounds on their errors."""
    n = len(matrix)
    if n == 1:
        return matrix[0].astype(complex), EPS * abs(matrix[0])
    even = _evened(matrix)
    rounding = (4 + np.sqrt(n)) * EPS * abs(even).sum(axis=1).max()
    if np.allclose(even, even.T, rtol=4 * EPS, atol=0):
        return scipy.linalg.eigvalsh(even).astype(complex), np.full(n, rounding)
    values, left, right = scipy.linalg.eig(even, left=True)
    condition = 1 / np.maximum(abs((left.conj() * right).sum(axis=0)), 1e-300)
    if condition.max() > 100 and n <= _LARGEST_EXACT:
        values = _exact_eigenvalues(matrix)
        return values, 2 * EPS * abs(values)
    return values, np.minimum(rounding * condition, rounding / EPS)


def _evened(matrix: np.ndarray) -> np.ndarray:
    """A similar matrix that is nearer to normal. A chain that is stronger one way than the other becomes symmetric."""
    both = (matrix * matrix.T > 0) & ~np.eye(len(matrix), dtype=bool)
    if ((matrix != 0) == (both | (np.diag(np.diag(matrix)) != 0))).all():
        order, parent = csgraph.breadth_first_order(both, 0)
        tilt, level = np.log(abs(np.where(both, matrix, 1))), np.zeros(len(matrix))
        for node in order[1:]:
            level[node] = level[parent[node]] + (tilt[node, parent[node]] - tilt[parent[node], node]) / 2
        if abs((tilt - tilt.T) / 2 - (level[:, None] - level))[both].max() <= 8 * EPS * (1 + abs(level).max()):
            return np.sign(matrix) * np.sqrt(matrix * matrix.T)
    return np.asarray(scipy.linalg.matrix_balance(matrix, permute=False)[0])


def _exact_eigenvalues(matrix: np.ndarray) -> np.ndarray:
    """Rounding splits a defective eigenvalue by its square root or worse; exact square-free factors do not."""
    exact = sp.Matrix([[sp.Rational(repr(float(value))) for value in row] for row in matrix])
    factors = exact.charpoly().sqf_list()[1]
    return np.array([complex(root) for factor, copies in factors for root in factor.nroots(40, 1000) * copies])

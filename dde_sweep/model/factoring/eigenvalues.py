"""The eigenvalues of a real matrix, each with the radius of a disc that holds the true one."""

import math
from fractions import Fraction

import numpy as np
import scipy.linalg
from scipy.sparse import csgraph

from ...core.records import EPS

_SMALL, _QUICK, _LARGEST_EXACT = 60, 300, 600  # rows; exact eigenvalues take under a second, ten, and some minutes


def enclose(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n = len(matrix)
    if n == 1:
        return matrix[0].astype(complex), EPS * abs(matrix[0])
    even, mismatch = _evened(matrix)
    rounding = ((4 + np.sqrt(n)) * EPS + mismatch) * max(abs(even).sum(axis=k).max() for k in (0, 1))
    if np.allclose(even, even.T, rtol=4 * EPS, atol=0):
        return scipy.linalg.eigvalsh(even).astype(complex), np.full(n, rounding)
    values, radii = _discs(even, rounding)
    if radii.max() <= (1e-13 if n <= _SMALL else 1e-11) * abs(values).max():
        return values, radii
    if n <= _QUICK:
        return _exact(matrix)
    # The bound is useless where eigenvectors coincide. Moving the matrix by its own rounding parts them.
    shake = np.random.default_rng(8).normal(size=(n, n)) * rounding / (2.5 * np.sqrt(n))
    values, radii = _discs(even + shake, 2 * rounding)
    return _exact(matrix) if n <= _LARGEST_EXACT and radii.max() > 0.05 * abs(values).max() else (values, radii)


def _evened(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """A similar matrix that is nearer to normal, and the relative error of its elements.

    A chain that is stronger one way than the other becomes symmetric.
    """
    both = (np.sign(matrix) * np.sign(matrix.T) > 0) & ~np.eye(len(matrix), dtype=bool)
    if ((matrix != 0) == (both | (np.diag(np.diag(matrix)) != 0))).all():
        order, parent = csgraph.breadth_first_order(both, 0)
        tilt, level = np.log(abs(np.where(both, matrix, 1))), np.zeros(len(matrix))
        for node in order[1:]:
            level[node] = level[parent[node]] + (tilt[node, parent[node]] - tilt[parent[node], node]) / 2
        mismatch = abs((tilt - tilt.T) / 2 - (level[:, None] - level))[both].max()
        if mismatch <= 8 * EPS * (1 + abs(level).max()):
            return np.sign(matrix) * np.sqrt(abs(matrix)) * np.sqrt(abs(matrix.T)), float(mismatch)
    return np.asarray(scipy.linalg.matrix_balance(matrix, permute=False)[0]), 0.0


@np.errstate(all="ignore")
def _discs(matrix: np.ndarray, rounding: float) -> tuple[np.ndarray, np.ndarray]:
    """The resolvent's norm is at most Σ κ_j/|z − λ_j|, with κ_j the condition of λ_j.

    No change of size `rounding` takes an eigenvalue across a circle on which that sum is below 1/rounding.
    """
    values, vectors = np.linalg.eig(matrix)
    values = values.astype(complex)
    radii = abs(values) + np.sqrt(abs(matrix).sum(axis=0).max() * abs(matrix).sum(axis=1).max()) + rounding
    try:
        shifts = rounding * np.linalg.norm(np.linalg.inv(vectors), axis=1)
    except np.linalg.LinAlgError:
        return values, radii
    trial, open_ = 1.25 * shifts, np.arange(len(values))
    while len(open_ := open_[trial[open_] < radii[open_]]):
        gaps = abs(abs(values[open_, None] - values) - trial[open_, None])
        clear = open_[(shifts / gaps).sum(axis=1) < 1]
        radii[clear] = trial[clear]
        trial[open_] *= 1.5
    return values, radii


def _exact(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The roots of the characteristic polynomial of the decimals as they are written, isolated in ball arithmetic."""
    import flint

    n, fractions = len(matrix), {value: Fraction(repr(value)) for value in set(matrix.ravel().tolist())}
    common = math.lcm(*(fraction.denominator for fraction in fractions.values()))
    whole = flint.fmpz_mat(n, n, [int(fractions[value] * common) for value in matrix.ravel().tolist()])
    polynomial = flint.fmpz_poly([c * common**k for k, c in enumerate(whole.charpoly().coeffs())])
    roots = [root for root, copies in (polynomial // polynomial.content()).complex_roots() for _ in range(copies)]
    values = np.array([complex(root.mid()) for root in roots])
    return values, np.array([float(root.rad()) for root in roots]) + EPS * abs(values)

"""The eigenvalues of a real matrix, each with the radius of a disc that holds the true one."""

import math
from fractions import Fraction

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import csgraph

from ...core.records import EPS, PRIME

_SMALL, _QUICK, _LARGEST_EXACT = 60, 300, 600  # rows; exact eigenvalues take under a second, ten, and some minutes


def enclose(matrix: np.ndarray | sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    n = matrix.shape[0]
    if n == 1:
        return np.array([matrix[0, 0]], complex), np.array([EPS * abs(matrix[0, 0])])
    matrix = sparse.csr_array(matrix)
    if symmetrised := _symmetrised(matrix):
        even, mismatch = symmetrised
        return _symmetric_values(even).astype(complex), np.full(n, _rounding(even, mismatch))
    matrix = matrix.toarray()
    even = scipy.linalg.matrix_balance(matrix, permute=False)[0]
    rounding = _rounding(even, 0.0)
    if np.allclose(even, even.T, rtol=4 * EPS, atol=0):
        return scipy.linalg.eigvalsh(even).astype(complex), np.full(n, rounding)
    values, radii = _discs(even, rounding)
    if radii.max() <= (1e-13 if n <= _SMALL else 1e-11) * abs(values).max():
        return values, radii
    found = _beside_zeros(even, values, _zeros(matrix), 2 * rounding) if n > _SMALL else None
    if found and (n > _QUICK or found[1].max() <= 1e-11 * abs(values).max()):
        return found
    if n <= _QUICK:
        return _exact(matrix)
    # The bound is useless where eigenvectors coincide. Moving the matrix by its own rounding parts them.
    shake = np.random.default_rng(8).normal(size=(n, n)) * rounding / (2.5 * np.sqrt(n))
    values, radii = _discs(even + shake, 2 * rounding)
    return _exact(matrix) if n <= _LARGEST_EXACT and radii.max() > 0.05 * abs(values).max() else (values, radii)


def _rounding(matrix: np.ndarray | sparse.csr_array, mismatch: float) -> float:
    """The norm of the change that a solver makes, and a relative `mismatch` in the elements."""
    return float(((4 + np.sqrt(matrix.shape[0])) * EPS + mismatch) * max(abs(matrix).sum(axis=k).max() for k in (0, 1)))


def _symmetrised(matrix: sparse.csr_array) -> tuple[sparse.csr_array, float] | None:
    """A similar matrix that is symmetric, and the relative error of its elements.

    A chain that is stronger one way than the other has one.
    """
    if (matrix.sign() != matrix.sign().T).nnz:
        return None
    ours, theirs = (sparse.csr_array(side, copy=True) for side in (matrix, matrix.T))
    for side in (ours, theirs):
        side.eliminate_zeros()
        side.sort_indices()
    rows = np.arange(ours.shape[0]).repeat(np.diff(ours.indptr))
    tilt = (np.log(abs(ours.data)) - np.log(abs(theirs.data))) / 2
    order, parent = csgraph.breadth_first_order(abs(ours), 0)
    step, level = np.zeros((2, ours.shape[0]))
    in_tree = parent[rows] == ours.indices
    step[rows[in_tree]] = tilt[in_tree]
    for node in order[1:]:
        level[node] = level[parent[node]] + step[node]
    mismatch = float(abs(tilt - (level[rows] - level[ours.indices])).max(initial=0))
    if mismatch > 8 * EPS * (1 + abs(level).max()):
        return None
    ours.data = np.sign(ours.data) * np.sqrt(abs(ours.data)) * np.sqrt(abs(theirs.data))
    return ours, mismatch


def _symmetric_values(matrix: sparse.csr_array) -> np.ndarray:
    """Where the nodes can be numbered so that the links lie in a narrow band, the full matrix is never made."""
    n, links = matrix.shape[0], matrix.tocoo()
    place = np.argsort(csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True))
    below, columns = place[links.row] - place[links.col], place[links.col]
    if n <= _QUICK or below.max(initial=0) > n // 32:
        return np.asarray(scipy.linalg.eigvalsh(matrix.toarray()))
    band = np.zeros((below.max(initial=0) + 1, n))
    band[below[below >= 0], columns[below >= 0]] = links.data[below >= 0]
    return np.asarray(scipy.linalg.eigvals_banded(band, lower=True))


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


def _zeros(matrix: np.ndarray) -> int:
    """How often zero is an eigenvalue of the decimals as they are written, from their residues."""
    import flint

    residues = flint.nmod_mat(len(matrix), len(matrix), PRIME)
    for (i, j), value in zip(np.argwhere(matrix).tolist(), matrix[matrix != 0].tolist(), strict=True):
        top, bottom = Fraction(repr(value)).as_integer_ratio()
        residues[i, j] = top * pow(bottom, -1, PRIME) % PRIME
    return next(k for k, coefficient in enumerate(residues.charpoly().coeffs()) if int(coefficient))


@np.errstate(all="ignore")
def _beside_zeros(
    matrix: np.ndarray, estimates: np.ndarray, zeros: int, rounding: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """For a matrix with a known number of zero eigenvalues, which in a sparse network lack eigenvectors.

    In a Schur form [[N, B], [0, C]] with those in N, and with NX − XC = −B, the resolvent's norm is at most
    √(1 + ‖X‖²)/σ_min(z − N) + Σ κ_j/|z − λ_j| over the λ_j of C. If that gives each λ_j a disc of its own, away
    from zero, all eigenvalues are accounted for.
    """
    if not 0 < zeros < len(matrix):
        return None
    edge = np.sort(abs(estimates))[zeros - 1 : zeros + 1].mean()
    schur, small, *_, info = lapack.dgees(lambda x, y: math.hypot(x, y) < edge, matrix, compute_v=0, sort_t=1)
    if info or small != zeros:
        return None
    near, rest = schur[:zeros, :zeros], schur[zeros:, zeros:]
    x, scale, info = lapack.dtrsyl(near, rest, -schur[:zeros, zeros:], isgn=-1)
    if info or scale != 1:
        return None
    try:
        values, vectors = np.linalg.eig(rest)
        lengths = np.linalg.norm(np.linalg.inv(vectors), axis=1) * np.hypot(1, np.linalg.norm(x @ vectors, axis=0))
    except np.linalg.LinAlgError:
        return None
    shifts, radii = rounding * lengths, 1.5 * rounding * lengths
    gaps = abs(values[:, None] - values) - radii[:, None] + np.diag(np.full(len(values), np.inf))
    if not ((gaps > radii).all() and (abs(values) > radii).all()):
        return None
    least = np.array([scipy.linalg.svdvals(value * np.eye(zeros) - near)[-1] for value in values]) - radii
    share = shifts / radii + (shifts / gaps).sum(axis=1) + rounding * np.hypot(1, np.linalg.norm(x)) / least
    if not ((least > 0).all() and (share < 1).all()):
        return None
    return np.append(values, np.zeros(zeros, complex)), np.append(radii, np.zeros(zeros))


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

"""Diagonalise the undelayed part of a block once, where all the rest has low rank."""

from typing import NamedTuple

import numpy as np

from ...core.records import EPS

_MOST_RANK = 12
_STATES_PER_RANK = 6
_NEGLIGIBLE = 1e-13  # singular value, beside the largest; what it leaves out is carried as an error
_WIDEST_ROUNDOFF = 1e-10  # relative to a matrix, that is worth the smaller determinant
_GOOD_ROUNDOFF = 3e-12  # at which no better basis is sought


class LowRank(NamedTuple):
    """In one basis each matrix is diag(μ_g) + U C_g Vᵀ + E_g. Only undelayed ones have a diagonal."""

    diagonals: np.ndarray  # the μ_g
    inputs: np.ndarray  # U
    outputs: np.ndarray  # V
    cores: np.ndarray  # the C_g
    roundoffs: np.ndarray  # each ‖E_g‖₂, with the error of the matrix itself


def _norm(matrix: np.ndarray) -> float:
    """‖A‖₂ ≤ min(‖A‖_F, √(‖A‖₁‖A‖_∞))"""
    sizes = abs(matrix)
    return float(min(np.linalg.norm(sizes), np.sqrt(sizes.sum(axis=0).max() * sizes.sum(axis=1).max())))


def _range(matrices: np.ndarray, most: int) -> np.ndarray:
    """Orthonormal columns, the most important first, that span those of all the matrices if `most` can."""
    probes = np.random.default_rng(2).normal(size=(*matrices.shape[:2], most + 8))
    directions, sizes, _ = np.linalg.svd(np.hstack(list(matrices @ probes)), full_matrices=False)
    return np.asarray(directions[:, sizes > _NEGLIGIBLE * sizes[0]])


def low_rank_form(matrices: np.ndarray, roundoffs: np.ndarray, is_delayed: np.ndarray) -> LowRank | None:
    """None if the rank is high, or the undelayed matrices of high rank have no good eigenvectors in common."""
    matrices = matrices if matrices.imag.any() else matrices.real
    most, norms = min(_MOST_RANK, matrices.shape[1] // _STATES_PER_RANK), np.array(list(map(_norm, matrices)))
    if not (norms.all() and np.isfinite(norms).all()):
        return None
    units = matrices / norms[:, None, None]
    is_plant = np.array([_range(unit[None], most).shape[1] > most for unit in units])
    if (is_plant & is_delayed).any() or is_plant.all() or not is_plant.any():
        return None
    columns, rows = _range(units[~is_plant], most), _range(units[~is_plant].swapaxes(1, 2), most)
    if (rank := max(columns.shape[1], rows.shape[1])) > most:
        return None
    columns, rows = (np.pad(side, ((0, 0), (0, rank - side.shape[1]))) for side in (columns, rows))
    cores = columns.conj().T @ matrices @ rows.conj() * ~is_plant[:, None, None]

    # Closing the loops with some constant gain parts eigenvalues that coincide, as those of a cascade of equal lags do.
    plant, best, least = np.argmax(is_plant * (matrices != 0).sum(axis=(1, 2))), None, _WIDEST_ROUNDOFF
    for gain in (0.0, 0.3):
        cores[plant] = gain * norms[plant] * np.eye(rank)
        form = _diagonalised(matrices, roundoffs, is_plant / norms, columns, cores.copy(), rows)
        if form and (worst := (form.roundoffs / norms).max()) <= least:
            best, least = form, worst
        if least <= _GOOD_ROUNDOFF:
            break
    return best


def _diagonalised(
    matrices: np.ndarray,
    roundoffs: np.ndarray,
    weights: np.ndarray,
    columns: np.ndarray,
    cores: np.ndarray,
    rows: np.ndarray,
) -> LowRank | None:
    """In the eigenvectors of a random sum of the matrices that have a weight, less their loops."""
    plants = [matrix - columns @ core @ rows.T for matrix, core in zip(matrices, cores, strict=True)]
    mixed = np.tensordot(weights * np.random.default_rng(3).uniform(0.5, 1.5, len(weights)), plants, 1)
    basis = (np.linalg.eigh(mixed) if (mixed == mixed.conj().T).all() else np.linalg.eig(mixed))[1]
    if not np.linalg.cond(basis) < 100 * _WIDEST_ROUNDOFF / EPS:
        return None
    basis = basis * np.sqrt(np.linalg.norm(np.linalg.inv(basis), axis=1))  # left and right vectors of equal length
    back, condition = np.linalg.inv(basis), np.linalg.cond(basis)
    inputs, outputs = back @ columns, basis.T @ rows
    diagonals, left_out = np.zeros(matrices.shape[:2], complex), np.zeros(len(matrices))
    for g, matrix in enumerate(matrices):
        if weights[g]:
            diagonals[g] = np.einsum("ij,ji->i", back, plants[g] @ basis)
        # The residual is formed before the inverse is applied, so that the error of the inverse is of second order.
        residual = matrix @ basis - basis * diagonals[g] - (basis @ inputs) @ cores[g] @ outputs.T
        rounding = 2 * EPS * (_norm(matrix) + _norm(cores[g]) * bool(weights[g])) + _norm(roundoffs[g])
        left_out[g] = 1.01 * _norm(back @ residual) + condition * rounding
    return LowRank(diagonals, inputs, outputs, cores, left_out)

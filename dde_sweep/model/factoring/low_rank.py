"""Diagonalise the constant part of a block once, where all the rest has low rank."""

from typing import NamedTuple

import numpy as np

from ...core.records import EPS

_MOST_RANK = 12
_STATES_PER_RANK = 6
_NEGLIGIBLE = 1e-13  # singular value, beside the largest; what it leaves out is carried as an error
_WIDEST_ROUNDOFF = 1e-10  # relative to a matrix, that is worth the smaller determinant


class LowRank(NamedTuple):
    """In one basis the constant matrix is diag(μ) + E, and each of the others is U C_g Vᵀ + E_g."""

    eigenvalues: np.ndarray
    inputs: np.ndarray  # U
    outputs: np.ndarray  # V
    cores: np.ndarray  # the C_g
    roundoffs: np.ndarray  # ‖E‖₂, then each ‖E_g‖₂, with the errors of the matrices themselves


def _norm(matrix: np.ndarray) -> float:
    """‖A‖₂ ≤ min(‖A‖_F, √(‖A‖₁‖A‖_∞))"""
    sizes = abs(matrix)
    return float(min(np.linalg.norm(sizes), np.sqrt(sizes.sum(axis=0).max() * sizes.sum(axis=1).max())))


def _range(matrices: np.ndarray, most: int) -> np.ndarray:
    """Orthonormal columns, the most important first, that span those of all the matrices if `most` can."""
    probes = np.random.default_rng(2).normal(size=(*matrices.shape[:2], most + 8))
    directions, sizes, _ = np.linalg.svd(np.hstack(list(matrices @ probes)), full_matrices=False)
    return np.asarray(directions[:, sizes > _NEGLIGIBLE * sizes[0]])


def low_rank_form(matrices: np.ndarray, roundoffs: np.ndarray) -> LowRank | None:
    """The first matrix is the constant one. None if the rank is high, or the eigenvectors are too nearly dependent."""
    matrices = matrices if matrices.imag.any() else matrices.real
    constant, rest, n = matrices[0], matrices[1:], matrices.shape[1]
    most, sizes = min(_MOST_RANK, n // _STATES_PER_RANK), abs(rest).max(axis=(1, 2), keepdims=True)
    if not (len(rest) and sizes.all() and np.isfinite(matrices).all()):
        return None
    columns, rows = _range(rest / sizes, most), _range(rest.swapaxes(1, 2) / sizes, most)
    if (rank := max(columns.shape[1], rows.shape[1])) > most:
        return None
    columns, rows = (np.pad(side, ((0, 0), (0, rank - side.shape[1]))) for side in (columns, rows))
    cores = columns.conj().T @ rest @ rows.conj()

    values, basis = np.linalg.eigh(constant) if (constant == constant.conj().T).all() else np.linalg.eig(constant)
    if not np.linalg.cond(basis) < 100 * _WIDEST_ROUNDOFF / EPS:
        return None
    basis = basis * np.sqrt(np.linalg.norm(np.linalg.inv(basis), axis=1))  # left and right vectors of equal length
    back, condition = np.linalg.inv(basis), np.linalg.cond(basis)
    inputs, outputs = back @ columns, basis.T @ rows
    reduced = [np.diag(values), *(inputs @ core @ outputs.T for core in cores)]
    # The residual is formed before the inverse is applied, so that the error of the inverse is of second order.
    left_out = np.array(
        [
            1.01 * _norm(back @ (matrix @ basis - basis @ kept)) + condition * (2 * EPS * _norm(matrix) + _norm(spread))
            for matrix, spread, kept in zip(matrices, roundoffs, reduced, strict=True)
        ]
    )
    if not (left_out <= [_WIDEST_ROUNDOFF * _norm(matrix) for matrix in matrices]).all():
        return None
    return LowRank(values, inputs, outputs, cores, left_out)

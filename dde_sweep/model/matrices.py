"""Characteristic matrices in NumPy, for work on single roots, where clarity matters more than speed."""

import numpy as np

from ..core.records import ROW
from ..core.transforms.evaluate import transform_all
from .factoring.structure import Piece
from .linearised import Numbers
from .problem import Problem
from .symbolic.atoms import SLOPE, Atom, KernelNumbers
from .symbolic.tapes import Numeric


def transforms(
    atom: Atom, fields: tuple[Numeric, Numeric, Numeric], pieces: np.ndarray, lam: complex | np.ndarray
) -> np.ndarray:
    """Ĝ(λ) and Ĝ'(λ), stacked. The fields and λ broadcast together."""
    *abc, lam = np.broadcast_arrays(*fields, lam)
    if atom == SLOPE:
        return np.stack([lam, np.ones(lam.shape, complex)])
    row, out = np.zeros(1, ROW), np.empty((2, lam.size), complex)
    row["kind"] = atom.kind
    transform_all(row, np.stack(abc, -1).reshape(-1, 3).astype(float), pieces, lam.ravel().astype(complex), out)
    return out.reshape(2, *lam.shape)


def characteristic(problem: Problem, numbers: Numbers, piece: Piece, lam: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Δ(λ) and Δ'(λ) of one block. The points of `numbers` and λ broadcast together."""
    block, generators, _ = piece
    kernels: KernelNumbers = numbers.kernels
    shape, n = np.broadcast_shapes(numbers.shape, np.shape(lam)), block.size
    known: dict[int, np.ndarray] = {}
    y = np.zeros((2, *shape, len(generators.factor)), complex)
    with np.errstate(all="ignore"):
        for g in np.unique(block.elements["generator"]):
            value, slope = numbers.factors[generators.factor[g]], 0.0
            for k in generators.signal[g]:
                if k not in known:
                    known[k] = transforms(problem.atoms[k], kernels.fields[k], kernels.pieces, lam)
                value, slope = value * known[k][0], slope * known[k][0] + value * known[k][1]
            y[0, ..., g], y[1, ..., g] = value, slope
        e, total = block.elements, np.zeros((n, n, 2, *shape), complex)
        np.add.at(total, (e["i"], e["j"]), np.moveaxis(y[..., e["generator"]] * e["value"], -1, 0))
    total = np.moveaxis(total, (0, 1), (-2, -1))
    return np.asarray(lam)[..., None, None] * np.eye(n) - total[0], np.eye(n) - total[1]


def log_determinant(delta: np.ndarray) -> np.ndarray:
    """The complex logarithm, which neither overflows nor underflows."""
    with np.errstate(all="ignore"):
        sign, size = np.linalg.slogdet(delta)
        return np.asarray(size + 1j * np.angle(sign))


def log_derivative(delta: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """f'/f = tr(Δ⁻¹Δ') for f = det Δ: infinite on a root, and NaN where Δ is not finite."""
    size = log_determinant(delta).real
    usable = np.isfinite(size)
    ratio = np.linalg.solve(np.where(usable[..., None, None], delta, np.eye(delta.shape[-1])), slope)
    return np.where(usable, np.trace(ratio, axis1=-2, axis2=-1), np.where(size == -np.inf, 1e300, np.nan))

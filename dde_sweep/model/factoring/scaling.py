"""Take the states' units out of a matrix, before anything in it is judged by its size."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr, spsolve

from ...core.records import EPS, PRIME
from .residues import residues


def _fit_exponents(sizes: np.ndarray, unknowns: list[tuple[np.ndarray, float]], count: int) -> np.ndarray:
    """The x that minimises Σ_k (log₂ size_k + Σ sign · x[index_k])², over the pairs (index, sign) of `unknowns`."""
    rows = np.tile(np.arange(len(sizes)), len(unknowns))
    signs, columns = np.repeat([sign for _, sign in unknowns], len(sizes)), np.concatenate([k for k, _ in unknowns])
    if count <= 12:  # the usual case, once for each mode of a network
        design = np.zeros((len(sizes), count))
        np.add.at(design, (rows, columns), signs)
        return np.asarray(np.linalg.lstsq(design, -np.log2(sizes), rcond=1e-10)[0])
    design = sparse.csr_array((signs, (rows, columns)), shape=(len(sizes), count))
    return np.asarray(lsqr(design, -np.log2(sizes), atol=1e-10, btol=1e-10, iter_lim=20 * count)[0])


def balance(size: int, elements: np.ndarray) -> np.ndarray:
    """Replace b_ij by b_ij d_j / d_i, so that the elements of each generator are alike in size. Gives the d.

    They are powers of two, from least squares on the logarithms (Curtis and Reid, 1972), which no unit can sway.
    """
    e = elements[abs(elements["value"]) > elements["roundoff"]]
    if size == 1 or not len(e):
        return np.ones(size)
    used, generator = np.unique(e["generator"], return_inverse=True)
    unknowns = [(e["j"], 1.0), (e["i"], -1.0), (size + generator, -1.0)]
    exponents = _fit_exponents(abs(e["value"]), unknowns, size + len(used))[:size]
    # The shift keeps states that are alike from being rounded apart at a half.
    scales = 2.0 ** np.floor(exponents - exponents[0] + 0.4871).clip(-300, 300)
    ratios = scales[elements["j"]] / scales[elements["i"]]
    exact = np.array([residues(ratio)[0] for ratio in ratios.tolist()], object)
    for name in ("value", "roundoff"):
        elements[name] *= ratios
    for name in ("residue", "conjugate"):
        elements[name] = elements[name].astype(object) * exact % PRIME
    return np.asarray(scales)


def even_scales(size: int, i: np.ndarray, j: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The log d that minimise Σ (size_ij d_j/d_i)², by Newton's method, whose Hessian is a graph's Laplacian.

    They are not rounded to powers of two, which would leave a stiff symmetric part as large a skew one.
    """
    is_link = (i != j) & (sizes > 0)
    i, j, weights, logs = i[is_link], j[is_link], (sizes[is_link] / sizes.max()) ** 2, np.zeros(size)
    for _ in range(30):
        graph = sparse.csr_array((weights * np.exp(2 * (logs[j] - logs[i])), (i, j)), shape=(size, size))
        across, down = graph.sum(axis=1), graph.sum(axis=0)
        hessian = sparse.diags_array((1 + 1e-10) * (across + down) + 1e-200) - graph - graph.T
        step = 0.5 * spsolve(sparse.csc_array(hessian), across - down)
        if not 1e-6 < (largest := abs(step[j] - step[i]).max(initial=0.0)) < np.inf:
            break
        logs += step / max(1.0, 2 * largest)
    return logs


def rank(matrix: np.ndarray, roundoffs: np.ndarray | float = 0.0) -> int:
    """The number of singular values above the roundoff, whatever the units of the rows and columns."""
    i, j = np.nonzero(abs(matrix) > roundoffs)
    if len(i) <= 1:
        return len(i)
    rows, columns = np.unique(i, return_inverse=True)[1], np.unique(j, return_inverse=True)[1]
    height, width = rows.max() + 1, columns.max() + 1
    exponents = _fit_exponents(abs(matrix[i, j]), [(rows, 1.0), (height + columns, 1.0)], height + width)
    scales = np.zeros((height, width))
    scales[rows, columns] = 2.0 ** (exponents[rows] + exponents[height + columns])
    values, spread = np.zeros((height, width), complex), np.zeros((height, width))
    values[rows, columns], spread[rows, columns] = matrix[i, j], np.broadcast_to(roundoffs, matrix.shape)[i, j]
    for axis in (0, 1):
        scales /= abs(values * scales).max(axis=axis, keepdims=True)
    limit = np.linalg.norm((spread + 8 * EPS * abs(values)) * scales)
    return int((np.linalg.svd(values * scales, compute_uv=False) > limit).sum())

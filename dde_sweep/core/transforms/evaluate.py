"""The kernels' transforms for Python, which builds characteristic matrices from them."""

import numpy as np

from ...jit.decorators import entry
from .laplace import transform


@entry
def transform_all(row: np.ndarray, fields: np.ndarray, pieces: np.ndarray, lam: np.ndarray, out: np.ndarray) -> None:
    """Ĝ and Ĝ' of the kernel whose kind is in `row`, for each pair of fields and λ."""
    kernel = row[0]
    for p in range(len(lam)):
        kernel.a, kernel.b, kernel.c = fields[p, 0], fields[p, 1], fields[p, 2]
        out[0, p], out[1, p] = transform(kernel, pieces, lam[p])

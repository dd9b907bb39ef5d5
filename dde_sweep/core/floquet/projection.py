"""Gram and Schmidt's classical method, for the inner loop of Arnoldi's.

Its products do not wait for each other, and on the short vectors of a small model they cost less than a call of BLAS.
"""

import math

import numpy as np

from ...jit.chunks import chunk, set_chunk
from ...jit.decorators import inline, jit
from ...jit.vectors import extract
from ...jit.widths import WIDTH


@inline
def _dot(basis: np.ndarray, i: int, k: int) -> float:
    length, sums, total = basis.shape[1], 0.0, 0.0
    for c in range(length // WIDTH):
        sums = sums + chunk(basis, i * length + c * WIDTH) * chunk(basis, k * length + c * WIDTH)
    for j in range(length // WIDTH * WIDTH, length):
        total += basis[np.uint64(i), np.uint64(j)] * basis[np.uint64(k), np.uint64(j)]
    for lane in range(0, WIDTH, 4):
        total += (extract(sums, lane) + extract(sums, lane + 1)) + (extract(sums, lane + 2) + extract(sums, lane + 3))
    return total


@jit
def project_twice(basis: np.ndarray, k: int, parts: np.ndarray, step: np.ndarray) -> tuple[float, float]:
    """Take the rows before it out of row k: w −= VᵀVw, and again. Gives its length before and after.

    `parts` gets what was taken; `step` is room for as many numbers.
    """
    length, before = basis.shape[1], math.sqrt(_dot(basis, k, k))
    parts[:k].fill(0.0)
    for _ in range(2):
        for i in range(k):
            step[np.uint64(i)] = part = _dot(basis, i, k)
            parts[np.uint64(i)] += part
        for c in range(length // WIDTH):
            rest = chunk(basis, k * length + c * WIDTH)
            for i in range(k):
                rest = rest - step[np.uint64(i)] * chunk(basis, i * length + c * WIDTH)
            set_chunk(basis, k * length + c * WIDTH, rest)
        for j in range(length // WIDTH * WIDTH, length):
            last = basis[k, j]
            for i in range(k):
                last -= step[np.uint64(i)] * basis[np.uint64(i), np.uint64(j)]
            basis[k, j] = last
    return before, math.sqrt(_dot(basis, k, k))

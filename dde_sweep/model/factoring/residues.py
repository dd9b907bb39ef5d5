"""Exact arithmetic on doubles, modulo a large prime.

A double is a fraction, so it has a residue, and sums and products of residues are never rounded. A result with residue
zero is exactly zero, but for a chance of about 1e-15. That is how a term is shown to cancel, rather than to be small.
"""

import functools

import numpy as np

from ...core.records import PRIME, ROOT_OF_MINUS_ONE


@functools.lru_cache(maxsize=4096)
def residues(value: complex) -> tuple[int, int]:
    """Of a number and of its conjugate."""
    real, imag = (
        top * pow(bottom, -1, PRIME) for top, bottom in (x.as_integer_ratio() for x in (value.real, value.imag))
    )
    return (real + ROOT_OF_MINUS_ONE * imag) % PRIME, (real - ROOT_OF_MINUS_ONE * imag) % PRIME


def unknowns(random: np.random.Generator, *shape: int) -> np.ndarray:
    """Residues for numbers that are not known exactly: what cancels with these cancels whatever their values."""
    return random.integers(1, PRIME, shape).astype(object)


def determinant(matrix: np.ndarray) -> int:
    """Of a matrix of residues, held as Python integers."""
    rest, product = matrix % PRIME, 1
    while len(rest):
        if not len(rows := np.flatnonzero(rest[:, 0])):
            return 0
        if rows[0]:
            rest[[0, rows[0]]], product = rest[[rows[0], 0]], -product
        product = product * rest[0, 0] % PRIME
        rest = (rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:] * pow(rest[0, 0], -1, PRIME) % PRIME)) % PRIME
    return int(product)

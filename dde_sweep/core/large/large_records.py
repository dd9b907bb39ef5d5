"""The data for large blocks. Plain NumPy, so that it can be laid out without loading Numba."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

_int, _real, _complex = np.int64, np.float64, np.complex128

MOST_GUESSES = 64  # that one count keeps
MOST_CHANGE = 0.8  # ‖M‖_F within a sample's reach; see `Expansion`
_DEPTH = 200  # samples that can wait ahead of a count


class Form(IntEnum):
    """How a block's determinant is taken."""

    FULL = 0
    BANDED = 1
    LOW_RANK = 2


SHAPE = np.dtype(
    [
        ("form", _int),
        ("size", _int),
        ("width", _int),  # the half bandwidth, or the rank
        ("first_cell", _int),
        ("end_cell", _int),
        ("first_link", _int),
        ("end_link", _int),
        ("first_mode", _int),
        ("cost", _real),  # of one sample
    ]
)

# One element of G(λ) = Σ A_t E_t(λ). They are sorted by i, and the whole diagonal is among them.
CELL = np.dtype(
    [
        ("i", _int),
        ("j", _int),
        ("steady", _complex),  # the undelayed part
        ("value", _complex),  # G_ij and its derivative at the latest λ
        ("slope", _complex),
        ("max_delayed", _real),  # bounds on the rest, |G_ij'|, |G_ij''| and the error of `value`, in the latest region
        ("max_slope", _real),
        ("max_curvature", _real),
        ("roundoff", _real),
    ]
)

# `constant` times a factor of the point, which is `coefficient`, times the transform of a row adds to a cell.
LINK = np.dtype(
    [
        ("cell", _int),
        ("row", _int),
        ("factor", _int),
        ("constant", _complex),
        ("roundoff", _real),
        ("coefficient", _complex),
    ]
)

_WAITING = np.dtype(
    [("lam", _complex), ("logarithm", _complex), ("slope", _complex), ("reach", _real), ("roundoff", _real)]
)
_SEARCH = np.dtype([("samples", _int), ("limit", _int), ("guesses", _int)])


class Sample(NamedTuple):
    """f = det Δ at one λ. Within `reach` of it f has no root, and arg f is within π/2 of its tangent."""

    lam: complex
    logarithm: complex  # of f
    slope: complex  # f'/f
    reach: float
    roundoff: float  # relative to f


class Expansion(NamedTuple):
    """f(λ + z) = f(λ) det(I + M), with ‖M‖_F ≤ linear |z| + quadratic |z|² and |tr M − slope z| ≤ bend |z|²."""

    logarithm: complex
    slope: complex
    linear: float
    quadratic: float
    bend: float
    roundoff: float


class Space(NamedTuple):
    """The blocks of a `Work` in their forms, with scratch space. Each thread needs its own."""

    shapes: np.ndarray
    cells: np.ndarray
    links: np.ndarray
    modes: np.ndarray  # of low rank: a row U_k, V_k for each state, then one of the lengths of those columns
    bands: np.ndarray  # each holds element (i, j) at b + 2b·i + j, for the half bandwidth b
    real_bands: np.ndarray
    squares: np.ndarray
    real_squares: np.ndarray
    vectors: np.ndarray
    waiting: np.ndarray
    guesses: np.ndarray
    search: np.ndarray


def new_space(shapes: np.ndarray, cells: np.ndarray, links: np.ndarray, modes: np.ndarray, side: int) -> Space:
    """`side` is that of the largest full matrix."""
    n, is_low = shapes["size"], shapes["form"] == Form.LOW_RANK
    length = (n * np.where(is_low, 1, 2 * shapes["width"] + 1)).max()
    return Space(
        shapes,
        cells.view(np.uint8).copy().view(CELL),  # by bytes, which is many times quicker than field by field
        links.view(np.uint8).copy().view(LINK),
        modes,
        np.zeros((3, length), complex),
        np.zeros((3, length)),
        np.zeros((4, side, side), complex),
        np.zeros((3, side, side)),
        np.zeros((4, n.max())),
        np.zeros(_DEPTH, _WAITING),
        np.zeros(MOST_GUESSES, complex),
        np.zeros(1, _SEARCH),
    )

"""A block with no band or low rank to use: one inverse X = Δ⁻¹ for each sample, however many delays it has."""

import math

import numpy as np

from ...jit.axpy import add_row
from ...jit.decorators import jit
from ...jit.widths import ROW_CHUNK
from ..linalg.arithmetic import modulus, square
from ..records import EPS, Record
from .cells import cell_roundoff, size_of
from .elimination import invert
from .large_records import Expansion, Space

_MOST_SWEEPS = 30


@jit
def clear_square(x: np.ndarray, n: int) -> None:
    """With the padding that `add_row` runs into."""
    for i in range(n):
        for j in range(-(-n // ROW_CHUNK) * ROW_CHUNK):
            x[i, j] = 0j


@jit
def _balanced_norms(first: np.ndarray, second: np.ndarray, s: Space, n: int) -> tuple[float, float]:
    """The Frobenius norms of two matrices, given their squared elements, under one diagonal similarity.

    The squared scales follow Osborne's iteration, x_i ← √(Σ_j W_ij x_j / Σ_j W_ji/x_j), from those of the last sample.
    """
    scales, overs, weights, diagonal = s.vectors[3], s.vectors[2], s.real_squares[0], 1.0
    for i in range(n):
        overs[i], diagonal = 1 / scales[i], diagonal + first[i, i]
    for i in range(n):
        for j in range(n):
            weights[i, j] = first[i, j] + second[i, j] * (1 / diagonal)  # a step is about 1/√diagonal
        weights[i, i] = 0.0
    for _ in range(_MOST_SWEEPS):
        settled = True
        for i in range(n):
            across = down = 0.0
            for j in range(n):
                across += weights[i, j] * scales[j]
                down += weights[j, i] * overs[j]
            best = math.sqrt(across / down)
            if 1e-140 < best < 1e140:
                settled &= 0.7 < best * overs[i] < 1.4
                scales[i], overs[i] = best, 1 / best
        if settled:
            break
    linear = quadratic = 0.0
    for i in range(n):
        for j in range(n):
            linear += first[i, j] * (scales[j] * overs[i])
            quadratic += second[i, j] * (scales[j] * overs[i])
    return math.sqrt(linear), math.sqrt(quadratic)


@jit
def _norms(shape: Record, s: Space) -> tuple[float, float]:
    """‖Δ'X‖_F and ‖C|X|‖_F/2, where C bounds |Δ''| element by element."""
    n, x, product = shape.size, s.squares[0], s.squares[1]
    sizes, first, second = s.real_squares[0], s.real_squares[1], s.real_squares[2]
    clear_square(product, n)
    for i in range(n):
        for j in range(n):
            sizes[i, j], second[i, j] = modulus(x[i, j]), 0.0
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        if cell.i == cell.j or cell.max_slope != 0:
            add_row(product[cell.i], x[cell.j], (cell.i == cell.j) - cell.slope, n)
            target, source, half = second[cell.i], sizes[cell.j], 0.5 * cell.max_curvature
            for j in range(n):
                target[j] += half * source[j]
    for i in range(n):
        for j in range(n):
            first[i, j], second[i, j] = square(product[i, j]), second[i, j] * second[i, j]
    return _balanced_norms(first, second, s, n)


@jit
def expand_full(shape: Record, s: Space, lam: complex, with_bounds: bool) -> Expansion:
    """Rounding in the places that elimination fills in is measured rather than bounded: it shows in tr(ΔX) − n."""
    n, x, size = shape.size, s.squares[0], modulus(lam)
    clear_square(x, n)
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        x[cell.i, cell.j] = (lam if cell.i == cell.j else 0j) - cell.value
    log = invert(x, n, s.vectors[0])
    slope, defect, bend, roundoff, rounding = 0j, complex(-n, 0.0), 0.0, 0.0, 2 * EPS * math.sqrt(n)
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        element = x[cell.j, cell.i]
        slope += ((cell.i == cell.j) - cell.slope) * element
        defect += ((lam if cell.i == cell.j else 0j) - cell.value) * element
        bend += 0.5 * cell.max_curvature * size_of(element)
        roundoff += (cell_roundoff(cell, size) + rounding * size_of(cell.value)) * size_of(element)
    linear, quadratic = _norms(shape, s) if with_bounds else (math.inf, math.inf)
    return Expansion(log, slope, linear, quadratic, bend, roundoff + 2 * modulus(defect))

"""Load a block's matrices, in a basis in which their norms mean something."""

import math

import numpy as np

from ...jit.decorators import jit
from ...jit.vectors import rint
from ..records import Record, Work
from ..transforms.laplace import bound_rows
from .arithmetic import cancels, modulus, square, times


@jit
def _fill(block: Record, w: Work) -> None:
    """Put the block's A_t in `matrices`, each followed by its elements' error bounds (in the real parts)."""
    n, m, slots = block.size, w.matrices, 0
    for t in range(block.first_row, block.end_row):
        slots = max(slots, w.rows[t].slot + 2)
    for s in range(slots):
        for i in range(n):
            for j in range(n):
                m[s, i, j] = 0j
    for index in range(block.first_entry, block.end_entry):
        entry = w.entries[index]
        monomial = w.monomials[entry.monomial]
        m[entry.slot, entry.i, entry.j] += entry.constant * monomial.value
        roundoff = entry.size * monomial.roundoff + entry.roundoff * monomial.size
        m[entry.slot + 1, entry.i, entry.j] += complex(roundoff, entry.size * monomial.size)
    for index in range(block.first_entry, block.end_entry):
        s, i, j = w.entries[index].slot, w.entries[index].i, w.entries[index].j
        if s > 0 and cancels(m[s, i, j], m[s + 1, i, j].real, m[s + 1, i, j].imag):
            m[s, i, j] = m[s + 1, i, j] = 0j


@jit
def _osborne(weights: np.ndarray, scales: np.ndarray, n: int) -> None:
    """Osborne's iteration for the squared scales x = d²: x_i ← √(Σ_j W_ij x_j / Σ_j W_ji/x_j)."""
    for _ in range(20 + 10 * n):
        settled = True
        for i in range(n):
            across = down = 0.0
            for j in range(n):
                across += weights[i, j].real * scales[j].real
                down += weights[j, i].real / scales[j].real
            best = math.sqrt(across / down)  # the square of the scale at which row and column weigh the same
            if 1e-200 < best < 1e200:
                settled &= 0.9 < best / scales[i].real < 1.1
                scales[i] = best
        if settled:
            break


@jit
def _balance(block: Record, w: Work) -> None:
    """a_ij ← a_ij d_j/d_i, with the powers of two d that balance W_ij = Σ |A_t,ij|² max|E_t|² in the last region."""
    n, weights, scales = block.size, w.matrices[len(w.matrices) - 1], w.matrices[len(w.matrices) - 2, 0]
    for i in range(n):
        scales[i] = 1.0
        for j in range(n):
            total = 0.0
            for t in range(block.first_row, block.end_row):
                if w.rows[t].slot >= 0 and i != j:
                    total += square(w.matrices[w.rows[t].slot, i, j]) * min(w.rows[t].max_value, 1e100) ** 2
            weights[i, j] = total
    _osborne(weights, scales, n)
    for i in range(n):
        scales[i] = 2.0 ** rint(0.5 * math.log2(scales[i].real))
    for t in range(block.first_row, block.end_row):
        for s in range(w.rows[t].slot, w.rows[t].slot + 2 * (w.rows[t].slot >= 0)):
            for i in range(n):
                for j in range(n):
                    w.matrices[s, i, j] = times(w.matrices[s, i, j], scales[j].real / scales[i].real)


@jit
def _norm(a: np.ndarray, n: int, skew: bool) -> float:
    """‖A‖₂ ≤ min(‖A‖_F, √(‖A‖₁‖A‖_∞)), for a matrix or for its skew-Hermitian part."""
    frobenius = by_rows = by_columns = 0.0
    for i in range(n):
        across = down = 0.0
        for j in range(n):
            size = 0.5 * modulus(a[i, j] - a[j, i].conjugate()) if skew else modulus(a[i, j])
            frobenius, across = frobenius + size * size, across + size
            down += size if skew else modulus(a[j, i])
        by_rows, by_columns = max(by_rows, across), max(by_columns, down)
    return math.sqrt(min(frobenius, by_rows * by_columns))


@jit
def load_matrices(block: Record, w: Work, sigma: float) -> None:
    """Make the matrices ready for work near the line Re λ = sigma."""
    state, gain = w.state[0], 0.0
    bound_rows(block, w, sigma, 0.0, 1.0)  # a little way up, clear of any pole
    for t in range(block.first_row, block.end_row):
        gain += math.log(w.rows[t].max_value)
    # Along a chain balancing is slow to undo itself, so a scaling from a far line is no start for this one.
    if state.loaded != block.index or not abs(gain - state.loaded_gain) < 3:
        state.loaded, state.loaded_gain = block.index, gain
        _fill(block, w)
    _balance(block, w)
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        if row.slot >= 0:
            row.norm = _norm(w.matrices[row.slot], block.size, t == block.first_row)
            for i in range(block.size):
                for j in range(block.size):
                    row.norm += w.matrices[row.slot + 1, i, j].real

"""Chebyshev collocation of the generator of the solution semigroup (Breda, Maset and Vermiglio, 2005).

The history on [−span, 0] is replaced by its values at N + 1 Chebyshev points, and each whole-number gamma kernel by a
chain of first-order filters. The eigenvalues approach the rightmost roots faster than any power of N.
"""

import math

import numpy as np

from ...jit.decorators import allocating, jit
from ...jit.vectors import floor
from ..linalg.arithmetic import modulus
from ..linalg.balancing import load_matrices
from ..records import Record, RowKind, Work
from ..transforms.laplace import bound_rows
from .count import is_expanded
from .dominance import dominated
from .guesses import forget_guesses, note_guess
from .matrix_winding import frequency_bound
from .quasipolynomial import bound_expansion

_NEGLIGIBLE_PHASE = 1e-4  # frequency × delay below which the present value stands for the whole history


@jit
def _signal(t: int, w: Work) -> tuple[float, int]:
    """A row as a lag and the row of the one distributed kernel after it. The lag is NaN if there are more."""
    lag, kernel = 0.0, 0
    while True:
        factor = w.rows[t].right if w.rows[t].kind == RowKind.PRODUCT else t
        if w.rows[factor].kind == RowKind.DELAY:
            lag += w.rows[factor].a
        elif w.rows[kernel].kind > RowKind.DELAY:
            lag = math.nan
        else:
            kernel = factor
        if w.rows[t].kind != RowKind.PRODUCT:
            return lag, kernel
        t = w.rows[t].left


@jit
def extent(block: Record, w: Work) -> tuple[float, float]:
    """The longest bounded delay, and the links of all chains: infinite where collocation does not apply."""
    span = links = 0.0
    for t in range(block.first_row + 1, block.end_row):
        if w.rows[t].slot >= 0:
            lag, index = _signal(t, w)
            kernel = w.rows[index]
            if kernel.kind == RowKind.UNIFORM:
                lag += kernel.a + kernel.b
            elif kernel.kind == RowKind.DENSITY:
                last = w.pieces[int(kernel.b) - 1]
                lag += (last.centre + last.half) * kernel.c
            elif kernel.kind == RowKind.GAMMA:
                links += kernel.a if kernel.a == math.floor(kernel.a) else math.inf
            elif kernel.kind > RowKind.DENSITY:  # other closed forms do without collocation's guesses
                links = math.inf
            if math.isnan(lag):
                links = math.inf
            else:
                span = max(span, lag)
    return span, links


@jit
def _points_needed(block: Record, w: Work, span: float) -> float:
    """N = 7 + 0.6 ω·span, where ω bounds the frequency of every root right of the imaginary axis."""
    bound_rows(block, w, 0.0, 0.0, 0.0)
    top = frequency_bound(block, w)
    if is_expanded(block, w):
        bound_expansion(block, w, 0.0, 0.0, 0.0)
        while top * span > 1 and _both_halves_dominated(block, w, top / 2):
            top /= 2
    return 0.0 if top * span < _NEGLIGIBLE_PHASE else 7 + floor(0.6 * top * span)


@jit
def _both_halves_dominated(block: Record, w: Work, omega: float) -> bool:
    """Whether |f − q| < |q| on the imaginary axis wherever |Im λ| ≥ omega."""
    return dominated(block, w, 0.0, 1.0, omega, math.inf) and dominated(block, w, 0.0, -1.0, omega, math.inf)


@jit
def _interpolate(weights: np.ndarray, nodes: np.ndarray, delay: float, mass: float) -> None:
    """Add `mass` times the Lagrange basis at the delay s: ℓ_j(s) = (w_j/(s − s_j)) / Σ_k w_k/(s − s_k)."""
    last, total = len(nodes) - 1, 0.0
    for j in range(last + 1):
        if last == 0 or delay == nodes[j]:
            weights[j] += mass
            return
        total += _barycentric(j, last) / (delay - nodes[j])
    for j in range(last + 1):
        weights[j] += mass * _barycentric(j, last) / (delay - nodes[j]) / total


@jit
def _barycentric(j: int, last: int) -> float:
    """w_j = (−1)ʲ for Chebyshev points, halved at both ends."""
    return (1.0 - 2 * (j % 2)) * (0.5 if j == 0 or j == last else 1.0)


@jit
def _integrate(weights: np.ndarray, nodes: np.ndarray, centre: float, half: float, piece: Record) -> None:
    """Add the basis integrated against one piece of density, by Fejér's rule, which is exact for the product."""
    count = len(nodes) + piece.terms
    for q in range(count):
        angle = math.pi * (q + 0.5) / count
        x, rule = math.cos(angle), 1.0
        for k in range(1, count // 2 + 1):
            rule -= 2 * math.cos(2 * k * angle) / (4 * k * k - 1)
        density, lower, here = 0.0, 0.0, 1.0
        for k in range(piece.terms):
            density += piece.series[k] * here
            lower, here = here, ((2 * k + 1) * x * here - k * lower) / (k + 1)
        _interpolate(weights, nodes, centre + half * x, density * piece.half * 2 * rule / count)


@jit
def _weigh(weights: np.ndarray, nodes: np.ndarray, lag: float, kernel: Record, w: Work) -> None:
    """weights_j = ∫ g(s) ℓ_j(lag + s) ds, which apply the bounded part of a signal to the history."""
    for j in range(len(nodes)):
        weights[j] = 0.0
    if kernel.kind == RowKind.UNIFORM:
        _integrate(weights, nodes, lag + kernel.a, kernel.b, w.pieces[0])  # the first piece is flat, of unit mass
    elif kernel.kind == RowKind.DENSITY:
        for index in range(int(kernel.a), int(kernel.b)):
            piece = w.pieces[index]
            _integrate(weights, nodes, lag + piece.centre * kernel.c, piece.half * kernel.c, piece)
    else:
        _interpolate(weights, nodes, lag, 1.0)


@jit
def fill_generator(matrix: np.ndarray, nodes: np.ndarray, weights: np.ndarray, block: Record, w: Work) -> None:
    """Fill a zero matrix. The state is x at the delays s_j = span·sin²(πj/2N), then the chains.

    The first row of blocks is the equation, x_0' = Σ A_t Σ_j weights_j x_j. The others shift the history,
    x_i' = −Σ_j ℓ_j'(s_i) x_j. Each link of a chain obeys y_k' = rate (y_(k−1) − y_k).
    """
    n, last, span = block.size, len(nodes) - 1, extent(block, w)[0]
    for j in range(last + 1):
        nodes[j] = span * math.sin(0.5 * math.pi * j / max(last, 1)) ** 2
    for i in range(1, last + 1):
        for j in range(last + 1):
            if i != j:
                slope = _barycentric(j, last) / _barycentric(i, last) / (nodes[j] - nodes[i])
                for k in range(n):
                    matrix[i * n + k, j * n + k] += slope
                    matrix[i * n + k, i * n + k] -= slope
    free = n * (last + 1)
    for t in range(block.first_row, block.end_row):
        if w.rows[t].slot < 0:
            continue
        a = w.matrices[w.rows[t].slot]
        lag, index = _signal(t, w)
        kernel = w.rows[index]
        _weigh(weights, nodes, lag, kernel, w)
        target, gain = 0, 1.0
        if kernel.kind == RowKind.GAMMA:
            target, gain = free, kernel.b
            free += n * int(kernel.a)
            for k in range(target, free):
                matrix[k, k] = -gain
                if k + n < free:
                    matrix[k + n, k] = gain
                else:
                    matrix[k + n - free, k] = 1.0
        for j in range(last + 1):
            for i in range(n):
                for k in range(n):
                    matrix[target + i, j * n + k] += gain * weights[j] * a[i, k]


@allocating
def collocate(block: Record, w: Work, largest: int) -> None:
    """Leave the rightmost eigenvalues as guesses, unless that needs a matrix of more than `largest` rows."""
    state = w.state[0]
    forget_guesses(state)
    load_matrices(block, w, 0.0)
    span, links = extent(block, w)
    points = _points_needed(block, w, span)
    rows = block.size * (points + 1 + links)
    if not rows <= largest:
        return
    state.collocations += 1
    state.work += rows**3 / 10
    matrix = np.zeros((int(rows), int(rows)), np.complex128)
    fill_generator(matrix, np.empty(int(points) + 1), np.empty(int(points) + 1), block, w)
    for i in range(int(rows)):
        for j in range(int(rows)):
            if not modulus(matrix[i, j]) < math.inf:
                return
    try:
        values = np.linalg.eigvals(matrix)
    except Exception:  # LAPACK did not converge; the search needs no guesses
        return
    for value in values:
        # Eigenvalues that the nodes cannot resolve are spurious.
        if abs(value.imag) * span <= 2 * points + 1 and not (block.real and value.imag < -1e-6 * modulus(value)):
            note_guess(state, value, value.real)

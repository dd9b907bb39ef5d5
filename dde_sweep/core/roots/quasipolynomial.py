"""A block whose determinant is expanded: f(λ) = Σ p_t(λ) E_t(λ), with p_0 monic and of the highest degree."""

from ...jit.decorators import inline, jit
from ..linalg.arithmetic import cancels, cis, magnitude, times
from ..records import EPS, Record, RowKind, Work
from ..transforms.laplace import bound_rows, evaluate_rows, transform
from .cancellation import vanishes
from .dominance import prepare_dominance


@inline
def _is_zero(block: Record, w: Work, t: int, j: int) -> bool:
    """A scalar's coefficient is an element of the matrix. Any other must vanish exactly to be dropped."""
    row = w.rows[t]
    if block.size == 1:
        return cancels(row.coefficient[j], row.roundoff[j], row.size[j])
    return magnitude(row.coefficient[j]) <= row.roundoff[j] < row.size[j] and vanishes(block, w, t, j)


@jit
def load_expansion(block: Record, w: Work) -> None:
    """Sum each coefficient of each p_t as Σ constant · monomial, with a bound on its roundoff."""
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        for j in range(row.max_degree + 1):
            row.coefficient[j], row.roundoff[j], row.size[j] = 0j, 0.0, 0.0
    for index in range(block.first_term, block.end_term):
        term = w.terms[index]
        row, monomial = w.rows[term.row], w.monomials[term.monomial]
        row.coefficient[term.power] += term.constant * monomial.value
        row.roundoff[term.power] += term.size * monomial.roundoff + term.roundoff * monomial.size
        row.size[term.power] += term.size * monomial.size
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        row.degree = -1
        for j in range(row.max_degree + 1):
            if t > block.first_row and _is_zero(block, w, t, j):
                row.coefficient[j], row.roundoff[j] = 0j, 0.0
            else:
                row.degree = j
            size = magnitude(row.coefficient[j])
            row.roundoff[j] += (block.size + 2) * EPS * size  # what Horner's rule adds
            row.size[j] = size + row.roundoff[j]
    prepare_dominance(block, w)


@jit
def bound_expansion(block: Record, w: Work, sigma: float, width: float, omega: float) -> None:
    """Set the block's majorants for a region, as in `bound_rows`.

    |f''| ≤ Σ |p_t''||E_t| + 2|p_t'||E_t'| + |p_t||E_t''| and δf ≤ Σ δp_t |E_t| + |p_t| δE_t, as polynomials in |λ|.
    """
    bound_rows(block, w, sigma, width, omega)
    for j in range(block.size + 1):
        block.curvature[j] = block.roundoff[j] = block.remainder[j] = 0.0
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        for j in range(row.degree + 1):
            size = row.size[j]
            block.curvature[j] += size * row.max_curvature
            if j >= 1:
                block.curvature[j - 1] += 2 * j * size * row.max_slope
            if j >= 2:
                block.curvature[j - 2] += j * (j - 1) * size * row.max_value
            block.roundoff[j] += row.roundoff[j] * row.max_value + size * row.value_roundoff
            if j < block.size:
                block.roundoff[j + 1] += 2 * EPS * size * row.max_slope  # from rounding λ times a delay
            block.remainder[j] += row.newton_form[j] * (row.max_value + row.value_roundoff)


@inline
def majorants(block: Record, radius: float) -> tuple[float, float]:
    """Bounds on |f''| and on the error of f, where |λ| ≤ radius in the region last bounded."""
    curvature = roundoff = 0.0
    for j in range(block.size, -1, -1):
        curvature = curvature * radius + block.curvature[j]
        roundoff = roundoff * radius + block.roundoff[j]
    return curvature, roundoff


@inline
def value_on_line(block: Record, w: Work, lam: complex) -> complex:
    """f(λ), on the line last bounded: there a delay's bound is its modulus."""
    total = 0j
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        if row.kind == RowKind.DELAY:
            row.value = times(cis(-lam.imag * row.a), row.max_value)
        elif row.kind == RowKind.PRODUCT:
            row.value = w.rows[row.left].value * w.rows[row.right].value
        elif t > block.first_row:
            row.value = transform(row, w.pieces, lam)[0]
        if row.degree >= 0:
            p = row.coefficient[row.degree]
            for j in range(row.degree - 1, -1, -1):
                p = p * lam + row.coefficient[j]
            total += p * row.value
    return total


@inline
def value_and_slope(block: Record, w: Work, lam: complex) -> tuple[complex, complex]:
    """f = Σ p_t E_t and f' = Σ p_t' E_t + p_t E_t', by Horner's rule."""
    evaluate_rows(block, w, lam)
    value = slope = 0j
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        if row.degree >= 0:
            p, dp = row.coefficient[row.degree], 0j
            for j in range(row.degree - 1, -1, -1):
                p, dp = p * lam + row.coefficient[j], dp * lam + p
            value += p * row.value
            slope += dp * row.value + p * row.slope
    return value, slope

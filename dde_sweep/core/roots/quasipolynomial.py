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
    c = w.coefficients[w.rows[t].first + j]
    if block.size == 1:
        return cancels(c.value, c.roundoff, c.size)
    return magnitude(c.value) <= c.roundoff < c.size and vanishes(block, w, t, j)


@inline
def sum_terms(block: Record, w: Work) -> None:
    """Sum each coefficient of each p_t as Σ constant · monomial, with a bound on its roundoff."""
    for t in range(block.first_row, block.end_row):
        for j in range(w.rows[t].max_degree + 1):
            c = w.coefficients[w.rows[t].first + j]
            c.value, c.roundoff, c.size = 0j, 0.0, 0.0
    for index in range(block.first_term, block.end_term):
        term = w.terms[index]
        c, monomial = w.coefficients[w.rows[term.row].first + term.power], w.monomials[term.monomial]
        c.value += term.constant * monomial.value
        c.roundoff += term.size * monomial.roundoff + term.roundoff * monomial.size
        c.size += term.size * monomial.size


@inline
def drop_zeros(block: Record, w: Work) -> None:
    """Leave out the coefficients that cancel at this point, since a transform would magnify their roundoff."""
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        row.degree = -1
        for j in range(row.max_degree + 1):
            if t > block.first_row and _is_zero(block, w, t, j):
                w.coefficients[row.first + j].value, w.coefficients[row.first + j].roundoff = 0j, 0.0
            else:
                row.degree = j
        w.state[0].lowered |= row.degree < row.max_degree


@inline
def bound_coefficients(block: Record, w: Work) -> None:
    """Make summed coefficients ready for use."""
    for t in range(block.first_row, block.end_row):
        for j in range(w.rows[t].max_degree + 1):
            c = w.coefficients[w.rows[t].first + j]
            size = magnitude(c.value)
            c.roundoff += (block.size + 2) * EPS * size  # what Horner's rule adds
            c.size = size + c.roundoff
    prepare_dominance(block, w)


@jit
def bound_expansion(block: Record, w: Work, sigma: float, width: float, omega: float) -> None:
    """Set the block's majorants for a region, as in `bound_rows`.

    |f''| ≤ Σ |p_t''||E_t| + 2|p_t'||E_t'| + |p_t||E_t''| and δf ≤ Σ δp_t |E_t| + |p_t| δE_t, as polynomials in |λ|.
    """
    bound_rows(block, w, sigma, width, omega)
    for k in range(block.first_power, block.first_power + block.size + 1):
        w.powers[k].curvature = w.powers[k].roundoff = w.powers[k].remainder = 0.0
    for t in range(block.first_row, block.end_row):
        row = w.rows[t]
        value, slope, curvature, roundoff = row.max_value, row.max_slope, row.max_curvature, row.value_roundoff
        for j in range(row.degree + 1):
            c, k = w.coefficients[row.first + j], block.first_power + j
            size, power = c.size, w.powers[k]
            power.curvature += size * curvature
            if j >= 1:
                w.powers[k - 1].curvature += 2 * j * size * slope
            if j >= 2:
                w.powers[k - 2].curvature += j * (j - 1) * size * value
            power.roundoff += c.roundoff * value + size * roundoff
            if j < block.size:
                w.powers[k + 1].roundoff += 2 * EPS * size * slope  # from rounding λ times a delay
                power.remainder += c.newton_form * (value + roundoff)


@inline
def majorants(block: Record, w: Work, radius: float) -> tuple[float, float]:
    """Bounds on |f''| and on the error of f, where |λ| ≤ radius in the region last bounded."""
    curvature = roundoff = 0.0
    for j in range(block.size, -1, -1):
        curvature = curvature * radius + w.powers[block.first_power + j].curvature
        roundoff = roundoff * radius + w.powers[block.first_power + j].roundoff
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
            p = w.coefficients[row.first + row.degree].value
            for j in range(row.degree - 1, -1, -1):
                p = p * lam + w.coefficients[row.first + j].value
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
            p, dp = w.coefficients[row.first + row.degree].value, 0j
            for j in range(row.degree - 1, -1, -1):
                p, dp = p * lam + w.coefficients[row.first + j].value, dp * lam + p
            value += p * row.value
            slope += dp * row.value + p * row.slope
    return value, slope

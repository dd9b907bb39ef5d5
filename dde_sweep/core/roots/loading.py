"""Put the numbers of one point, or of several at once, into the work space."""

import math

from ...jit.decorators import inline, jit
from ...jit.vector_view import vector_view
from ...jit.widths import WIDTH
from ..linalg.arithmetic import magnitude, times
from ..records import EPS, Points, Record, RowKind, Work
from .quasipolynomial import bound_coefficients, drop_zeros, sum_terms


@inline
def same_factors(points: Points, p: int, q: int) -> bool:
    same = True
    for j in range(points.factors.shape[1]):
        same &= (points.factors[p, j] == points.factors[q, j]) & (points.roundoffs[p, j] == points.roundoffs[q, j])
    return same


@inline
def _set_monomial(monomial: Record, parent: Record, factor: complex, roundoff: float) -> None:
    """m = parent · factor, with roundoff δm = δparent (|factor| + δfactor) + |parent| δfactor."""
    size = magnitude(factor)
    roundoff += 2 * EPS * size
    monomial.value, monomial.size = parent.value * factor, parent.size * size
    monomial.roundoff = parent.roundoff * (size + roundoff) + parent.size * roundoff


@jit
def load_factors(w: Work, points: Points, p: int) -> None:
    """Set the monomials and the expansions for point p."""
    over = 1 / w.state[0].unit
    for index in range(1, len(w.monomials)):
        monomial = w.monomials[index]
        factor, roundoff = times(points.factors[p, monomial.factor], over), points.roundoffs[p, monomial.factor]
        monomial.exact = factor if roundoff == 0 else complex(math.nan, 0.0)
        _set_monomial(monomial, w.monomials[monomial.parent], factor, roundoff * over)
    for index in range(len(w.blocks)):
        if w.blocks[index].expanded:
            sum_terms(w.blocks[index], w)
            drop_zeros(w.blocks[index], w)
            bound_coefficients(w.blocks[index], w)


@jit
def load_factor_vectors(w: Work, points: Points, position: int, count: int) -> None:
    """The same for `count` points along the path. A coefficient that cancels stays, with its roundoff."""
    over, vectors = 1 / w.state[0].unit, vector_view(w)
    for index in range(1, len(w.monomials)):
        own, monomial = w.monomials[index], vectors.monomials[index]
        for k in range(WIDTH):
            p = points.order[position + min(k, count - 1)]
            factor = points.factors[p, own.factor]
            own.vector_value[k], own.vector_value[WIDTH + k] = factor.real, factor.imag
            own.vector_roundoff[k] = points.roundoffs[p, own.factor]
        _set_monomial(monomial, vectors.monomials[own.parent], times(monomial.value, over), monomial.roundoff * over)
    for index in range(len(w.blocks)):
        sum_terms(w.blocks[index], vectors)
        bound_coefficients(w.blocks[index], vectors)


@inline
def restore_degrees(w: Work) -> None:
    """Undo what `drop_zeros` did for one point, since the points of a vector share their degrees."""
    for t in range(len(w.rows)):
        w.rows[t].degree = w.rows[t].max_degree
    w.state[0].lowered = False


@inline
def _scale(dimension: int, unit: float) -> float:
    """unit^dimension: what a time (1), a rate (−1) or a pure number (0) is multiplied by, to be in the core's units."""
    return unit if dimension > 0 else 1 / unit if dimension < 0 else 1.0


@jit
def load_kernels(w: Work, points: Points, p: int) -> None:
    """Set the rows' fields for point p, in the core's units."""
    unit = w.state[0].unit
    for t in range(len(w.rows)):
        row = w.rows[t]
        if row.kind >= RowKind.DELAY:
            fields, a, b = points.kernels[p, row.kernel], _scale(row.a_dimension, unit), _scale(row.b_dimension, unit)
            row.a, row.b, row.c = fields[0] * a, fields[1] * b, fields[2] * unit
    # Balancing changes the matrices in place, and no point may depend on the one before.
    w.state[0].left_limit, w.state[0].loaded = points.left_limit[p] / unit, -1


@jit
def load_kernel_vectors(w: Work, points: Points, position: int, count: int) -> None:
    """The kernels of `count` points along the path. The last one fills the rest of the vector."""
    state = w.state[0]
    for t in range(len(w.rows)):
        row = w.rows[t]
        if row.kind >= RowKind.DELAY:
            a, b = _scale(row.a_dimension, state.unit), _scale(row.b_dimension, state.unit)
            for k in range(WIDTH):
                p = points.order[position + min(k, count - 1)]
                row.vector_a[k] = points.kernels[p, row.kernel, 0] * a
                row.vector_b[k] = points.kernels[p, row.kernel, 1] * b
    for k in range(WIDTH):
        state.lane_limit[k] = points.left_limit[points.order[position + min(k, count - 1)]] / state.unit

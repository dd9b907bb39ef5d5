"""Put the numbers of one point, or of several at once, into the work space."""

import math

from ...jit.decorators import inline, jit
from ...jit.widths import WIDTH
from ..linalg.arithmetic import magnitude, times
from ..records import EPS, Points, RowKind, Work
from .quasipolynomial import load_expansion


@inline
def same_factors(points: Points, p: int, q: int) -> bool:
    same = True
    for j in range(points.factors.shape[1]):
        same &= (points.factors[p, j] == points.factors[q, j]) & (points.roundoffs[p, j] == points.roundoffs[q, j])
    return same


@jit
def load_factors(w: Work, points: Points, p: int) -> None:
    """Set each monomial m = parent · factor, with roundoff δm = δparent (|factor| + δfactor) + |parent| δfactor."""
    state = w.state[0]
    for index in range(1, len(w.monomials)):
        monomial = w.monomials[index]
        parent, factor = w.monomials[monomial.parent], times(points.factors[p, monomial.factor], 1 / state.unit)
        roundoff = points.roundoffs[p, monomial.factor] / state.unit + 2 * EPS * magnitude(factor)
        monomial.exact = factor if points.roundoffs[p, monomial.factor] == 0 else complex(math.nan, 0.0)
        monomial.value, monomial.size = parent.value * factor, parent.size * magnitude(factor)
        monomial.roundoff = parent.roundoff * (magnitude(factor) + roundoff) + parent.size * roundoff
    for index in range(len(w.blocks)):
        if w.blocks[index].expanded:
            load_expansion(w.blocks[index], w)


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
        state.left_limits[k] = points.left_limit[points.order[position + min(k, count - 1)]] / state.unit

"""Put the numbers of one point, or of several at once, into the work space."""

import math

from ...jit.decorators import inline, jit
from ...jit.widths import WIDTH
from ..linalg.arithmetic import magnitude, times
from ..records import DELAY, DENSITY, EPS, GAMMA, Points, Record, Work
from .quasipolynomial import load_expansion


@inline
def same_factors(points: Points, p: int, q: int) -> bool:
    same = True
    for j in range(points.factors.shape[1]):
        same &= (points.factors[p, j] == points.factors[q, j]) & (points.roundoffs[p, j] == points.roundoffs[q, j])
    return same


@jit
def load_factors(w: Work, points: Points, p: int) -> None:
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
def _units(row: Record, unit: float) -> tuple[float, float]:
    """What a row's fields a and b are multiplied by, to be in the core's unit of time."""
    return (1.0, 1 / unit) if row.kind == GAMMA else (1.0, 1.0) if row.kind == DENSITY else (unit, unit)


@jit
def load_kernels(w: Work, points: Points, p: int) -> None:
    unit = w.state[0].unit
    for t in range(len(w.rows)):
        row = w.rows[t]
        if row.kind >= DELAY:
            fields, (a, b) = points.kernels[p, row.kernel], _units(row, unit)
            row.a, row.b, row.c = fields[0] * a, fields[1] * b, fields[2] * unit
    # Balancing changes the matrices in place, and no point may depend on the one before.
    w.state[0].floor, w.state[0].loaded = points.floor[p] / unit, -1


@jit
def load_lanes(w: Work, points: Points, position: int, count: int) -> None:
    """The kernels of `count` points along the path. The last one fills any lanes that are left."""
    state = w.state[0]
    for t in range(len(w.rows)):
        row = w.rows[t]
        if row.kind >= DELAY:
            a, b = _units(row, state.unit)
            for k in range(WIDTH):
                p = points.order[position + min(k, count - 1)]
                row.wide_a[k], row.wide_b[k] = (
                    points.kernels[p, row.kernel, 0] * a,
                    points.kernels[p, row.kernel, 1] * b,
                )
    for k in range(WIDTH):
        state.floors[k] = points.floor[points.order[position + min(k, count - 1)]] / state.unit

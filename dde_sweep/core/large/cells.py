"""The elements of G(λ) = Σ A_t E_t(λ), one by one: a delay on each link costs one exponential, and no matrix."""

from ...jit.decorators import inline, jit
from ..linalg.arithmetic import magnitude, times
from ..records import EPS, Points, Record, Work
from ..transforms.laplace import bound_rows, evaluate_rows
from .large_records import Space


@inline
def size_of(z: complex) -> float:
    """A cheap bound on |z|."""
    return abs(z.real) + abs(z.imag)


@jit
def bound_cells(block: Record, w: Work, s: Space, points: Points, p: int, sigma: float, width: float) -> None:
    """Set the coefficients of point p, and the cells' bounds for sigma ≤ Re λ ≤ sigma + width."""
    shape, over = s.shapes[block.index], 1 / w.state[0].unit
    bound_rows(block, w, sigma, width, 0.0)
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        cell.steady, cell.max_delayed, cell.max_slope, cell.max_curvature, cell.roundoff = 0j, 0.0, 0.0, 0.0, 0.0
    for index in range(shape.first_link, shape.end_link):
        link = s.links[index]
        cell, row, factor = s.cells[link.cell], w.rows[link.row], times(points.factors[p, link.factor], over)
        link.coefficient = link.constant * factor
        size = magnitude(link.coefficient)
        roundoff = (
            link.roundoff * magnitude(factor) + magnitude(link.constant) * points.roundoffs[p, link.factor] * over
        )
        cell.roundoff += (roundoff + EPS * size) * row.max_value + size * row.value_roundoff
        if link.row == block.first_row:
            cell.steady += link.coefficient
        else:
            cell.max_delayed += (size + roundoff) * (row.max_value + row.value_roundoff)
            cell.max_slope += (size + roundoff) * row.max_slope
            cell.max_curvature += (size + roundoff) * row.max_curvature
    for i in range(shape.size):  # no point may depend on the balancing of the one before
        s.vectors[3, i] = 1.0


@jit
def evaluate_cells(block: Record, w: Work, s: Space, lam: complex) -> None:
    """Set each cell's `value` G_ij(λ) and `slope` G_ij'(λ)."""
    shape = s.shapes[block.index]
    evaluate_rows(block, w, lam)
    for index in range(shape.first_cell, shape.end_cell):
        cell = s.cells[index]
        cell.value, cell.slope = cell.steady, 0j
    for index in range(shape.first_link, shape.end_link):
        link = s.links[index]
        if link.row != block.first_row:
            cell, row = s.cells[link.cell], w.rows[link.row]
            cell.value += link.coefficient * row.value
            cell.slope += link.coefficient * row.slope


@inline
def cell_roundoff(cell: Record, size: float) -> float:
    """The error of an element of Δ at |λ| = size. The phase of exp(−λτ) is rounded in proportion to |λ|τ."""
    return cell.roundoff + 2 * EPS * size * (cell.max_slope + (cell.i == cell.j))

"""A block whose delayed and swept terms have low rank: Δ(λ) = λI − diag(μ) − U G(λ) Vᵀ + E, with G small.

With R = diag 1/(λ − μ), H = VᵀRU and N = (I − GH)⁻¹,

    det Δ = Π(λ − μ_k) det(I − GH),    Y = Δ⁻¹U = RUN,    Δ⁻¹ = R + Y G VᵀR.

The cells of G are followed by one for each μ_k, and a last whose roundoff bounds ‖E‖₂: what the change of basis leaves
out.
"""

import math

from ...jit.decorators import inline, jit
from ..linalg.arithmetic import inverse, modulus, square
from ..records import EPS, Record
from .cells import size_of
from .elementwise import clear_square
from .elimination import invert, logarithm, multiplied, nonzero
from .large_records import MOST_CHANGE, Expansion, Space


@inline
def _end_of_loops(shape: Record) -> int:
    return int(shape.end_cell - shape.size - 1)


@inline
def _pole(shape: Record, s: Space, k: int) -> complex:
    """μ_k"""
    return complex(s.cells[_end_of_loops(shape) + k].steady)


@inline
def _length(shape: Record, s: Space, column: int) -> float:
    return float(s.modes[shape.first_mode + shape.size, column].real)


@jit
def _transfer(shape: Record, s: Space, lam: complex) -> tuple[complex, complex, float, float]:
    """Set R, H, −H' = VᵀR²U and T = |V|ᵀ|R|³|U|. Gives Σ log(λ − μ), tr R, ‖R‖_F and max|R|."""
    r, once, twice, thrice = shape.width, s.squares[1], s.squares[2], s.real_squares[0]
    product, exponent, trace, squares, largest = 1.0 + 0j, 0.0, 0j, 0.0, 0.0
    for q in range(r):
        for p in range(r):
            once[q, p], twice[q, p], thrice[q, p] = 0j, 0j, 0.0
    for k in range(shape.size):
        mode = s.modes[shape.first_mode + k]
        gap = nonzero(lam - _pole(shape, s, k))
        product, exponent = multiplied(product, exponent, gap)
        resolvent = s.bands[0, k] = inverse(gap)
        size = square(resolvent)
        trace, squares, largest = trace + resolvent, squares + size, max(largest, size)
        for q in range(r):
            output = mode[r + q] * resolvent
            for p in range(r):
                term = output * mode[p]
                once[q, p] += term
                twice[q, p] += term * resolvent
                thrice[q, p] += size_of(term) * size
    return logarithm(product) + exponent, trace, math.sqrt(squares), math.sqrt(largest)


@jit
def _roundoff(shape: Record, s: Space, size: float) -> float:
    """E moves log det Δ by at most ‖E‖₂ times the nuclear norm of Δ⁻¹, and δG by |tr(δG VᵀY)|. `size` is |λ|."""
    r, closed, once, nuclear, total = shape.width, s.squares[0], s.squares[1], 0.0, 0.0
    for k in range(shape.size):
        nuclear += size_of(s.bands[0, k])
    for p in range(r):  # the lengths of the columns of Y and of RV
        responses = outputs = 0.0
        for k in range(shape.size):
            mode, element = s.modes[shape.first_mode + k], 0j
            for q in range(r):
                element += mode[q] * closed[q, p]
            responses += square(element) * square(s.bands[0, k])
            outputs += square(mode[r + p]) * square(s.bands[0, k])
        s.vectors[0, p], s.vectors[1, p] = math.sqrt(responses), math.sqrt(outputs)
    for index in range(shape.first_cell, _end_of_loops(shape)):
        cell, terms = s.cells[index], 0.0
        for p in range(r):
            terms += size_of(once[cell.j, p]) * size_of(closed[p, cell.i])
        nuclear += s.vectors[0, cell.i] * modulus(cell.value) * s.vectors[1, cell.j]
        total += (cell.roundoff + 2 * EPS * size * cell.max_slope + 4 * EPS * size_of(cell.value)) * terms
        total += 4 * EPS * (cell.i == cell.j) * size_of(closed[cell.i, cell.i])
    return float(total + (s.cells[shape.end_cell - 1].roundoff + 2 * EPS * size) * nuclear)


@jit
def _close_loops(shape: Record, s: Space, reach: float, growth: float) -> complex:
    """Set N, (GH)' and a bound on the rest of GH over |z|², for |z| ≤ reach. Gives log det(I − GH).

    There |H(λ + z) − H − zH'| ≤ |z|² T · growth, where growth = 1/(1 − reach · max|R|).
    """
    r, closed, once, twice, slopes = shape.width, s.squares[0], s.squares[1], s.squares[2], s.squares[3]
    rest = s.real_squares[1]
    clear_square(closed, r)
    for q in range(r):
        closed[q, q] = 1.0
        for p in range(r):
            slopes[q, p], rest[q, p] = 0j, 0.0
    for index in range(shape.first_cell, _end_of_loops(shape)):
        cell = s.cells[index]
        for p in range(r):
            value, slope, bend = once[cell.j, p], -twice[cell.j, p], growth * s.real_squares[0, cell.j, p]
            change = modulus(slope) + reach * bend
            closed[cell.i, p] -= cell.value * value
            slopes[cell.i, p] += cell.slope * value + cell.value * slope
            rest[cell.i, p] += modulus(cell.value) * bend + cell.max_slope * change
            rest[cell.i, p] += 0.5 * cell.max_curvature * modulus(value)
    return invert(closed, r, s.vectors[0])


@jit
def expand_low_rank(shape: Record, s: Space, lam: complex) -> Expansion:
    """M has the diagonal blocks zR and −N (GH(λ + z) − GH(λ))."""
    r, closed = shape.width, s.squares[0]
    log, slope, norm, largest = _transfer(shape, s, lam)
    log += _close_loops(shape, s, MOST_CHANGE / norm, 1 / (1 - MOST_CHANGE * largest / norm))
    linear, quadratic, bend = norm * norm, 0.0, 0.0
    for i in range(r):
        for j in range(r):
            first, second = 0j, 0.0
            for k in range(r):
                first += closed[i, k] * s.squares[3, k, j]
                second += modulus(closed[i, k]) * s.real_squares[1, k, j]
            linear, quadratic = linear + square(first), quadratic + second * second
            if i == j:
                slope, bend = slope - first, bend + second
    return Expansion(log, slope, math.sqrt(linear), math.sqrt(quadratic), bend, _roundoff(shape, s, modulus(lam)))


@jit
def low_rank_frequency_bound(shape: Record, s: Space) -> float:
    """A frequency above which GH has a nuclear norm under 1/2, in the region last bounded, and E is as harmless.

    At a height x above all μ, |H| ≤ Σ|uv|/x; and for any real c, |H| ≤ |Σuv|/x + Σ|uv||μ − c|/x².
    """
    n, r, modes = shape.size, shape.width, s.modes[shape.first_mode :]
    highest = centre = lengths = plain = first = second = 0.0
    for k in range(n):
        highest, centre = max(highest, abs(_pole(shape, s, k).imag)), centre + _pole(shape, s, k).real / n
    for index in range(shape.first_cell, _end_of_loops(shape)):
        cell = s.cells[index]
        size = modulus(cell.steady) + cell.max_delayed + cell.roundoff
        lengths += size * _length(shape, s, cell.i) * _length(shape, s, r + cell.j)
        for q in range(r):
            total = 0j
            for k in range(n):
                term = modes[k, q] * modes[k, r + cell.j]
                total += term
                plain += size * modulus(term)
                second += size * modulus(term) * modulus(_pole(shape, s, k) - centre)
            first += size * modulus(total)
    lost = 8 * s.cells[shape.end_cell - 1].roundoff
    loops = min(2 * plain, first + math.sqrt(first * first + 2 * second))
    return 1.01 * highest + max(loops, n * lost + math.sqrt(2 * lost * lengths))


@jit
def open_loop_argument(shape: Record, s: Space, lam: complex) -> float:
    """Σ arg(λ − μ_k). Above the frequency bound it is within log 2 of arg det Δ, on the branch that tends to ±nπ/2."""
    total = 0.0
    for k in range(shape.size):
        gap = lam - _pole(shape, s, k)
        total += math.atan2(gap.imag, gap.real)
    return total

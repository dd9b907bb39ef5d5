"""The argument principle for a large block, along a line or round a root.

Write det Δ(λ + z) = det Δ(λ) det(I + M). If θ = ‖M‖_F < 1, then |log det(I + M) − tr M| ≤ −log(1 − θ) − θ. So
each sample has a reach within which arg det Δ stays less than π/2 from its tangent. Where two reaches meet, the two
determinants fix the turn between them.
"""

import cmath
import math

from ...jit.decorators import boolean, inline, jit
from ..linalg.arithmetic import inverse, modulus, square, times
from ..records import DECIDED, EPS, TOO_LONG, UNDECIDED, Points, Record, RowKind, Work
from .banded import band_argument, band_frequency_bound, expand_banded
from .cells import bound_cells, evaluate_cells
from .elementwise import expand_full
from .elimination import logarithm
from .few_loops import expand_low_rank, low_rank_frequency_bound, open_loop_argument
from .large_records import MOST_CHANGE, MOST_GUESSES, Form, Sample, Space

# The phase is then off its tangent by at most 0.81 for θ, 0.4 for the bend of tr M and 0.25 for rounding.
_MOST_BEND, _MOST_ROUNDOFF = 0.4, 0.25
_OVERLAP = 0.8  # how much of the reach expected of the next sample is counted on
_HIGHEST = 1e30  # frequency


@inline
def _wrapped(angle: float) -> float:
    return angle - 2 * math.pi * math.floor(angle / (2 * math.pi) + 0.5) if abs(angle) < 1e15 else math.nan


@jit
def sample(block: Record, w: Work, s: Space, lam: complex, with_reach: bool) -> Sample:
    """Its reach holds inside the region last bounded, and is zero where rounding hides the determinant."""
    shape, state = s.shapes[block.index], w.state[0]
    state.evaluations += 1
    state.work += shape.cost
    s.search[0].samples += 1
    evaluate_cells(block, w, s, lam)
    if shape.form == Form.BANDED:
        e = expand_banded(shape, s, lam, with_reach)
    elif shape.form == Form.LOW_RANK:
        e = expand_low_rank(shape, s, lam)
    else:
        e = expand_full(shape, s, lam, with_reach)
    change = MOST_CHANGE - e.roundoff
    reach = 2 * change / (e.linear + math.sqrt(e.linear * e.linear + 4 * e.quadratic * change))
    is_clear = e.roundoff < _MOST_ROUNDOFF and 0 < reach < math.inf and e.bend < math.inf
    reach = min(reach, math.sqrt(_MOST_BEND / e.bend)) if is_clear else 0.0
    return Sample(lam, e.logarithm, e.slope, reach, e.roundoff)


@jit
def nearest_root(a: Sample, b: Sample) -> tuple[complex, bool]:
    """The r for which (λ − r) exp(cλ) fits f at two samples, and whether it fits clearly.

    The far roots of a large block add up to a large c, which would stall Newton's method. f'/f leaves two choices of
    x = b − r, from x(x − d) = d/(f'/f(a) − f'/f(b)) with d = b − a, and f itself decides.
    """
    d = b.lam - a.lam
    spread = cmath.sqrt(times(d * d, 0.25) + d * inverse(a.slope - b.slope))
    best, least, other = b.lam, math.inf, math.inf
    for side in (1.0, -1.0):
        x = times(d, 0.5) + times(spread, side)
        miss = b.logarithm - a.logarithm - logarithm(x * inverse(x - d)) - (b.slope - inverse(x)) * d
        size = square(complex(miss.real, _wrapped(miss.imag)))
        if size < least:
            best, least, other = b.lam - x, size, least
        else:
            other = size
    return best, 4 * least < other


@inline
def _note(s: Space, guess: complex) -> None:
    """When the list is full, the leftmost makes way."""
    search, place = s.search[0], 0
    if search.guesses < MOST_GUESSES:
        s.guesses[search.guesses] = guess
        search.guesses += 1
        return
    for k in range(MOST_GUESSES):
        place = k if s.guesses[k].real < s.guesses[place].real else place
    if guess.real > s.guesses[place].real:
        s.guesses[place] = guess


@inline
def _put(waiting: Record, a: Sample) -> None:
    waiting.lam, waiting.logarithm, waiting.slope, waiting.reach, waiting.roundoff = a


@jit
def _turn(block: Record, w: Work, s: Space, a: Sample, end: Sample) -> tuple[float, int]:
    """The change of arg det Δ along the segment between two samples. Notes the roots that it seems to pass."""
    search, direction = s.search[0], times(end.lam - a.lam, 1 / modulus(end.lam - a.lam))
    turn, depth, growth = 0.0, 1, 0.0
    _put(s.waiting[0], end)
    while depth > 0:
        top = s.waiting[depth - 1]
        b = Sample(top.lam, top.logarithm, top.slope, top.reach, top.roundoff)
        length, fine = modulus(b.lam - a.lam), 4 * EPS * modulus(a.lam)
        if not (a.reach > fine and b.reach > 0) or depth == len(s.waiting):
            _note(s, b.lam if a.reach > fine else a.lam)
            return turn, UNDECIDED
        if length <= a.reach + b.reach:
            share = a.reach / (a.reach + b.reach)
            expected = ((times(a.slope, share) + times(b.slope, 1 - share)) * (b.lam - a.lam)).imag
            turn += expected + _wrapped(b.logarithm.imag - a.logarithm.imag - expected)
            root, is_clear = nearest_root(a, b)
            away = (root - times(a.lam + b.lam, 0.5)) * direction.conjugate()
            if is_clear and abs(away.real) <= max(length, 0.3 * abs(away.imag)):
                _note(s, root)
            growth = min(max((b.reach - a.reach) / length, -MOST_CHANGE), MOST_CHANGE)
            a, depth = b, depth - 1
        elif search.samples > search.limit:
            return turn, TOO_LONG
        else:
            step = a.reach * (1 + _OVERLAP * (1 + growth) / (1 - _OVERLAP * growth))
            step = min(step, 0.5 * (a.reach + length - b.reach))
            _put(s.waiting[depth], sample(block, w, s, a.lam + times(direction, step), boolean(True)))
            depth += 1
    return turn, DECIDED


@inline
def _whole(number: float) -> int:
    return math.floor(number + 0.5) if -0.25 < number < 1e9 and abs(_wrapped(2 * math.pi * number)) < 1.5 else UNDECIDED


@jit
def leftmost_line(block: Record, w: Work) -> float:
    """Left of this lies a pole or a branch point of a kernel, and only the general solver goes there."""
    line = float(w.state[0].left_limit)
    for t in range(block.first_row, block.end_row if block.distributed else 0):
        if w.rows[t].kind == RowKind.GAMMA:
            line = max(line, -w.rows[t].b)
    return line


@jit
def count_right_of(block: Record, w: Work, s: Space, points: Points, p: int, sigma: float, limit: int) -> int:
    """Roots with Re λ > sigma, less those ignored; or UNDECIDED, or TOO_LONG for `limit` samples.

    Going up half the line, arg det Δ falls π behind the branch that tends to nπ/2 for each root on the right.
    """
    shape, state, search = s.shapes[block.index], w.state[0], s.search[0]
    state.counts += 1
    search.guesses, search.limit = 0, search.samples + limit
    if not sigma > leftmost_line(block, w) or (block.zeros > 0 and abs(sigma) <= block.zero_radius):
        return UNDECIDED
    bound_cells(block, w, s, points, p, sigma, 0.0)
    is_low = shape.form == Form.LOW_RANK
    height = (low_rank_frequency_bound(shape, s) if is_low else band_frequency_bound(shape, s)) + 1e-3
    if not height < _HIGHEST:
        return TOO_LONG
    start, behind = sample(block, w, s, complex(sigma, 0.0), boolean(True)), 0.0
    for half in range(1 if block.real else 2):
        side = 1.0 - 2 * half
        end = sample(block, w, s, complex(sigma, side * height), boolean(True))
        argument = open_loop_argument(shape, s, end.lam) if is_low else band_argument(shape, s, end.lam)
        turn, outcome = _turn(block, w, s, start, end)
        if outcome != DECIDED:
            return outcome
        behind += side * (argument + _wrapped(end.logarithm.imag - argument) - turn)
    return _whole(behind / (math.pi if block.real else 2 * math.pi) - (block.zeros if sigma < 0 else 0))


@jit
def count_round(block: Record, w: Work, s: Space, points: Points, p: int, centre: complex, radius: float) -> int:
    """Roots in the square with corners centre ± radius and centre ± i·radius, or what stopped the count."""
    if not centre.real - radius > leftmost_line(block, w):
        return UNDECIDED
    s.search[0].limit = s.search[0].samples + 5000
    bound_cells(block, w, s, points, p, centre.real - radius, 2 * radius)
    corner, total = complex(radius, 0.0), 0.0
    first = a = sample(block, w, s, centre + corner, boolean(True))
    for side in range(4):
        corner *= 1j
        b = first if side == 3 else sample(block, w, s, centre + corner, boolean(True))
        turn, outcome = _turn(block, w, s, a, b)
        if outcome != DECIDED:
            return outcome
        a, total = b, total + turn
    return _whole(total / (2 * math.pi))

"""A block on one line as a sum of waves, and how far such a sum turns."""

import cmath
import math

from ...jit.decorators import inline, jit
from ..linalg.arithmetic import exp, magnitude, times
from ..records import EPS, Record, RowKind
from .space import ACTUAL, NeutralWork

_LONGEST_MULTIPLE, _MOST_PARTS = 64, 20  # of the common measure in the longest delay, and in the shortest
_MOST_STEPS = 20_000


@jit
def load_delays(w: NeutralWork) -> None:
    for t in range(len(w.rows)):
        row = w.rows[t]
        if row.kind == RowKind.PRODUCT:
            w.delays[t] = w.delays[row.left] + w.delays[row.right]
        else:
            w.delays[t] = 0.0 if row.kind == RowKind.ONE else row.a if row.kind == RowKind.DELAY else math.nan


@jit
def tie_by_value(block: Record, w: NeutralWork) -> bool:
    """Whether the delays are small multiples of one length, to their last digits. If so, this fills in ACTUAL."""
    shortest = math.inf
    for t in range(block.first_row + 1, block.end_row):
        if w.rows[t].degree >= 0 and w.delays[t] < shortest:
            shortest = w.delays[t]
    for parts in range(1, _MOST_PARTS + 1):
        fits = True
        for t in range(block.first_row + 1, block.end_row):
            if w.rows[t].degree >= 0 and w.delays[t] > 0:
                ratio = parts * w.delays[t] / shortest
                whole = w.multiples[ACTUAL, t, 1] = float(math.floor(min(ratio, 1e9) + 0.5))
                fits &= abs(ratio - whole) <= 8 * EPS * whole and whole <= _LONGEST_MULTIPLE
        if fits:
            return True
    return False


@inline
def _are_one_wave(w: NeutralWork, table: int, a: int, b: int) -> bool:
    """On a line, equal delays are. In the difference operator they must be tied as well."""
    same = abs(w.delays[a] - w.delays[b]) <= 8 * EPS * w.delays[a]
    for k in range(w.multiples.shape[2] if w.chain[0].degree == 0 else 0):
        same &= w.multiples[table, a, k] == w.multiples[table, b, k]
    return same


@jit
def load_waves(block: Record, w: NeutralWork, sigma: float, side: float, degree: int, table: int) -> None:
    """With p_t(σ + y) = Σ b_j yʲ, set P_t(s) = exp(−στ_t) Σ b_(n−k) (−i·side·s)ᵏ, for k up to `degree`."""
    chain, n, count = w.chain[0], block.size, 0
    chain.degree = degree
    for t in range(block.first_row, block.end_row):
        row, wave = w.rows[t], w.waves[count]
        if row.degree < n - degree:
            continue
        wave.row, wave.delay = t, w.delays[t]
        decay = sigma * wave.delay if wave.delay > 0 else 0.0
        for j in range(n + 1):
            wave.coefficient[n - j], wave.roundoff[n - j] = 0j, 0.0
        for j in range(row.degree + 1):
            c = w.coefficients[row.first + j]
            wave.coefficient[n - j], wave.roundoff[n - j] = c.value, c.roundoff + (n + 4 + abs(decay)) * EPS * c.size
        for last in range(degree, 0, -1):
            for k in range(1, last + 1):
                wave.coefficient[k] += times(wave.coefficient[k - 1], sigma)
                wave.roundoff[k] += wave.roundoff[k - 1] * abs(sigma)
        gain = math.exp(-decay)
        turned = complex(gain, 0.0)
        for k in range(degree + 1):
            wave.coefficient[k] *= turned
            wave.roundoff[k] *= gain
            turned *= complex(0.0, -side)
        twin = 0
        while twin < count and not _are_one_wave(w, table, t, w.waves[twin].row):
            twin += 1
        if twin == count:
            count += 1
            continue
        for k in range(degree + 1):
            w.waves[twin].coefficient[k] += wave.coefficient[k]
            w.waves[twin].roundoff[k] += wave.roundoff[k]
    chain.waves = count


@jit
def turn_of_sum(w: NeutralWork, count: int, end: float) -> float:
    """The change in arg h from x = 0 to `end`, for h = Σ value·exp(rate·x) with Re rate ≤ 0. NaN if h meets zero.

    A step y keeps |h'| y + max|h''| y²/2 below |h|. Once the constant term outweighs the rest, it does so for good.
    """
    x, turn, before = 0.0, 0.0, 0j
    for step in range(_MOST_STEPS):
        h = slope = constant = 0j
        curvature = moving = 0.0
        for t in range(count):
            value, rate = w.summands[t].value, w.summands[t].rate
            if rate == 0:
                constant += value
                continue
            value = value * exp(times(rate, x)) if step else value
            h, slope, moving = h + value, slope + rate * value, moving + magnitude(value)
            curvature += (rate.real * rate.real + rate.imag * rate.imag) * magnitude(value)
        h += constant
        size = magnitude(h)
        if not size > 8 * EPS * (moving + magnitude(constant)):
            break
        if step:
            turn += cmath.phase(h * before.conjugate())
        if x >= end:
            return turn
        if end == math.inf and moving < magnitude(constant):
            return turn + cmath.phase(constant * h.conjugate())
        speed = magnitude(slope) / size
        x, before = min(end, x + 1.8 / (speed + math.sqrt(speed * speed + 1.8 * curvature / size))), times(h, 1 / size)
    return math.nan

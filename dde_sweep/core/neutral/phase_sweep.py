"""Show that G(s, θ) has no zero for any phases θ and any s up to a limit, by branch and bound.

Over a box G lies within a bound on its higher terms of a zonotope, the image of its linear part. Beside a chain the
zeros are missed only to second order, so a bound on the first derivative would need thousands of times the boxes.
"""

import math

from ...jit.decorators import inline, jit
from ..linalg.arithmetic import cis, inverse, magnitude, times
from ..records import EPS, Record
from ..transforms.laplace import bound_rows
from .space import NeutralWork


@inline
def _taylor(wave: Record, degree: int, s: float, far: float) -> tuple[complex, complex, complex, float, float]:
    """P, P' and P''/2 at s; bounds on |P'''|/6 and on the roundoff of P up to `far`."""
    p = dp = half_ddp = 0j
    a = da = half_dda = third = roundoff = 0.0
    for k in range(degree, -1, -1):
        p, dp, half_ddp = times(p, s) + wave.coefficient[k], times(dp, s) + p, times(half_ddp, s) + dp
        third, half_dda, da = third * far + half_dda, half_dda * far + da, da * far + a
        a, roundoff = a * far + magnitude(wave.coefficient[k]), roundoff * far + wave.roundoff[k]
    return p, dp, half_ddp, third, roundoff


@jit
def _expand(block: Record, w: NeutralWork, sigma: float, table: int, box: int) -> tuple[complex, float, float]:
    """G at the centre of a box; a bound on its terms beyond the linear; and the doubt that no halving removes."""
    chain, width, d = w.chain[0], len(w.scores), w.derivatives
    s, hs = w.boxes[box, 0, 0], w.boxes[box, 1, 0]
    for j in range(width):
        w.scores[j] = 0.0
        for k in range(width + 1):
            d[k, j] = 0j
    if block.distributed:
        bound_rows(block, w, sigma, 0.0, 1 / (s + hs))
    value, higher, doubt = 0j, 0.0, 0.0
    for t in range(chain.waves):
        wave = w.waves[t]
        p, dp, half_ddp, third, roundoff = _taylor(wave, chain.degree, s, s + hs)
        if math.isnan(wave.delay):
            row = w.rows[wave.row]
            size = magnitude(p) + hs * (magnitude(dp) + hs * (magnitude(half_ddp) + hs * third)) + roundoff
            size *= row.max_value + row.value_roundoff
            share = min(1.0, 4 * hs / (s + hs))
            higher, doubt, w.scores[0] = higher + size * share, doubt + size * (1 - share), w.scores[0] + size * share
            continue
        phase = spread = 0.0
        for k in range(1, width):
            phase += w.multiples[table, wave.row, k] * w.boxes[box, 0, k]
            spread += abs(w.multiples[table, wave.row, k]) * w.boxes[box, 1, k]
        turn = cis(-phase)
        of_phase, mixed = (
            magnitude(p) * spread**3 / 6,
            hs * spread * (magnitude(dp) * spread / 2 + magnitude(half_ddp) * hs),
        )
        higher, doubt = higher + of_phase + mixed + third * hs**3, doubt + roundoff + EPS * abs(phase) * magnitude(p)
        p, dp = p * turn, dp * turn
        value += p
        d[width, 0] += dp
        d[0, 0] += times(half_ddp * turn, 2.0)
        w.scores[0] += 1.5 * mixed + 3 * third * hs**3
        for j in range(1, width):
            m = w.multiples[table, wave.row, j]
            if m != 0:
                w.scores[j] += (3 * of_phase + 1.5 * mixed) * abs(m) * w.boxes[box, 1, j] / spread
                d[width, j] += complex(m * p.imag, -m * p.real)
                d[j, 0] += complex(m * dp.imag, -m * dp.real)
                for k in range(1, j + 1):
                    d[j, k] -= times(p, m * w.multiples[table, wave.row, k])
    for j in range(width):
        for k in range(j + 1):
            size = magnitude(d[j, k]) * w.boxes[box, 1, j] * w.boxes[box, 1, k] * (0.5 if j == k else 1.0)
            higher += size
            w.scores[j] += size
            w.scores[k] += size
    return value, higher, doubt


@inline
def _misses_zero(w: NeutralWork, box: int, value: complex, margin: float) -> bool:
    """Whether the zonotope clears zero by the margin, along its centre or across one of its edges."""
    width = len(w.scores)
    for j in range(width + 1):
        direction = value if j == width else w.derivatives[width, j] * 1j
        if direction != 0:
            over = times(inverse(direction), magnitude(direction))
            clearance = abs((value * over).real)
            for k in range(width):
                clearance -= abs((w.derivatives[width, k] * over).real) * w.boxes[box, 1, k]
            if clearance > margin:
                return True
    return False


@jit
def sweep_phases(block: Record, w: NeutralWork, sigma: float, reach: float, table: int, most: float) -> bool:
    """Whether the loaded waves are shown, in at most so many boxes, never to cancel for 0 ≤ s ≤ reach."""
    width, box, least, boxes = len(w.scores), 0, math.inf, 0
    for k in range(width):
        w.boxes[0, 0, k] = w.boxes[0, 1, k] = math.pi if k else 0.5 * reach
    while box >= 0 and boxes < most:
        boxes += 1
        value, higher, doubt = _expand(block, w, sigma, table, box)
        if magnitude(value) < least:
            least = magnitude(value)
            for k in range(width):
                w.nearest[k] = w.boxes[box, 0, k]
        if _misses_zero(w, box, value, higher + 2 * doubt):
            box -= 1
            continue
        if not doubt < 4 * higher < math.inf or box + 1 == len(w.boxes):
            break
        split = 0
        for k in range(width):
            split = k if w.scores[k] > w.scores[split] else split
            w.boxes[box + 1, 0, k], w.boxes[box + 1, 1, k] = w.boxes[box, 0, k], w.boxes[box, 1, k]
        half = w.boxes[box, 1, split] = w.boxes[box + 1, 1, split] = 0.5 * w.boxes[box, 1, split]
        # The half in which |G| falls comes first, so that a zero is met early.
        towards = -half if (w.derivatives[width, split] * value.conjugate()).real > 0 else half
        w.boxes[box, 0, split] -= towards
        w.boxes[box + 1, 0, split] += towards
        box += 1
    w.chain[0].spare_boxes = max(0.0, w.chain[0].spare_boxes - boxes)
    w.state[0].work += boxes * (1 + w.chain[0].waves * (0.3 + 0.1 * width))
    return box < 0

"""Newton's method on the exact characteristic function, with a proof that a root is there."""

import math
from typing import NamedTuple

from ...jit.decorators import inline, int64, jit
from ...jit.vectors import anywhere
from ..linalg.arithmetic import inverse, modulus, times
from ..linalg.balancing import load_matrices
from ..linalg.resolvent import relative_roundoff, split_inverse, step_bounds
from ..records import EPS, Record, Work
from ..transforms.gamma_transform import pole_order
from ..transforms.laplace import bound_rows
from .count import charge, is_expanded
from .quasipolynomial import bound_expansion, majorants, value_and_slope

_MOST_STEPS, _MOST_UNPROVED_STEPS = 60, 40
_STEPS_ON_THE_AXIS = 4  # after so many, a real iterate is pushed off the real axis
_HIGHEST_CLEARED_POLE = 4


class Root(NamedTuple):
    value: complex
    radius: float  # a root lies within this of `value`; infinite if that is not shown
    scale: float  # the size of the leading roots, which the tolerance is relative to


class Probe(NamedTuple):
    """Within `reach` of λ, f(λ + z)/f'(λ) differs from step + z by at most roundoff + bend·|z|²."""

    step: complex
    reach: float
    roundoff: float
    bend: float


@jit
def _probe_matrices(block: Record, w: Work, lam: complex) -> Probe:
    """From s(z) of linalg/resolvent.py in place of f: step = 1/s'(0), and bend = C/|s'(0)|."""
    load_matrices(block, w, lam.real)
    # On a root itself the inverse is all rounding, so stand a little aside.
    aside = 1e-11 * modulus(lam) + 1e-14
    split = split_inverse(block, w, lam + aside)
    step = inverse(split.slope)
    reach = 2 * modulus(step) + 100 * aside
    bound_rows(block, w, lam.real - reach, 3 * reach, max(0.0, abs(lam.imag) - reach))
    roundoff, bend = relative_roundoff(block, w, lam + aside), step_bounds(block, w, split, reach)[0]
    bend *= modulus(step)
    return Probe(step - aside, reach - aside, roundoff * modulus(step) + 2 * bend * aside * aside, 2 * bend)


@inline
def probe_expansion(block: Record, w: Work, lam: complex, value: complex, slope: complex) -> Probe:
    """step = f/f', roundoff = δf/|f'| and bend = max|f''|/2|f'|, over a disc that holds the next iterate."""
    over = inverse(slope)
    step, gain, size = value * over, modulus(over), modulus(lam)
    length, roundoff, reach, curvature = modulus(step), 0.0 * size, size, size
    for _ in range(2):  # again only if the roundoff proves wider than the disc
        reach = 2.5 * length + 4 * roundoff + 1e-13 * size
        bound_expansion(block, w, lam.real - reach, 2 * reach, max(0.0, abs(lam.imag) - reach))
        curvature, error = majorants(block, w, size + reach)
        roundoff = error * gain
        if not anywhere(2 * (length + roundoff) > reach):
            break
    return Probe(step, reach, roundoff, 0.5 * curvature * gain)


@jit
def probe(block: Record, w: Work, lam: complex) -> Probe:
    charge(block, w, int64(1))
    if not is_expanded(block, w):
        return _probe_matrices(block, w, lam)
    value, slope = value_and_slope(block, w, lam)
    return probe_expansion(block, w, lam, value, slope)


@inline
def proof(p: Probe, lam: complex, left_limit: float) -> tuple[bool, float]:
    """Whether Rouché's theorem puts a root near the next iterate λ − step, and how near.

    On the circle of radius r = |step| + 2 roundoff about it, the linear part outweighs the rest if
    roundoff + bend (|step| + r)² ≤ r. That left side then bounds the distance to the root.
    """
    length = modulus(p.step)
    near = length + 2 * p.roundoff
    radius = p.roundoff + p.bend * (length + near) * (length + near)
    return (radius <= near) & (length + near <= p.reach) & (lam.real - p.reach > left_limit), radius + EPS * modulus(
        lam
    )


@inline
def _deflated_step(block: Record, w: Work, lam: complex, step: complex) -> complex:
    """1/(f'/f − zeros/λ + Σ order/(λ + rate)): the step for f without its ignored roots and its low poles."""
    if block.zeros == 0 and not block.distributed:
        return step
    extra = times(inverse(lam), -float(block.zeros)) if block.zeros > 0 else 0j
    for t in range(block.first_row, block.end_row):
        if 0 < pole_order(w.rows[t]) <= _HIGHEST_CLEARED_POLE:
            extra += times(inverse(lam + w.rows[t].b), pole_order(w.rows[t]))
    return step * inverse(1 + step * extra)


@jit
def polish(block: Record, w: Work, lam: complex) -> Root:
    """Iterate λ ← λ − f/f'. Without a proof, as at a multiple root, gives the iterate with the shortest step."""
    state = w.state[0]
    best, shortest = Root(lam, math.inf, modulus(lam)), math.inf
    for attempt in range(_MOST_STEPS):
        if not lam.real > state.left_limit or (attempt >= _MOST_UNPROVED_STEPS and best.radius == math.inf):
            break
        state.newton_steps += 1
        p = probe(block, w, lam)
        length = modulus(p.step)
        if not length < math.inf:
            break
        proved, radius = proof(p, lam, state.left_limit)
        if proved:
            value = lam - p.step
            if block.real:
                value = complex(value.real, abs(value.imag) if abs(value.imag) > radius else 0.0)
            if modulus(value) <= block.zero_radius + radius and block.zeros > 0:
                break
            # A root near zero is measured against the next root, or the terms that cancel to make it.
            neighbours = min(1.0, min(0.5 / p.bend, p.roundoff / (4 * EPS)))
            best, shortest = Root(value, radius, max(modulus(value), neighbours)), 0.0
            if radius <= max(1e-3 * state.tolerance * modulus(value), 2 * (p.roundoff + EPS * modulus(lam))):
                break
        elif length < shortest:
            best, shortest = Root(lam, math.inf, modulus(lam)), length
        if length <= 0.01 * p.roundoff and attempt > 2:
            break
        lam -= _deflated_step(block, w, lam, p.step)
        if attempt == _STEPS_ON_THE_AXIS and block.real and lam.imag == 0:
            lam += complex(0.0, length)  # two real roots may have become a pair
    return best

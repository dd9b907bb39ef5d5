"""How far an expanded determinant turns along half of the line Re λ = sigma.

Between two samples f stays within M (ω − a)(b − ω)/2 of its chord, where M bounds |f''|. If that lens misses zero, f
turns as the chord does, and no root can slip through. The lens is thin at its ends, so one sample level with a known
root is enough to pass it, however near the line it lies.
"""

import math

from ...jit.decorators import inline, jit
from ...jit.vectors import where
from ..linalg.arithmetic import inverse, modulus, quarter_turns, square, times, wrap
from ..records import DECIDED, EPS, STACK, TOO_LONG, UNDECIDED, Record, Work
from ..transforms.laplace import next_refresh
from .dominance import angle_at_infinity, dominated, lifted_angle
from .guesses import note_guess
from .quasipolynomial import bound_expansion, majorants, value_on_line

CLEAR_OF_ROUNDOFF = 3  # |f| must be so many times its roundoff for its phase to be trusted
_SAMPLES_BEFORE_SKIPPING = 8  # a shorter count gains nothing from looking for dominated stretches
_ALREADY_SAMPLED = -1.0  # in place of the end of a step


@inline
def _take(sample: Record, block: Record, w: Work, sigma: float, side: float, omega: float) -> None:
    lam = complex(sigma, side * omega)
    sample.omega, sample.value = omega, value_on_line(block, w, lam)
    sample.size = modulus(sample.value)
    sample.curvature, sample.roundoff = majorants(block, w, modulus(lam))


@inline
def clears_zero(a: Record, b: Record) -> bool:
    """Whether the lens lies in the half plane that faces the bisector of its ends.

    With u and v the ends' projections on that bisector, less their roundoff, it does if (√u + √v)² > M h²/2.
    """
    cosine = math.sqrt(0.5 + 0.5 * (a.value.real * b.value.real + a.value.imag * b.value.imag) / (a.size * b.size))
    near, far = a.size * cosine - 2 * a.roundoff, b.size * cosine - 2 * b.roundoff
    h = b.omega - a.omega
    lack = 0.5 * b.curvature * h * h - (near + far)
    return (near > 0) & (far > 0) & (cosine > 1e-4) & ((lack < 0) | (4 * near * far > lack * lack))


@inline
def squared_slope(a: Record, b: Record) -> float:
    """|f_b − f_a|²/h²"""
    return square(times(b.value - a.value, 1 / (b.omega - a.omega)))


@inline
def proposed_end(here: Record, slope_squared: float, root_height: float) -> tuple[float, float]:
    """Where to take the next sample, and a step that is likely to pass: max(2.2 √(|f|/M), 1.1 |f'|/M)."""
    over = 1 / here.curvature
    step = min(16 * (1 + here.omega), 1.1 * math.sqrt(max(4 * here.size, slope_squared * over) * over))
    end = here.omega + step
    return where((here.omega < root_height) & (root_height < end + 0.3 * step), root_height, end), step


@inline
def note_secant_root(state: Record, a: Record, b: Record, sigma: float, side: float, fall: float) -> None:
    """The phase fell, so a root lies to the right, near λ_a − f_a (λ_b − λ_a)/(f_b − f_a)."""
    h = b.omega - a.omega
    along = -a.value * inverse(b.value - a.value)
    guess = complex(sigma - side * h * along.imag, side * (a.omega + h * along.real))
    if -0.5 <= along.real <= 1.5 or state.guess_scores[0] == -math.inf:
        note_guess(state, guess, fall / h)


@jit
def _dominated_until(block: Record, w: Work, sigma: float, side: float, omega: float, step: float) -> float:
    """How far a dominated stretch runs from omega, if it is worth several steps."""
    end = omega
    while step < 1e300 and dominated(block, w, sigma, side, omega, omega + 2 * step):
        step *= 2
        end = omega + step
    return end


@inline
def copy_sample(source: Record, target: Record) -> None:
    target.omega, target.value, target.size = source.omega, source.value, source.size
    target.roundoff, target.curvature = source.roundoff, source.curvature


@jit
def scalar_winding(block: Record, w: Work, sigma: float, side: float, root_height: float) -> tuple[float, int, int]:
    """Quarter turns of f from sigma to sigma + i·side·∞; DECIDED or why there is no answer; the samples taken.

    `root_height` is that of a root near the line, if it is positive.
    """
    state, here = w.state[0], w.stack[0]
    bound_expansion(block, w, sigma, 0.0, 0.0)
    _take(here, block, w, sigma, side, 0.0)
    angle = quarter_turns(here.value)
    turn, slope, samples = 0.0, 0.0, 1
    refresh = next_refresh(block, w, sigma, 0.0) if block.distributed else math.inf
    depth = 0  # of samples waiting ahead, the nearest on top
    while True:
        if not here.size + here.curvature < math.inf or samples > state.limit:
            return turn, TOO_LONG, samples
        if not here.size > CLEAR_OF_ROUNDOFF * here.roundoff:
            break
        lam = complex(sigma, side * here.omega)
        if dominated(block, w, sigma, side, here.omega, math.inf):
            return (
                turn + angle_at_infinity(block, w, sigma, side) - lifted_angle(block, w, lam, here.value),
                DECIDED,
                samples,
            )

        end, step = proposed_end(here, slope, root_height)
        is_dominated = samples > _SAMPLES_BEFORE_SKIPPING and depth == 0
        if is_dominated:
            far = _dominated_until(block, w, sigma, side, here.omega, step)
            is_dominated = far > here.omega
            end = far if is_dominated else end
        if depth > 0 and w.stack[depth].omega < end + 0.3 * step:
            end = _ALREADY_SAMPLED

        while True:
            if end >= 0:
                if depth + 1 == STACK or end - here.omega <= 2 * EPS * here.omega:
                    note_guess(state, lam, math.inf)
                    return turn, UNDECIDED, samples
                depth, samples = depth + 1, samples + 1
                _take(w.stack[depth], block, w, sigma, side, end)
            ahead = w.stack[depth]
            if is_dominated or not ahead.size > CLEAR_OF_ROUNDOFF * ahead.roundoff or clears_zero(here, ahead):
                break
            end = 0.5 * (here.omega + ahead.omega)
            end = root_height if here.omega < root_height < ahead.omega else end

        next_angle = quarter_turns(ahead.value)
        change = wrap(next_angle - angle)
        if is_dominated:
            change = lifted_angle(block, w, complex(sigma, side * end), ahead.value) - lifted_angle(
                block, w, lam, here.value
            )
        elif side * change < 0:
            note_secant_root(state, here, ahead, sigma, side, -side * change)
        slope = 0.0 if is_dominated else squared_slope(here, ahead)
        turn, angle, depth = turn + change, next_angle, depth - 1
        copy_sample(ahead, here)
        if here.omega > refresh:
            refresh = next_refresh(block, w, sigma, here.omega)
            bound_expansion(block, w, sigma, 0.0, here.omega)
            here.curvature = majorants(block, w, modulus(complex(sigma, here.omega)))[0]
    note_guess(state, complex(sigma, side * here.omega), math.inf)
    return turn, UNDECIDED, samples

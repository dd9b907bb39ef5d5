"""Distributed delays by product integration.

The kernel's range is cut into equal cells. In each, the input is interpolated at six points and integrated against
the exact density, so a singular or rough density costs nothing: only the input has to be resolved. A rule with half
as many cells estimates the error. Where the input has a kink or a narrow feature, which both rules could miss, the
dense output is integrated against the density directly, step by step.
"""

import numpy as np

from ..core.transforms.series import legendre_sum
from ..jit.decorators import inline, int64, jit
from .past import seek, slope_in
from .workspace import CELL_NODES, EPSILON, Run

_COARSE, _FINE = 0, 1  # the level of a rule: how often its cells are halved

# Lobatto's points include the ends, so a kink cannot enter the kernel's range unseen.
_NODES = (np.array([-1, *np.polynomial.Legendre.basis(CELL_NODES - 1).deriv().roots().real, 1]) + 1) / 2
_X, _W = np.polynomial.legendre.leggauss(12)  # exact for a piece of density times the interpolant
_X4, _W4 = np.polynomial.legendre.leggauss(4)  # exact for five terms of density times a step's input
_LOBATTO = 1 / (CELL_NODES * (CELL_NODES - 1) * np.polynomial.Legendre.basis(CELL_NODES - 1)(2 * _NODES - 1) ** 2)


@jit
def build_rules(r: Run, f: int) -> None:
    """The nodes sⱼ and weights wⱼ = ∫ g(s) ℓⱼ(s) ds, where ℓⱼ is Lagrange's polynomial in the node's cell."""
    own = r.filters[f]
    start = r.pieces[own.first].centre - r.pieces[own.first].half
    length = r.pieces[own.end - 1].centre + r.pieces[own.end - 1].half - start
    for level in range(_FINE + 1):
        rule, cells = r.rules[f, level], own.cells << level
        width, total = length / cells, 0.0
        for node in range(cells * CELL_NODES):
            place = start + width * (node // CELL_NODES + _NODES[node % CELL_NODES])
            rule[node, 0], rule[node, 1] = own.shift + own.stretch * place, 0.0
        for index in range(own.first, own.end if length > 0 else 0):
            piece = r.pieces[index]
            left, right = piece.centre - piece.half - start, piece.centre + piece.half - start
            for cell in range(min(cells - 1, int(left / width)), min(cells, int(right / width) + 1)):
                low, high = max(left, cell * width), min(right, (cell + 1) * width)
                for q in range(len(_X) if high > low else 0):
                    u = low + (high - low) * (_X[q] + 1) / 2
                    mass = (
                        _W[q] * (high - low) / 2 * legendre_sum(piece.series, piece.terms, (u - left) / piece.half - 1)
                    )
                    total += mass
                    for j in range(CELL_NODES):
                        basis = mass
                        for k in range(CELL_NODES):
                            basis *= 1.0 if k == j else (u / width - cell - _NODES[k]) / (_NODES[j] - _NODES[k])
                        rule[cell * CELL_NODES + j, 1] += basis
        rule[0, 1] += own.mass - total  # so that equilibria are exact


@inline
def _input(r: Run, f: int, step: int, t: float) -> tuple[float, int]:
    """A filter's input at time t, and the step that holds it."""
    if t <= r.times[0]:
        return r.filters[f].before, 0
    step = seek(r.times, r.clock[0].steps, step, t)
    return slope_in(r.times, r.curves, step, r.filters[f].state, t), step


@jit
def _by_rule(r: Run, f: int, level: int, t: float) -> tuple[float, float]:
    """Σ wⱼ u(t − sⱼ) by a filter's coarse or fine rule, and the size of the terms in it."""
    rule, step = r.rules[f, level], r.clock[0].steps
    total = size = 0.0
    for node in range((r.filters[f].cells << level) * CELL_NODES):
        value, step = _input(r, f, step, t - rule[node, 0])
        total, size = total + rule[node, 1] * value, size + abs(rule[node, 1] * value)
    return total, size


@jit
def _directly(r: Run, f: int, t: float, base: float) -> tuple[float, float]:
    """∫ g(s) u(t − s) ds, by Gauss's rule wherever both g and u are one polynomial, and its error bound.

    Only u − base is integrated, for a `base` near the mean of u, so that equilibria are exact.
    """
    own, step, tolerance = r.filters[f], r.clock[0].steps, r.clock[0].tolerance
    total = error_bound = 0.0
    for index in range(own.first, own.end):
        piece = r.pieces[index]
        low, right = piece.centre - piece.half, piece.centre + piece.half
        is_cut = False
        while low < right:
            high = right if step < 0 else min(right, (t - own.shift - r.times[step]) / own.stretch)
            is_cut |= low < high < right
            terms = piece.terms if is_cut else min(piece.terms, 4)  # the others are orthogonal to a cubic
            # Over a small part of its piece the density is as good as a quartic.
            places, weights = (_X4, _W4) if terms <= 5 or 4 * (high - low) < piece.half else (_X, _W)
            for q in range(len(places) if high > low else 0):
                u, width = low + (high - low) * (places[q] + 1) / 2, weights[q] * (high - low) / 2
                mass = width * legendre_sum(piece.series, terms, (u - piece.centre) / piece.half)
                then = t - own.shift - own.stretch * u
                value = (own.before if step < 0 else slope_in(r.times, r.curves, step, own.state, then)) - base
                total += mass * value
                error_bound += abs(value) * (tolerance * abs(mass) + 8 * EPSILON * width * piece.peak)
            if step >= 0 and high > low:  # the times themselves are rounded
                slope = abs(r.curves[step, own.state, 2]) / (r.times[step + 1] - r.times[step]) ** 2
                error_bound += 4 * EPSILON * (abs(t) + own.stretch * high) * slope * (high - low) * piece.peak
            step -= high < right
            low = max(low, high)
    return own.mass * base + total, error_bound


@jit
def convolve(r: Run, f: int, t: float) -> float:
    """∫ g(s) u(t − s) ds, for the kernel g and the input u of a filter."""
    clock = r.clock[0]
    clock.overlaps |= t - r.rules[f, _FINE, 0, 0] > r.times[clock.steps]
    own = r.filters[f]
    if not own.is_direct:
        return _by_rule(r, f, int64(_FINE), t)[0]
    value, own.error_bound = _directly(r, f, t, own.base)
    return value


@inline
def _area(r: Run, step: int, i: int, t: float) -> float:
    """The integral of a filter's input from the start of a step to t, less that of its first value."""
    x, curve = (t - r.times[step]) / (r.times[step + 1] - r.times[step]), r.curves[step, i]
    return float(x * x * (curve[2] + x * (curve[3] + x * curve[4])))


@jit
def _sampling_error(r: Run, f: int, t: float, mean: float) -> tuple[float, float, int]:
    """How the input varies about its mean, what the fine rule's nodes miss of it, and how many steps they span.

    A cell's nodes must give the input's own integral over the cell. Steps far shorter than a cell could hide anything.
    """
    own, rule, step = r.filters[f], r.rules[f, _FINE], r.clock[0].steps
    newest = seek(r.times, step, step, t - rule[0, 0])
    spread = missed = 0.0
    for first in range(0, 2 * own.cells * CELL_NODES, CELL_NODES):
        end, start = t - rule[first, 0], t - rule[first + CELL_NODES - 1, 0]
        base, last = _input(r, f, step, end)
        sampled = weight = 0.0
        for j in range(CELL_NODES):
            value, step = _input(r, f, step, t - rule[first + j, 0])
            sampled, weight = sampled + _LOBATTO[j] * (value - base), weight + abs(rule[first + j, 1])
            spread += abs(rule[first + j, 1] * (value - mean))
        area = (own.before - base) * max(0.0, min(end, r.times[0]) - start)
        for k in range(step, last + 1 if end > r.times[0] else 0):
            a, b, length = max(start, r.times[k]), min(end, r.times[k + 1]), r.times[k + 1] - r.times[k]
            area += (r.curves[k, own.state, 1] / length - base) * (b - a)
            area += _area(r, k, own.state, b) - _area(r, k, own.state, a)
            if 64 * length < end - start:
                missed += weight * abs(r.curves[k, own.state, 2]) / (end - start)
        missed += weight * abs(area / (end - start) - sampled) if end > start else 0.0
    return spread, missed, newest - step + 1


@jit
def rules_suffice(r: Run, t: float) -> bool:
    """Refine the rules that are too coarse at time t, and relax those that have long been too fine."""
    enough = True
    for f in range(len(r.filters)):
        if r.filters[f].links == 0:
            enough &= _adapt(r, f, t)
    return enough


@jit
def _adapt(r: Run, f: int, t: float) -> bool:
    own = r.filters[f]
    (coarse, _), (fine, size) = _by_rule(r, f, int64(_COARSE), t), _by_rule(r, f, int64(_FINE), t)
    own.base = r.field.registers[len(r.pasts) + f] / own.mass if own.mass else 0.0
    spread, missed, steps = _sampling_error(r, f, t, own.base)
    own.error_bound = own.error_bound if own.is_direct else r.clock[0].tolerance * spread
    own.error_bound += 8 * EPSILON * size + r.gauges[own.state].grain
    # The difference is the error of the coarse rule, and the fine one is used.
    excess = max(abs(fine - coarse) / 30, missed / 3) / own.error_bound
    own.steps_in_agreement = own.steps_in_agreement + 1 if excess < (0.3 if own.is_direct else 0.01) else 0
    if excess > 1:
        was_direct, nodes = own.is_direct, 4 * own.cells * CELL_NODES
        if nodes > min(r.rules.shape[2], 48 + 6 * (steps + own.end - own.first)):
            own.is_direct = own.stretch > 0
            return bool(was_direct or not own.is_direct)
        own.cells *= 2
        build_rules(r, f)
        return bool(was_direct)
    if own.is_direct:
        own.is_direct = own.steps_in_agreement < 8
    elif own.steps_in_agreement > 30 and own.cells > 1:
        own.cells, own.steps_in_agreement = own.cells // 2, 0
        build_rules(r, f)
    return True

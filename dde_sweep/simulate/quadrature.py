"""Distributed delays by product integration.

The kernel's range is cut into equal cells. In each, the input is interpolated at six points and integrated against
the exact density, so a singular or rough density costs nothing: only the input has to be resolved. A rule with half
as many cells estimates the error.
"""

import numpy as np

from ..core.jit import inline, int64, jit
from .past import seek, slope_in
from .records import CELL_NODES, Run

# Lobatto's points include the ends, so a kink cannot enter the kernel's range unseen.
_NODES = (np.array([-1, *np.polynomial.Legendre.basis(CELL_NODES - 1).deriv().roots().real, 1]) + 1) / 2
_X, _W = np.polynomial.legendre.leggauss(12)  # exact for a piece of density times the interpolant


@inline
def _density(series: np.ndarray, terms: int, x: float) -> float:
    total, lower, here = 0.0, 0.0, 1.0
    for k in range(terms):
        total += series[k] * here
        lower, here = here, ((2 * k + 1) * x * here - k * lower) / (k + 1)
    return total


@jit
def build_rules(r: Run, f: int) -> None:
    own = r.filters[f]
    start = r.pieces[own.first].centre - r.pieces[own.first].half
    length = r.pieces[own.end - 1].centre + r.pieces[own.end - 1].half - start
    for level in range(2):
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
                    mass = _W[q] * (high - low) / 2 * _density(piece.series, piece.terms, (u - left) / piece.half - 1)
                    total += mass
                    for j in range(CELL_NODES):
                        basis = mass
                        for k in range(CELL_NODES):
                            basis *= 1.0 if k == j else (u / width - cell - _NODES[k]) / (_NODES[j] - _NODES[k])
                        rule[cell * CELL_NODES + j, 1] += basis
        rule[0, 1] += own.mass - total  # so that equilibria are exact


@jit
def convolve(r: Run, f: int, level: int, t: float) -> tuple[float, float]:
    """A filter's output by its coarse (0) or fine (1) rule, and the size of the terms in it."""
    own, clock, rule = r.filters[f], r.clock[0], r.rules[f, level]
    total = size = 0.0
    clock.overlaps |= t - rule[0, 0] > r.times[clock.steps]
    step = clock.steps
    for node in range((own.cells << level) * CELL_NODES):
        then, value = t - rule[node, 0], own.before
        if then > r.times[0]:
            step = seek(r.times, clock.steps, step, then)
            value = slope_in(r.times, r.curves, step, own.state, then)
        total, size = total + rule[node, 1] * value, size + abs(rule[node, 1] * value)
    return total, size


@jit
def rules_suffice(r: Run, t: float) -> bool:
    """Refine the rules that are too coarse at time t, and relax those that have long been too fine."""
    clock, enough = r.clock[0], True
    for f in range(len(r.filters)):
        own = r.filters[f]
        if own.links == 0:
            (coarse, _), (fine, size) = convolve(r, f, int64(0), t), convolve(r, f, int64(1), t)
            # The difference is the error of the coarse rule, and the fine one is used.
            excess = abs(fine - coarse) / (
                30 * clock.tolerance * max(size, abs(own.mass) * r.recent[own.state]) + 1e-300
            )
            own.calm = own.calm + 1 if excess < 0.01 else 0
            if excess > 1 and 4 * own.cells * CELL_NODES > r.rules.shape[2]:
                clock.is_coarse |= excess > 100
            elif excess > 1 or (own.calm > 30 and own.cells > 1):
                own.cells, own.calm, enough = own.cells * 2 if excess > 1 else own.cells // 2, 0, enough and excess <= 1
                build_rules(r, f)
    return enough

"""Refine the discretisation at each point until two degrees agree, on a mesh that the frequencies allow."""

import math

import numpy as np

from ..core.floquet.periodic import LONGEST, Element, Krylov
from ..jit.decorators import allocating, entry, int64, jit
from ..jit.reference import by_reference
from ..status import Status
from .discretise import log_multipliers, repeats_for
from .meshing import divide, find_corners
from .outlining import find_outline
from .sampling import find_rates, sample
from .workings import Findings, Model, Outline, Points

_CONVERGED, _INEXACT, _FAILED = int(Status.CONVERGED), int(Status.INEXACT), int(Status.FAILED)
_LEVELS, _FINER = 12, 1.6
_SAFETY = 4  # the error, in differences between the degrees
_MOST_ELEMENTS, _MOST_PERIODS, _MOST_WORK = 100_000, 1e5, 3e10


@jit
def _apart(a: np.ndarray, b: np.ndarray, least: float) -> float:
    """How far the first of `a`, and all others with a real part above `least`, are from any of `b`."""
    worst = abs(a[0].real - b[0].real)
    for i in range(len(a)):
        if i == 0 or a[i].real > least:
            nearest = math.inf
            for other in b:
                nearest = min(nearest, math.hypot(a[i].real - other.real, abs(a[i].imag) - abs(other.imag)))
            worst = max(worst, nearest)
    return worst


@jit
def _report(logs: np.ndarray, circle: float, error: float, status: int, out: Findings, point: int) -> None:
    out.error[point], out.status[point], out.listed[point] = error, status, 0
    for k in range(out.logs.shape[1]):
        out.logs[point, k] = logs[k] if k < len(logs) else complex(-math.inf, 0.0)
    for value in logs:
        out.listed[point] += value.real > circle


@jit
def _span(degree: int, tolerance: float) -> float:
    """The z at which the error of Radau's method for exp(iz), (m − 1)! m! z²ᵐ/((2m − 1)! (2m)!), is small enough."""
    constant = 2.0
    for k in range(degree + 1, 2 * degree + 1):
        constant /= k * k
    return float((tolerance / (30 * constant)) ** (0.5 / degree))


@jit
def _lengths(
    lags: np.ndarray, period: float, peaks: np.ndarray, terms: int, outline: Outline
) -> tuple[float, float, float]:
    """The longest lag; the rate to which the tolerance refers; and the least distance between breaks."""
    longest, strongest, narrowest = 0.0, 1e-3, 1.0
    for lag in lags:
        longest = max(longest, lag[LONGEST] / period)
    for piece in range(len(peaks)):
        for k in range(terms):
            strongest = max(strongest, abs(peaks[piece, k]))
        for k in range(terms, peaks.shape[1]):
            longest = max(longest, 1.5 * peaks[piece, k] / period)  # with room for what lies between the samples
    for k in range(outline.counts[1]):
        narrowest = min(narrowest, (outline.breaks[k + 1] if k + 1 < outline.counts[1] else 1.0) - outline.breaks[k])
    return longest, min(strongest, 1 / max(1.0, longest)), narrowest


@allocating
def _solve(
    model: Model,
    points: Points,
    point: int,
    registers: np.ndarray,
    outline: Outline,
    elements: tuple[Element, Element],
    circle: float,
    tolerance: float,
    work: Krylov,
    out: Findings,
) -> float:
    """Gives the work that it took. With no tolerance, it only checks the point."""
    period, lags, pieces, terms = points.period[point], points.lags[point], points.pieces, len(model.wiring.terms)
    peaks = np.empty((outline.counts[0], terms + len(model.varying)))
    out.status[point] = sample(model, registers, period, points.slack[point], outline, peaks)
    if out.status[point] or not tolerance:
        return 0.0
    (longest, unit, narrowest), out.status[point] = _lengths(lags, period, peaks, terms, outline), _FAILED
    if not longest < _MOST_PERIODS:
        return 0.0
    edge = circle - 0.02 / repeats_for(longest)
    logs, counts, rates = np.empty((3, len(work.ritz)), np.complex128), np.zeros(3, np.int64), np.empty(len(peaks))
    span, spent, best, stalls = _span(len(elements[0].quadrature), tolerance), 0.0, math.inf, 0
    find_rates(model, lags, pieces, period, peaks, max(0.0, -circle), rates)
    for level in range(_LEVELS):
        room = np.empty(3 * len(peaks) + 1 + (level + 3) * (16 + 4 * min(outline.counts[1], 500)))
        used, is_rough = find_corners(model, registers, lags, pieces, period, outline, int64(level + 4), room)
        corners, step, least = room[:used], span / _FINER**level, int(_FINER**level + 0.5)
        size = divide(outline, corners, rates, step, least, room[:0])
        if not size < _MOST_ELEMENTS or spent > _MOST_WORK:
            break
        mesh = np.empty(int(size) + 1)
        divide(outline, corners, rates, step, least, mesh)
        for k in range(2):
            sharpness = max(min(tolerance / 100, 1e-4) / 30.0**level, 1e-14) * unit
            counts[k], cost = log_multipliers(
                model, registers, lags, pieces, period, longest, elements[k], mesh, circle, sharpness, work, logs[k]
            )
            spent += cost
            if not counts[k]:
                return spent
        coarse, fine, before = logs[0, : counts[0]], logs[1, : counts[1]], logs[2, : counts[2]]
        decay = -min(fine[0].real, circle)
        if decay > 0:  # what falls as fast as this must be resolved too
            find_rates(model, lags, pieces, period, peaks, decay, rates)
        is_resolved = divide(outline, corners, rates, 1.5 * span, int64(1), room[:0]) <= size
        change = max(_apart(fine, coarse, edge), _apart(coarse, fine, edge))
        moved = _apart(fine, before, edge) if level else math.inf
        target = tolerance * max(unit, abs(fine[0].real))
        rounding = 1e-15 * (size * (1 + abs(fine[0].real)) + 2 / narrowest) + 1e-12 * (outline.counts[1] > 0)
        # Where a corner lies inside an element, convergence is slow and uneven, so another mesh must agree too.
        # A delay that varies carries the joints of the mesh into its elements likewise.
        error = _SAFETY * (max(change, moved) if is_rough or len(model.varying) > 0 else change)
        if is_resolved and error <= target:
            status = _CONVERGED if rounding <= target else _INEXACT
            _report(fine, circle, max(error, target / 4) + rounding, status, out, point)
            break
        error = _SAFETY * max(change, moved) + rounding
        if is_resolved and error < 0.1 * max(unit, abs(fine[0].real)):
            _report(fine, circle, max(error, min(best, 10 * error)), int64(_INEXACT), out, point)
            stalls = (stalls + 1) * (error > best / 2)
            best = min(best, error)
        if stalls == 3:
            break
        counts[2] = counts[1]
        for k in range(counts[1]):
            logs[2, k] = fine[k]
    return spent


@entry
def solve_points(
    model: Model,
    points: Points,
    order: np.ndarray,
    circles: np.ndarray,
    elements: tuple[Element, Element],
    tolerance: float,
    quota: float,
    registers: np.ndarray,
    outline: Outline,
    work: Krylov,
    out: Findings,
) -> None:
    """The points in `order`, until the quota of work is spent. No point depends on another."""
    kind, has_outline = -1, False
    m, p, o, w, f = (
        by_reference(model),
        by_reference(points),
        by_reference(outline),
        by_reference(work),
        by_reference(out),
    )
    for point in order:
        for k in range(points.inputs.shape[1]):
            registers[k + 1] = points.inputs[point, k]
        if points.kind[point] != kind:
            kind, has_outline = points.kind[point], find_outline(m, registers, points.period[point], o)
        if not has_outline:
            out.status[point] = _FAILED
            continue
        quota -= _solve(m, p, point, registers, o, elements, circles[point], tolerance, w, f)
        if quota < 0:
            break

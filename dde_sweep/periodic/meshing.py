"""The mesh of a period. A jump in a coefficient returns after each delay, each time one derivative higher."""

import math

import numpy as np

from ..core.floquet.periodic import END_PIECE, FIRST_PIECE, LONGEST, SHIFT, STRETCH
from ..core.tape.batch import run_rows
from ..jit.decorators import allocating, int64, jit
from .sampling import load
from .workings import GAP, Model, Outline

_NEAR = 1e-10  # an image so near a point of the mesh is left out
_NARROW = 0.01  # a piece that is narrower returns as a jump does
_STEPS = 16  # in each piece, in the search for where a varying delay reads a jump


@jit
def _insert(points: np.ndarray, count: int, t: float) -> int:
    """Into a sorted list from 0 to 1. Gives its new length."""
    low, high = 0, count - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if points[middle] < t else (low, middle)
    if min(t - points[low], points[high] - t) < _NEAR or count == len(points):
        return count
    for k in range(count, high, -1):
        points[k] = points[k - 1]
    points[high] = t
    return count + 1


@jit
def _note(sources: np.ndarray, count: int, t: float) -> int:
    t -= math.floor(t)
    for k in range(count):
        if not _NEAR < abs(sources[k] - t) < 1 - _NEAR:
            return count
    if count < len(sources):
        sources[count] = t
    return min(count + 1, len(sources))


@jit
def _read_at(model: Model, rows: np.ndarray, period: float, k: int, t: float) -> float:
    """t − d(t) for the varying delay k."""
    output, rows[0, 0] = model.program.outputs[len(model.wiring.terms) + k], t * period
    run_rows(model.program.code, rows, output + 1)
    return float(t - rows[output, 0] / period)


@jit
def _varying_images(
    model: Model, rows: np.ndarray, period: float, outline: Outline, sources: np.ndarray, begin: int, end: int
) -> int:
    """Note each t at which t − d(t) is one of sources[begin:end], by bisection. Gives the new number of sources."""
    count = end
    for k in range(len(model.varying)):
        for piece in range(outline.counts[0]):
            start, step = (
                outline.edges[piece] + GAP,
                (outline.edges[piece + 1] - outline.edges[piece] - 3 * GAP) / _STEPS,
            )
            after = _read_at(model, rows, period, int64(k), start)
            for j in range(_STEPS):
                before, after = after, _read_at(model, rows, period, int64(k), start + (j + 1) * step)
                for source in sources[begin:end]:
                    target = source + np.ceil(min(before, after) - source)
                    while target < max(before, after) and count < len(sources):
                        low, high = start + j * step, start + (j + 1) * step
                        while high - low > _NEAR / 100:
                            middle = (low + high) / 2
                            is_low = (_read_at(model, rows, period, int64(k), middle) < target) == (before < after)
                            low = middle if is_low else low
                            high = high if is_low else middle
                        count, target = _note(sources, count, low), target + 1
    return count


@allocating
def find_corners(
    model: Model,
    registers: np.ndarray,
    lags: np.ndarray,
    pieces: np.ndarray,
    period: float,
    outline: Outline,
    generations: int,
    out: np.ndarray,
) -> tuple[int, bool]:
    """The outline's edges and the images of its breaks: how many, and whether any images are left out."""
    corners, count, begin, is_rough = outline.counts[0] + 1, 0, 0, False
    for k in range(corners):
        out[k] = outline.edges[k]
    sources, rows = np.empty((len(out) - corners) // 2), np.empty((len(registers), 1))
    load(registers, model, rows)
    for t in outline.breaks[: outline.counts[1]]:
        count = _note(sources, count, t)
    for k in range(outline.counts[0]):
        if outline.edges[k + 1] - outline.edges[k] < _NARROW:
            count = _note(sources, _note(sources, count, outline.edges[k]), outline.edges[k + 1])
    for _ in range(generations):
        end = count
        count = _varying_images(model, rows, period, outline, sources, int64(begin), int64(end))
        for lag in lags[1:]:
            is_rough |= end > 0 and lag[END_PIECE] > 0  # a density may have corners of its own
            shortest = lag[SHIFT]
            if lag[END_PIECE] > 0:
                first = pieces[int(lag[FIRST_PIECE])]
                shortest += lag[STRETCH] * (first.centre - first.half)
            for t in sources[begin:end]:
                count = _note(sources, _note(sources, count, t + shortest / period), t + lag[LONGEST] / period)
        begin = end
        if begin == count:
            break
    for t in sources[:count]:
        corners = _insert(out, corners, t)
        if model.has_inputs:  # an element starts from the last value of the one before, which a jump makes wrong
            corners = _insert(out, corners, t + 1.5 * _NEAR)
    return corners, is_rough or begin < count or count == len(sources)


@jit
def divide(
    outline: Outline, corners: np.ndarray, rates: np.ndarray, span: float, least: int, mesh: np.ndarray
) -> float:
    """Elements in which solutions turn by at most `span`. Gives their number, and fills `mesh` if that has room."""
    total, piece = 0.0, 0
    for k in range(len(corners) - 1):
        start, width = corners[k], corners[k + 1] - corners[k]
        piece += start >= outline.edges[piece + 1]
        rate = math.hypot(rates[piece], outline.turns[piece] / (outline.edges[piece + 1] - outline.edges[piece]))
        parts = max(np.ceil(rate * width / span), np.ceil(least * width), 1.0 + (least > 2 and width > _NARROW))
        for j in range(int(parts) if total + parts < len(mesh) else 0):
            mesh[int(total) + j] = start + width * j / parts
        total += parts
    if total < len(mesh):
        mesh[int(total)] = 1.0
    return total

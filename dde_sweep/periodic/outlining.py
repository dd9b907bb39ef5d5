"""Find where functions of time jump, kink or have narrow features, by interval arithmetic on their tape."""

import math

import numpy as np

from ..core.tape import opcodes as op
from ..core.tape.batch import run_rows
from ..core.tape.intervals import enclose
from ..jit.decorators import allocating, boolean, jit
from .workings import GAP, MOST_PIECES, Model, Outline

_FINEST, _NARROWEST = 1e-15, 1e-11  # boxes round a switch, and smooth pieces
_TAIL = 1e-7


@jit
def _is_decided(model: Model, box: np.ndarray, start: float, end: float) -> bool:
    """Whether no switch can flip between two times."""
    code, low, high = model.program.code, box[0], box[1]
    low[0], high[0], first = start, end, len(low) - len(code)
    enclose(code, low, high, first + model.switches[-1] + 1)
    for k in model.switches:
        operation, a, b = code[k, 0], code[k, 1], code[k, 2]
        if operation == op.MAX:
            is_open = low[a] < high[b] and low[b] < high[a]
        elif operation == op.STEP or operation == op.FLOOR:
            is_open = low[first + k] < high[first + k]
        else:
            is_open = low[a] < 0 < high[a]
        if is_open:
            return False
    return True


@jit
def _signature(model: Model, box: np.ndarray, t: float) -> float:
    """A number that changes when any switch flips."""
    _is_decided(model, box, t, t)
    code, values, total = model.program.code, box[0], 0.0
    for k in model.switches:
        operation, a = code[k, 0], values[code[k, 1]]
        side = np.floor(a) if operation == op.FLOOR else 1.0 * (a >= (values[code[k, 2]] if operation == op.MAX else 0))
        total += side * math.sin(k + 1.0) if math.isfinite(side) else 0.0
    return total


@jit
def _flip(model: Model, box: np.ndarray, period: float, start: float, end: float) -> float:
    before = _signature(model, box, start * period)
    while end - start > _FINEST:
        middle = (start + end) / 2
        if _signature(model, box, middle * period) == before:
            start = middle
        else:
            end = middle
    return end


@jit
def _find_breaks(model: Model, box: np.ndarray, period: float, breaks: np.ndarray) -> int:
    """Steps on as far as no switch can flip. Where intervals cannot tell, as at a tangency, samples take over."""
    count, t, step, effort = 0, GAP, 1.0, 0
    if _signature(model, box, -GAP * period) != _signature(model, box, GAP * period):
        breaks[0], count = 0.0, 1
    while t < 1 - GAP and count < len(breaks):
        end, effort = min(t + step, 1 - GAP), effort + 1
        finest = min(_FINEST * 2.0 ** max(0.0, effort / 64 - 4), 1e-3)
        if _is_decided(model, box, t * period, end * period):
            t, step = end, 2 * step
            effort *= step < 1e-2
        elif step > finest:
            step /= 2
        elif _signature(model, box, t * period) == _signature(model, box, end * period):
            t, step, effort = end, 2 * step, effort + 32
        else:
            breaks[count] = _flip(model, box, period, t, end)
            t, step, effort, count = breaks[count] + GAP, 1.0, 0, count + 1
    return count


@jit
def _roughness(
    model: Model, box: np.ndarray, rows: np.ndarray, start: float, end: float, period: float, by_series: bool
) -> float:
    """The highest degree that matters on a piece, or infinity if it must be split. `box[2]` has the registers' sizes.

    A register hides a pulse if its enclosure is far wider than its samples.
    """
    probe, inset, degree = model.probe, min(2 * GAP, (end - start) / 4), 0
    m, width, stop = len(probe.quadrature), end - start - 2 * inset, model.curved[-1] + 1
    for j in range(m + 1):
        rows[0, j] = (start + inset + width * probe.nodes[j]) * period
    run_rows(model.program.code, rows, stop)
    box[0, 0], box[1, 0], must_split = rows[0, 0], rows[0, m], False
    enclose(model.program.code, box[0], box[1], stop)
    for k in model.curved:
        low, high, total = math.inf, -math.inf, 0.0
        for value in rows[k]:
            low, high, total = min(low, value), max(high, value), total + value
        if not math.isfinite(total):  # in a branch that is not taken, or else the point is invalid
            continue
        size = box[2, k] = max(box[2, k], -low, high)
        must_split |= max(low - box[0, k], box[1, k] - high) > high - low + 0.05 * size + 1e-300
        for n in range(m if by_series else 0, degree, -1):
            term = 0.0
            for j in range(m + 1):
                term += probe.series[n, j] * rows[k, j]
            if abs(term) > size * max(_TAIL, 1e-13 / width):
                degree = n
                break
    return math.inf if must_split or degree >= m - 1 else float(degree)


@jit
def _split(model: Model, box: np.ndarray, rows: np.ndarray, period: float, by_series: bool, out: Outline) -> bool:
    count, t, out.edges[0] = 0, 0.0, 0.0
    for k in range(out.counts[1] + 1):
        stop = out.breaks[k] if k < out.counts[1] else 1.0
        step = stop - t
        while t < stop:
            end = stop if t + 1.01 * step >= stop else t + step
            degree = _roughness(model, box, rows, t, end, period, by_series) if len(model.curved) else 0.0
            if degree == math.inf and end - t > _NARROWEST:
                step = (end - t) / 2
                continue
            if count == MOST_PIECES:
                return False
            out.turns[count], out.edges[count + 1] = min(degree, 16.0) ** 2 / 25, end
            count, t, step = count + 1, end, 2 * step
    out.counts[0] = count
    return True


@allocating
def find_outline(model: Model, registers: np.ndarray, period: float, out: Outline) -> bool:
    """`registers` holds the inputs and constants. Gives whether there was room."""
    box, rows = np.zeros((3, len(registers))), np.empty((len(registers), len(model.probe.nodes)))
    for k in range(len(registers)):
        box[0, k] = box[1, k] = registers[k]
        rows[k].fill(registers[k])
    out.counts[1] = _find_breaks(model, box, period, out.breaks) if len(model.switches) else 0
    # The first pass finds the peaks, so that the second does not resolve their far flanks.
    return _split(model, box, rows, period, boolean(False), out) and _split(
        model, box, rows, period, boolean(True), out
    )

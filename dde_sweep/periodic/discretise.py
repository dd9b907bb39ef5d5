"""The multipliers of one discretisation."""

import cmath
import math

import numpy as np

from ..core.floquet.arnoldi import multipliers
from ..core.floquet.march import bypass, factor
from ..core.floquet.monodromy import fit_gauge, monodromy
from ..core.floquet.periodic import END_PIECE, GROWTH, LONGEST, NOW, REPEATS, SHIFT, Element, Krylov, Periodic
from ..core.floquet.stencils import find_reach, place_delay, place_kernel
from ..core.linalg.hessenberg import eigenvector
from ..core.tape.batch import run_rows
from ..jit.decorators import allocating, boolean, int64, jit
from ..jit.reference import by_reference
from ..jit.widths import WIDTH
from .sampling import load
from .workings import GAP, Model

MOST_NUMBERS = 2**25  # in one array
_MOST_WORK = 3e9  # operations in one product with the map


@jit
def _fill(s: Periodic, model: Model, rows: np.ndarray, period: float) -> None:
    """The coefficients. The last node of an element is read just before its end, on its own side of a jump."""
    wiring, m = s.wiring, len(s.element.quadrature)
    for e in range(len(s.mesh) - 1):
        end, width = s.mesh[e + 1], s.mesh[e + 1] - s.mesh[e]
        for j in range(m):
            rows[0, e * m + j] = (end - width * (1 - s.element.nodes[j + 1])) * period
        rows[0, e * m + m - 1] -= min(2 * GAP, width / 4) * period
    run_rows(model.program.code, rows, len(rows))
    for term in range(len(wiring.terms)):
        values, time = rows[model.program.outputs[term]], period if wiring.is_state[wiring.terms[term, 0]] else 1.0
        coefficients, is_read = s.coefficients[term], s.length[wiring.taps[wiring.terms[term, 1], 1]]
        for node in range(np.uint64(len(values))):
            coefficients[node] = time * values[node]
            is_read[node] |= values[node] != 0


@jit
def _place(s: Periodic, model: Model, rows: np.ndarray, lags: np.ndarray, pieces: np.ndarray, period: float) -> None:
    """Stencils only where a lag is read, so that the map holds no more of the past than it needs."""
    nodes, room = len(s.weights), (s.path.shape[1] - 1) // len(s.weights) - 1.0
    for lag in range(NOW + 1, len(lags)):
        delay, output = lags[lag, SHIFT] / period, -1
        for k in range(len(model.varying)):
            output = model.program.outputs[len(s.wiring.terms) + k] if model.varying[k] == lag else output
        for node in range(nodes):
            if not s.length[lag, node]:
                continue
            if lags[lag, END_PIECE] > 0:
                place_kernel(s, int64(lag), int64(node), lags[lag], pieces, period)
            elif output < 0 and abs(delay - np.rint(delay)) <= 1e-15 * delay:
                s.first[lag, node], s.weights[node, s.columns[lag]] = node - int(np.rint(delay)) * nodes, 1.0
            else:
                own = delay if output < 0 else rows[output, node] / period
                place_delay(s, lag, node, min(own, room) if own > 0 else 0.0)
    find_reach(s)


@allocating
def _bypass_idle(s: Periodic) -> None:
    """As between the teeth of a cutter. The last element stays whole, since the gauge is taken from it."""
    m, elements = len(s.element.quadrature), len(s.mesh) - 1
    is_busy = np.zeros(elements, np.bool_)
    for lag in range(NOW + 1, len(s.first)):
        low = high = 0  # the nodes of the elements that were marked last
        for e in range(elements):
            for node in range(e * m, e * m + m):
                first, end = s.first[lag, node] + 1, s.first[lag, node] + s.length[lag, node]
                is_busy[e] |= end >= first
                if end >= first and not (low <= first and end <= high):
                    low, high = first // m * m, ((end - 1) // m + 1) * m
                    for other in range(first // m, (end - 1) // m + 1):
                        is_busy[other % elements] = True
    for e in range(elements - 1):
        if not is_busy[e]:
            bypass(s, int64(e))


@allocating
def _angle(s: Periodic, work: Krylov, k: int, value: complex, repeats: int) -> float:
    """arg μ, where `value` is μ^repeats. Its eigenvector is one of M too, and tells which root is meant."""
    length, vector, quotient = len(s.gauge), work.vector, 0j
    x = np.zeros((3, length))
    eigenvector(work.hessenberg, k, value, vector)
    for i in range(k):
        for j in range(length):
            x[0, j] += vector[i].real * work.basis[i * length + j]
            x[1, j] += vector[i].imag * work.basis[i * length + j]
    for part in range(2):
        monodromy(s, x[part], x[2])
        quotient += complex(np.dot(x[0], x[2]), -np.dot(x[1], x[2])) * (1j if part else 1 + 0j)
    whole = np.rint((cmath.phase(quotient) * repeats - cmath.phase(value)) / (2 * math.pi))
    return cmath.phase(cmath.rect(1.0, (cmath.phase(value) + 2 * math.pi * whole) / repeats))


@jit
def repeats_for(longest: float) -> int:
    """Over a period much shorter than the delay, multipliers crowd round 1. Those of a power of the map do not."""
    repeats = int(longest) + 1 if longest > 4 else 1
    while repeats % 2 == 0 or repeats % 3 == 0 or repeats % 5 == 0:  # so that no simple angle becomes a whole turn
        repeats += 1
    return repeats


@jit
def _prepare(
    equation: Periodic, model: Model, rows: np.ndarray, lags: np.ndarray, pieces: np.ndarray, period: float
) -> int:
    """Gives the length of a vector of the past."""
    s, length = by_reference(equation), 0
    _fill(s, model, rows, period)
    _place(s, model, rows, lags, pieces, period)
    factor(s)
    _bypass_idle(s)
    for reach in s.reach:
        length += reach
    return length


@jit
def _largest(
    equation: Periodic, repeats: int, circle: float, tolerance: float, work: Krylov, out: np.ndarray
) -> tuple[int, int]:
    """Gives how many logarithms `out` holds, and the steps of Arnoldi's method."""
    s, counts, found = by_reference(equation), circle < math.inf, 0
    s.power[REPEATS] = repeats
    fit_gauge(s)
    growth = circle * repeats if counts else s.power[GROWTH]
    s.power[GROWTH] = growth
    k = multipliers(s, work, 1.0, int64(0), boolean(counts), tolerance * repeats)
    if k <= 0 or not 1e-100 < abs(work.ritz[0]) < math.inf:
        return 0, len(work.ritz)
    least = 0.95 * min(abs(work.ritz[0]), 1.0 if counts else math.inf)
    s.power[REPEATS], s.power[GROWTH] = 1, growth / repeats
    for value in work.ritz[:k]:
        if abs(value) >= least:
            angle = _angle(s, work, k, value, repeats) if repeats > 1 else cmath.phase(value)
            out[found] = complex((math.log(abs(value)) + growth) / repeats, angle)
            found += 1
    return found, k


@allocating
def log_multipliers(
    model: Model,
    registers: np.ndarray,
    lags: np.ndarray,
    pieces: np.ndarray,
    period: float,
    longest: float,
    element: Element,
    mesh: np.ndarray,
    circle: float,
    tolerance: float,
    work: Krylov,
    out: np.ndarray,
) -> tuple[int, float]:
    """ln μ of the largest, of those near it, and of all with ln |μ| about `circle` or more.

    Gives how many, or 0 if they are out of reach; and the work that it took. `longest` bounds the lags, in periods.
    """
    wiring, m, elements = model.wiring, len(element.quadrature), len(mesh) - 1
    variables, nodes, repeats = len(wiring.is_state), m * elements, repeats_for(longest)
    block, past, columns = m * variables, nodes * (int(longest * (1 + 1e-5)) + 1) + 1, np.zeros(len(lags) + 1, np.int64)
    for lag in range(NOW + 1, len(lags)):
        turns = int((lags[lag, LONGEST] - lags[lag, SHIFT]) / period * (1 + 1e-5) + 1e-3) + 1
        columns[lag + 1] = columns[lag] + m + 1 + nodes * turns * (lags[lag, END_PIECE] > 0)
    numbers = 1.0 * nodes * max(variables * block, columns[-1], len(registers))
    if max(numbers, past * variables) > MOST_NUMBERS or repeats * (numbers + past) > _MOST_WORK:
        return 0, 0.0
    chunks = -(-block // WIDTH)
    size = elements * block * chunks * WIDTH
    room = np.empty(size + WIDTH)
    aligned = -(int64(room.ctypes.data) // 8) % WIDTH  # so that no chunk straddles two lines of the cache
    stencils, rows = np.zeros((2, len(lags), nodes), np.int64), np.empty((len(registers), nodes))
    parts = (
        element,
        wiring,
        mesh,
        np.empty((len(wiring.terms), nodes)),
        stencils[0],
        stencils[1],
        columns,
        np.empty((nodes, columns[-1])),
        np.empty(variables, np.int64),
        np.zeros((variables, past + nodes)),
        room[aligned : aligned + size].reshape(elements, block, chunks * WIDTH),
        np.empty((elements, chunks, 2), np.int64),
        np.empty(block, np.int64),
        np.empty((3, max(chunks * WIDTH + 1, m * len(wiring.taps)))),
    )
    gauge, power = np.empty(variables * past), np.empty(2)
    load(registers, model, rows)
    length = _prepare(Periodic(*parts, gauge, power), model, rows, lags, pieces, period)
    if 8 * length > len(work.basis):
        return 0, 0.0
    found, steps = _largest(Periodic(*parts, gauge[:length], power), repeats, circle, tolerance, work, out)
    return found, numbers * (block + 20 * repeats) + 30.0 * steps**2 * (length + steps)

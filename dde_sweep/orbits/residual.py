"""The equations of a periodic orbit on a mesh, and their linearisation.

With time in periods they are u′ = T f(taps) for a state, and u = f(taps) for the input of a kernel. Each variable is
measured in its own `scale`, so nothing depends on units.
"""

import math

import numpy as np

from ..core.floquet.bordered import from_rest, solve
from ..core.floquet.march import factor
from ..core.floquet.periodic import NOW, Krylov, Periodic
from ..core.floquet.stencils import place_lags, read, repeat_into_past
from ..core.tape.batch import run_rows
from ..core.tape.opcodes import Program
from ..jit.decorators import boolean, entry, inline, jit

STEP = 1e-7  # of the finite differences, in ln T and in the scale of a parameter


@jit
def _right_side(
    s: Periodic,
    program: Program,
    registers: np.ndarray,
    vector: np.ndarray,
    period: float,
    slopes: bool,
    out: np.ndarray,
) -> None:
    """T f or f at all nodes, once the stencils and the parameters are in place."""
    wiring, nodes, variables = s.wiring, len(s.weights), len(s.reach)
    now, end = s.path.shape[1] - nodes, len(registers) if slopes else 0
    for v in range(variables):
        end = max(end, program.outputs[v] + 1)
    repeat_into_past(s, vector)
    for v in range(variables):
        for node in range(nodes):
            s.path[v, now + node] = vector[v * nodes + node]
    for tap in range(len(wiring.taps)):
        v, lag = wiring.taps[tap, 0], wiring.taps[tap, 1]
        for node in range(nodes):
            registers[tap, node] = vector[v * nodes + node] if lag == NOW else read(s, v, lag, node)
    run_rows(program.code, registers, end)
    for v in range(variables):
        rate, time = registers[program.outputs[v]], period if wiring.is_state[v] else 1.0
        for node in range(nodes):
            out[v * nodes + node] = time * rate[node]


@inline
def _slope(s: Periodic, v: int, node: int) -> float:
    m = len(s.element.quadrature)
    e, j = divmod(node, m)
    values, total = s.path[v, s.path.shape[1] - len(s.weights) + e * m - 1 :], 0.0
    for k in range(1, m + 1):
        total += s.element.derivative[j, k] * (values[k] - values[0])
    return total / (s.mesh[e + 1] - s.mesh[e])


@inline
def _is_same(a: np.ndarray, b: np.ndarray) -> bool:
    is_same = True
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            is_same &= a[i, j] == b[i, j]
    return is_same


@entry
def linearise(
    s: Periodic,
    program: Program,
    registers: np.ndarray,
    vector: np.ndarray,
    scale: np.ndarray,
    inputs: np.ndarray,
    lags: np.ndarray,
    pieces: np.ndarray,
    out: np.ndarray,
) -> bool:
    """Factor the linearised equation. `out` gets u′, minus the residual, and its slopes in ln T and in parameters.

    `inputs` and `lags` hold the settings at the point, and a STEP along each parameter. If `out` has no room for
    the slopes, they are left out. Gives whether all is finite.
    """
    wiring, nodes, variables, taps = s.wiring, len(s.weights), len(s.reach), len(s.wiring.taps)
    period, placed = math.exp(vector[variables * nodes]), -1
    for k in range(taps, len(registers) - len(program.code)):
        registers[k].fill(program.registers[k])
    for turn in range(len(out) - 1):  # the longer period first, and the point itself last
        is_last = turn == len(out) - 2
        setting, time = 0 if is_last else turn, period * (1 + STEP * (turn == 0 and not is_last))
        if placed < 0 or not _is_same(lags[placed], lags[setting]):
            place_lags(s, lags[setting], pieces, time)
        placed = setting if turn else -1
        for k in range(inputs.shape[1]):
            registers[taps + k].fill(inputs[setting, k])
        _right_side(s, program, registers, vector, time, boolean(is_last), out[1 if is_last else turn + 2])
    total = 0.0
    for v in range(variables):
        for node in range(nodes):
            k, slope = v * nodes + node, _slope(s, v, node)
            for column in range(2, len(out)):
                out[column, k] = (out[1, k] - out[column, k]) / (STEP * scale[v])
                total += out[column, k]
            out[0, k], out[1, k] = (
                slope / scale[v],
                (out[1, k] - (slope if wiring.is_state[v] else vector[k])) / scale[v],
            )
            total += out[1, k]
    for term in range(len(wiring.terms)):
        row, slopes = wiring.terms[term, 0], registers[program.outputs[variables + term]]
        size = (period if wiring.is_state[row] else 1.0) * scale[wiring.taps[wiring.terms[term, 1], 0]] / scale[row]
        for node in range(nodes):
            s.coefficients[term, node] = 0.0 if math.isnan(slopes[node]) else size * slopes[node]  # on a kink
            total += s.coefficients[term, node]
    factor(s)
    return math.isfinite(total)


@entry
def solve_linear(
    s: Periodic,
    columns: np.ndarray,
    responses: np.ndarray,
    rows: np.ndarray,
    z: np.ndarray,
    work: Krylov,
    tolerance: float,
) -> bool:
    """See `bordered.solve`."""
    for b in range(len(columns)):
        from_rest(s, columns[b], responses[b])
    return solve(s, responses, rows, z, work, tolerance)

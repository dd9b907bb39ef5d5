"""The equations of an equilibrium and their scaled Jacobian, also where conserved quantities make it singular."""

import math
from typing import NamedTuple

import numpy as np

from ...jit.decorators import jit
from ..records import EPS
from ..tape import opcodes as op
from ..tape.interpreter import run


class Steady(NamedTuple):
    """The program reads the states, then the parameters. It gives the rates, then the Jacobian at `cells`."""

    program: op.Program
    cells: np.ndarray
    sizes: np.ndarray  # for each register, the size of the terms that were added up in it
    table: np.ndarray  # n × (2n + 1): the Jacobian, the row operations done on it, and a right-hand side
    pivots: np.ndarray
    rate: np.ndarray
    roundoff: np.ndarray  # of the rates
    step: np.ndarray
    scale: np.ndarray  # of the states
    weight: np.ndarray  # of the equations
    origin: np.ndarray
    unit: np.ndarray  # the size of each state in the guess
    shift: np.ndarray  # taken off the Jacobian's diagonal
    totals: np.ndarray
    laws: np.ndarray  # n × n. If laws[i, i] is not zero, laws[i] · x = totals[i] converged in for equation i.
    low: np.ndarray  # with `high`, an interval for each register
    high: np.ndarray
    contraction: np.ndarray  # n × n
    spread: np.ndarray  # n × n: the radius of each element of the Jacobian over a box


def new_steady(program: op.Program, cells: np.ndarray, n: int) -> Steady:
    sizes, low, high = np.zeros((3, len(program.registers)))
    table, pivots = np.zeros((n, 2 * n + 1)), np.zeros(n, np.int64)
    vectors, (laws, contraction, spread) = np.zeros((9, n)), np.zeros((3, n, n))
    return Steady._make((program, cells, sizes, table, pivots, *vectors, laws, low, high, contraction, spread))


@jit
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@jit
def set_parameters(s: Steady, values: np.ndarray) -> None:
    for k in range(len(values)):
        s.program.registers[len(s.rate) + k] = values[k]


@jit
def evaluate(s: Steady, x: np.ndarray) -> float:
    """Set the rates f and their roundoff δf = 2 eps Σ|terms|. Gives max |fᵢ|/δfᵢ."""
    registers, code = s.program.registers, s.program.code
    for i in range(len(x)):
        registers[i] = x[i]
    run(s.program)
    first = len(registers) - len(code)
    for k in range(len(registers)):
        size = abs(registers[k])
        if k >= first and code[k - first, 0] <= op.DIV:
            operation, a, b = code[k - first, 0], code[k - first, 1], code[k - first, 2]
            if operation == op.ADD:
                size = s.sizes[a] + s.sizes[b]
            else:
                size = s.sizes[a] * (s.sizes[b] if operation == op.MUL else 1 / abs(registers[b]))
        s.sizes[k] = size
    worst = 0.0
    for i in range(len(x)):
        s.rate[i], s.roundoff[i] = registers[s.program.outputs[i]], 2 * EPS * s.sizes[s.program.outputs[i]]
        if not abs(s.rate[i]) < math.inf:
            return math.inf
        if s.laws[i, i] != 0:
            s.rate[i], s.roundoff[i] = -s.totals[i], 2 * EPS * abs(s.totals[i])
            for j in range(len(x)):
                s.rate[i] += s.laws[i, j] * x[j]
                s.roundoff[i] += 2 * EPS * abs(s.laws[i, j] * x[j])
        worst = max(worst, abs(s.rate[i]) / (s.roundoff[i] + 1e-300))
    return worst


@jit
def fill(s: Steady) -> None:
    """The Jacobian last evaluated, with columns and rows scaled to size one."""
    n, table = len(s.rate), s.table
    for i in range(n):
        for j in range(2 * n):
            table[i, j] = 0.0
    for k in range(len(s.cells)):
        table[s.cells[k, 0], s.cells[k, 1]] += s.program.registers[s.program.outputs[n + k]] * s.scale[s.cells[k, 1]]
    for i in range(n):
        largest = 0.0
        table[i, i] -= s.shift[i] * s.scale[i]
        for j in range(n):
            table[i, j] = table[i, j] if s.laws[i, i] == 0 else s.laws[i, j] * s.scale[j]
            largest = max(largest, abs(table[i, j]))
        s.weight[i] = 1 / largest if largest > 0 else 1 / (s.roundoff[i] / EPS + 1e-150)
        for j in range(n):
            table[i, j] *= s.weight[i]
        table[i, n + i], table[i, 2 * n], s.pivots[i] = s.weight[i], -s.rate[i] * s.weight[i], -1


@jit
def eliminate(s: Steady, least: float) -> tuple[int, float]:
    """Gauss–Jordan with full pivoting, as far as pivots exceed `least`. Gives the rank and Σ log|pivot|."""
    n, table = len(s.rate), s.table
    logarithm = 0.0
    while True:
        row, column, largest, rank = -1, -1, least, n
        for i in range(n):
            rank -= s.pivots[i] < 0
            for j in range(n if s.pivots[i] < 0 else 0):
                if abs(table[i, j]) > largest:
                    row, column, largest = i, j, abs(table[i, j])
        if row < 0:
            return rank, logarithm
        s.pivots[row], logarithm = column, logarithm + math.log(largest / (s.weight[row] * s.scale[column]))
        for i in range(n):
            if i != row and table[i, column] != 0:
                factor = table[i, column] / table[row, column]
                for j in range(2 * n + 1):
                    table[i, j] -= factor * table[row, j]
                table[i, column] = 0.0


@jit
def _sign(s: Steady) -> float:
    """The sign of det J: that of the pivots' product, times that of their permutation."""
    sign = 1.0
    for i in range(len(s.rate)):
        sign = sign if s.table[i, s.pivots[i]] > 0 else -sign
        for j in range(i):
            sign = -sign if s.pivots[j] > s.pivots[i] else sign
    return sign


@jit
def solve(s: Steady) -> tuple[float, float]:
    """Set `step` to −J⁻¹ rate. Gives the sign of det J, or 0 if it is singular, and log|det J|.

    Each equation that depends on the others reveals a conserved quantity, and is replaced by keeping that quantity.
    """
    n, table = len(s.rate), s.table
    fill(s)
    rank, logarithm = eliminate(s, 4 * n * EPS)
    sign = _sign(s) if rank == n else 0.0
    for i in range(n if rank < n else 0):
        if s.pivots[i] < 0:
            largest = 0.0
            for j in range(n):
                largest = max(largest, abs(table[i, n + j] * s.scale[j]))
            for j in range(n):
                table[i, j], table[i, n + j] = table[i, n + j] * s.scale[j] / largest, 0.0
            table[i, 2 * n] = 0.0
            for k in range(n):
                if s.pivots[k] >= 0:
                    factor = table[i, s.pivots[k]] / table[k, s.pivots[k]]
                    for j in range(2 * n + 1):
                        table[i, j] -= factor * table[k, j]
                    table[i, s.pivots[k]] = 0.0
    if rank < n:
        eliminate(s, 4 * n * EPS)
    for j in range(n):
        s.step[j] = 0.0
    for i in range(n):
        if s.pivots[i] >= 0:
            s.step[s.pivots[i]] = s.scale[s.pivots[i]] * table[i, 2 * n] / table[i, s.pivots[i]]
    return sign, logarithm


@jit
def rescale(s: Steady, x: np.ndarray, seen: np.ndarray) -> None:
    """Measure each state by the largest value seen, or by its guess or the others if it has only been zero."""
    largest = 0.0
    for i in range(len(x)):
        seen[i] = max(seen[i], abs(x[i]))
        largest = max(largest, seen[i])
    for i in range(len(x)):
        usual = s.unit[i] if s.unit[i] > 0 else largest if largest > 0 else 1.0
        s.scale[i] = seen[i] if seen[i] > 1e-12 * usual or _stands_alone(s, i, x) else usual


@jit
def _stands_alone(s: Steady, j: int, x: np.ndarray) -> bool:
    """Whether a tiny state is so through its units: some equation feels it as much as its other terms."""
    n = len(x)
    for k in range(len(s.cells)):
        effect = abs(s.program.registers[s.program.outputs[n + k]] * x[j])
        if s.cells[k, 1] == j and s.cells[k, 0] != j and effect > 1e9 * s.roundoff[s.cells[k, 0]] > 0:
            return True
    return False


@jit
def length(s: Steady, vector: np.ndarray) -> float:
    """max |vᵢ|/scaleᵢ"""
    largest = 0.0
    for i in range(len(vector)):
        if not abs(vector[i]) < math.inf:
            return math.inf
        largest = max(largest, abs(vector[i]) / s.scale[i])
    return largest

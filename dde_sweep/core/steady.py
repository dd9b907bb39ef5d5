"""Damped, scaled Newton for an equilibrium, also where conserved quantities make the Jacobian singular."""

import math
from typing import NamedTuple

import numpy as np

from . import opcodes as op
from .interpreter import run
from .jit import jit
from .records import EPS


class Steady(NamedTuple):
    """The program reads the states, then the parameters. It gives the rates, then the Jacobian at `cells`."""

    program: op.Program
    cells: np.ndarray
    sizes: np.ndarray  # for each register, the size of the terms that were added up in it
    table: np.ndarray  # n × (2n + 1): the Jacobian, the row operations done on it, and a right-hand side
    pivots: np.ndarray
    rate: np.ndarray
    noise: np.ndarray  # of the rates
    step: np.ndarray
    scale: np.ndarray  # of the states
    weight: np.ndarray  # of the equations
    origin: np.ndarray


@jit
def evaluate(s: Steady, x: np.ndarray) -> float:
    """Set the rates and their noise. Gives the largest rate in units of its noise."""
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
        s.rate[i], s.noise[i] = registers[s.program.outputs[i]], 2 * EPS * s.sizes[s.program.outputs[i]]
        if not abs(s.rate[i]) < math.inf:
            return math.inf
        worst = max(worst, abs(s.rate[i]) / (s.noise[i] + 1e-300))
    return worst


@jit
def _fill(s: Steady) -> None:
    """The Jacobian last evaluated, with columns and rows scaled to size one."""
    n, table = len(s.rate), s.table
    for i in range(n):
        for j in range(2 * n):
            table[i, j] = 0.0
    for k in range(len(s.cells)):
        table[s.cells[k, 0], s.cells[k, 1]] += s.program.registers[s.program.outputs[n + k]] * s.scale[s.cells[k, 1]]
    for i in range(n):
        largest = 0.0
        for j in range(n):
            largest = max(largest, abs(table[i, j]))
        s.weight[i] = 1 / largest if largest > 0 else 1 / (s.noise[i] / EPS + 1e-150)
        for j in range(n):
            table[i, j] *= s.weight[i]
        table[i, n + i], table[i, 2 * n], s.pivots[i] = s.weight[i], -s.rate[i] * s.weight[i], -1


@jit
def _eliminate(s: Steady) -> tuple[int, float]:
    """Gauss–Jordan with full pivoting, as far as pivots stand out from rounding. Gives the rank and Σ log|pivot|."""
    n, table = len(s.rate), s.table
    logarithm = 0.0
    while True:
        row, column, largest, rank = -1, -1, 4 * n * EPS, n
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
    _fill(s)
    rank, logarithm = _eliminate(s)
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
        _eliminate(s)
    for j in range(n):
        s.step[j] = 0.0
    for i in range(n):
        if s.pivots[i] >= 0:
            s.step[s.pivots[i]] = s.scale[s.pivots[i]] * table[i, 2 * n] / table[i, s.pivots[i]]
    return sign, logarithm


@jit
def rescale(s: Steady, x: np.ndarray, seen: np.ndarray) -> None:
    """Measure each state by the largest value seen, or by the others' if it has only been zero."""
    largest = 0.0
    for i in range(len(x)):
        seen[i] = max(seen[i], abs(x[i]))
        largest = max(largest, seen[i])
    for i in range(len(x)):
        s.scale[i] = seen[i] if seen[i] > 1e-12 * largest or _stands_alone(s, i, x) else largest if largest > 0 else 1.0


@jit
def _stands_alone(s: Steady, j: int, x: np.ndarray) -> bool:
    """Whether a tiny state is so through its units: some equation feels it as much as its other terms."""
    n = len(x)
    for k in range(len(s.cells)):
        effect = abs(s.program.registers[s.program.outputs[n + k]] * x[j])
        if s.cells[k, 1] == j and s.cells[k, 0] != j and effect > 1e9 * s.noise[s.cells[k, 0]] > 0:
            return True
    return False


@jit
def length(s: Steady, vector: np.ndarray) -> float:
    largest = 0.0
    for i in range(len(vector)):
        if not abs(vector[i]) < math.inf:
            return math.inf
        largest = max(largest, abs(vector[i]) / s.scale[i])
    return largest


@jit
def _merit(s: Steady) -> float:
    total = 0.0
    for i in range(len(s.rate)):
        total += (s.rate[i] * s.weight[i]) ** 2
    return total


@jit
def newton(s: Steady, x: np.ndarray, seen: np.ndarray, patient: bool) -> bool:
    """Improve x in place. Unless `patient`, give up as soon as a full step fails to contract."""
    misfit, previous = evaluate(s, x), math.inf
    for _ in range(200 if patient else 8):
        if misfit <= 1 or misfit == math.inf:
            return misfit <= 1
        rescale(s, x, seen)
        solve(s)
        size, merit = length(s, s.step), _merit(s)
        if size <= 1e-9 and merit <= 1e-16 and (size > 0.9 * previous or size <= 1e-25):
            return True  # rounding inside some function is more than `noise` knows of
        if not 0 < size < (math.inf if patient else 0.5 * previous):
            return False
        for i in range(len(x)):
            s.origin[i] = x[i]
        damping, previous = 1.0, size
        while True:
            for i in range(len(x)):
                x[i] = s.origin[i] + damping * s.step[i]
                x[i] = 0.0 if abs(x[i]) < 8 * EPS * abs(s.step[i]) * damping else x[i]
            misfit = evaluate(s, x)
            if not patient or (misfit < math.inf and (_merit(s) <= (1 - 0.1 * damping) * merit or size < 1e-7)):
                break
            damping *= 0.5
            if damping < 1e-9:
                for i in range(len(x)):
                    x[i] = s.origin[i]
                return False
    return misfit <= 1


@jit
def blur(s: Steady, doubt: np.ndarray) -> None:
    """How far the noise of the rates can move the states, to first order, by the Jacobian last solved."""
    n = len(doubt)
    for j in range(n):
        doubt[j] = 0.0
    for i in range(n):
        j = s.pivots[i]
        for k in range(n if j >= 0 else 0):
            doubt[j] += abs(s.table[i, n + k] / s.table[i, j]) * s.noise[k] * s.scale[j]


@jit
def estimate_doubt(s: Steady, x: np.ndarray, seen: np.ndarray, doubt: np.ndarray) -> None:
    """Bound the error of a converged x."""
    evaluate(s, x)
    rescale(s, x, seen)
    for i in range(len(x)):
        s.rate[i] = s.noise[i] = s.noise[i] + 2 * abs(s.rate[i])
    solve(s)
    blur(s, doubt)
    # Near a singular point first order says far too much: shrink while so long a move would plainly show in the rates.
    for _ in range(60 if length(s, doubt) > 1e-10 else 0):
        for i in range(len(x)):
            s.origin[i] = x[i] + 0.25 * s.step[i]
        if evaluate(s, s.origin) <= 100:
            break
        for i in range(len(x)):
            s.step[i], doubt[i] = 0.5 * s.step[i], 0.5 * doubt[i]

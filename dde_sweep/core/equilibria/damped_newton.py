"""Damped Newton for an equilibrium, and what to make of the point at which it stops."""

import math

import numpy as np

from ...jit.decorators import boolean, jit
from ..records import EPS
from ..tape import opcodes as op
from .steady import Steady, copy, evaluate, length, rescale, solve

_PATIENT_STEPS, _HASTY_STEPS = 200, 8


@jit
def _merit(s: Steady) -> float:
    """Σ (weightᵢ fᵢ)²"""
    total = 0.0
    for i in range(len(s.rate)):
        total += (s.rate[i] * s.weight[i]) ** 2
    return total


@jit
def newton(s: Steady, x: np.ndarray, seen: np.ndarray, patient: bool) -> bool:
    """x ← x − θ J⁻¹f in place, halving θ until the merit falls. Unless `patient`, only full steps that contract."""
    misfit, previous = evaluate(s, x), math.inf
    for _ in range(_PATIENT_STEPS if patient else _HASTY_STEPS):
        if misfit <= 1 or misfit == math.inf:
            return misfit <= 1
        rescale(s, x, seen)
        solve(s)
        size, merit = length(s, s.step), _merit(s)
        if size <= 1e-9 and merit <= 1e-16 and (size > 0.9 * previous or size <= 1e-25):
            return True  # rounding inside some function is more than `roundoff` knows of
        if not 0 < size < (math.inf if patient else 0.5 * previous):
            return False
        copy(x, s.origin)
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
                copy(s.origin, x)
                return False
    return misfit <= 1


@jit
def propagate_roundoff(s: Steady, roundoff: np.ndarray) -> None:
    """δx = |J⁻¹| δf: how far the roundoff of the rates can move the states, by the Jacobian last solved."""
    n = len(roundoff)
    for j in range(n):
        roundoff[j] = 0.0
    for i in range(n):
        j = s.pivots[i]
        for k in range(n if j >= 0 else 0):
            roundoff[j] += abs(s.table[i, n + k] / s.table[i, j]) * s.roundoff[k] * s.scale[j]


@jit
def first_order_roundoff(s: Steady, x: np.ndarray, seen: np.ndarray, roundoff: np.ndarray) -> bool:
    """|J⁻¹| (roundoff + 2 |rate|). Gives whether J is regular."""
    evaluate(s, x)
    rescale(s, x, seen)
    for i in range(len(x)):
        s.rate[i] = s.roundoff[i] = s.roundoff[i] + 2 * abs(s.rate[i])
    sign, _ = solve(s)
    propagate_roundoff(s, roundoff)
    return sign != 0


@jit
def estimate_roundoff(s: Steady, x: np.ndarray, seen: np.ndarray, roundoff: np.ndarray) -> None:
    """Bound the error of a converged x."""
    plain = 100 + 4 * evaluate(s, x)
    first_order_roundoff(s, x, seen, roundoff)
    # Near a singular point first order says far too much: shrink while so long a move would plainly show in the rates.
    for _ in range(60 if length(s, roundoff) > 1e-10 else 0):
        for i in range(len(x)):
            s.origin[i] = x[i] + 0.25 * s.step[i]
        if evaluate(s, s.origin) <= plain:
            break
        for i in range(len(x)):
            s.step[i], roundoff[i] = 0.5 * s.step[i], 0.5 * roundoff[i]


@jit
def converge(s: Steady, x: np.ndarray, seen: np.ndarray, patient: bool) -> bool:
    """Newton's method, with the states measured afresh."""
    for i in range(len(x)):
        seen[i] = 0.0
    return newton(s, x, seen, patient)


@jit
def snap(s: Steady, x: np.ndarray, seen: np.ndarray, roundoff: np.ndarray, kept: np.ndarray) -> bool:
    """Set to zero the states that have shrunk to within their roundoff of it, so that their signs mean something.

    Gives False if the equations have no value there: Newton's method was falling into a singularity.
    """
    copy(x, kept)
    changed = False
    for i in range(len(x)):
        if 0 < abs(x[i]) <= min(4 * roundoff[i], 1e-5 * max(s.scale[i], s.unit[i])):
            x[i], changed = 0.0, True
    if not changed:  # at a multiple root the roundoff may understate it, but then the rates vanish half way too
        for i in range(len(x)):
            x[i] *= 0.53 if abs(x[i]) <= max(100 * roundoff[i], 1e-5 * s.unit[i]) else 1.0
            changed |= x[i] != kept[i]
        changed = changed and evaluate(s, x) <= 2
        for i in range(len(x)):
            x[i] = 0.0 if changed and x[i] != kept[i] else kept[i]
    if changed and evaluate(s, x) == math.inf:
        return False
    if changed and not newton(s, x, seen, boolean(False)):
        copy(kept, x)
    return True


@jit
def is_saturated(s: Steady, x: np.ndarray) -> bool:
    """Whether some function has reached its limit in floating point, which can make a rate zero that is not."""
    evaluate(s, x)
    registers, code = s.program.registers, s.program.code
    saturated = False
    for k in range(len(code)):
        operation, size = code[k, 0], abs(registers[len(registers) - len(code) + k])
        saturated |= size == math.inf or (operation == op.EXP and size < EPS)
        saturated |= (operation == op.TANH or operation == op.ERF) and size > 1 - 100 * EPS
    for i in range(len(x)):
        saturated |= abs(x[i]) > 1e12 * s.unit[i] > 0
    return saturated

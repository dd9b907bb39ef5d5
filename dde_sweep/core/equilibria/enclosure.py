"""What can be proved about the equilibria in a box of states: that there is none, or at most one."""

import math

import numpy as np

from ...jit.decorators import jit
from ..records import EPS
from ..tape.intervals import enclose, meet, narrow
from .steady import Steady, copy, solve


@jit
def load_box(s: Steady, low: np.ndarray, high: np.ndarray) -> None:
    """The parameters are those last set."""
    for k in range(len(low), len(s.low) - len(s.program.code)):
        s.low[k] = s.high[k] = s.program.registers[k]
    copy(low, s.low)
    copy(high, s.high)


@jit
def enclose_rates(s: Steady) -> int:
    """Gives the end of the registers that the rates need, which come before those of the Jacobian."""
    end = 0
    for i in range(len(s.rate)):
        end = max(end, s.program.outputs[i] + 1)
    enclose(s.program.code, s.low, s.high, end)
    return end


@jit
def _narrow_by_law(s: Steady, i: int) -> None:
    """Intersect each x_j with (total − Σ_(k≠j) ℓ_k x_k)/ℓ_j."""
    n, law = len(s.rate), s.laws[i]
    for j in range(n):
        if law[j] != 0:
            least = most = s.totals[i]
            for k in range(n):
                if k != j:
                    a, b = law[k] * s.low[k], law[k] * s.high[k]
                    least, most = least - max(a, b), most - min(a, b)
            slack = 64 * n * EPS * abs(s.totals[i])
            a, b = (least - slack) / law[j], (most + slack) / law[j]
            meet(s.low, s.high, j, (min(a, b), max(a, b)))


@jit
def propagate(s: Steady, low: np.ndarray, high: np.ndarray) -> bool:
    """Shrink the box to where every rate can be zero. False if that is nowhere."""
    n = len(low)
    for _ in range(6):
        load_box(s, low, high)
        end = enclose_rates(s)
        for i in range(n):
            k = s.program.outputs[i]
            if not s.low[k] <= 0 <= s.high[k]:
                return False
            s.low[k] = s.high[k] = 0.0
        if not narrow(s.program.code, s.low, s.high, end):
            return False
        for i in range(n):
            if s.laws[i, i] != 0:
                _narrow_by_law(s, i)
        shrunk = False
        for i in range(n):
            if not s.low[i] <= s.high[i]:
                return False
            shrunk |= s.high[i] - s.low[i] < 0.7 * (high[i] - low[i])
            low[i], high[i] = s.low[i], s.high[i]
        if not shrunk:
            break
    return True


@jit
def enclose_jacobian(s: Steady) -> bool:
    """Over the loaded box. Its midpoint replaces the Jacobian last evaluated. False if it is unbounded."""
    n, program = len(s.rate), s.program
    enclose(program.code, s.low, s.high, len(s.low))
    for i in range(n):
        for j in range(n):
            s.spread[i, j] = 0.0
    for k in range(len(s.cells)):
        register, i = program.outputs[n + k], s.cells[k, 0]
        a, b = s.low[register], s.high[register]
        if not 0 <= b - a < math.inf:
            return False
        s.spread[i, s.cells[k, 1]] += 0.5 * (b - a) if s.laws[i, i] == 0 else 0.0
        if register >= len(s.low) - len(program.code):
            program.registers[register] = 0.5 * (a + b)
    return True


@jit
def precondition(s: Steady) -> bool:
    """Set the contraction M = |Y| rad J, where Y inverts the midpoint of J, and the step −Y f. False if it is singular.

    Two equilibria in the box differ by some d with |d| <= M |d|.
    """
    n = len(s.rate)
    sign, _ = solve(s)
    for i in range(n):
        for j in range(n):
            s.contraction[i, j] = 0.0
    for i in range(n):
        j = s.pivots[i]
        for k in range(n if j >= 0 else 0):
            inverse = abs(s.table[i, n + k] / s.table[i, j]) * s.scale[j]
            for column in range(n if inverse != 0 else 0):
                s.contraction[j, column] += inverse * s.spread[k, column]
    return sign != 0


@jit
def contraction_rate(s: Steady, radius: np.ndarray) -> float:
    """A bound on the spectral radius of M, free of the states' units: max (Mv)ᵢ/vᵢ for some v > 0.

    Below 1, the box holds at most one equilibrium, and its Jacobian is regular throughout. `radius` is overwritten.
    """
    n, best = len(radius), math.inf
    for _ in range(6 if n > 1 else 1):
        rate = 0.0
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += s.contraction[i, j] * radius[j]
            if not total < math.inf:
                return best
            s.origin[i] = total + 0.1 * radius[i] if radius[i] > 0 else 0.0
            rate = max(rate, total / radius[i] if radius[i] > 0 else 0.0)
        best = min(best, rate)
        if best < 0.3:
            break
        copy(s.origin, radius)
    return best


@jit
def is_smooth(s: Steady, x: np.ndarray, roundoff: np.ndarray) -> bool:
    """Whether the rates and the Jacobian stay bounded within the roundoff of x."""
    load_box(s, x, x)
    for i in range(len(x)):
        s.low[i], s.high[i] = x[i] - 2 * roundoff[i], x[i] + 2 * roundoff[i]
    enclose(s.program.code, s.low, s.high, len(s.low))
    smooth = True
    for k in s.program.outputs:
        smooth &= 0 <= s.high[k] - s.low[k] < math.inf
    return smooth

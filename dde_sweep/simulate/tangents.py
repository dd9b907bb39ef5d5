"""The Jacobian of the rates in the present states, by carrying tangents through the tape."""

import math

import numpy as np

from ..core.tape import opcodes as op
from ..core.tape.interpreter import apply
from ..jit.decorators import int64, jit
from .past import slope_in
from .rates import restart
from .workspace import Run


@jit
def _at(operation: int, a: float, b: float) -> float:
    return apply(operation, a, b)


@jit
def linearise(r: Run) -> None:
    """∂v/∂a and ∂v/∂b for each operation v(a, b), where the field was last run. Newton's method needs few digits."""
    code, registers = r.field.code, r.field.registers
    first = len(registers) - len(code)
    for k in range(len(code)):
        operation, a, b, value = code[k, 0], registers[code[k, 1]], registers[code[k, 2]], registers[first + k]
        if operation == op.ADD:
            da, db = 1.0, 1.0
        elif operation == op.MUL or operation == op.GATE:
            da, db = b if operation == op.MUL else 0.0, a
        elif operation == op.DIV:
            da, db = 1 / b, -value / b
        elif operation == op.POW:
            da, db = b * _at(operation, a, b - 1), value * math.log(abs(a))
        elif operation == op.MAX:
            da, db = 1.0 * (a >= b), 1.0 * (a < b)
        elif operation == op.STEP or operation == op.FLOOR:
            da, db = 0.0, 0.0
        else:
            step = 1e-6 * (abs(a) if operation in (op.LOG, op.SQRT, op.ABS) else 1 + 1e-6 * abs(a))
            da, db = (_at(operation, a + step, b) - _at(operation, a - step, b)) / (2 * step), 0.0
        r.partials[k, 0], r.partials[k, 1] = da if abs(da) < math.inf else 0.0, db if abs(db) < math.inf else 0.0
    for g in range(len(r.lags)):  # a longer delay reads an earlier value
        lag = r.lags[g]
        for k in range(lag.first, lag.end if lag.register >= 0 else 0):
            is_known = lag.then > 0 and lag.high > 0 and not r.pasts[k].is_slope
            slope = slope_in(r.times, r.curves, lag.cursor, r.pasts[k].state, lag.then) if is_known else 0.0
            r.partials[len(code) + k, 0] = -slope
    r.clock[0].is_linearised = True


@jit
def _carry(r: Run, start: int, end: int) -> None:
    """The tangents of the registers from `start` up to `end`. A switch that is held has none."""
    code, tangents = r.field.code, r.tangents
    first = len(tangents) - len(code)
    for k in range(max(start - first, 0), end - first):
        a, b = tangents[np.uint64(code[k, 1])], tangents[np.uint64(code[k, 2])]
        tangents[first + k] = r.partials[k, 0] * a + r.partials[k, 1] * b if code[k, 1] != first + k else 0.0


@jit
def times_jacobian(r: Run, v: np.ndarray, shortest: float, out: np.ndarray) -> None:
    """J v, where delays up to `shortest` count as none."""
    outputs, tangents, n, done = r.field.outputs, r.tangents, r.clock[0].states, int64(0)
    for f in range(len(r.filters)):
        own = r.filters[f]
        tangents[len(r.pasts) + f] = v[own.state + own.links - 1] if own.links else 0.0
    for g in range(len(r.lags)):
        lag = r.lags[g]
        if lag.register >= 0:
            _carry(r, done, lag.register + 1)
            done = max(done, lag.register + 1)
        for k in range(lag.first, lag.end):
            is_present = lag.delay <= shortest and (lag.register < 0 or shortest > 0) and not r.pasts[k].is_slope
            tangents[k] = v[r.pasts[k].state] if is_present else 0.0
            if lag.register >= 0:
                tangents[k] += r.partials[len(r.field.code) + k, 0] * tangents[lag.register]
    _carry(r, done, len(tangents))
    for i in range(n):
        out[i] = tangents[outputs[i]] if r.times[r.clock[0].steps] >= 0 else 0.0
    for f in range(len(r.filters)):
        own = r.filters[f]
        out[own.state] = given = tangents[outputs[n + f]]
        for i in range(own.state, own.state + own.links):
            out[i], given = own.rate * (given - v[i]), v[i]


@jit
def spectral_radius(r: Run) -> float:
    """Roughly, by the power method, with each state measured by its range."""
    restart(r)
    linearise(r)
    v, product, growth = r.slopes[1], r.slopes[2], 0.0
    for i in range(len(v)):
        v[i] = (r.gauges[i].high - r.gauges[i].low) * ((i + 1) ** 2 * 0.6180339887 % 1 - 0.45)
    for power in range(12):
        times_jacobian(r, v, r.clock[0].h / 4, product)
        size = 0.0
        for i in range(len(v)):
            extent = r.gauges[i].high - r.gauges[i].low
            product[i] = product[i] if extent > 0 and not r.gauges[i].is_integral else 0.0
            size = max(size, abs(product[i]) / extent) if extent > 0 else size
        if not 0 < size < math.inf:
            return 0.0
        for i in range(len(v)):
            v[i] = product[i] / size
        growth += math.log(size) if power >= 6 else 0.0
    return math.exp(growth / 6)

"""Dormand and Prince's pair of orders 5 and 4, with its dense output, for delay equations.

Steps end on the times at which a derivative jumps. A step that is longer than a delay needs its own dense output, and
is repeated until that settles. Before t = 0 the model's states follow the history, while the filters run up.
"""

import math

import numpy as np

from ..core.interpreter import run
from ..core.jit import entry, int64, jit
from ..core.reference import by_reference
from .past import history_value, past_value
from .quadrature import build_rules, convolve, rules_suffice
from .records import BLEW_UP, FINISHED, FULL, STALLED, Run

_C = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_A = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_DENSE = np.array([-12715105075, 0, 87487479700, -10690763975, 701980252875, -1453857185, 69997945]) / np.array(
    [11282082432, 1, 32700410799, 1880347072, 199316789632, 822651844, 29380423]
)


@jit
def _derivative(r: Run, t: float, y: np.ndarray, out: np.ndarray) -> None:
    registers, outputs, n = r.field.registers, r.field.outputs, r.clock[0].states
    for k in range(len(r.pasts)):
        registers[k] = past_value(r, k, t, y)
    for f in range(len(r.filters)):
        own = r.filters[f]
        registers[len(r.pasts) + f] = y[own.state + own.links - 1] if own.links else convolve(r, f, int64(1), t)[0]
    run(r.field)
    has_begun = r.times[r.clock[0].steps] >= 0
    for i in range(n):
        out[i] = registers[outputs[i]] if has_begun else 0.0
    for f in range(len(r.filters)):
        own = r.filters[f]
        out[own.state] = given = registers[outputs[n + f]]
        for i in range(own.state, own.state + own.links):
            out[i], given = own.rate * (given - y[i]), y[i]


@jit
def _begin(r: Run) -> None:
    """Start with every filter at rest on its input. Each round settles one more level of nested filters."""
    n = r.clock[0].states
    r.times[0], r.times[1] = r.stops[0], r.stops[1]
    for i in range(n):
        r.y[i] = history_value(r, i, 0.0)
    for f in range(len(r.filters)):
        if r.filters[f].links == 0:
            build_rules(r, f)
    for _ in range(min(len(r.filters), 60) + 1):
        _derivative(r, r.stops[0], r.y, r.slopes[0])
        for f in range(len(r.filters)):
            own = r.filters[f]
            own.before = r.field.registers[r.field.outputs[n + f]]
            for i in range(own.state, own.state + own.links):
                r.y[i] = own.before
    _derivative(r, r.stops[0], r.y, r.slopes[0])
    _note_sizes(r)


@jit
def _note_sizes(r: Run) -> None:
    clock = r.clock[0]
    for i in range(len(r.y)):
        size = abs(r.slopes[0, i] if r.is_integral[i] else r.y[i])
        r.recent[i], r.peaks[i] = max(size, 0.98 * r.recent[i]), max(size, r.peaks[i])
        clock.floor = max(clock.floor, 1e-6 * size)


@jit
def _guess_curve(r: Run, h: float) -> None:
    """Carry the last step's curve on, as a first guess at this one's."""
    step = r.clock[0].steps
    ratio = h / (r.times[step] - r.times[step - 1]) if step > 0 and r.times[step] != 0 else 0.0
    ratio = ratio if ratio < 3 else 0.0
    for i in range(len(r.y)):
        old, new = r.curves[max(step - 1, 0), i], r.curves[step, i]
        c2, c3, c4 = (old[2], old[3], old[4]) if ratio > 0 else (0.0, 0.0, 0.0)
        new[0], new[1] = r.y[i], h * r.slopes[0, i]
        new[2], new[3], new[4] = (c2 + 3 * c3 + 6 * c4) * ratio**2, (c3 + 4 * c4) * ratio**3, c4 * ratio**4


@jit
def _try_step(r: Run, h: float) -> tuple[float, float]:
    """Gives the error, and how much the step's curve changed, both relative to the tolerance."""
    clock, k = r.clock[0], r.slopes
    for stage in range(1, 7):
        for i in range(len(r.y)):
            total = 0.0
            for j in range(stage):
                total += _A[stage, j] * k[j, i]
            r.trial[i] = r.y[i] + h * total
        _derivative(r, r.times[clock.steps] + _C[stage] * h, r.trial, k[stage])
    worst = change = 0.0
    for i in range(len(r.y)):
        error = c4 = 0.0
        for j in range(7):
            error, c4 = error + h * _ERROR[j] * k[j, i], c4 + h * _DENSE[j] * k[j, i]
        rise, curve = r.trial[i] - r.y[i], r.curves[clock.steps, i]
        c2, c3 = 3 * rise - h * (2 * k[0, i] + k[6, i]) + c4, h * (k[0, i] + k[6, i]) - 2 * rise - 2 * c4
        size = max(r.recent[i], clock.floor)
        allowed = clock.tolerance * max(size * (4 * h if r.is_integral[i] else 1.0), abs(r.trial[i])) + 1e-300
        d2, d3, d4 = c2 - curve[2], c3 - curve[3], c4 - curve[4]
        change = max(change, (abs(d2 + d3 + d4) + abs(d2 / 4 + d3 / 8 + d4 / 16)) / allowed)
        curve[2], curve[3], curve[4] = c2, c3, c4
        if not abs(error) < math.inf:
            return math.inf, 0.0
        worst = max(worst, 5 * abs(error) / allowed)  # delays read the dense output, which is some times worse
    return worst, change


@jit
def _settled_error(r: Run, h: float) -> float:
    _guess_curve(r, h)
    earlier = math.inf
    for _ in range(12):
        r.clock[0].overlaps = False
        error, change = _try_step(r, h)
        if change < 0.5 or not r.clock[0].overlaps:
            return error
        if change > 0.7 * earlier:
            break
        earlier = change
    return 30.0  # which halves the step


@entry
def integrate(given: Run) -> int:
    r = by_reference(given)
    clock, stop, span = r.clock[0], 1, r.stops[-1] - r.stops[0]
    _begin(r)
    h, first_floor, checked = 1e-7 * span, clock.floor, r.stops[0]
    for attempt in range(1, 3 * clock.most_steps):
        t = r.times[clock.steps]
        if clock.steps + 2 > len(r.times):
            return FULL
        arrives = t + 1.05 * h >= r.stops[stop]
        r.times[clock.steps + 1] = r.stops[stop] if arrives else t + h
        taken = r.times[clock.steps + 1] - t
        if taken <= 0 or h < 1e-15 * (abs(t) + 1e-6 * span) or clock.floor > 1e94:
            return BLEW_UP if clock.floor > 1e3 * first_floor else STALLED
        if attempt % 50_000 == 0:  # give up early on a run that cannot arrive
            if (t - checked) * 10 * clock.most_steps < 50_000 * (r.stops[-1] - t):
                return STALLED
            checked = t
        error = _settled_error(r, taken)
        factor = min(4.0, max(0.2, 0.88 * (error + 1e-30) ** -0.2))
        h = max(h, taken * factor) if arrives and error <= 1 else taken * factor
        if error > 1:
            continue
        if not rules_suffice(r, t + taken):
            h = taken
            _derivative(r, t, r.y, r.slopes[0])
            continue
        clock.steps += 1
        for i in range(len(r.y)):
            r.y[i], r.slopes[0, i] = 0.0 if r.is_integral[i] else r.trial[i], r.slopes[6, i]
        stop += arrives
        if stop == len(r.stops):
            return FINISHED
        if r.times[clock.steps] == 0 and clock.steps + 2 <= len(r.times):  # the model takes over from its history
            r.times[clock.steps + 1] = h
            _guess_curve(r, h)
            _derivative(r, 0.0, r.y, r.slopes[0])
        _note_sizes(r)
    return STALLED

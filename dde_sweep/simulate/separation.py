"""The largest Lyapunov exponent, from two copies of the model that are integrated in the same steps.

Whenever their distance has changed by a few powers of e it is scaled back, along with its past, and the exponent is the
slope of log distance. Unlike the variational equation, this holds as it is across switches and for varying delays.
"""

import math

import numpy as np

from . import workspace as r
from .integrator import Integrator, Options
from .replay import advance, held, slide

_APART = 1e-6  # of each state's size
_LEAST_RESCALINGS, _MOST_RESCALINGS = 100, 4000


def lyapunov_exponent(both: Integrator, history: int, transient: float, noise: np.ndarray) -> float:
    """NaN if the run fails, and −∞ if the copies merge. They part halfway to `transient`, to find their direction.

    `noise` is the swing that is left in each state that is at rest, and NaN for the others.
    """
    run = _until(both.fresh_run(history, options=Options(waking=0.0)), transient / 2, both.memory)
    if run is None:
        return math.nan
    n, size = len(both.model.names), len(run.y)
    first, second = (np.r_[a : a + n // 2, b : b + (size - n) // 2] for a, b in ((0, n), (n // 2, (size + n) // 2)))
    _rescale(run, first, second, 0.0, both.memory)
    units = _units(run, noise)
    run.y[n // 2 : n] += _APART * _sizes(run, noise, 0.0) * np.random.default_rng(0).normal(size=n // 2)
    clock, t = run.clock[0], held(run).times[-1]
    if t > run.breaks["time"][clock["breaks"] - 1]:
        run.breaks[clock["breaks"]], clock["breaks"] = (t, 0), clock["breaks"] + 1
    interval, longest, undone, times, logs = (
        min(clock["h"], 1e-9 * both.end),
        (both.end - transient) / _LEAST_RESCALINGS,
        0.0,
        list[float](),
        list[float](),
    )
    clock["h"] = min(clock["h"], 1e3 * interval)
    while t < both.end and len(times) < _MOST_RESCALINGS:
        if (run := _until(run, t + interval, both.memory)) is None:
            return math.nan
        t, delay = held(run).times[-1], max(both.longest_delay, run.lags["longest"].max(initial=0.0))
        apart = _distances(run, n // 2, delay)
        if not apart.any():
            return -math.inf
        units = _units(run, noise) if t <= transient or not times else units
        times.append(t)
        logs.append(math.log((apart / units).max()) + undone)
        factor = _APART / (apart / _sizes(run, noise, delay)).max()
        undone -= math.log(factor)
        _rescale(run, first, second, factor, both.memory)
        interval = min(longest, interval * 2 / max(1.0, abs(math.log(factor)), np.ptp(logs[-2:]) / 2))
    start = min(int(np.searchsorted(times, transient)), len(times) // 4 if t < both.end else len(times))
    if len(times) - start < 5:
        return math.nan
    shares = (np.array(times[start:]) - times[start]) / (t - times[start])
    weights = np.gradient(shares) ** 0.5 * np.sin(np.pi * shares)  # tapered, or an orbit's last part of a turn counts
    return float(np.polyfit(shares, logs[start:], 1, w=weights)[0] / (t - times[start]))


def _until(run: r.Run, t: float, memory: float) -> r.Run | None:
    run.clock["pause"] = t
    while True:
        run, ending = advance(run)
        if ending in (r.Ending.PAUSED, r.Ending.FINISHED):
            return run
        if ending != r.Ending.FULL or (slid := slide(run, memory)) is None:
            return None
        run = slid


def _recent(run: r.Run, span: float) -> slice:
    times = held(run).times
    return slice(max(int(times.searchsorted(times[-1] - span, "right")) - 1, 0), len(times) - 1)


def _units(run: r.Run, noise: np.ndarray) -> np.ndarray:
    """Each state's range so far, or else its size. One that holds only the errors of others has neither of its own."""
    gauges, y = run.gauges[: len(noise)], abs(run.y[: len(noise)])
    terms = run.clock["bounds_length"] * gauges["roundoff"] / r.EPSILON
    extent = np.maximum(gauges["high"] - gauges["low"], 1e-3 * np.maximum(y, terms * (terms > 1e-200)))
    return np.where(gauges["is_angle"] | (extent == 0), 1 + 1e-4 * y, np.fmax(extent, 1e7 * noise))


def _sizes(run: r.Run, noise: np.ndarray, delay: float) -> np.ndarray:
    """Beside which a difference must be small. In a deep trough that is the state itself."""
    n, units = len(noise), _units(run, noise)
    values = np.maximum(abs(run.curves[_recent(run, delay), :n, 0]).max(axis=0, initial=0.0), abs(run.y[:n]))
    keeps_its_sign = (run.gauges["low"][:n] >= 0) | (run.gauges["high"][:n] <= 0)
    return np.where(np.isnan(noise) & keeps_its_sign & (values > 1e-200), np.minimum(values, units), units)


def _distances(run: r.Run, n: int, delay: float) -> np.ndarray:
    """The largest in each state, over the last `delay`."""
    times = np.maximum(held(run).times[-1] - delay * np.linspace(1, 0, 16 if delay else 1), max(run.times[0], 0.0))
    values = held(run).at(times)
    return np.asarray(abs(values[:, n:] - values[:, :n]).max(axis=0))


def _rescale(run: r.Run, first: np.ndarray, second: np.ndarray, factor: float, memory: float) -> None:
    past = run.curves[_recent(run, 1.001 * memory + 2 * run.lags["longest"].max(initial=0.0))]
    past[:, second] = past[:, first] + factor * (past[:, second] - past[:, first])
    run.y[second] = run.y[first] + factor * (run.y[second] - run.y[first])
    run.clock["was_moved"] = True

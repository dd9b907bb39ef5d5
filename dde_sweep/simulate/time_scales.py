"""The default length of a run, from the model's own time scales."""

import math
from dataclasses import replace

import numpy as np
import sympy as sp

from ..config import Config
from ..config.objects import Simulation
from ..model.symbolic.algebra import TIME, Sym, to_sympy
from ..model.symbolic.tapes import Numeric, Tape
from .integrator import Integrator
from .lowering import Lowered

_USUAL_DELAYS, _USUAL_SCALES = (0.1, 200), (0.01, 200)  # for which the usual length stays
_PROBES = (1.0, 0.37, 1.9)  # multiples of the start, since a slope may happen to vanish at one of them
_MANY_STATES, _FEWER_SAMPLES = 500, 401


def with_defaults(config: Config, model: Lowered) -> Simulation:
    """One length serves the whole grid, and is judged at its middle and two corners."""
    settings = config.simulation
    if settings.given & {"time", "transient"}:
        return settings
    if len(model.names) > _MANY_STATES and "samples" not in settings.given:
        settings = replace(settings, samples=_FEWER_SAMPLES)
    places = [
        model.fixed
        | {sp.Symbol(axis.name): np.sort(axis.values)[round(share * (len(axis.values) - 1))] for axis in config.axes}
        for share in ((0.5, 0, 1) if config.axes else (0,))
    ]
    points = [own for values in places if (own := Integrator(model, values, settings.time, 1.0)).is_valid]
    lag = max((_longest_lag(config, point) for point in points), default=0.0)
    if _USUAL_DELAYS[0] <= lag <= _USUAL_DELAYS[1]:
        return settings
    probes = [(point, factor) for point in points for factor in _PROBES][
        : 1 if len(model.names) > _MANY_STATES else None
    ]
    slow = sorted(scale for probe in probes if (scale := _slowest(*probe)))
    scale = max(lag, slow[(len(slow) - 1) // 2] if slow else 0.0)
    if not 0 < scale < 1e290 or _USUAL_SCALES[0] <= scale <= _USUAL_SCALES[1]:
        return settings
    time = float(f"2e{math.ceil(math.log10(scale) - 1e-9) + 2}")
    return replace(settings, time=time, transient=0.75 * time)


def _longest_lag(config: Config, point: Integrator) -> float:
    """Of the delays, and the periods of a forcing. A kernel's tail is some twenty times as long as its body."""
    periods = [2 * math.pi / abs(rate) for rate in point.model.forcing_rates(point.values) if rate]
    periods += Tape([to_sympy(config.period[0])])(point.values) if config.period else []
    varying = _outputs(point, _start(point)[:, None], _start(point)[:, None]) if point.model.varying else np.zeros(0)
    lags = np.real(
        [point.longest_delay, point.memory / 20, *periods, *varying[len(varying) - point.model.varying :].ravel()]
    )
    return float(lags[np.isfinite(lags)].max())


def _start(point: Integrator) -> np.ndarray:
    model = point.model
    start = np.real(model.histories[0]({**point.values, TIME: np.float64(0)})[: len(model.names)]).astype(float)
    start[model.initial_states] = np.real(model.initial(point.values))
    return start


def _outputs(point: Integrator, present: np.ndarray, past: np.ndarray) -> np.ndarray:
    """Of the tape, for states that have long been at `past`. Each column is a case of its own."""
    tape, pasts, width = point.model.field, point.pasts, present.shape[1]
    taps = np.where(pasts["delay"][:, None] == 0, present[pasts["state"]], past[pasts["state"]])
    taps = np.concatenate([taps * ~pasts["is_slope"][:, None], np.zeros((len(point.filters), width))])
    for _ in range(3 if len(point.filters) else 1):  # for nested filters
        values: dict[Sym, Numeric] = {**point.values, TIME: np.float64(0), **dict(zip(tape.inputs, taps, strict=False))}
        outputs = np.array([np.broadcast_to(np.real(output), width) for output in tape(values)], float)
        taps[len(pasts) :] = point.filters["mass"][:, None] * outputs[len(present) :][: len(point.filters)]
    return outputs


def _slowest(point: Integrator, factor: float) -> float:
    """1/|λ| for the least eigenvalue of A + iB that is not zero, where x' = Ax + Bx(t − τ); 0 if there is none.

    The i keeps the two from cancelling, as they would near a fold.
    """
    start = factor * _start(point)
    is_zero, start = start == 0, np.where(start == 0, 1e-7, start)  # off a switch at zero
    n, steps, columns = len(start), np.where(is_zero, 0.1, 1e-4) * abs(start), []
    with np.errstate(all="ignore"):
        for block in np.array_split(np.arange(n), n // 64 + 1):
            still, shift = np.repeat(start[:, None], len(block), axis=1), np.eye(n)[:, block] * steps[block]
            now = _outputs(point, still + shift, still) - _outputs(point, still - shift, still)
            then = _outputs(point, still, still + shift) - _outputs(point, still, still - shift)
            columns.append((now + 1j * then)[:n] / (2 * steps[block]))
        speeds = abs(_outputs(point, start[:, None], start[:, None])[:n, 0] / start) * ~is_zero
    rates = abs(np.linalg.eigvals(np.nan_to_num(np.hstack(columns), posinf=0.0, neginf=0.0)))
    rates = rates if rates.any() else np.nan_to_num(speeds, posinf=0.0)  # as with relays alone
    rates = rates[rates > 1e-7 * rates.max()]  # the rest may be a conserved quantity's zero
    return float(1 / rates.min()) if len(rates) else 0.0

"""Floquet exponents at a set of points: the largest, the number that are unstable, and lists of them."""

import math
import threading
from typing import NamedTuple

import numpy as np

from ..core.floquet.periodic import LONGEST, Krylov, krylov, radau
from ..core.records import RowKind
from ..errors import InputError
from ..model.linearised import Where, describe, spread_points
from ..model.symbolic.densities import TAIL_REACH
from ..status import Status
from .periodic_field import is_complex
from .refine import solve_points
from .variation import Setting, Variation
from .workings import FORCED, NEGATIVE_DELAY, NOT_PERIODIC, Findings, new_outline

HAS_VALUE = (Status.CONVERGED, Status.INEXACT)

_MOST_VECTORS, _BASIS = 400, 2**24
_WIDEST = 25.0  # in e-folds: multipliers further below the largest are lost in its rounding
_OWN = threading.local()


class Exponents(NamedTuple):
    """A row for each point."""

    values: np.ndarray  # ln μ/T, from right to left; −∞ beyond those that are known
    listed: np.ndarray  # how many lie right of `line`
    line: np.ndarray
    error: np.ndarray
    status: np.ndarray

    @property
    def has_value(self) -> np.ndarray:
        return np.isin(self.status, HAS_VALUE)


def _work() -> Krylov:
    if not hasattr(_OWN, "work"):
        _OWN.work = krylov(_MOST_VECTORS, _BASIS // _MOST_VECTORS)
    work: Krylov = _OWN.work
    return work


def _findings(
    variation: Variation, setting: Setting, chosen: np.ndarray, lines: np.ndarray, room: int, tol: float, quota: float
) -> Findings:
    model, points, count = variation.model, setting.points, len(setting.status)
    logs = np.full((count, room), complex(math.nan, math.nan))
    out = Findings(logs, np.zeros(count, np.int64), np.full(count, math.nan), setting.status.copy())
    order = np.flatnonzero(chosen & (setting.status == Status.PENDING))
    order = order[np.argsort(points.kind[order], kind="stable")]
    # An element's equations are solved as a whole, so many states want a low degree.
    degree = 5 if tol >= 1e-3 else 6 if len(model.wiring.is_state) > 6 or tol > 1e-5 else 9
    elements, registers = (radau(degree), radau(degree + 2)), model.program.registers.copy()
    circles = lines * points.period
    solve_points(model, points, order, circles, elements, tol, quota, registers, new_outline(), _work(), out)
    return out


@np.errstate(all="ignore")
def right_of(
    variation: Variation, setting: Setting, chosen: np.ndarray, lines: np.ndarray, room: int, quota: float = math.inf
) -> Exponents:
    """The rightmost exponent, and all that lie right of a line. Points beyond the `quota` of work stay pending."""
    tolerance, period = variation.config.solver.tolerance, setting.points.period
    logs, listed, error, status = _findings(variation, setting, chosen, lines, room, tolerance, quota)
    values, error = logs.real / period[:, None] + 1j * (logs.imag / period[:, None]), error / period
    status[(status == NOT_PERIODIC) | (status == NEGATIVE_DELAY)] = Status.INVALID
    status[status == FORCED] = Status.NO_EQUILIBRIUM
    if variation.wired.atoms:
        lost = _tail_error(variation, setting, -np.minimum(values[:, 0].real, lines))
        status[(status == Status.CONVERGED) & (lost > 3 * error)] = Status.INEXACT
        status[np.isin(status, HAS_VALUE) & ~(lost < math.inf)], error = Status.FAILED, error + lost
    is_empty = ~np.isin(status, HAS_VALUE)
    values[is_empty], error[is_empty], listed[is_empty] = complex(math.nan, math.nan), math.nan, 0
    return Exponents(values, listed, lines.copy(), error, status)


def _tail_error(variation: Variation, setting: Setting, decay: np.ndarray) -> np.ndarray:
    """From cutting the tails of kernels, which a solution that falls as exp(−decay·t) magnifies."""
    atoms, lost = variation.wired.atoms, np.zeros(len(decay))
    for atom, (shape, rate, _), end in zip(
        atoms, variation.kernels(setting.values).fields, setting.points.lags[:, -len(atoms) :, LONGEST].T, strict=True
    ):
        if atom.kind == RowKind.GAMMA:
            from scipy.special import gammaincc

            share = np.where(decay < rate, gammaincc(shape, (rate - decay) * end), math.inf)
            lost += np.where((end > 0) & (decay > 0), 10 * share * decay, 0.0)
        elif atom.is_endless:
            lost[decay * end > TAIL_REACH] = math.inf
    return lost


def several(variation: Variation, setting: Setting, first: Exponents, wanted: int) -> Exponents:
    """Move the line left of the `first` until so many lie right of it, or they can no longer be told."""
    points, room = setting.points, min(wanted + 8, _MOST_VECTORS)
    values = np.pad(first.values[:, :1], ((0, 0), (0, room - 1)), constant_values=-math.inf)
    best, going = Exponents(values, *(array.copy() for array in first[1:])), first.has_value
    span = np.maximum(points.period, points.lags[..., LONGEST].max(axis=1))
    most = wanted if points.lags.shape[1] > 1 else min(wanted, points.slack.shape[1])
    for depth in _WIDEST / 1.5 ** np.arange(12, -1, -1):
        found = right_of(variation, setting, going, first.values[:, 0].real - depth / span, room)
        going = going & found.has_value & (found.error <= np.maximum(1e-5 / span, 10 * first.error))
        for ours, theirs in zip(best, found, strict=True):
            ours[going] = theirs[going]
        if not (going := going & (found.listed < most)).any():
            break
    return best


def leading(variation: Variation, setting: Setting, chosen: np.ndarray, quota: float = math.inf) -> Exponents:
    """The rightmost exponent, without those at zero that the config leaves out."""
    found = right_of(variation, setting, chosen, np.full(len(chosen), math.inf), 1, quota)
    if not (zeros := variation.config.solver.ignore_zero_roots):
        return found
    found = several(variation, setting, found, zeros + 1)
    values = without_zeros(found, zeros)
    is_lost = found.has_value & ~(values[:, 0].real > found.line)
    values[is_lost], found.error[is_lost], found.status[is_lost] = complex(math.nan, math.nan), math.nan, Status.FAILED
    return found._replace(values=values)


def without_zeros(found: Exponents, zeros: int) -> np.ndarray:
    """The values less so many of those that are zero within their error."""
    is_zero = abs(found.values) <= 10 * found.error[:, None]
    is_dropped = is_zero & (np.cumsum(is_zero, axis=1) <= zeros)
    order = np.argsort(is_dropped, axis=1, kind="stable")
    return np.take_along_axis(np.where(is_dropped, -math.inf, found.values), order, axis=1)


def unstable(variation: Variation, setting: Setting, first: Exponents) -> np.ndarray:
    """How many multipliers lie outside the unit circle; −1 where one is too near it, or the largest too far."""
    real, zeros = first.values[:, 0].real, variation.config.solver.ignore_zero_roots
    chosen = (real > first.error) & (real * setting.points.period < _WIDEST)
    found = right_of(variation, setting, chosen, -30 * first.error, _MOST_VECTORS // 4)
    values, error = without_zeros(found, zeros).real, found.error[:, None]
    is_clear = found.has_value & (abs(values) > error).all(axis=1) & (found.listed < values.shape[1])
    counts = (values > 0).sum(axis=1) // (1 + is_complex(variation.config))
    return np.where(real < -first.error, 0, np.where(is_clear, counts, -1))


def complaint(variation: Variation, where: Where, point: int, code: int) -> InputError:
    """What is wrong at one of a row of points."""
    own = {name: float(np.ravel(values)[point]) for name, values in where.items()}
    at, values = f"at {describe(own)} " if own else "", variation.setting(own).values
    if code == NOT_PERIODIC:
        return InputError(
            f"{at}the coefficients or delays do not repeat after this 'period'. Give their period exactly, as 2*pi/w "
            "for cos(w*t), or a whole multiple of it.",
            variation.place,
        )
    if code == FORCED:
        return InputError(
            f"{at}the model is forced: no constant solution was found that holds at all times, so there is none "
            "to linearise at. Use `simulate`; or, if there is one, give it as 'equilibrium: {guess: ...}'.",
            variation.place,
        )
    for validity in (variation.validity, variation.frozen_validity):
        if rule := validity.first_broken(values):
            return InputError(f"{at}{rule.complaint}, or has no value. Change the parameters or the grid.", rule.place)
    if code == NEGATIVE_DELAY:
        return InputError(f"{at}a delay is negative during part of the period. Make it vary less.", variation.place)
    return InputError(
        f"{at}a coefficient or a kernel is not finite. Check for division by zero, and that the equations are "
        "differentiable at the constant solution.",
        variation.branch.place,
    )


def check_model(variation: Variation) -> InputError | None:
    """Raises what is a mistake in the config. Gives the reason if every point that it tried is invalid."""
    where = spread_points(variation.config, 32)
    setting = variation.setting(where)
    everywhere = np.ones(len(setting.status), bool)
    codes = _findings(variation, setting, everywhere, 0.0 * everywhere, 1, 0.0, math.inf).status
    for code in (NOT_PERIODIC, FORCED):
        if (codes == code).any():
            raise complaint(variation, where, int(np.argmax(codes == code)), code)
    if np.isin(codes, (Status.INVALID, NEGATIVE_DELAY)).all():
        return complaint(variation, where, 0, codes[0])
    if variation.solver and setting.equilibrium and not setting.equilibrium.has_start:
        wider = variation.setting(spread_points(variation.config, 500)).equilibrium
        if wider and not wider.has_start:
            raise complaint(variation, where, 0, FORCED)
    return None

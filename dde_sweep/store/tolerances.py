"""How far the values of two results may differ. Each state is judged on its own scale, so units do not matter."""

import contextlib
import functools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..config import Config
from ..config.expressions.tree import Expr, Kind, calculate
from ..config.objects import RandomHistories
from ..errors import InputError
from .result import Result

Arrays = dict[str, np.ndarray]

_RELATIVE = defaultdict(lambda: 1e-4, root_frequency=1e-5, equilibrium=1e-6)
_ROUNDOFF = {"equilibrium": 1e-12, "amplitude": 1e-7, "mean": 1e-7, "trajectory": 1e-7}  # their last axis is `state`
_ABSOLUTE = {"multiplier": 1e-5}  # beside the trivial multiplier
_USUAL_HISTORY = 0.1  # of a state with neither a history nor a guess


def gap(name: str, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """|x − y|; for a phase, the shorter way round the cycle. NaN where either has no value."""
    with np.errstate(invalid="ignore", over="ignore"):
        difference = np.where(x == y, 0.0, x - y)
        return np.asarray(abs(difference - np.round(difference) if name == "phase_lag" else difference))


class Tolerances:
    def __init__(self, a: Result, b: Result, given: float | None) -> None:
        self._results, self._given = (a, b), given

    def allowed(self, name: str, ours: Arrays, theirs: Arrays) -> np.ndarray | float:
        if name == "root_frequency":
            size = np.fmax(*(np.hypot(side["max_real"], side[name]) for side in (ours, theirs)))
            return np.maximum(self._given or 0, _RELATIVE[name] * size + 100 * (ours["error"] + theirs["error"]))
        if self._given is not None:
            return self._given
        if name == "max_real":
            return np.asarray(ours["error"] + theirs["error"])
        if name == "lyapunov_exponent":  # a mean over a finite time
            span = min(float(r.datasets["attractor"].attributes["time"]) for r in self._results)
            return np.asarray(0.1 * np.maximum(_finite(ours[name]), _finite(theirs[name])) + 4 / span)
        if name == "extrema":
            size = np.maximum(_size("mean", ours), _size("mean", theirs))
            return np.asarray(_RELATIVE[name] * size + self._roundoff("mean", size))[..., None]
        if name == "phase_lag":
            return _RELATIVE[name]  # of a cycle
        size = np.maximum(_size(name, ours), _size(name, theirs))
        if name in _ABSOLUTE:
            return np.asarray(_RELATIVE[name] * size + _ABSOLUTE[name])
        return np.asarray(_RELATIVE[name] * size + (self._roundoff(name, size) if name in _ROUNDOFF else 0))

    def _roundoff(self, name: str, size: np.ndarray) -> np.ndarray:
        """What cannot be told from zero: a share of the state's scale, which its guess or history gives."""
        stated = self._stated
        scale = np.maximum(stated, size)
        if name == "equilibrium":  # it may pass through zero, and need have no guess
            scale = np.maximum(scale, np.median(size.reshape(-1, size.shape[-1]), axis=0))
        # A state that holds nothing but the others' rounding has no scale of its own.
        largest = scale.max(axis=-1, keepdims=True)
        return _ROUNDOFF[name] * np.where((stated == 0) & (scale <= _ROUNDOFF[name] * largest), largest, scale)

    @functools.cached_property
    def _stated(self) -> np.ndarray:
        return np.asarray(np.maximum(*map(_stated_sizes, self._results)))


def _size(name: str, arrays: Arrays) -> np.ndarray:
    """What a value's tolerance is relative to. An oscillation passes through zero, so it counts as a whole."""
    if name in ("amplitude", "mean", "trajectory"):
        size = _finite(arrays["amplitude"]) + _finite(arrays.get("mean", np.zeros(())))
        return np.maximum(size[..., None, :], _finite(arrays[name])) if name == "trajectory" else size
    return _finite(arrays[name])


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), abs(values), 0.0)


def _stated_sizes(result: Result) -> np.ndarray:
    """For each state, the size of its largest guess or history; zero if it has none."""
    measured = next(name for name in _ROUNDOFF if name in result)
    states = [str(state).partition("[")[0] for state in result.dimensions(measured)[-1].values]
    sizes = dict.fromkeys(states, 0.0)
    with contextlib.suppress(InputError):  # the values can be compared without a usable config
        for state, size in _initial_values(result.config, "attractor" in result, list(sizes)):
            sizes[state] = max(sizes.get(state, 0.0), size)
    return np.array([sizes[state] for state in states])


def _initial_values(config: Config, simulated: bool, states: list[str]) -> Iterator[tuple[str, float]]:
    middle = {**config.parameters, **{axis.name: float(np.median(abs(axis.values))) for axis in config.axes}}
    histories = config.simulation.histories if simulated else ()
    for start in histories or [branch.guess for branch in config.branches]:
        if isinstance(start, RandomHistories):
            yield from ((state, max(abs(start.low), abs(start.high))) for state in states)
            continue
        for state in states:
            size = max((_magnitude(value, middle) for value in start.get(state, ())), default=0.0)
            yield state, size or (_USUAL_HISTORY if simulated and not histories else 0.0)


def _magnitude(expr: Expr, parameters: dict[str, float]) -> float:
    """At t = 0, or before if it vanishes there."""
    sizes = (abs(calculate(_at(expr, time), parameters)) for time in (0.0, -1.0))
    return next((size for size in sizes if 0 < size < math.inf), 0.0)


def _at(expr: Expr, time: float) -> Expr:
    if expr.kind == Kind.TIME:
        return Expr(Kind.NUMBER, value=time)
    return Expr(expr.kind, tuple(_at(operand, time) for operand in expr.operands), expr.label, expr.value)

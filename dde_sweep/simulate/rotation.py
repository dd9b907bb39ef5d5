"""Which states can turn, and whether the equations stay the same when they do."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..model.symbolic.algebra import TIME, Sym
from ..model.symbolic.tapes import Numeric
from .dense_output import Trajectory

if TYPE_CHECKING:
    from .integrator import Integrator

_TURN = 0.7
_ROUNDING = 1e-12
_PROBES = np.array([0, 0.003, 0.04, 0.31, 0.77, 1])  # fractions of the run


class Rotation(NamedTuple):
    """Numbers of states: the angles, and the two parts of each complex state."""

    angles: list[int]
    re: list[int]
    im: list[int]

    def turned(self, states: np.ndarray, shift: float = _TURN) -> np.ndarray:
        """θ + shift, and z e^(iφ) for a fixed φ. The states are in the last axis."""
        turned, z = states.copy(), self.complex(states) * np.exp(1j * _TURN)
        turned[..., self.angles] += shift
        turned[..., self.re], turned[..., self.im] = z.real, z.imag
        return turned

    def complex(self, states: np.ndarray) -> np.ndarray:
        return np.asarray(states[..., self.re] + 1j * states[..., self.im])


def symmetry(integrator: "Integrator", trajectory: Trajectory) -> Rotation:
    """The states that can be turned together without changing the equations at this point of the grid."""
    declared = angles, re, im = integrator.model.rotation
    candidates = [declared, Rotation(angles, [], []), Rotation([], re, im)] if angles and re else [declared]
    return next((own for own in candidates if _is_symmetric(integrator, trajectory, own)), Rotation([], [], []))


def _is_symmetric(integrator: "Integrator", trajectory: Trajectory, rotation: Rotation) -> bool:
    """Whether f(Rx) = R f(x) to rounding, at some of the states that the run went through."""
    pasts, count = integrator.pasts, trajectory.states
    delays, which = np.unique(pasts["delay"], return_inverse=True)
    states = trajectory.at(np.maximum(trajectory.times[-1] * _PROBES - np.append(delays, 0)[:, None], 0))
    states = np.concatenate([states, rotation.turned(states)], axis=1)  # (delay, probe, state)
    tape, width = integrator.model.field, states.shape[1]
    read = states[which, :, pasts["state"]]
    of_angles = np.flatnonzero(pasts["is_slope"] & np.isin(pasts["state"], rotation.angles))
    read[of_angles, len(_PROBES) :] -= _TURN  # any values will do for slopes, but an angle's is not shifted
    taps = [*read, *np.zeros((len(integrator.filters), width))]
    values: dict[Sym, Numeric] = {**integrator.values, **dict(zip(tape.inputs, taps, strict=False))}
    values[TIME] = np.tile(trajectory.times[-1] * _PROBES, 2)
    for _ in range(len(integrator.filters)):  # each round settles one more level of nested filters
        inputs = zip(tape.inputs[len(pasts) :], integrator.filters["mass"], tape(values)[count:], strict=False)
        settled = {symbol: mass * value for symbol, mass, value in inputs}
        if all(np.array_equal(values[symbol], value) for symbol, value in settled.items()):
            break
        values |= settled
    outputs = tape.with_roundoffs(values, {symbol: _ROUNDING * np.abs(values[symbol]) for symbol in tape.inputs})
    kept = [*range(count), *range(len(tape.outputs) - integrator.model.varying, len(tape.outputs))]  # and the delays
    rates, spread = (np.array([np.broadcast_to(side[k], width) for k in kept]).T for side in outputs)
    spread = sum(np.split(spread + _ROUNDING * abs(rates), 2), np.zeros(1))
    spread[:, rotation.re] = spread[:, rotation.im] = spread[:, rotation.re] + spread[:, rotation.im]
    before, after = np.split(rates, 2)
    return not (abs(rotation.turned(before, 0.0) - after) > spread).any()

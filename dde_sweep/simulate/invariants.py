"""A trajectory with its turning taken out, so that it can be classed like any other."""

import math
from typing import NamedTuple

import numpy as np

from .dense_output import Trajectory
from .rotation import Rotation
from .workspace import EPSILON, GAUGE, TINY

_NODES = (1 - np.cos(np.pi * np.arange(5) / 4)) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_WIDEST_TURN = 0.25  # radians in one step, over which a quartic follows a sine to 2e-8
_MOST_VALUES, _BATCH = 2**24, 2**17


class Invariants(NamedTuple):
    """The first are the model's own states, each as it is or relative to the one that leads the turn."""

    trajectory: Trajectory
    gauges: np.ndarray
    noise: np.ndarray  # what the integrator's errors in the states that turn leave in each
    slipping: list[int]  # angles that go round and round. Their places hold the sine.
    lead_size: int | None  # the place of |z|², if a complex state leads
    is_resolved: bool


def invariants(
    trajectory: Trajectory, gauges: np.ndarray, angles: list[int], free: Rotation, start: float, lag: float, tol: float
) -> Invariants:
    """`free` can be turned at will, and is measured from `start` on.

    With a leading angle φ these are θ − φ, z e^(−iφ) and φ(t) − φ(t − lag). With a leading complex state w they are
    z w̄ and w(t) w̄(t − lag), over the size of w. The last shows whether the turn itself is uniform.
    """
    end, count = trajectory.times[-1], trajectory.states
    low, high = trajectory.ranges(np.array([start, end]))[:2, 0]
    sizes = abs(free.complex(np.maximum(-low, high)))
    shares = sizes / (abs(free.complex(np.maximum(-gauges["low"], gauges["high"]))) + TINY)
    lead = int(np.argmax(shares >= 0.01 * shares.max())) if free.re and not free.angles else None

    def relative(times: np.ndarray) -> np.ndarray:
        states = trajectory.at(times)
        if not any(free):
            return states
        later, earlier = (trajectory.at(np.maximum(times, lag) - back) for back in (0, lag))
        if lead is None:
            first = free.angles[0]
            turn, advance = np.exp(-1j * states[..., [first]]), [later[..., first] - earlier[..., first]]
            states[..., free.angles] -= states[..., [first]]
        else:
            now, later, earlier = (free.complex(x)[..., lead] / (sizes[lead] + TINY) for x in (states, later, earlier))
            turn, product = now.conj()[..., None], later * earlier.conj() * sizes[lead]
            advance = [product.real, product.imag]
        z = free.complex(states) * turn
        states[..., free.re], states[..., free.im] = z.real, z.imag
        return np.concatenate([states, np.stack(advance, axis=-1)], axis=-1)

    steps = np.append(0.0, trajectory.times[trajectory.times > 0])
    at_steps = trajectory.at(steps)[:, angles]
    leading = at_steps[:, :1].copy() if free.angles else np.zeros((len(steps), 1))
    at_steps -= leading
    slips = np.ptp(at_steps[np.searchsorted(steps, start, "right") - 1 :], axis=0) >= 2 * np.pi
    slipping = [k for k, does in zip(angles, slips, strict=True) if does]

    def observed(times: np.ndarray) -> np.ndarray:
        values = relative(times)
        cosines, values[..., slipping] = np.cos(values[..., slipping]), np.sin(values[..., slipping])
        return np.concatenate([values, cosines], axis=-1)

    turns = abs(np.diff(np.hstack([at_steps[:, slips], leading * bool(free.re)]), axis=0)).max(axis=1) / _WIDEST_TURN
    width = observed(steps[:1]).shape[-1]
    excess = max(1.0, turns.sum() * width / _MOST_VALUES)
    marks = np.append(0, np.cumsum(np.maximum(np.ceil(turns / excess), 1)))
    times = np.unique(np.interp(np.arange(marks[-1] + 1), marks, steps))
    curves = np.zeros((len(times), width, len(_NODES)))
    for part in np.array_split(np.arange(len(times) - 1), math.ceil(len(times) * width / _BATCH)):
        values = observed(np.minimum(times[part, None] + (times[part + 1] - times[part])[:, None] * _NODES, end))
        curves[part] = (_TO_POWERS @ (values - values[:, :1])).transpose(0, 2, 1)
        curves[part, :, 0] = values[:, 0]
    reduced = Trajectory(times, curves, width)

    own = np.zeros(width, GAUGE)
    own["grain"], own[:count] = TINY, gauges
    own["low"], own["high"] = reduced.ranges(np.array([0, end]))[:2, 0]
    of_angles = tol * np.pi + 4 * EPSILON * np.maximum(-low, high)[angles].max(initial=0)
    noise = np.full(width, of_angles)
    noise[:count] = (tol * (own["high"] - own["low"])[:count] + gauges["late_error"]) * any(free)
    noise[[*free.angles, *slipping]] = of_angles
    noise[free.re] = noise[free.im] = of_angles * sizes
    if lead is not None:
        noise[count : count + 2] = of_angles * sizes[lead]
    return Invariants(reduced, own, noise, slipping, None if lead is None else free.re[lead], excess < 4)

"""Mesh points for the times at which an orbit passes a corner of the equations, as of abs, min and max."""

import numpy as np

from .orbit import Orbit, node_times, orbit_of

# A mesh point lies this little before its corner, so that the node on it has the slopes of its own side.
_AHEAD = 2e-8
_ECHOES, _MOST = 3, 60  # each delay repeats a corner, one derivative smoother


def corners(orbit: Orbit, switches: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """The zeros of the switches, in periods, and their echoes."""
    rows, after = np.nonzero((switches > 0) != np.roll(switches > 0, 1, axis=1))
    if not 0 < len(rows) <= _MOST:
        return np.zeros(0)
    times, curves = np.append(0.0, node_times(orbit.mesh)), orbit_of(orbit.mesh, switches, [])
    a, b, at_a, at_b = times[after], times[after + 1], switches[rows, after - 1], switches[rows, after]
    for _ in range(8):  # by false position, as Illinois has it
        middle = np.where(at_a != at_b, (a * at_b - b * at_a) / (at_b - at_a), b)
        value = curves.at(middle)[rows, np.arange(len(rows))]
        has_crossed = (value > 0) != (at_b > 0)
        a, at_a, b, at_b = np.where(has_crossed, b, a), np.where(has_crossed, at_b, at_a / 2), middle, value
    found = level = _apart(b)
    for _ in range(_ECHOES):
        level = _apart((level[:, None] + delays[delays > 0] / orbit.period).ravel() % 1)
        if len(found) + len(level) > _MOST:
            break
        found = np.append(found, level[abs(level[:, None] - found).min(axis=1) > 1e-5])
    return np.sort(found)


def _apart(times: np.ndarray) -> np.ndarray:
    times = np.sort(times)
    return times[np.diff(times, prepend=-1) > _AHEAD / 4]


def aligned(mesh: np.ndarray, times: np.ndarray) -> np.ndarray | None:
    """The mesh with a point just before each time, in place of those nearby. None if it has them all."""
    wanted = times[(times > 2 * _AHEAD) & (times < 1)] - _AHEAD
    gaps = abs(mesh[:, None] - wanted)
    if not len(wanted) or gaps.min(axis=0).max() < 0.9 * _AHEAD:
        return None
    widths = np.diff(mesh)
    is_far = gaps.min(axis=1)[1:-1] > 0.3 * np.maximum(widths[:-1], widths[1:])
    return np.unique(np.concatenate([[0.0, 1.0], mesh[1:-1][is_far], wanted]))

"""The collocation matrix in full, for orbits that are too unstable to march along, and for its null vectors."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..core.floquet.periodic import NOW, Periodic
from .orbit import DEGREE, ELEMENT, node_times


def _stencil(s: Periodic, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """For each node, the nodes that a lag reads and their weights."""
    nodes = len(s.weights)
    if lag == NOW:
        return np.arange(nodes)[:, None], np.ones((nodes, 1))
    width = s.length[lag].max()
    return (s.first[lag, :, None] + np.arange(width)) % nodes, s.weights[:, s.columns[lag] :][:, :width]


def matrix(s: Periodic) -> sparse.csc_array:
    """Of the periodic equation."""
    nodes, own = len(s.weights), np.arange(len(s.weights))[:, None]
    neighbours = (own // DEGREE * DEGREE - 1 + np.arange(DEGREE + 1)) % nodes
    derivative = (ELEMENT.derivative / np.diff(s.mesh)[:, None, None]).reshape(nodes, -1)
    blocks = [(v, v, *((neighbours, derivative) if x else _stencil(s, NOW))) for v, x in enumerate(s.wiring.is_state)]
    for (row, tap), coefficient in zip(s.wiring.terms, s.coefficients, strict=True):
        read, weights = _stencil(s, s.wiring.taps[tap, 1])
        blocks.append((row, s.wiring.taps[tap, 0], read, -coefficient[:, None] * weights))
    parts = [np.broadcast_arrays(values, i * nodes + own, j * nodes + read) for i, j, read, values in blocks]
    values, rows, columns = (np.concatenate([part.ravel() for part in side]) for side in zip(*parts, strict=True))
    return sparse.csc_array((values, (rows, columns)), shape=(nodes * len(s.reach),) * 2)


def factorised(s: Periodic, columns: np.ndarray, rows: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """What solves the system of `bordered.solve`; with NaN if it is singular."""
    whole = sparse.vstack([sparse.hstack([matrix(s), sparse.csc_array(columns.T)]), sparse.csc_array(rows)]).tocsc()
    try:
        return splu(whole, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1).solve
    except RuntimeError:
        return lambda z: np.full_like(z, np.nan)


def characteristic_matrix(s: Periodic) -> np.ndarray:
    """T·Δ(2πi/T) of a linearisation with constant coefficients: what it does to a wave that fills one period."""
    wave = np.exp(2j * np.pi * node_times(s.mesh))
    delta = np.diag(np.where(s.wiring.is_state, 2j * np.pi, 1))
    for (row, tap), coefficient in zip(s.wiring.terms, s.coefficients, strict=True):
        read, weights = _stencil(s, s.wiring.taps[tap, 1])
        delta[row, s.wiring.taps[tap, 0]] -= coefficient[-1] * weights[-1] @ wave[read[-1]]
    return delta


def drive(s: Periodic) -> np.ndarray:
    """How far the other variables could move each, if nothing cancelled, in units of its scale."""
    rows, sizes = s.wiring.terms[:, 0], abs(s.coefficients).mean(axis=1)
    is_own = s.wiring.taps[s.wiring.terms[:, 1], 0] == rows
    own, others = (np.bincount(rows, sizes * part, len(s.reach)) for part in (is_own, ~is_own))
    return np.asarray(others / (2 * np.pi + own))

"""The modes of a network: the eigenvalues of its weight matrix.

In the Schur basis of the weights the linearisation at a synchronous state is block triangular, whether or not the
matrix has a full set of eigenvectors, so each distinct eigenvalue gives one system the size of a node.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ...config.objects import Network
from ...core.records import EPS
from .eigenvalues import enclose


class Mode(NamedTuple):
    name: str
    weight: complex
    roundoff: float  # each of the true eigenvalues lies within this of `weight`, or of its conjugate
    copies: int  # with those of the conjugate


def network_modes(network: Network) -> list[Mode]:
    """By falling real part, which for a ring is by wave number. The synchronous one comes first."""
    weights = network.weights
    rounding = EPS * _largest_row(network)
    if network.circulant:
        values = np.fft.fft(weights[[0]].toarray()[0])
        roundoffs = np.full(len(values), 4 * rounding)
    else:
        count, labels = csgraph.connected_components(weights, connection="strong")
        groups = np.split(np.argsort(labels, kind="stable"), np.bincount(labels, minlength=count).cumsum()[:-1])
        own = weights.diagonal()
        parts = (enclose(own[group][None] if len(group) == 1 else weights[group][:, group]) for group in groups)
        values, roundoffs = map(np.concatenate, zip(*parts, strict=True))
    modes = _distinct(values, roundoffs, np.minimum(roundoffs, 64 * rounding))
    if has_equal_row_sums(network):
        modes = _named(modes, network, rounding)
    return [mode._replace(name=mode.name or f"mode_{k}") for k, mode in enumerate(modes)]


def _distinct(values: np.ndarray, roundoffs: np.ndarray, tight: np.ndarray) -> list[Mode]:
    """Values within `tight` of each other, or of an axis, are moved there. The move adds to their roundoff."""
    upper = values.real + 1j * abs(values.imag)
    moved = np.where(abs(upper.real) > tight, upper.real, 0) + 1j * np.where(upper.imag > tight, upper.imag, 0)
    order = np.lexsort((moved.imag, -moved.real))
    upper, moved, roundoffs, tight = upper[order], moved[order], roundoffs[order], tight[order]
    ends = np.searchsorted(-moved.real, -moved.real + 4 * tight.max(), "right")
    modes, left = [], np.ones(len(values), bool)
    for k, end in enumerate(ends):
        if left[k]:
            near = k + np.flatnonzero(left[k:end] & ((moved[k:end].imag == 0) == (moved[k].imag == 0)))
            same = near[abs(moved[near] - moved[k]) <= tight[near] + tight[k]]
            left[same] = False
            roundoff = (roundoffs[same] + abs(upper[same] - moved[k])).max()
            modes.append(Mode("", complex(moved[k]), float(roundoff), len(same)))
    return modes


def _named(modes: list[Mode], network: Network, rounding: float) -> list[Mode]:
    """With equal row sums, that sum belongs to the pattern in which all nodes move alike."""
    sums, data, modes = network.weights.sum(axis=1), network.weights.data, list(modes)
    row_sum, one_sign = (
        float(sums[0]),
        sums[0] != 0 and not (np.sign(sums[0]) == -np.sign([data.min(), data.max()])).any(),
    )

    def reaching(value: float) -> list[int]:
        near = [k for k, mode in enumerate(modes) if abs(mode.weight - value) <= mode.roundoff + 16 * rounding]
        return sorted(near, key=lambda k: abs(modes[k].weight - value))

    if one_sign and len(near := reaching(-row_sum)) == 1 and modes[near[0]].roundoff < 1e-9 * abs(row_sum):
        modes[near[0]] = modes[near[0]]._replace(name="anti-phase")  # neighbours are opposite
    if not (near := reaching(row_sum)):
        return modes
    mode = modes.pop(near[0])._replace(name="synchronous")
    if one_sign and len(near) == 1 and mode.copies == 1:
        # The Perron root lies between the row sums, and in no other disc.
        mode = mode._replace(weight=complex(row_sum), roundoff=float(np.ptp(sums)) + rounding)
    return [mode, *modes]


def has_equal_row_sums(network: Network) -> bool:
    sums = network.weights.sum(axis=1)
    return bool(np.ptp(sums) <= 8 * EPS * _largest_row(network))


def _largest_row(network: Network) -> float:
    """max_i Σ_j |w_ij|"""
    weights = network.weights
    return float((weights if weights.data.min(initial=0) == 0 else abs(weights)).sum(axis=1).max())

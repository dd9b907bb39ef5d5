"""The directions in which branches leave a multiple root or multiplier.

A symmetric model has a branch for each line of the eigenspace that some symmetry fixes. No group is needed to find
those lines: on them states vanish or agree up to sign, or a wave runs round the nodes.
"""

import itertools

import numpy as np
from scipy.linalg import null_space

MOST_DIRECTIONS = 24
_EQUAL = 1e-5


def symmetric_directions(space: np.ndarray, states: int, nodes: int) -> list[np.ndarray]:
    """One of each kind, with the first state as large as it can be. `space` is (variable, sample, dimension)."""
    if space.shape[-1] == 1:
        return [space[..., 0]]
    basis = np.linalg.qr(space.reshape(-1, space.shape[-1]) / abs(space).max())[0].reshape(space.shape)
    lines, level = _waves(basis, states, nodes) if np.iscomplexobj(space) else [], [basis]
    while level and len(lines) < 10 * MOST_DIRECTIONS:
        smaller = _distinct([part for own in level[:MOST_DIRECTIONS] for part in _restrictions(own, states)], states)
        lines += [part for part in smaller if part.shape[-1] == 1]
        level = [part for part in smaller if part.shape[-1] > 1]
    chosen = _distinct(lines, states) or list(np.moveaxis(basis[..., None], -2, 0))
    return [line[..., 0] for line in chosen]


def _restrictions(basis: np.ndarray, states: int) -> list[np.ndarray]:
    """The subspaces on which one state vanishes, or two agree up to sign."""
    sizes = np.linalg.norm(basis[:states], axis=(1, 2))
    conditions = [(basis[i], sizes[i]) for i in range(states) if sizes[i] > 1e-9 * sizes.max()]
    for i, j in itertools.combinations(np.flatnonzero(sizes > 1e-9 * sizes.max()), 2):
        conditions += [(basis[i] + sign * basis[j], sizes[i]) for sign in (1, -1)]
    parts = []
    for condition, size in conditions:
        _, values, right = np.linalg.svd(condition, full_matrices=len(condition) < basis.shape[-1])
        if 0 < (rank := np.count_nonzero(values > _EQUAL * size)) < basis.shape[-1]:
            parts.append(basis @ right[rank:].conj().T)
    return parts


def _waves(basis: np.ndarray, states: int, nodes: int) -> list[np.ndarray]:
    """The lines on which all nodes swing equally far."""
    rows, waves = basis[:states, 0], []
    if basis.shape[-1] == 2:  # |a·row|² is linear in the Bloch vectors of a and of the row
        product = rows[:, 0] * rows[:, 1].conj()
        bloch = np.stack([2 * product.real, -2 * product.imag, abs(rows[:, 0]) ** 2 - abs(rows[:, 1]) ** 2], axis=1)
        for x, y, z in null_space(bloch, _EQUAL).T[:1]:
            waves += list(np.linalg.eigh([[z, x + 1j * y], [x - 1j * y, -z]])[1].T)
    for width in [states // nodes] if nodes > 1 else [k for k in range(1, states // 2 + 1) if states % k == 0]:
        shift = np.linalg.lstsq(rows, np.roll(rows, width, axis=0), rcond=None)[0]
        if abs(rows @ shift - np.roll(rows, width, axis=0)).max() < _EQUAL * abs(rows).max():
            waves += list(np.linalg.eig(shift)[1].T)
    return [basis @ wave[:, None] / np.linalg.norm(wave) for wave in waves]


def _distinct(parts: list[np.ndarray], states: int) -> list[np.ndarray]:
    """One of each set of subspaces that differ only in the order and the signs of the states."""
    kept: list[tuple[np.ndarray, np.ndarray]] = []
    for part in sorted(parts, key=lambda part: -round(float(np.linalg.norm(part[0])), 6)):
        rows = part[:states].reshape(states, -1)
        shape = np.sort(abs((rows @ rows.conj().T).real).ravel())
        if not any(part.shape == other.shape and abs(shape - own).max() < _EQUAL * shape[-1] for other, own in kept):
            kept.append((part, shape))
    return [part for part, _ in kept]

"""Propose subspaces that every generator keeps. Nothing here is trusted: `reductions` shows or bounds each claim.

Such a subspace is spanned by eigenvectors of a random combination of the generators, so in that basis it shows as a
pattern of zeros (Murota, Kanno, Kojima and Kojima, 2010).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

_WORST_CONDITION = 3e3
_SAME_EIGENVALUE = 1e-11
_NO_COUPLING = 2e-12  # between eigenspaces, of generators of size one
_LARGEST_SPIN = 100  # states


class Summand(NamedTuple):
    """A term of a direct sum. The generators act alike on each of its bases, and conjugately on their conjugates."""

    bases: list[np.ndarray]
    has_mirror: bool  # the conjugate bases are another term, which is not listed
    self_conjugate: bool

    @property
    def span(self) -> np.ndarray:
        return np.hstack(self.bases)


class Eigenspaces:
    def __init__(self, generators: np.ndarray, is_real: bool, random: np.random.Generator) -> None:
        """`generators` each have size one. With `is_real`, conjugate terms are paired."""
        self._generators, self._is_real = generators, is_real
        weights = random.uniform(0.5, 1.5, len(generators)) * random.choice([-1, 1], len(generators))
        mixed = np.tensordot(weights, generators, 1)
        mixed = mixed if mixed.imag.any() else mixed.real
        values, vectors = np.linalg.eigh(mixed) if (mixed == mixed.conj().T).all() else np.linalg.eig(mixed)
        self._values, self._vectors = values, vectors.astype(complex)
        self._first = (abs(values[:, None] - values) < _SAME_EIGENVALUE).argmax(axis=1)  # of each eigenspace
        self._repeated = [k for k in np.unique(self._first) if (self._first == k).sum() > 1]
        self._coupling: np.ndarray | None = None
        basis = self._vectors.copy()
        for k in self._repeated:
            basis[:, self._first == k] = np.linalg.qr(basis[:, self._first == k])[0]
        if np.linalg.cond(basis) < _WORST_CONDITION:
            self._basis, self._changed = basis, np.linalg.inv(basis) @ generators @ basis
            self._coupling = abs(self._changed).max(axis=0)

    def direct_sum(self) -> list[Summand]:
        """Empty unless the generators seem to fall apart into several terms, or into copies of one."""
        if self._coupling is None:
            return []
        linked = (self._coupling > _NO_COUPLING) | (self._first[:, None] == self._first)
        if linked.all() and not self._repeated:
            return []
        count, labels = csgraph.connected_components(sparse.csr_array(linked), directed=False)
        summands, mirrored = [], set()
        for label in range(count):
            members = np.flatnonzero(labels == label)
            mirror = labels[abs(self._values - self._values[members[0]].conjugate()).argmin()]
            if label not in mirrored:
                has_mirror = self._is_real and mirror != label
                mirrored |= {mirror} if has_mirror else set()
                self_conjugate = self._is_real and not has_mirror
                bases = self._copies(members) or [_orthonormal(self._basis[:, members], self_conjugate)]
                summands.append(Summand(bases, has_mirror, self_conjugate))
        sizes = [basis.shape[1] for s in summands for basis in s.bases * (1 + s.has_mirror)]
        return summands if len(sizes) > 1 and sum(sizes) == len(labels) else []

    def _copies(self, members: np.ndarray) -> list[np.ndarray]:
        """Where every eigenspace has c dimensions, turn them so that the generators become c equal blocks."""
        spaces = [np.flatnonzero(self._first == k) for k in np.unique(self._first[members])]
        copies = len(spaces[0])
        if copies == 1 or any(len(space) != copies for space in spaces):
            return []
        order, count = np.concatenate(spaces), len(spaces)
        parts = self._changed[:, order[:, None], order].reshape(-1, count, copies, count, copies).swapaxes(2, 3)
        strength, turns = np.linalg.norm(parts, axis=(3, 4)), {0: np.eye(copies)}
        while len(turns) < count:  # along the strongest couplings
            known = np.isin(np.arange(count), list(turns))
            g, a, b = map(int, np.unravel_index((strength * np.outer(~known, known)).argmax(), strength.shape))
            if known[a] or not known[b] or not np.linalg.cond(turn := parts[g, a, b] @ turns[b]) < _WORST_CONDITION:
                return []
            turns[a] = turn / np.linalg.norm(turn, 2)
        forth = np.array([turns[a] for a in range(count)])
        turned = np.linalg.inv(forth)[:, None] @ parts @ forth
        if abs(turned - turned[..., :1, :1] * np.eye(copies)).max() > _NO_COUPLING:
            return []
        aligned = np.array([self._basis[:, space] @ turn for space, turn in zip(spaces, forth, strict=True)]).T
        return list(aligned @ np.linalg.inv(np.linalg.qr(aligned[0], mode="r")))

    def kept(self) -> Iterator[np.ndarray]:
        """Bases of subspaces that seem to be kept, although they may have no complement that is."""
        n = len(self._values)
        if self._coupling is not None and (self._coupling <= _NO_COUPLING).any():
            graph = sparse.csr_array(self._coupling.T > _NO_COUPLING)
            count, labels = csgraph.connected_components(graph, connection="strong")
            for start in np.unique(labels, return_index=True)[1][: 8 * (count > 1)]:
                if len(reached := csgraph.breadth_first_order(graph, start, return_predecessors=False)) < n:
                    yield self._basis[:, reached]
        if n <= _LARGEST_SPIN:  # a defective eigenvalue comes out split, but the mean of its vectors is good
            near = abs(self._values[:, None] - self._values) < 1e-4
            for k in np.unique(near.argmax(axis=1)[near.sum(axis=1) > 1])[:3]:
                mean = self._vectors[:, near[k]] @ (self._vectors[:, near[k]].conj().T @ self._vectors[:, k])
                for vector in (self._vectors[:, k], mean):
                    if (span := _spin(vector / np.linalg.norm(vector), self._generators)).shape[1] < n:
                        yield span


def _orthonormal(vectors: np.ndarray, real: bool) -> np.ndarray:
    spanning = np.hstack([vectors.real, vectors.imag]) if real else vectors
    return np.asarray(np.linalg.svd(spanning, full_matrices=False)[0][:, : vectors.shape[1]])


def _spin(vector: np.ndarray, generators: np.ndarray) -> np.ndarray:
    """The smallest subspace that holds the vector and that every generator keeps."""
    span = vector[:, None]
    while True:
        directions, sizes, _ = np.linalg.svd(np.hstack([span, *(generators @ span)]), full_matrices=False)
        if (sizes > 1e-9).sum() <= span.shape[1]:
            return span
        span = directions[:, sizes > 1e-9]

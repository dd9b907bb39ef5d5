"""Split a characteristic matrix into its smallest diagonal blocks, from the structure of its entries alone.

The matrix is λI − Σ y_g B_g with constant generators B_g. Each y_g, a factor that varies over the grid times a product
of transforms, is taken to be free, so a split holds at every point.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..core.records import EPS

ELEMENT = np.dtype([("generator", int), ("i", int), ("j", int), ("value", complex), ("doubt", float)])

_LARGEST_DENSE = 2e7  # generators × elements, in a search for a change of basis
_WORST_CONDITION = 300.0


@dataclass(frozen=True, eq=False)
class Block:
    size: int
    elements: np.ndarray
    copies: int = 1
    mirrored: int = 0  # how many of the copies are its conjugate
    basis: np.ndarray | None = None  # its directions among the original states, where they are wanted

    def matrix(self, y: np.ndarray) -> np.ndarray:
        total, e = np.zeros((self.size, self.size), complex), self.elements
        np.add.at(total, (e["i"], e["j"]), e["value"] * y[e["generator"]])
        return total


def split(block: Block, y: np.ndarray) -> list[Block]:
    """`y` holds a random value for each generator that brings it to size one; it is real unless that y_g is complex."""
    alike: dict[bytes, list[Block]] = {}
    for component in _components(block):
        alike.setdefault(np.sort(component.elements, order=["generator", "i", "j"]).tobytes(), []).append(component)
    blocks = []
    for first, *others in alike.values():
        component = replace(first, copies=first.copies * (1 + len(others)), mirrored=first.mirrored * (1 + len(others)))
        blocks += _merge_equal(_change_basis(component, abs(y), np.random.default_rng(1)), y)
    return blocks


def _components(block: Block) -> list[Block]:
    """The strongly connected components: what one only feeds into another does not touch the determinant."""
    if block.size == 1:
        return [block]
    e = block.elements
    graph = sparse.csr_array((np.ones(len(e)), (e["i"], e["j"])), shape=(block.size, block.size))
    _, labels = csgraph.connected_components(graph, connection="strong")
    components = []
    for label in dict.fromkeys(labels.tolist()):
        inside = labels == label
        elements, position = e[inside[e["i"]] & inside[e["j"]]], np.cumsum(inside) - 1
        elements["i"], elements["j"] = position[elements["i"]], position[elements["j"]]
        basis = None if block.basis is None else block.basis[:, inside]
        components.append(replace(block, size=int(inside.sum()), elements=elements, basis=basis))
    return components


def _change_basis(block: Block, scales: np.ndarray, random: np.random.Generator) -> list[Block]:
    """Simultaneous block triangularisation.

    A subspace that every generator keeps is spanned by eigenvectors of a random combination of them, so in that basis
    it shows as a pattern of zeros. Where an eigenvalue repeats, the subspace is grown from one eigenvector instead.
    """
    n, e = block.size, block.elements
    used, position = np.unique(e["generator"], return_inverse=True)
    if n == 1 or len(used) * n * n > _LARGEST_DENSE:
        return [block]
    generators = np.zeros((len(used), n, n), complex)
    generators[position, e["i"], e["j"]] = e["value"] * scales[e["generator"]]
    inherited = float((e["doubt"] * scales[e["generator"]]).max())
    for _ in range(3):
        mixed = np.tensordot(random.uniform(0.5, 1.5, len(used)) * random.choice([-1, 1], len(used)), generators, 1)
        for basis, back in _candidate_bases(mixed, generators):
            condition = float(np.linalg.norm(back, axis=1).max())
            if condition > _WORST_CONDITION:
                continue
            changed = back @ generators @ basis
            sizes = np.maximum(abs(changed).max(axis=(1, 2)), abs(generators).max(axis=(1, 2)))[:, None, None]
            kept = abs(changed) > (16 * np.sqrt(n) * EPS * sizes + 2 * inherited) * condition
            doubts = (2 * EPS * sizes + inherited) * condition + abs(np.where(kept, 0, changed)).max(axis=(1, 2))[
                :, None, None
            ]
            g, i, j = np.nonzero(kept)
            elements = np.zeros(len(g), ELEMENT)
            elements["generator"], elements["i"], elements["j"] = used[g], i, j
            elements["value"], elements["doubt"] = changed[kept] / scales[used[g]], doubts[g, 0, 0] / scales[used[g]]
            pieces = _components(
                replace(block, elements=elements, basis=None if block.basis is None else block.basis @ basis)
            )
            if len(pieces) > 1:
                return [part for piece in pieces for part in _change_basis(piece, scales, random)]
    return [block]


def _candidate_bases(mixed: np.ndarray, generators: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    n = len(mixed)
    if np.allclose(mixed, mixed.conj().T, rtol=0, atol=EPS):
        values, vectors = np.linalg.eigh(mixed)
    else:
        values, vectors = np.linalg.eig(mixed if mixed.imag.any() else mixed.real)
    bases = [(vectors, np.linalg.inv(vectors))] if np.linalg.cond(vectors) < 1e8 else []
    repeated = np.flatnonzero((abs(values[:, None] - values) < 1e-11).sum(axis=1) > 1)
    for k in repeated[:3] if n <= 100 else []:
        span = _spin(vectors[:, k], generators)
        if span.shape[1] < n:
            whole = np.linalg.qr(span, mode="complete")[0]
            bases.append((whole, whole.conj().T))
    return bases


def _spin(vector: np.ndarray, generators: np.ndarray) -> np.ndarray:
    """The smallest subspace that holds the vector and that every generator keeps."""
    span = vector[:, None].astype(complex)
    while True:
        directions, sizes, _ = np.linalg.svd(np.hstack([span, *(generators @ span)]), full_matrices=False)
        if (sizes > 1e-9).sum() <= span.shape[1]:
            return span
        span = directions[:, sizes > 1e-9]


def _signature(block: Block, y: np.ndarray) -> tuple[np.ndarray, float]:
    """The eigenvalues at a random point, which tell determinants apart, and their uncertainty."""
    matrix = block.matrix(y)
    e = block.elements
    doubt = float((e["doubt"] * abs(y[e["generator"]])).max(initial=0)) + EPS * float(abs(matrix).max())
    return np.linalg.eigvals(matrix), 8 * block.size * doubt


def _same_spectrum(a: np.ndarray, b: np.ndarray, doubt: float) -> bool:
    if len(a) != len(b):
        return False
    distance = abs(a[:, None] - b)
    return bool(max(distance.min(axis=0).max(), distance.min(axis=1).max(), abs(a.sum() - b.sum()) / len(a)) <= doubt)


def is_real(block: Block, y: np.ndarray) -> bool:
    """Whether the roots come in conjugate pairs."""
    e = block.elements
    if not (e["value"].imag.any() or y[e["generator"]].imag.any()):
        return True
    if block.size == 1 and y[e["generator"]].imag.any():
        return False
    values, doubt = _signature(block, y)
    return _same_spectrum(values, values.conj(), doubt)


def _merge_equal(blocks: list[Block], y: np.ndarray) -> list[Block]:
    """Blocks with the same or conjugate determinants are solved once."""
    if len(blocks) == 1:
        return blocks
    kept: list[tuple[Block, np.ndarray, float]] = []
    for block in blocks:
        values, doubt = _signature(block, y)
        for k, (other, theirs, their_doubt) in enumerate(kept):
            if abs(values.real.sum() - theirs.real.sum()) > block.size * (doubt + their_doubt):
                continue
            same, conjugate = (_same_spectrum(side, theirs, doubt + their_doubt) for side in (values, values.conj()))
            if same or conjugate:
                mirrored = other.mirrored + (block.mirrored if same else block.copies - block.mirrored)
                kept[k] = replace(other, copies=other.copies + block.copies, mirrored=mirrored), theirs, their_doubt
                break
        else:
            kept.append((block, values, doubt))
    return [block for block, _, _ in kept]

"""A diagonal block of the characteristic matrix, λI − Σ y_g B_g, with constant generators B_g.

Each y_g, a factor that varies over the grid times a product of transforms, is taken to be free. So what is shown of a
block holds at every point.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...core.records import PRIME
from .residues import determinant, unknowns

# `roundoff` bounds the error of `value`. The residues are those of the exact value and its conjugate.
ELEMENT = np.dtype(
    [
        ("generator", int),
        ("i", int),
        ("j", int),
        ("value", complex),
        ("roundoff", float),
        ("residue", np.int64),
        ("conjugate", np.int64),
    ]
)

_LARGEST_EXACT = 60  # states, for a determinant of residues


class Stack(NamedTuple):
    """The generators that a block uses, as full matrices."""

    generators: np.ndarray
    values: np.ndarray  # (generator, i, j)
    roundoffs: np.ndarray
    residues: np.ndarray  # (value or conjugate, generator, i, j)

    def elements(self) -> np.ndarray:
        """Those that are not exactly zero."""
        g, i, j = where = np.nonzero(self.residues[0])
        elements = np.zeros(len(g), ELEMENT)
        elements["generator"], elements["i"], elements["j"] = self.generators[g], i, j
        elements["value"], elements["roundoff"] = self.values[where], self.roundoffs[where]
        elements["residue"], elements["conjugate"] = self.residues[:, g, i, j]
        return elements


@dataclass(frozen=True, eq=False)
class Block:
    size: int
    elements: np.ndarray
    copies: int = 1
    mirrored: int = 0  # how many of the copies are its conjugate
    basis: np.ndarray | None = None  # its directions among the original states, where they are wanted
    self_conjugate: bool = False  # known to be, although its elements are complex
    approximate: bool = False  # its roundoff includes what a change of basis left out

    def matrix(self, y: np.ndarray) -> np.ndarray:
        return self._summed(self.elements["value"] * y[self.elements["generator"]])

    def roundoffs(self, y: np.ndarray) -> np.ndarray:
        return self._summed(self.elements["roundoff"] * abs(y[self.elements["generator"]]))

    def _summed(self, terms: np.ndarray) -> np.ndarray:
        total = np.zeros((self.size, self.size), terms.dtype)
        np.add.at(total, (self.elements["i"], self.elements["j"]), terms)
        return total

    def stack(self) -> Stack:
        e = self.elements
        used, position = np.unique(e["generator"], return_inverse=True)
        shape, where = (len(used), self.size, self.size), (position, e["i"], e["j"])
        stack = Stack(used, np.zeros(shape, complex), np.zeros(shape), np.zeros((2, *shape), np.int64))
        stack.values[where], stack.roundoffs[where] = e["value"], e["roundoff"]
        stack.residues[0][where], stack.residues[1][where] = e["residue"], e["conjugate"]
        return stack

    def with_copies(self, other: "Block", conjugate: bool = False) -> "Block":
        mirrored = other.copies - other.mirrored if conjugate else other.mirrored
        return replace(self, copies=self.copies + other.copies, mirrored=self.mirrored + mirrored)


def components(block: Block) -> list[Block]:
    """The strongly connected components: what one only feeds into another does not touch the determinant."""
    if block.size == 1:
        return [block]
    e = block.elements
    graph = sparse.csr_array((np.ones(len(e)), (e["i"], e["j"])), shape=(block.size, block.size))
    count, labels = csgraph.connected_components(graph, connection="strong")
    if count == 1:
        return [block]
    alike: dict[tuple[int, bytes], Block] = {}
    for label in dict.fromkeys(labels.tolist()):
        inside = labels == label
        elements, position = e[inside[e["i"]] & inside[e["j"]]], np.cumsum(inside) - 1
        elements["i"], elements["j"] = position[elements["i"]], position[elements["j"]]
        basis = None if block.basis is None else block.basis[:, inside]
        part = replace(block, size=int(inside.sum()), elements=elements, basis=basis, self_conjugate=False)
        key = part.size, elements[np.lexsort((elements["j"], elements["i"], elements["generator"]))].tobytes()
        alike[key] = alike[key].with_copies(part) if key in alike else part
    return list(alike.values())


def _fingerprints(block: Block, generators: int) -> tuple[int, int]:
    """The determinant and its conjugate at one random point, exactly. Unequal polynomials differ almost everywhere."""
    lam, *y = unknowns(np.random.default_rng(6), generators + 1)
    prints = []
    for side in ("residue", "conjugate"):
        matrix = lam * np.eye(block.size, dtype=object)
        for g, i, j, residue in block.elements[["generator", "i", "j", side]].tolist():
            matrix[i, j] -= residue * y[g] % PRIME
        prints.append(determinant(matrix))
    return prints[0], prints[1]


def is_real(block: Block, is_complex: np.ndarray) -> bool:
    """Whether the roots come in conjugate pairs. `is_complex` marks the generators whose factors may be complex."""
    e = block.elements
    if is_complex[e["generator"]].any():
        return False
    if block.self_conjugate or not e["value"].imag.any():
        return True
    return 1 < block.size <= _LARGEST_EXACT and len(set(_fingerprints(block, len(is_complex)))) == 1


def merge_equal(blocks: list[Block], is_complex: np.ndarray) -> list[Block]:
    """Blocks whose determinants are exactly the same, or exactly conjugate, are solved once."""
    if len(blocks) == 1:
        return blocks
    kept: dict[object, Block] = {}
    for block in blocks:
        if block.approximate or block.size > _LARGEST_EXACT:
            kept[block] = block
            continue
        own, conjugate = _fingerprints(block, len(is_complex))
        if own in kept:
            kept[own] = kept[own].with_copies(block)
        elif conjugate in kept and not is_complex[block.elements["generator"]].any():
            kept[conjugate] = kept[conjugate].with_copies(block, conjugate=True)
        else:
            kept[own] = block
    return list(kept.values())

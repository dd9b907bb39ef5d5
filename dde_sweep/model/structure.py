"""The factored form of a system at the points that share a pattern of vanishing and equal terms."""

from typing import NamedTuple

import numpy as np

from ..core.records import Work
from .blocks import ELEMENT, Block, split
from .modes import Mode
from .pack import Generators, Packer
from .system import System

_GAP = 1e3  # constants this far apart go to different generators, so that rounding the large cannot bury the small


class Pattern(NamedTuple):
    """See `System.elements`."""

    factor_of: tuple[int, ...]
    atom_of: tuple[int, ...]


class Piece(NamedTuple):
    block: Block
    generators: Generators
    mode: int  # of the system


class Structure(NamedTuple):
    work: Work
    pieces: list[Piece]
    chains: np.ndarray  # for each gamma atom, how many chains the determinant sees


def factorise(system: System, kinds: list[int], pattern: Pattern) -> Structure:
    packer, pieces = Packer(kinds), []
    for index, mode in enumerate(system.modes):
        block, generators = _whole(system, mode, pattern)
        for part in split(block, generators.y):
            packer.add(part, generators)
            pieces.append(Piece(part, generators, index))
    return Structure(packer.finish(), pieces, packer.chains)


def _whole(system: System, mode: Mode, pattern: Pattern) -> tuple[Block, Generators]:
    factors, signals, sizes, elements = [], [], [], []
    for (factor, signal), matrix in system.elements(mode, *pattern).items():
        previous = np.inf
        for i, j, value, doubt in sorted(matrix, key=lambda element: -abs(element[2])):
            if abs(value) * _GAP < previous:
                factors.append(factor)
                signals.append(signal)
                sizes.append(abs(value))
            previous = abs(value)
            elements.append((len(factors) - 1, i, j, value, doubt))
    turns = np.arange(1, len(sizes) + 1) * 0.6180339887498949 % 1  # spread out, and the same in every process
    y = np.exp(turns - 0.5 + 1j * (0.3 + turns) * system.is_complex[factors]) / sizes
    basis = np.eye(system.size) if len(system.modes) == 1 and system.size <= 400 else None
    return Block(
        system.size, np.array(elements, ELEMENT), mode.copies, mode.copies // 2 * (mode.weight.imag != 0), basis
    ), Generators(factors, signals, y)


def mode_names(system: System, structure: Structure) -> list[str]:
    """A name for each block. Outside a reduced network it comes from the pattern that the block's directions make."""
    if system.modes[0].name:
        return [system.modes[piece.mode].name for piece in structure.pieces]
    names, others = [], 0
    for piece in structure.pieces:
        name = _symmetry(piece.block)
        others += not name
        names.append(name or f"mode_{others}")
    return names


def _symmetry(block: Block) -> str:
    if block.basis is None or block.copies > 1:
        return ""
    rows = block.basis[np.linalg.norm(block.basis, axis=1) > 1e-8]
    lengths = (abs(rows) ** 2).sum(axis=1)
    overlap = 2 * (rows @ rows.conj().T).real / (lengths[:, None] + lengths)  # ±1 for equal and opposite rows
    np.fill_diagonal(overlap, 0)
    if (overlap < -1 + 1e-10).any(axis=1).all():
        return "anti-phase"
    return "synchronous" if (overlap > 1 - 1e-10).any() and (overlap > -1 + 1e-10).all() else ""


def match_blocks(structure: Structure, pattern: Pattern, reference: Structure) -> list[int]:
    """For each block the first block of a more general structure that has its roots, or -1."""
    random = np.random.default_rng(2)
    factors = np.append(random.uniform(0.5, 1.5, len(pattern.factor_of)), 0)[list(pattern.factor_of)]
    atoms = np.append(random.uniform(0.5, 1.5, len(pattern.atom_of)), 1)[list(pattern.atom_of)]

    def roots(piece: Piece) -> np.ndarray:
        made_of = zip(piece.generators.factor, piece.generators.signal, strict=True)
        values = np.linalg.eigvals(
            piece.block.matrix(np.array([factors[f] * atoms[list(s)].prod() for f, s in made_of]))
        )
        return values.real + 1j * abs(values.imag)

    general, matches = [roots(piece) for piece in reference.pieces], []
    for piece in structure.pieces:
        own = roots(piece)
        gaps = np.array([abs(own[:, None] - theirs).min(axis=1).max() for theirs in general])
        close = gaps <= 1e-6 * max(abs(values).max() for values in general)
        matches.append(int(np.argmax(gaps <= 10 * gaps.min() + 1e-12)) if close.any() else -1)
    return matches

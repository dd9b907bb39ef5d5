"""Names for the blocks of a determinant, from the patterns that their directions make."""

import numpy as np

from .blocks import Block
from .patterns import Pattern
from .structure import Piece, Structure
from .system import System

_CLOSE = 1e-10


def mode_names(system: System, structure: Structure) -> list[str]:
    """A name for each block. Outside a reduced network no two blocks share one."""
    if system.modes[0].name:
        return [system.modes[piece.mode].name for piece in structure.pieces]
    blocks = [piece.block for piece in structure.pieces]
    claims = list(map(_symmetry, blocks))
    for name in ("synchronous", "anti-phase"):
        if len(rivals := [k for k, claim in enumerate(claims) if claim == name]) > 1:
            uniform = [k for k in rivals if _is_uniform(blocks[k], system, name)]
            for k in rivals:
                claims[k] = name if uniform == [k] else ""
    others = iter(range(1, len(blocks) + 1))
    return [claim or f"mode_{next(others)}" for claim in claims]


def _overlap(rows: np.ndarray) -> np.ndarray:
    """1 between states that move alike and −1 between those that move oppositely."""
    lengths = (abs(rows) ** 2).sum(axis=1)
    return np.asarray(2 * (rows @ rows.conj().T).real / (lengths[:, None] + lengths))


def _moving(basis: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(basis, axis=1)
    return np.asarray(basis[lengths > 1e-10 * lengths.max()])


def _symmetry(block: Block) -> str:
    if block.basis is None or block.copies > 1:
        return ""
    overlap = _overlap(_moving(block.basis))
    np.fill_diagonal(overlap, 0)
    if (overlap < -1 + _CLOSE).any(axis=1).all():
        return "anti-phase"
    return "synchronous" if (overlap > 1 - _CLOSE).any() and (overlap > -1 + _CLOSE).all() else ""


def _is_uniform(block: Block, system: System, name: str) -> bool:
    """Whether all nodes move equally far and, in anti-phase, against their neighbours. A mirror symmetry gives less."""
    assert block.basis is not None
    if len(_moving(block.basis)) < system.size:
        return False
    overlap = _overlap(block.basis)
    if len(np.unique((abs(overlap) > 1 - _CLOSE).argmax(axis=1))) > block.size:
        return False
    return name == "synchronous" or all(overlap[e.i, e.j] < 1 - _CLOSE for e in system.entries if e.i != e.j)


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

"""The factored form of a system at the points that share a pattern of vanishing and equal terms."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.records import RowKind, Work
from .blocks import ELEMENT, Block, components
from .certify import blocks_hold
from .modes import Mode
from .pack import Generators, Packer
from .patterns import Pattern
from .reductions import split
from .scaling import balance
from .system import System

_GAP = 1e3  # constants this far apart go to different generators, so that rounding the large cannot bury the small
_LARGEST_NAMED = 400  # states, for which the blocks' directions are kept


class Piece(NamedTuple):
    block: Block
    generators: Generators
    mode: int  # of the system


class Structure(NamedTuple):
    work: Work
    pieces: list[Piece]
    chains: np.ndarray  # for each gamma atom, how many chains the determinant sees


def factorise(system: System, kinds: list[RowKind], pattern: Pattern, reduce: bool = True) -> Structure:
    """Without `reduce` the states are only sorted into strongly connected components."""
    packer, pieces = Packer(kinds), []
    for index, mode in enumerate(system.modes):
        whole, generators = _whole(system, mode, pattern)
        mirrored = mode.copies // 2 * (mode.weight.imag != 0)
        for part in _certified_split(whole, generators) if reduce else components(whole):
            own = part.mirrored * (mode.copies - mirrored) + (part.copies - part.mirrored) * mirrored
            part = replace(part, copies=part.copies * mode.copies, mirrored=own)
            packer.add(part, generators)
            pieces.append(Piece(part, generators, index))
    return Structure(packer.finish(), pieces, packer.chains)


def _certified_split(whole: Block, generators: Generators) -> list[Block]:
    parts = split(whole, generators.is_complex)
    is_whole = len(parts) == 1 and parts[0] is whole
    return parts if is_whole or blocks_hold(whole, parts, generators.size) else components(whole)


def _whole(system: System, mode: Mode, pattern: Pattern) -> tuple[Block, Generators]:
    """One mode's matrix, balanced."""
    matrices = system.elements(mode, pattern)
    keys = list(matrices)
    elements = np.array([(k, *element) for k, key in enumerate(keys) for element in matrices[key]], ELEMENT)
    scales = balance(system.size, elements)

    sizes = abs(elements["value"]) + elements["roundoff"]
    order = np.lexsort((-sizes, elements["generator"]))
    elements, sizes = elements[order], sizes[order]
    is_first = np.diff(elements["generator"], prepend=-1) > 0
    is_first[1:] |= sizes[1:] * _GAP < sizes[:-1]
    made_of = [keys[k] for k in elements["generator"][is_first]]
    factors, signals = [factor for factor, _ in made_of], [signal for _, signal in made_of]
    elements["generator"] = np.cumsum(is_first) - 1
    basis = np.diag(scales) if len(system.modes) == 1 and system.size <= _LARGEST_NAMED else None
    return Block(system.size, elements, basis=basis), Generators(
        factors, signals, sizes[is_first], system.is_complex[factors]
    )

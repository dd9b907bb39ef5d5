"""How many linear chains stand for each gamma kernel."""

import numpy as np

from ...core.records import RowKind
from ..symbolic.atoms import Atom
from ..symbolic.tapes import Tape
from ..symbolic.terms import Term
from .scaling import rank


def fewest_chains(terms: list[Term], nodes: int) -> dict[Atom, int]:
    """The fewest chains that serve for all parameter values: the rank of the kernel's matrix at a random point."""
    terms = [term for term in terms if any(atom.kind == RowKind.GAMMA for atom in term.kernels)]
    random, tape = np.random.default_rng(3), Tape([term.coefficient for term in terms])
    values = np.array(tape({symbol: random.uniform(0.3, 0.9) for symbol in tape.inputs}), complex)
    values = np.where(np.isfinite(values) & (values != 0), values, random.uniform(0.5, 1.5, len(values)))
    signals = {atoms: random.uniform(0.5, 1.5) for atoms in dict.fromkeys(term.atoms for term in terms)}
    through: dict[Atom, list[tuple[Term, complex]]] = {}
    for term, value in zip(terms, values, strict=True):
        for atom in dict.fromkeys(atom for atom in term.kernels if atom.kind == RowKind.GAMMA):
            through.setdefault(atom, []).append((term, value * signals[term.atoms]))
    return {atom: nodes * _chains(atom, own) for atom, own in through.items()}


def _chains(atom: Atom, entries: list[tuple[Term, complex]]) -> int:
    """A term that passes through the kernel twice needs a second level of chains."""
    rows, columns = (np.unique([term[k] for term, _ in entries], return_inverse=True)[1] for k in (0, 1))
    passes, values = np.array([term.kernels.count(atom) for term, _ in entries]), np.array([v for _, v in entries])
    count = 0
    for level in range(passes.max()):
        matrix = np.zeros((rows.max() + 1, columns.max() + 1), complex)
        np.add.at(matrix, (rows, columns), values * (passes > level))
        count += rank(matrix)
    return count

"""How many linear chains stand for each gamma kernel."""

import numpy as np

from ...core.records import RowKind
from ..symbolic.atoms import Atom
from ..symbolic.tapes import Tape
from ..symbolic.terms import Term
from .scaling import rank


def fewest_chains(size: int, terms: list[Term], nodes: int) -> dict[Atom, int]:
    """The fewest chains that serve for all parameter values: the rank of the kernel's matrix at a random point."""
    terms = [term for term in terms if any(atom.kind == RowKind.GAMMA for atom in term.kernels)]
    random, tape = np.random.default_rng(3), Tape([term.coefficient for term in terms])
    values = np.array(tape({symbol: random.uniform(0.3, 0.9) for symbol in tape.inputs}), complex)
    values = np.where(np.isfinite(values) & (values != 0), values, random.uniform(0.5, 1.5, len(values)))
    signals = {atoms: random.uniform(0.5, 1.5) for atoms in dict.fromkeys(term.atoms for term in terms)}
    chains = {}
    for atom in dict.fromkeys(atom for term in terms for atom in term.kernels if atom.kind == RowKind.GAMMA):
        chains[atom] = 0
        for level in range(max(term.kernels.count(atom) for term in terms)):
            matrix = np.zeros((size, size), complex)
            for term, value in zip(terms, values, strict=True):
                matrix[term.row, term.column] += value * signals[term.atoms] * (term.kernels.count(atom) > level)
            chains[atom] += nodes * rank(matrix)
    return chains

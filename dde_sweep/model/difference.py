"""A neutral system's difference operator, and both of them laid out for core/neutral/."""

import copy
import functools

import numpy as np

from ..config.objects import Characteristic
from ..core import records as r
from ..core.neutral.space import UNTIED, WRITTEN, Chains, NeutralWork, extended
from .factoring.pack import fresh
from .factoring.patterns import Pattern
from .factoring.residues import residues
from .factoring.structure import Structure, factorise
from .factoring.system import System
from .symbolic.atoms import SLOPE, Atom
from .ties import echelon, written_ties


class Difference:
    """det(I − Σ B_k exp(−λτ_k)), for the matrices B_k of the delayed derivatives.

    It is factored on its own, since it often falls apart where the system does not: cI has no multiple root then.
    """

    def __init__(self, system: System, atoms: list[Atom], model: object) -> None:
        self._slope, self._kinds = atoms.index(SLOPE), [atom.kind for atom in atoms]
        self._system = copy.copy(system)
        self._system.entries = [entry for entry in system.entries if self._slope in entry.signal]
        self._written = written_ties(atoms, isinstance(model, Characteristic))
        self._untied = np.diag([kind == r.RowKind.DELAY for kind in self._kinds]).astype(int)
        self.structure = functools.lru_cache(maxsize=256)(self._factorise)
        self._tables: dict[bytes, np.ndarray] = {}

    def _factorise(self, pattern: Pattern) -> Structure:
        return factorise(self._system, self._kinds, pattern)

    def acts_in(self, structure: Structure) -> bool:
        """Whether any block is neutral. None is where the coefficients of the derivatives vanish."""
        return any(
            self._slope in generators.signal[g]
            for block, generators, _ in structure.pieces
            for g in np.unique(block.elements["generator"])
        )

    def laid_out(self, work: r.Work, pattern: Pattern, points: int) -> tuple[NeutralWork, Chains]:
        own = fresh(self.structure(pattern).work, work.pieces)
        own.state[:] = work.state
        return self._extended(work), Chains(self._extended(own), np.full(points, np.nan), np.zeros(points, np.uint8))

    def _extended(self, work: r.Work) -> NeutralWork:
        """The core divides every factor by the unit of rate, but that of a derivative is a pure number."""
        terms, unit = work.terms.copy(), float(work.state["unit"][0])
        depth = [0]
        for parent in work.monomials["parent"][1:].tolist():
            depth.append(depth[parent] + 1)
        sizes = np.repeat(work.blocks["size"], work.blocks["end_term"] - work.blocks["first_term"])
        slopes = terms["power"] + np.array(depth)[terms["monomial"]] - sizes
        for name in ("constant", "size", "roundoff"):
            terms[name] *= unit**slopes
        residue, pairs = residues(unit)[0], zip(terms["residue"].tolist(), slopes.tolist(), strict=True)
        terms["residue"] = [own * pow(residue, count, r.PRIME) % r.PRIME for own, count in pairs]
        key = np.stack([work.rows[name] for name in ("kind", "kernel", "left", "right", "max_degree")]).tobytes()
        if key not in self._tables:
            self._tables[key] = self._multiples(work)
        return extended(work._replace(terms=terms), self._tables[key])

    def _multiples(self, work: r.Work) -> np.ndarray:
        """The phases of each block's rows. Those of the highest degree come first, and so have the fewest."""
        rows, powers = work.rows, np.zeros((len(work.rows), len(self._kinds)), int)
        for t, row in enumerate(rows):
            if row["kind"] == r.RowKind.PRODUCT:
                powers[t] = powers[row["left"]] + powers[row["right"]]
            elif row["kind"] != r.RowKind.ONE:
                powers[t, row["kernel"]] = 1
        is_delay = powers.sum(axis=1) == (powers @ self._untied).sum(axis=1)
        tables = np.zeros((3, len(rows), 2 + max(self._written.shape[1], len(self._kinds))))
        for first, end in work.blocks[["first_row", "end_row"]].tolist():
            order = first + np.argsort(-rows["max_degree"][first:end], kind="stable")
            order = order[(rows["max_degree"][order] >= 0) & is_delay[order]]
            for table, ties in ((WRITTEN, self._written), (UNTIED, self._untied)):
                multiples = echelon(powers[order] @ ties)
                tables[table, order, 1 : 1 + multiples.shape[1]] = multiples
        return np.ascontiguousarray(tables[..., : 1 + max(1, int(tables.any(axis=(0, 1)).sum()))])

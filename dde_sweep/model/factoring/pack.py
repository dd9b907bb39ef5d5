"""Lay factored blocks out as the records that the core reads."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core import records as r
from ...jit.widths import ROW_CHUNK, WIDTH
from ..symbolic.atoms import dimensions
from .blocks import Block, is_real
from .expand import Monomial, expand
from .scaling import rank

Signal = tuple[int, ...]  # the atoms whose transforms are multiplied, in order


class Generators(NamedTuple):
    """What each y_g is made of."""

    factor: list[int]
    signal: list[Signal]
    size: np.ndarray  # of its largest element
    is_complex: np.ndarray  # whether its factor may be


class Packer:
    def __init__(self, kinds: Sequence[r.RowKind]) -> None:
        self.kinds = kinds  # of the atoms
        self.chains = np.zeros(len(kinds), int)  # of each gamma atom, over all blocks and their copies
        self._records: dict[str, list[dict[str, Any]]] = {name: [] for name in ("blocks", "rows", "terms", "entries")}
        self._monomials: dict[tuple[int, ...], int] = {(): 0}
        self._rows: dict[Signal, int] = {}  # of the block being added
        self._slots, self._powers = 0, 0

    def add(self, block: Block, generators: Generators) -> None:
        blocks, rows, terms, entries = self._records.values()
        record: dict[str, Any] = {
            "index": len(blocks),
            "size": block.size,
            "copies": block.copies,
            "real": is_real(block, generators.is_complex),
        }
        record |= {"first_row": len(rows), "first_term": len(terms), "first_entry": len(entries)}
        self._rows = {(): len(rows)}
        rows.append({"kind": r.RowKind.ONE, "max_degree": -1, "slot": 0, "value": 1.0, "max_value": 1.0})
        slots = self._add_entries(block, generators)
        most = r.MAX_DEGREE if r.RowKind.ONE in self.kinds else r.MOST_EXPANDED  # a neutral block has no matrices
        monomials = expand(block) if block.size <= most else None
        record["first_power"] = self._powers
        self._powers += 0 if monomials is None else block.size + 1
        record["expanded"] = monomials is not None
        self._add_expansion(monomials or [], generators, record["real"])
        own = rows[record["first_row"] :]
        for signal, index in self._rows.items():
            if len(signal) == 1 and self.kinds[signal[0]] == r.RowKind.GAMMA:
                rows[index]["chains"] = _degree(signal[0], block, generators, monomials)
                self.chains[signal[0]] += block.copies * rows[index]["chains"]
        record["distributed"] = any(row["kind"] > r.RowKind.DELAY for row in own)
        transforms = 0.3 * len(own)
        record["cost"] = transforms + sum(row["max_degree"] + 1 for row in own) / 12
        record["dense_cost"] = transforms + 10 + slots * (block.size**3 / 150 + block.size**2 / 8)
        blocks.append(record | {"end_row": len(rows), "end_term": len(terms), "end_entry": len(entries)})
        self._slots = max(self._slots, slots)

    def _add_entries(self, block: Block, generators: Generators) -> int:
        slots = 1
        for g, i, j, value, roundoff, *_ in block.elements.tolist():
            row = self._records["rows"][self._row(self._without_slopes(generators.signal[g]))]
            if row["slot"] < 0:
                row["slot"], slots = 2 * slots, slots + 1
            where = {"slot": row["slot"], "i": i, "j": j, "monomial": self._monomial((generators.factor[g],))}
            self._records["entries"].append(where | _constant(value, roundoff))
        return slots

    def _add_expansion(self, monomials: list[Monomial], generators: Generators, real: bool) -> None:
        for power, used, value, roundoff, residue in monomials:
            signal = tuple(sorted(atom for g in used.elements() for atom in generators.signal[g]))
            index = self._row(transforms := self._without_slopes(signal))
            power += len(signal) - len(transforms)
            row = self._records["rows"][index]
            row["max_degree"] = max(row["max_degree"], power)
            monomial = self._monomial(tuple(sorted(generators.factor[g] for g in used.elements())))
            if real:
                value, roundoff = value.real, roundoff + abs(value.imag)
            self._records["terms"].append(
                {"row": index, "power": power, "monomial": monomial, "residue": residue} | _constant(value, roundoff)
            )

    def _without_slopes(self, signal: Signal) -> Signal:
        """A derivative is a power of λ in the expansion. The matrices cannot hold one, and serve no neutral block."""
        return tuple(atom for atom in signal if self.kinds[atom] != r.RowKind.ONE)

    def _row(self, signal: Signal) -> int:
        if signal not in self._rows:
            if len(signal) == 1:
                kind = self.kinds[signal[0]]
                a, b = dimensions(kind)
                record = {"kind": kind, "kernel": signal[0], "a_dimension": a, "b_dimension": b}
            else:
                record = {"kind": r.RowKind.PRODUCT, "left": self._row(signal[:-1]), "right": self._row(signal[-1:])}
            self._rows[signal] = len(self._records["rows"])
            self._records["rows"].append(record | {"max_degree": -1, "slot": -1})
        return self._rows[signal]

    def _monomial(self, factors: tuple[int, ...]) -> int:
        if factors not in self._monomials:
            self._monomial(factors[:-1])
            self._monomials[factors] = len(self._monomials)
        return self._monomials[factors]

    def finish(self) -> r.Work:
        """A template; `fresh` makes it ready for use."""
        blocks, rows, terms, entries = self._records.values()
        monomials = [
            {"parent": self._monomials[key[:-1]], "factor": key[-1]} if key else {"value": 1.0, "size": 1.0}
            for key in self._monomials
        ]
        side = -(-max(block["size"] for block in blocks) // ROW_CHUNK) * ROW_CHUNK
        lengths = np.array([row["max_degree"] + 1 for row in rows])
        work = r.Work(
            state=np.zeros(1, r.STATE),
            blocks=_array(blocks, r.BLOCK),
            rows=_array(rows, r.ROW),
            monomials=_array(monomials, r.MONOMIAL),
            terms=_array(terms, r.TERM),
            entries=_array(entries, r.ENTRY),
            pieces=np.zeros(0, r.PIECE),
            stack=np.zeros(r.STACK, r.SAMPLE),
            bracket=np.zeros(1, r.BRACKET),
            matrices=np.zeros((2 * self._slots + r.SCRATCH, side, side), complex),
            coefficients=np.zeros(r.POWERS + lengths.sum(), r.COEFFICIENT),
            powers=np.zeros(self._powers, r.POWER),
        )
        work.rows["first"], work.rows["degree"] = r.POWERS + lengths.cumsum() - lengths, lengths - 1
        work.monomials["vector_value"][0, :WIDTH] = work.monomials["vector_size"][0] = 1.0
        first = work.blocks["first_row"]
        work.rows["vector_value"][first, :WIDTH] = work.rows["vector_max_value"][first] = 1.0
        work.state["can_vectorise"] = (
            work.blocks["expanded"].all() and not (work.rows["kind"] == r.RowKind.DENSITY).any()
        )
        return work


def fresh(template: r.Work, pieces: np.ndarray) -> r.Work:
    """A copy that one thread may write to."""
    written = ("state", "blocks", "rows", "monomials", "stack", "bracket", "matrices", "coefficients", "powers")
    return template._replace(pieces=_copy(pieces), **{name: _copy(getattr(template, name)) for name in written})


def _copy(records: np.ndarray) -> np.ndarray:
    """A copy that starts on a cache line. NumPy's own goes field by field, many times slower than by bytes."""
    room = np.empty(records.nbytes + r.CACHE_LINE, np.uint8)
    start = -room.__array_interface__["data"][0] % r.CACHE_LINE
    room[start : start + records.nbytes] = np.frombuffer(records, np.uint8)
    return np.ndarray(records.shape, records.dtype, room, start)


def _degree(atom: int, block: Block, generators: Generators, monomials: list[Monomial] | None) -> int:
    """The highest power of an atom in the determinant, or a bound on it. Terms lost in roundoff have no pole."""
    powers = np.array([signal.count(atom) for signal in generators.signal])
    if monomials is not None:
        return max(sum(powers[g] * count for g, count in m.generators.items()) for m in monomials if m.value)
    y = np.random.default_rng(3).uniform(0.5, 1.5, len(powers)) / generators.size
    levels = (y * (powers > level) for level in range(powers.max()))
    return sum(rank(block.matrix(part), block.roundoffs(part)) for part in levels)


def _constant(value: complex, roundoff: float) -> dict[str, Any]:
    return {"constant": value, "size": abs(value), "roundoff": roundoff}


def _array(records: list[dict[str, Any]], dtype: np.dtype) -> np.ndarray:
    array = np.zeros(len(records), dtype)
    for name in {name for record in records for name in record}:
        array[name] = [record.get(name, 0) for record in records]
    return array

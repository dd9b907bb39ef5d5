"""Delay kernels as sums of products of a few basic transforms, and their numbers over a grid."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...config.objects import Kernel
from ...core.records import DELAY, DENSITY, EPS, GAMMA, UNIFORM
from ...errors import Place
from .algebra import VARIABLE, Sym, ordered_symbols, show, to_sympy
from .densities import formula_pieces, table_pieces
from .tapes import Tape, Values

_FLAT = table_pieces([(0.0, 1.0), (1.0, 1.0)])  # always the first piece: collocation takes it for any uniform kernel


@dataclass(frozen=True)
class Atom:
    """One basic transform. `fields` are as in core/records.py, except that a formula has its two ends."""

    kind: int
    fields: tuple[Sym, ...]
    table: tuple[tuple[float, float], ...] = ()
    density: Sym = None

    @property
    def mass(self) -> Sym:
        return sp.S.One if self.density is None else sp.Symbol(f"∫{self}")

    @property
    def symbols(self) -> set[Sym]:
        parts = [*self.fields, sp.S.One if self.density is None else self.density]
        return set().union(*(part.free_symbols for part in parts)) - {VARIABLE}

    def __str__(self) -> str:
        fields = [show(field) for field in self.fields]
        if self.kind == DELAY:
            return f"delay({fields[0]})"
        if self.kind == DENSITY and self.table:
            return f"table({len(self.table)} points, stretch {fields[0]})"
        if self.kind == DENSITY:
            return f"formula({show(self.density).replace(VARIABLE.name, 's')}, {fields[0]} to {fields[1]})"
        return ("uniform(mean {}, half width {})" if self.kind == UNIFORM else "gamma(shape {}, rate {})").format(
            *fields
        )


class Rule(NamedTuple):
    """The model exists only where `plus` − `minus` is not negative; or is positive, if `strict`."""

    plus: Sym
    minus: Sym
    strict: bool
    complaint: str
    place: Place


class Part(NamedTuple):
    """weight · exp(−λ lag) · atom"""

    weight: Sym
    lag: Sym
    atom: Atom | None


def delay_rule(delay: Sym, place: Place) -> Rule:
    """Kept as two sides, so that a difference that rounds to just below zero still counts as zero."""
    terms = sp.Add.make_args(delay)
    minus = -sp.Add(*(term for term in terms if term.as_coeff_Mul()[0].is_negative))
    return Rule(delay + minus, minus, False, f"the delay {show(delay)} is negative", place)


def kernel_parts(kernel: Kernel, rules: list[Rule]) -> list[Part]:
    """The kernel as a sum of parts. Adds the conditions under which it exists to `rules`."""
    f = {key: to_sympy(expr) for key, expr in kernel.fields.items()}
    zero, weight, place = sp.S.Zero, f.get("weight", sp.S.One), kernel.place
    if kernel.type == "mixture":
        parts = [part for inner in kernel.parts for part in kernel_parts(inner, rules)]
        return [Part(weight * part.weight, part.lag, part.atom) for part in parts]
    lag, atom = f.get("at", f.get("lag", zero)), None
    rules.append(delay_rule(lag, place))
    if "from" in f:
        rules += [delay_rule(f["from"], place), Rule(f["to"], f["from"], False, "'to' is below 'from'", place)]
    if kernel.type == "uniform" and "from" in f:
        atom = Atom(UNIFORM, ((f["from"] + f["to"]) / 2, (f["to"] - f["from"]) / 2))
    elif kernel.type == "uniform":
        atom = Atom(UNIFORM, (f["mean"], f["half_width"]))
        rules.append(Rule(f["half_width"], zero, False, "'half_width' is negative", place))
        rules.append(Rule(f["mean"], f["half_width"], False, "the kernel reaches into the future", place))
    elif kernel.type == "gamma":
        by_rate = "rate" in f
        atom = Atom(GAMMA, (f["shape"], f["rate"] if by_rate else f["shape"] / f["mean"]))
        rules.append(Rule(f["shape"], zero, True, "'shape' is not positive", place))
        complaint = "'rate' is not positive" if by_rate else "'mean' is negative"
        rules.append(Rule(f["rate" if by_rate else "mean"], zero, by_rate, complaint, place))
        atom = None if f.get("mean") == 0 else atom
    elif kernel.type == "table":
        atom = Atom(DENSITY, (f.get("stretch", sp.S.One),), table=kernel.points)
        rules.append(Rule(atom.fields[0], zero, False, "'stretch' is negative", place))
    elif kernel.type == "formula":
        atom = Atom(DENSITY, (f["from"], f["to"]), density=f["density"])
    return [Part(weight, lag, atom)]


class Validity:
    def __init__(self, rules: list[Rule]) -> None:
        self.rules = [rule for rule in dict.fromkeys(rules) if rule.plus != 0 or rule.minus != 0 or rule.strict]
        self._tape = Tape([side for rule in self.rules for side in (rule.plus, rule.minus)])

    def first_broken(self, values: Values) -> Rule | None:
        """At one point."""
        return next((rule for rule, holds in zip(self.rules, self(values), strict=True) if not holds), None)

    def __call__(self, values: Values) -> list[np.ndarray]:
        """Where each rule holds."""
        sides = self._tape(values)
        with np.errstate(invalid="ignore"):
            return [
                np.isfinite(plus - minus) & (plus > minus if rule.strict else plus - minus >= -4 * EPS * np.abs(minus))
                for rule, plus, minus in zip(self.rules, sides[::2], sides[1::2], strict=True)
            ]


class KernelNumbers(NamedTuple):
    fields: list[tuple[Any, Any, Any]]  # a, b and c of each atom
    pieces: np.ndarray
    masses: dict[Sym, Any]
    instant: list[Any]  # where each atom is no delay at all
    typical: list[Any]  # how long each atom's delay is


class KernelValues:
    """Evaluates atoms over arrays of parameters."""

    def __init__(self, atoms: list[Atom]) -> None:
        self.atoms = atoms
        self._fields = [Tape(atom.fields) for atom in atoms]
        self._densities = {atom: Tape([atom.density]) for atom in atoms if atom.density is not None}
        self._tables = {atom: table_pieces(atom.table) for atom in atoms if atom.table}

    def __call__(self, values: Values) -> KernelNumbers:
        pieces = [_FLAT]
        fields, masses, instant, typical = [], {}, [], []
        for atom, tape in zip(self.atoms, self._fields, strict=True):
            a, b, *_ = [*(np.maximum(value, 0.0) for value in tape(values)), 0.0]
            first, c = sum(map(len, pieces)), 0.0
            if atom.kind == GAMMA:
                with np.errstate(invalid="ignore", divide="ignore"):
                    a = np.where(np.abs(a - np.round(a)) <= 8 * EPS * a, np.round(a), a)
                    length = a / b
            elif atom.table:
                pieces.append(self._tables[atom])
                a, b, c, length = first, first + len(pieces[-1]), a, a * atom.table[-1][0]
            elif atom.kind == DENSITY:
                length = np.where(b > 0, b, np.nan)  # with no width it is nothing, rather than an instant
                fitted, a, b, masses[atom.mass] = self._fit(atom, values, a, b)
                pieces.append(fitted)
                a, b, c = a + first, b + first, 1.0
            else:
                length = a
            fields.append((a, b, c))
            instant.append(np.asarray(length == 0))
            typical.append(length)
        return KernelNumbers(fields, np.concatenate(pieces) if len(pieces) > 1 else _FLAT, masses, instant, typical)

    def _fit(self, atom: Atom, values: Values, start: Any, end: Any) -> tuple[np.ndarray, Any, Any, Any]:
        symbols = [symbol for symbol in ordered_symbols(atom.density) if symbol != VARIABLE]
        start, end, *arrays = np.broadcast_arrays(start, np.maximum(start, end), *(values[s] for s in symbols))
        flat = np.stack([array.ravel() for array in (start, end, *arrays)]).astype(float)
        pieces, edges, mass = _fit(self._densities[atom], tuple(symbols), flat.tobytes())
        return pieces, edges[:-1].reshape(start.shape), edges[1:].reshape(start.shape), mass.reshape(start.shape)


@functools.lru_cache(maxsize=8)
def _fit(tape: Tape, symbols: tuple[Sym, ...], numbers: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    start, end, *arrays = np.frombuffer(numbers).reshape(2 + len(symbols), -1)
    with np.errstate(all="ignore"):
        return formula_pieces(tape, dict(zip(symbols, arrays, strict=True)), start, end)

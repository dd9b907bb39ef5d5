"""Delay kernels as sums of products of a few basic transforms, and their numbers over a grid."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...config.kernel_types import KERNEL_TYPES
from ...config.kernel_types.family import ClosedForm
from ...config.objects import Kernel
from ...core.records import EPS, RowKind
from ...errors import InputError, Place
from .algebra import VARIABLE, Gamma, Local, Power, Sym, ordered_symbols, show, to_sympy
from .densities import formula_pieces, table_pieces, tail_end
from .exponentials import gamma_terms
from .tapes import Numeric, Tape, Values

CLOSED_FORMS = {RowKind[name.upper()]: form for name, form in KERNEL_TYPES.items() if isinstance(form, ClosedForm)}

_FLAT = table_pieces([(0.0, 1.0), (1.0, 1.0)])  # always the first piece: collocation takes it for any uniform kernel


@dataclass(frozen=True)
class Atom:
    """One basic transform. `fields` are a delay, or as in `Basic` (config/kernel_types/family.py)."""

    kind: RowKind
    fields: tuple[Sym, ...]
    table: tuple[tuple[float, float], ...] = ()
    density: Sym = None

    @property
    def closed_form(self) -> ClosedForm | None:
        return CLOSED_FORMS.get(self.kind)

    @property
    def mass(self) -> Sym:
        return sp.S.One if self.density is None else (Local if self.is_local else sp.Symbol)(f"∫{self}")

    @property
    def is_local(self) -> bool:
        return any(isinstance(symbol, Local) for symbol in self.symbols)

    @property
    def is_endless(self) -> bool:
        return self.density is not None and len(self.fields) == 1

    def replaced(self, values: Mapping[Sym, Sym]) -> "Atom":
        density = None if self.density is None else self.density.xreplace(values)
        return Atom(self.kind, tuple(field.xreplace(values) for field in self.fields), self.table, density)

    @property
    def symbols(self) -> set[Sym]:
        parts = [*self.fields, sp.S.One if self.density is None else self.density]
        return set().union(*(part.free_symbols for part in parts)) - {VARIABLE}

    def __str__(self) -> str:
        fields = [show(field) for field in self.fields]
        if form := self.closed_form:
            return form.label.format(*fields)
        if self.kind == RowKind.DELAY:
            return f"delay({fields[0]})"
        if self.table:
            return f"table({len(self.table)} points, stretch {fields[0]})"
        return f"formula({show(self.density).replace(VARIABLE.name, 's')}, {' to '.join([*fields, 'inf'][:2])})"


SLOPE = Atom(RowKind.ONE, (sp.S.Zero,))  # a derivative, whose transform is λ. It needs no row: it raises a power


def dimensions(kind: RowKind) -> tuple[int, int]:
    """The power of time in the units of the fields a and b."""
    return CLOSED_FORMS[kind].dimensions if kind in CLOSED_FORMS else (1, 1) if kind == RowKind.DELAY else (0, 0)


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
    fields = {key: to_sympy(expr) for key, expr in kernel.fields.items()}
    kernel_type, weight, place = KERNEL_TYPES[kernel.type], fields.get("weight", sp.S.One), kernel.place
    if kernel.parts:
        parts = [part for inner in kernel.parts for part in kernel_parts(inner, rules)]
        return [Part(weight * part.weight, part.lag, part.atom) for part in parts]
    lag = fields.get("at", fields.get("lag", sp.S.Zero))
    rules.append(delay_rule(lag, place))
    if "from" in fields:
        rules.append(delay_rule(fields["from"], place))
        if "to" not in fields:
            parts = density_parts(fields["density"].xreplace({VARIABLE: VARIABLE + fields["from"]}), None, rules, place)
            return [Part(weight * part.weight, fields["from"], part.atom) for part in parts]
        rules.append(Rule(fields["to"], fields["from"], False, "'to' is below 'from'", place))
    for value, least, complaint, strict in kernel_type.conditions(fields):
        rules.append(Rule(_symbolic(value), _symbolic(least), strict, complaint, place))
    if (basic := kernel_type.basic(fields, kernel.points)) is None:
        return [Part(weight, lag, None)]
    kind = RowKind.DENSITY if basic.table or basic.density is not None else RowKind[kernel.type.upper()]
    return [Part(weight, lag, Atom(kind, tuple(map(_symbolic, basic.fields)), basic.table, basic.density))]


def density_parts(density: Sym, length: Sym | None, rules: list[Rule], place: Place) -> list[Part]:
    """A density on [0, length], or on [0, ∞), by closed forms where it has them: ∫ sᵖ e^(−bs) ds = Γ(p + 1)/bᵖ⁺¹."""
    zero = sp.S.Zero
    if length is not None and not density.has(VARIABLE):
        return [Part(density * length, zero, Atom(RowKind.UNIFORM, (length / 2, length / 2)))]
    if length is not None or (terms := gamma_terms(density)) is None:
        factor, shape = density.as_independent(VARIABLE, as_Add=False)  # a gain that is swept needs no new fit
        return [Part(factor, zero, Atom(RowKind.DENSITY, (zero,) if length is None else (zero, length), density=shape))]
    parts = []
    for (power, rate), factor in terms.items():
        if any(value.is_number and not value.is_positive for value in (rate, power + 1)):
            raise InputError("the integral to infinity diverges. Give it a weight that decays, or an end.", place)
        rules += [Rule(value, zero, True, "the integral to infinity diverges", place) for value in (rate, power + 1)]
        mass = Gamma(power + 1) / (rate ** (power + 1) if power.is_Integer and power < 12 else Power(rate, power + 1))
        parts.append(Part(factor * mass, zero, Atom(RowKind.GAMMA, (power + 1, rate))))
    return parts


def _symbolic(value: Sym | float) -> Sym:
    return sp.sympify(value, strict=True)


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
    fields: list[tuple[Numeric, Numeric, Numeric]]  # a, b and c of each atom
    pieces: np.ndarray
    masses: dict[Sym, np.ndarray]
    instant: list[np.ndarray]  # where each atom is no delay at all
    typical: list[np.ndarray]  # how long each atom's delay is


class KernelValues:
    """Evaluates atoms over arrays of parameters."""

    def __init__(self, atoms: list[Atom]) -> None:
        self.atoms = atoms
        self._fields = [Tape(atom.fields) for atom in atoms]
        self._densities = {atom: Tape([atom.density]) for atom in atoms if atom.density is not None}
        self._tables = {atom: table_pieces(atom.table) for atom in atoms if atom.table}

    def __call__(self, values: Values) -> KernelNumbers:
        pieces = [_FLAT]
        fields: list[tuple[Numeric, Numeric, Numeric]] = []
        masses, typical, first = {}, [], len(_FLAT)
        for atom, tape in zip(self.atoms, self._fields, strict=True):
            given = [np.maximum(value, 0.0) for value in tape(values)]
            if form := atom.closed_form:
                with np.errstate(invalid="ignore", divide="ignore"):
                    a, b = form.rounded(*given)
                    typical.append(form.mean(a, b))
                fields.append((a, b, 0.0))
            elif atom.table:
                pieces.append(self._tables[atom])
                fields.append((first, first + len(pieces[-1]), given[0]))
                typical.append(given[0] * atom.table[-1][0])
                first += len(pieces[-1])
            elif atom.kind == RowKind.DENSITY:
                given += [self._tail_end(atom, values)] if atom.is_endless else []
                fitted, a, b, masses[atom.mass] = self._fit(atom, values, *given)
                pieces.append(fitted)
                fields.append((a + first, b + first, 1.0))
                first += len(fitted)
                typical.append(np.where(given[1] > 0, given[1], np.nan))  # with no width it is nothing, not an instant
            else:
                fields.append((given[0], 0.0, 0.0))
                typical.append(given[0])
        instant = [np.asarray(length == 0) & (atom != SLOPE) for atom, length in zip(self.atoms, typical, strict=True)]
        return KernelNumbers(fields, np.concatenate(pieces) if len(pieces) > 1 else _FLAT, masses, instant, typical)

    def _tail_end(self, atom: Atom, values: Values) -> np.ndarray:
        symbols = [symbol for symbol in ordered_symbols(atom.density) if symbol != VARIABLE]
        shape = np.broadcast_shapes(*(np.shape(values[symbol]) for symbol in symbols))
        flat = {symbol: np.broadcast_to(values[symbol], shape).ravel() for symbol in symbols}
        with np.errstate(all="ignore"):
            return tail_end(self._densities[atom], flat, int(np.prod(shape))).reshape(shape)

    def _fit(self, atom: Atom, values: Values, start: Numeric, end: Numeric) -> tuple[np.ndarray, ...]:
        """A formula's pieces; and at each point the first and the end of its own among them, and its mass."""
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

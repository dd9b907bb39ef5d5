"""One branch of a model, turned into the core's arrays for any set of points."""

import functools
import math
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..config.objects import Config
from ..core import records as r
from ..errors import InputError
from ..status import Status
from .branch import Linearisation
from .equilibria import Equilibrium
from .kernels import KernelNumbers, KernelValues, Validity
from .pack import fresh
from .patterns import Patterns
from .structure import Pattern, Structure, factorise
from .system import System
from .tape import Specialiser, Tape

Where = Mapping[str, Any]  # the value of each axis: numbers, or arrays that broadcast together


class Numbers(NamedTuple):
    """The model at a set of points. All arrays broadcast to `shape`."""

    shape: tuple[int, ...]
    status: np.ndarray  # pending where there is something to solve
    factors: list[Any]
    doubts: list[Any]
    kernels: KernelNumbers
    equilibrium: Equilibrium | None

    def subset(self, rows: np.ndarray) -> "Numbers":
        """Some of a row of points, with what a characteristic matrix needs."""
        if rows.all():
            return self

        def pick(array: Any) -> Any:
            return array[rows] if np.ndim(array) else array

        fields = [(pick(a), pick(b), pick(c)) for a, b, c in self.kernels.fields]
        kernels = self.kernels._replace(fields=fields, typical=list(map(pick, self.kernels.typical)))
        return Numbers((int(rows.sum()),), self.status[rows], list(map(pick, self.factors)), [], kernels, None)


class Batch(NamedTuple):
    """The points of a set that share a pattern, ready for the core."""

    pattern: Pattern
    work: r.Work
    points: r.Points


class Problem:
    def __init__(self, config: Config, linearisation: Linearisation) -> None:
        self.config, self.linearisation = config, linearisation
        self.fixed = {sp.Symbol(name): value for name, value in config.parameters.items()}
        put_in = Specialiser(self.fixed | ({} if linearisation.solver else dict.fromkeys(linearisation.states, 0.0)))
        terms = [term._replace(coefficient=put_in(term.coefficient)) for term in linearisation.terms]
        self.atoms = list(dict.fromkeys(atom for term in terms for atom in term.atoms))
        self.system = System(linearisation.size, terms, self.atoms, linearisation.modes)
        self.factors, self.kernels = Tape(self.system.factors), KernelValues(self.atoms)
        self._validity = Validity(linearisation.rules)
        self._structures: dict[Pattern, Structure] = {}
        self._lock = threading.Lock()

    def values(self, where: Where) -> dict[Any, Any]:
        return self.fixed | {sp.Symbol(name): value for name, value in where.items()}

    def numbers(self, where: Where, states: np.ndarray | None = None) -> Numbers:
        """With `states`, linearise there and not on the branch."""
        values = self.values(where)
        shape = np.broadcast_shapes(*map(np.shape, where.values()))
        kernels = self.kernels(values)
        values |= kernels.masses
        valid = all_of([*self._validity(values), *(np.isfinite(mass) for mass in kernels.masses.values())])
        equilibrium, spread, found = None, {}, np.True_
        if solver := self.linearisation.solver:
            equilibrium = solver(values) if states is None else Equilibrium(states, 0 * states, np.array(2))
            found = equilibrium.found == 2
            values |= dict(zip(solver.states, np.moveaxis(equilibrium.states, -1, 0), strict=True))
            spread = dict(zip(solver.states, np.moveaxis(equilibrium.doubts, -1, 0), strict=True))
        factors, doubts = self.factors.with_doubts(values, spread)
        finite = all_of([np.isfinite(value) for value in (*factors, *doubts)])
        status = np.zeros(shape, np.uint8)
        for holds, otherwise in ((finite, Status.INVALID), (found, Status.NO_EQUILIBRIUM), (valid, Status.INVALID)):
            if not holds.all():
                np.copyto(status, np.uint8(otherwise), where=~holds)
        return Numbers(shape, status, factors, doubts, kernels, equilibrium)

    def why_invalid(self, where: Where) -> InputError:
        """The reason at one invalid point."""
        at = f"at {describe(where)} " if where else ""
        if rule := self._validity.first_broken(self.values(where)):
            return InputError(f"{at}{rule.complaint}, or has no value. Change the parameters or the grid.", rule.place)
        return InputError(
            f"{at}a coefficient or a kernel is not finite. Check for division by zero, and that the equations are "
            "differentiable at the equilibrium.",
            self.config.branches[0].place,
        )

    @functools.cached_property
    def sample(self) -> tuple[Where, Numbers]:
        """Points spread over the grid, from which to learn what is usual."""
        where = spread_points(self.config, 64 if self.linearisation.size < 50 else 4)
        return where, self.numbers(where)

    @functools.cached_property
    def patterns(self) -> Patterns:
        numbers = self.sample[1]
        usable = numbers.status == Status.PENDING
        kinds = [atom.kind for atom in self.atoms]
        return Patterns(kinds, numbers.factors, numbers.doubts, usable if numbers.equilibrium else None)

    def check_guess(self) -> None:
        """A guess that converges at no point tried is a mistake, rather than a branch that is absent."""
        solver, (where, numbers) = self.linearisation.solver, self.sample
        if solver is None or numbers.equilibrium is None or numbers.equilibrium.found.any():
            return
        if self.linearisation.size < 50:
            values = self.values(spread_points(self.config, 10_000))
            if solver(values | self.kernels(values).masses).found.any():
                return
        raise solver.failure(numbers.equilibrium, describe({name: value[0] for name, value in where.items()}))

    def structure(self, pattern: Pattern) -> Structure:
        with self._lock:
            if pattern not in self._structures:
                if len(self._structures) >= 256:
                    del self._structures[next(iter(self._structures))]
                self._structures[pattern] = factorise(self.system, [atom.kind for atom in self.atoms], pattern)
            return self._structures[pattern]

    def batches(self, numbers: Numbers, order: np.ndarray) -> list[Batch]:
        """The pending points, by pattern. `order` is a path through all points that keeps neighbours together."""
        shape, kernels = numbers.shape, numbers.kernels
        factors, doubts = _columns(numbers.factors, shape, complex), _columns(numbers.doubts, shape, float)
        fields = _columns([field for abc in kernels.fields for field in abc], shape, float).reshape(len(factors), -1, 3)
        if numbers.status.any():
            order = order[numbers.status.ravel()[order] == Status.PENDING]
        batches = []
        ranges = [abc for abc, atom in zip(kernels.fields, self.atoms, strict=True) if atom.kind == r.DENSITY]
        pieces = sum(np.mean(b - a) for a, b, _ in ranges) * (3 + kernels.pieces["terms"].mean())
        for pattern, members in self.patterns.group(numbers.factors, numbers.doubts, kernels, shape, order):
            structure = self.structure(pattern)
            work = fresh(structure.work, kernels.pieces)
            state, solver, few = work.state, self.config.solver, members[:: 1 + len(members) // 8]
            state["tolerance"], state["spectral"] = solver.tolerance, solver.method == "spectral"
            state["ignore_zeros"], state["count_unstable"] = (
                solver.ignore_zero_roots,
                "unstable_roots" in self.config.outputs,
            )
            state["suits_lanes"] &= solver.method == "auto" and solver.ignore_zero_roots == 0
            delays = [np.broadcast_to(length, shape).flat[few] for length in kernels.typical]
            state["unit"] = _unit_of_rate(structure, factors[few], delays)
            for cost in ("cost", "dense_cost"):  # a density takes time for each of its pieces
                work.blocks[cost] += pieces
            floors = self._floors(numbers, pattern, structure)
            batches.append(Batch(pattern, work, r.Points(members, factors, doubts, fields, *floors)))
        return batches

    def _floors(self, numbers: Numbers, pattern: Pattern, structure: Structure) -> tuple[np.ndarray, np.ndarray]:
        """A gamma kernel's −rate counts as a branch point, or as the root of a chain that the determinant misses."""
        floor, status = np.array(-np.inf), np.array(Status.VERIFIED)
        for k, atom in enumerate(self.atoms):
            if atom.kind == r.GAMMA and pattern.atom_of[k] >= 0:
                shape, rate, _ = numbers.kernels.fields[k]
                is_cut = shape != np.floor(shape)
                higher = (is_cut | (structure.chains[k] < self.linearisation.chains[atom])) & (-rate > floor)
                floor = np.where(higher, -rate, floor)
                status = np.where(higher, np.where(is_cut, Status.BRANCH_POINT, Status.VERIFIED), status)
        return _columns([floor], numbers.shape, float)[:, 0], _columns([status], numbers.shape, np.uint8)[:, 0]


def all_of(conditions: list[Any]) -> np.ndarray:
    return np.asarray(functools.reduce(np.logical_and, conditions, np.True_))


def describe(where: Where) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in where.items())


def spread_points(config: Config, count: int) -> dict[str, np.ndarray]:
    """Grid points, the first and last among them, that are the same in every process."""
    random = np.random.default_rng(4)
    where = {}
    for axis in config.axes:
        picks = random.permutation(np.linspace(0, len(axis.values) - 1, count).round().astype(int))
        where[axis.name] = axis.values[np.concatenate([[0], picks, [-1]])]
    return where


def _columns(arrays: list[Any], shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    table = np.empty((*shape, len(arrays)), dtype)
    for k, array in enumerate(arrays):
        table[..., k] = array
    return table.reshape(math.prod(shape), len(arrays))


@np.errstate(all="ignore")
def _unit_of_rate(structure: Structure, factors: np.ndarray, delays: list[np.ndarray]) -> float:
    """A power of two near the slow rates of some points. Only overflow and the solver's first guesses depend on it."""
    block, generators, _ = max(structure.pieces[:4], key=lambda piece: len(piece.block.elements))
    e, sizes = block.elements, abs(factors).mean(axis=0)[generators.factor]
    matrix = np.zeros((block.size, block.size))
    np.add.at(matrix, (e["i"], e["j"]), abs(e["value"]) * sizes[e["generator"]])
    rates = (np.sqrt(matrix) * np.sqrt(matrix.T)).max(axis=1)  # through one or two states, so free of the states' units
    if not rates.any() and np.isfinite(matrix).all():
        rates = abs(np.linalg.eigvals(matrix))
    rate = np.exp(np.log(rates[rates > 0]).mean()) if rates.any() else np.inf
    longest = max((float(np.nan_to_num(lengths).mean()) for lengths in delays), default=0.0)
    rate = min(rate, 1 / longest if longest > 0 else np.inf)
    return 2.0 ** round(math.log2(rate)) if 1e-300 < rate < 1e300 else 1.0

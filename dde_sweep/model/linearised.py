"""The numbers of a linearisation at any set of points: its equilibrium, coefficients and kernels."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..config.objects import Config
from ..core.equilibria.found import Found
from ..errors import InputError
from ..status import Status
from .branch import Linearisation
from .equilibrium import Equilibrium
from .factoring.system import System
from .frozen import FrozenDelays
from .symbolic.algebra import Sym
from .symbolic.atoms import KernelNumbers, KernelValues, Validity
from .symbolic.tapes import Numeric, Specialiser, Tape
from .turning import symmetry_advice

Where = Mapping[str, Any]  # the value of each axis: numbers, or arrays that broadcast together

QUICK_STATES = 50  # below this, equilibria are cheap enough to sample at many points

_STATUSES = {
    Found.UNDECIDED: Status.FAILED,
    Found.LOST: Status.FAILED,
    Found.ENDED: Status.NO_EQUILIBRIUM,
    Found.ABSENT: Status.NO_EQUILIBRIUM,
    Found.SINGULAR: Status.INVALID,
}


class Numbers(NamedTuple):
    """The model at a set of points. All arrays broadcast to `shape`."""

    shape: tuple[int, ...]
    status: np.ndarray  # pending where there is something to solve
    factors: list[Any]  # as `Numeric`, but they may be complex
    roundoffs: list[Numeric]
    kernels: KernelNumbers
    equilibrium: Equilibrium | None

    def subset(self, rows: np.ndarray) -> "Numbers":
        """Some of a row of points, with what a characteristic matrix needs."""
        if rows.all():
            return self

        def pick(values: Numeric) -> np.ndarray:
            array = np.asarray(values)
            return array[rows] if array.ndim else array

        fields: list[tuple[Numeric, Numeric, Numeric]] = [
            (pick(a), pick(b), pick(c)) for a, b, c in self.kernels.fields
        ]
        kernels = self.kernels._replace(fields=fields, typical=list(map(pick, self.kernels.typical)))
        return Numbers((int(rows.sum()),), self.status[rows], list(map(pick, self.factors)), [], kernels, None)


class Linearised:
    def __init__(self, config: Config, linearisation: Linearisation) -> None:
        self.config, self.linearisation = config, linearisation
        self.fixed = {sp.Symbol(name): value for name, value in config.parameters.items()}
        put_in = Specialiser(self.fixed | ({} if linearisation.solver else dict.fromkeys(linearisation.states, 0.0)))
        terms = [term._replace(coefficient=put_in(term.coefficient)) for term in linearisation.terms]
        self.atoms = list(dict.fromkeys(atom for term in terms for atom in term.atoms))
        self.system = System(linearisation.size, terms, self.atoms, linearisation.modes)
        self.factors, self.frozen = Tape(self.system.factors), FrozenDelays(self.atoms, linearisation, self.system)
        self.kernels, self._validity = KernelValues(self.frozen.others), Validity(self.frozen.other_rules)

    def values(self, where: Where) -> dict[Sym, Numeric]:
        return self.fixed | {sp.Symbol(name): value for name, value in where.items()}

    def numbers(self, where: Where, states: np.ndarray | None = None) -> Numbers:
        """With `states`, linearise there and not on the branch."""
        values = self.values(where)
        shape = np.broadcast_shapes(*map(np.shape, where.values()))
        kernels = self.kernels(values)
        values |= kernels.masses
        valid = all_of([*self._validity(values), *(np.isfinite(mass) for mass in kernels.masses.values())])
        equilibrium, spread, needs = None, {}, []
        if solver := self.linearisation.solver:
            equilibrium = solver(values) if states is None else Equilibrium(states, 0 * states, np.array(Found.YES))
            needs = [(equilibrium.found != found, otherwise) for found, otherwise in _STATUSES.items()]
            values |= dict(zip(solver.states, np.moveaxis(equilibrium.states, -1, 0), strict=True))
            spread = dict(zip(solver.states, np.moveaxis(equilibrium.roundoffs, -1, 0), strict=True))
        factors, roundoffs = self.factors.with_roundoffs(values, spread)
        values = self.frozen.at_zero | values
        kernels, roundoffs = self.frozen.put_in(values, spread, kernels, factors, roundoffs)
        finite = all_of([np.isfinite(value) for value in (*factors, *roundoffs)] + self.frozen.validity(values))
        status = np.zeros(shape, np.uint8)
        for holds, otherwise in ((finite, Status.INVALID), *needs, (valid, Status.INVALID)):
            if not holds.all():
                np.copyto(status, np.uint8(otherwise), where=~holds)
        return Numbers(shape, status, factors, roundoffs, kernels, equilibrium)

    def why_invalid(self, where: Where) -> InputError:
        """The reason at one invalid point."""
        at = f"at {describe(where)} " if where else ""
        if rule := self._validity.first_broken(self.values(where)):
            return InputError(f"{at}{rule.complaint}, or has no value. Change the parameters or the grid.", rule.place)
        numbers = self.numbers(where)
        equilibrium, values = numbers.equilibrium, self.frozen.at_zero | self.values(where) | numbers.kernels.masses
        if equilibrium and (equilibrium.found == Found.YES).all():
            values |= dict(zip(self.linearisation.states, equilibrium.states.ravel(), strict=True))
        if (not equilibrium or (equilibrium.found == Found.YES).all()) and (
            rule := self.frozen.validity.first_broken(values)
        ):
            return InputError(
                f"{at}{rule.complaint} at the equilibrium, or has no value. Change the parameters or the guess.",
                rule.place,
            )
        if equilibrium and (equilibrium.found == Found.SINGULAR).all() and np.isfinite(equilibrium.states).all():
            return InputError(
                f"{at}the equilibrium lies on a singularity, as when a total that is divided by has fallen to zero. "
                "The equations must be differentiable there; change the parameters, or guess another equilibrium.",
                self.config.branches[0].place,
            )
        return InputError(
            f"{at}a coefficient or a kernel is not finite. Check for division by zero, and that the equations are "
            "differentiable at the equilibrium."
            + " A kernel without end must decay at least exponentially."
            * any(a.is_endless for a in self.atoms),
            self.config.branches[0].place,
        )

    @functools.cached_property
    def sample(self) -> tuple[Where, Numbers]:
        """Points spread over the grid, from which to learn what is usual."""
        where = spread_points(self.config, 64 if self.linearisation.size < QUICK_STATES else 4)
        return where, self.numbers(where)

    def check_guess(self) -> None:
        """A guess that converges at no point tried is a mistake, rather than a branch that is absent."""
        solver, (where, numbers) = self.linearisation.solver, self.sample
        if solver is None or numbers.equilibrium is None or numbers.equilibrium.has_start:
            return
        if self.config.finds_branches or (numbers.status == Status.INVALID).all():  # no guess is to blame
            return
        if self.linearisation.size < QUICK_STATES:
            is_quick = (numbers.equilibrium.found == Found.ABSENT).all()  # a search that fails takes far longer
            values = self.values(spread_points(self.config, 10_000 if is_quick else 500))
            if solver(values | self.kernels(values).masses).has_start:
                return
        steady, at = self.linearisation.steady, describe({name: value[0] for name, value in where.items()})
        advice = symmetry_advice(steady.field, self.config) if steady and not self.linearisation.turns else ""
        raise solver.failure(numbers.equilibrium, at, advice)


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

"""Equilibria over a grid, computed only along the axes that they depend on."""

import functools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp

from ..config.objects import Branch
from ..core.equilibria.found import Found, Role
from ..errors import InputError
from .symbolic.algebra import Sym, state_name
from .symbolic.atoms import KernelValues
from .symbolic.tapes import Numeric, Specialiser, Tape, Values
from .symbolic.terms import Term

if TYPE_CHECKING:
    from ..core.equilibria.continuation import Walk
    from ..core.equilibria.steady import Steady

_MOST_BOXES, _SEARCH_WORK = 4096, 4e7  # for one search: boxes, and arithmetic operations roughly


class Equilibrium(NamedTuple):
    """Arrays that broadcast with the parameters; the first two have a last axis over the states."""

    states: np.ndarray
    roundoffs: np.ndarray  # where the search found nothing, the rates at Newton's last iterate
    found: np.ndarray  # a code of Found

    @property
    def has_start(self) -> bool:
        """Whether the guess led to an equilibrium anywhere."""
        return not np.isin(self.found, [Found.UNDECIDED, Found.ABSENT]).all()


class Equilibria(NamedTuple):
    """The equations of an equilibrium, with their Jacobian."""

    states: list[Sym]
    guess: list[Sym]
    rates: list[Sym]
    jacobian: list[Term]
    roles: list[Role]
    pinned: int = -1  # the state that fixes the phase of one that turns


class EquilibriumSolver:
    def __init__(self, branch: Branch, system: Equilibria, fixed: dict[Sym, float]) -> None:
        states, guess, rates, terms, roles, _ = system
        self.branch, self.states, self.roles = branch, states, np.array(roles, np.int64)
        self._at = {sp.Symbol(name): value for name, value in branch.at.items()}
        put_in = Specialiser({symbol: value for symbol, value in fixed.items() if self._at.get(symbol, value) == value})
        slopes = [put_in(term.coefficient * sp.Mul(*(atom.mass for atom in term.kernels))) for term in terms]
        rates = [put_in(rate) if branch.within is None else _sharing(put_in(rate), states) for rate in rates]
        self._tape = Tape([*rates, *slopes], states)
        self._cells = np.array([(term.row, term.column) for term in terms], np.int64).reshape(-1, 2)
        self._guess = Tape(guess)
        formulas = dict.fromkeys(atom for term in terms for atom in term.kernels if atom.density is not None)
        self._masses, self._mass_symbols = KernelValues(list(formulas)), [atom.mass for atom in formulas]
        self.parameters = self._tape.inputs[len(states) :]
        self.mass_parameters = {symbol for atom in formulas for symbol in atom.symbols}
        self.work_per_box = 4 * len(states) ** 3 + 50 * len(self._tape.code) + 1
        self._solve = functools.lru_cache(maxsize=64)(self._solve_rows)  # neighbouring tiles often ask the same

    def __call__(self, values: Values, keep: bool = True) -> Equilibrium:
        """`values` holds the parameters and the masses of formula kernels. `keep` saves the answer for next time."""
        rows = self.inputs(values)
        states, roundoffs, found = (self._solve if keep else self._solve_rows)(rows.tobytes())
        shape = rows.shape[:-1]
        return Equilibrium(states.reshape(*shape, -1), roundoffs.reshape(*shape, -1), found.reshape(shape))

    def with_masses(self, values: Values) -> Values:
        if not all(map(np.size, values.values())):  # at no points there is nothing to fit
            return {**values, **dict.fromkeys(self._mass_symbols, np.nan)}
        return {**values, **self._masses(values).masses}

    def inputs(self, values: Values) -> np.ndarray:
        """All that the equilibrium depends on, along a last axis: the anchor, the parameters and the guess."""
        anchor = self.with_masses({**values, **self._at}) if self._at else values
        return stacked([*(side[p] for side in (anchor, values) for p in self.parameters), *self._guess(anchor)])

    def _solve_rows(self, numbers: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        from ..core.equilibria.branches import find_equilibria
        from ..core.equilibria.candidates import new_candidates
        from ..core.equilibria.subdivision import new_boxes

        n, count = len(self.states), len(self.parameters)
        rows, back = np.unique(np.frombuffer(numbers).reshape(-1, 2 * count + n), axis=0, return_inverse=True)
        anchors, targets, x = (part.copy() for part in np.split(rows, [count, 2 * count], axis=1))
        boxes = min(_MOST_BOXES, int(_SEARCH_WORK / self.work_per_box))
        turns = self.branch.frequency is not None
        scratch = (*self.scratch(), new_candidates(self.roles * turns), new_boxes(n, boxes))
        roundoffs, found = np.zeros_like(x), np.zeros(len(x), np.uint8)
        find_equilibria(scratch, not (self.branch.guess or turns), anchors, targets, x, roundoffs, found)
        return x[back.ravel()], roundoffs[back.ravel()], found[back.ravel()]

    def scratch(self) -> tuple["Steady", "Walk"]:
        from ..core.equilibria.continuation import new_walk
        from ..core.equilibria.steady import new_steady

        n = len(self.states)
        return new_steady(self._tape.program(), self._cells, n), new_walk(n, len(self.parameters))

    def linked(self, start: Values, end: Values, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """For rows of states: whether the branch through x at `start` leads to y at `end`."""
        n, count = len(self.states), len(self.parameters)
        rows = stacked([*(side[p] for side in (start, end) for p in self.parameters), *x.T, *y.T])
        return self.carried(*np.split(rows, [count, 2 * count, 2 * count + n], axis=1))[1]

    def carried(
        self, starts: np.ndarray, ends: np.ndarray, x: np.ndarray, y: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Follow the branch through x between rows of parameters. Gives where it stops, and whether that is at y.

        Conserved quantities go to their values in y.
        """
        from ..core.equilibria.branches import link_equilibria

        x, linked = x.copy(), np.zeros(len(x), bool)
        link_equilibria(self.scratch(), starts.copy(), ends.copy(), x, y.copy(), linked)
        return x, linked

    def rates(self, values: Values, states: np.ndarray) -> np.ndarray:
        """The time derivatives at rest in `states`, whose last axis runs over the states."""
        outputs = self._tape({**values, **dict(zip(self.states, np.moveaxis(states, -1, 0), strict=True))})
        return np.stack([np.broadcast_to(rate, states.shape[:-1]) for rate in outputs[: len(self.states)]], axis=-1)

    def jacobian(self, values: Values, states: np.ndarray) -> np.ndarray:
        """The derivatives of `rates` by the states, for rows of states."""
        n = len(self.states)
        outputs = self._tape({**values, **dict(zip(self.states, states.T, strict=True))})
        jacobian = np.zeros((len(states), n, n))
        for (row, column), slope in zip(self._cells, outputs[n:], strict=False):
            jacobian[:, row, column] += np.real(slope)
        return jacobian

    def has_coefficients(self, parameters: np.ndarray) -> np.ndarray:
        """For rows of parameters: whether all in the equations that does not depend on a state is finite."""
        tape, n = self._tape, len(self.states)
        registers = tape.registers(dict(zip(tape.inputs, [*np.ones(n), *parameters.T], strict=True)))
        moves = [k < n for k in range(len(registers) - len(tape.code))]
        for _, a, b in tape.code:
            moves.append(moves[a] or moves[b])
        fixed = [value for value, is_moving in zip(registers, moves, strict=True) if not is_moving]
        return np.asarray(np.isfinite(stacked([np.zeros(len(parameters)), *map(np.abs, fixed)])).all(axis=1))

    def failure(self, equilibrium: Equilibrium, where: str, advice: str = "") -> InputError:
        """The error for a guess that converged nowhere, from its first attempt."""
        n = len(self.states)
        x, rates = equilibrium.states.reshape(-1, n)[0], equilibrium.roundoffs.reshape(-1, n)[0]
        worst = np.argsort(-np.nan_to_num(abs(rates), nan=np.inf), kind="stable")[:4]
        names = [state_name(state) for state in self.states]
        residual = _listed(names, rates, worst, "'")
        start = "its guess" if self.branch.guess else "zero, which is not an equilibrium"
        where = ", ".join(f"{name} = {value:g}" for name, value in self.branch.at.items()) or where
        guess = f"'equilibrium: {{guess: {{{names[0].partition('[')[0]}: 1}}}}'"
        advice = advice or (
            "The guess has no value there; check its formula"
            if not np.isfinite(x).all()
            else "There is no equilibrium there at all; check the equations and the parameters"
            if (equilibrium.found == Found.ABSENT).all()
            else f"A wider search found none either. Give a nearer guess, as in {guess}"
        )
        return InputError(
            f"{f'branch {self.branch.name}: ' if self.branch.name else ''}Newton's method did not converge from {start}"
            f"{f' at {where}' if where else ''}. It stopped at {_listed(names, x, worst, '')} with the residual "
            f"{residual}. {advice}.",
            self.branch.place,
        )


def _sharing(rate: Sym, states: list[Sym]) -> Sym:
    """With each term's states apart from its coefficient, so that what one equation shows of them serves all."""
    parts = (term.as_independent(*states, as_Add=False) for term in sp.Add.make_args(rate))
    return sp.Add(*(sp.Mul(a, b, evaluate=1 in (a, b)) for a, b in parts), evaluate=False)


def stacked(columns: list[Numeric]) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)


def _listed(names: list[str], values: np.ndarray, chosen: np.ndarray, mark: str) -> str:
    return ", ".join(f"{names[k]}{mark} = {values[k]:.3g}" for k in sorted(chosen))

"""Equilibria over a grid, computed only along the axes that they depend on."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..config.objects import Branch
from ..errors import InputError
from .algebra import Sym
from .kernels import KernelValues
from .tape import Specialiser, Tape, Values
from .terms import Term


class Equilibrium(NamedTuple):
    """Arrays that broadcast with the parameters; the first two have a last axis over the states."""

    states: np.ndarray
    doubts: np.ndarray  # where the guess did not converge, the rates at the last iterate
    found: np.ndarray  # 2: yes; 1: the branch ends on the way here; 0: the guess did not converge


class EquilibriumSolver:
    def __init__(
        self,
        branch: Branch,
        states: Sequence[Sym],
        guess: Sequence[Sym],
        rates: Sequence[Sym],
        terms: Sequence[Term],
        fixed: dict[Sym, float],
    ) -> None:
        self.branch, self.states = branch, list(states)
        self._at = {sp.Symbol(name): value for name, value in branch.at.items()}
        put_in = Specialiser({symbol: value for symbol, value in fixed.items() if self._at.get(symbol, value) == value})
        slopes = [put_in(term.coefficient * sp.Mul(*(atom.mass for atom in term.kernels))) for term in terms]
        self._tape = Tape([*map(put_in, rates), *slopes], states)
        self._cells = np.array([(term.row, term.column) for term in terms], np.int64).reshape(-1, 2)
        self._guess = Tape(guess)
        formulas = dict.fromkeys(atom for term in terms for atom in term.kernels if atom.density is not None)
        self._masses = KernelValues(list(formulas))
        self.parameters = self._tape.inputs[len(states) :]
        self._solve = functools.lru_cache(maxsize=16)(self._solve_rows)  # neighbouring tiles often ask the same

    def __call__(self, values: Values) -> Equilibrium:
        """`values` holds the parameters and the masses of formula kernels."""
        anchor = {**values, **self._at}
        anchor |= self._masses(anchor).masses if self._at else {}
        columns = [*(anchor[p] for p in self.parameters), *(values[p] for p in self.parameters), *self._guess(anchor)]
        arrays = np.broadcast_arrays(*columns)
        states, doubts, found = self._solve(np.stack(arrays, axis=-1).astype(float).tobytes())
        shape = arrays[0].shape
        return Equilibrium(states.reshape(*shape, -1), doubts.reshape(*shape, -1), found.reshape(shape))

    def _solve_rows(self, numbers: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        from ..core.continuation import Walk, find_equilibria
        from ..core.steady import Steady

        n, count = len(self.states), len(self.parameters)
        rows, back = np.unique(np.frombuffer(numbers).reshape(-1, 2 * count + n), axis=0, return_inverse=True)
        anchors, targets, x = (part.copy() for part in np.split(rows, [count, 2 * count], axis=1))
        program = self._tape.program()
        work = np.zeros(len(program.registers)), np.zeros((n, 2 * n + 1)), np.zeros(n, np.int64)
        steady = Steady(program, self._cells, *work, *np.zeros((6, n)))
        doubts, found = np.zeros_like(x), np.zeros(len(x), np.uint8)
        find_equilibria(steady, Walk(*np.zeros((7, n)), *np.zeros((2, count))), anchors, targets, x, doubts, found)
        return x[back.ravel()], doubts[back.ravel()], found[back.ravel()]

    def rates(self, values: Values, states: np.ndarray) -> np.ndarray:
        """The time derivatives at rest in `states`, whose last axis runs over the states."""
        outputs = self._tape({**values, **dict(zip(self.states, np.moveaxis(states, -1, 0), strict=True))})
        return np.stack([np.broadcast_to(rate, states.shape[:-1]) for rate in outputs[: len(self.states)]], axis=-1)

    def failure(self, equilibrium: Equilibrium, where: str) -> InputError:
        """The error for a guess that converged nowhere, from its first attempt."""
        n = len(self.states)
        x, rates = equilibrium.states.reshape(-1, n)[0], equilibrium.doubts.reshape(-1, n)[0]
        worst = np.argsort(-np.nan_to_num(abs(rates), nan=np.inf), kind="stable")[:4]
        names = [state.name[:-1] for state in self.states]
        residual = _listed(names, rates, worst, "'")
        start = "its guess" if self.branch.guess else "zero, which is not an equilibrium"
        where = ", ".join(f"{name} = {value:g}" for name, value in self.branch.at.items()) or where
        return InputError(
            f"{f'branch {self.branch.name}: ' if self.branch.name else ''}Newton's method did not converge from {start}"
            f"{f' at {where}' if where else ''}. It stopped at {_listed(names, x, worst, '')} with the residual "
            f"{residual}. Give a nearer guess, as in 'equilibrium: {{guess: {{{names[0].partition('[')[0]}: 1}}}}'.",
            self.branch.place,
        )


def _listed(names: list[str], values: Any, chosen: np.ndarray, mark: str) -> str:
    return ", ".join(f"{names[k]}{mark} = {values[k]:.3g}" for k in sorted(chosen))

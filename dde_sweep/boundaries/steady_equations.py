"""The equations F(x, p) = 0 of an equilibrium x, on or off the branch that was mapped."""

import numpy as np

from ..model.equilibrium import EquilibriumSolver
from ..model.symbolic.tapes import Values
from .plane import Plane


class SteadyEquations:
    """Points and states are rows."""

    def __init__(self, plane: Plane, solver: EquilibriumSolver) -> None:
        self.plane, self.solver, self.size = plane, solver, len(solver.states)

    def _values(self, points: np.ndarray) -> Values:
        return self.solver.with_masses(self.plane.problem.values(self.plane.where(points)))

    def linked(self, ends: np.ndarray, states: np.ndarray) -> np.ndarray:
        """For pairs of points: whether the branch through the states at the first leads to those at the second."""
        return self.solver.linked(self._values(ends[:, 0]), self._values(ends[:, 1]), states[:, 0], states[:, 1])

    def rates(self, points: np.ndarray, states: np.ndarray) -> np.ndarray:
        return self.solver.rates(self._values(points), states)

    def jacobian(self, points: np.ndarray, states: np.ndarray) -> np.ndarray:
        """∂F/∂x."""
        return self.solver.jacobian(self._values(points), states)

    def cleaned(self, points: np.ndarray, states: np.ndarray) -> np.ndarray:
        """With zero for each state that is mere rounding: no rate grows as it shrinks."""
        terms = np.einsum("pij,pj->pi", abs(self.jacobian(points, states)), abs(states))
        limits, states = abs(self.rates(points, states)) + 1e-15 * terms, states.copy()
        for j, direction in enumerate(np.eye(self.size)):
            rates = [self.rates(points, states * (1 - share * direction)) for share in (0.47, 1)]
            states[(np.abs(rates) <= limits).all(axis=(0, 2)), j] = 0.0
        return states

    @np.errstate(all="ignore")
    def units(self, points: np.ndarray, states: np.ndarray, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sizes of the states and of the rates that follow the model's units, also at x = 0 and where ∂F/∂x = 0.

        A rate's size is how much it changes when the point moves, or else a share of its terms Σ|∂F/∂x||x|.
        A state's size is the least change in it that moves some rate by that rate's size.
        """
        states = self.cleaned(points, states)
        here, slopes = self.rates(points, states), abs(self.jacobian(points, states))
        pushes = [abs(self.rates(points + share * moves, states) - here) for share in (1, 0.4, 1e-3)]
        push = np.nan_to_num(np.fmax.reduce(pushes), posinf=0)
        rate_sizes = push + np.where(push > 0, 1e-6, 1e-2) * np.einsum("pij,pj->pi", slopes, abs(states))
        limits = np.where(rate_sizes > 0, rate_sizes, np.inf)
        sizes = np.fmin.reduce(limits[..., None] / slopes, axis=1, initial=1e60)
        for j, direction in enumerate(np.eye(self.size)):
            rows = np.arange(len(points))
            while len(rows := rows[sizes[rows, j] > 1e-100]):
                moved = (states[rows] + side * sizes[rows, j, None] * direction for side in (1, -1))
                change = np.fmax(*(abs(self.rates(points[rows], x) - here[rows]) for x in moved))
                rows = rows[~(change <= 4 * limits[rows]).all(axis=1)]
                sizes[rows, j] /= 4
        sizes = np.where(sizes < 1e60, sizes, np.where(states == 0, 1.0, abs(states)))  # no rate with a size feels it
        rate_sizes = np.fmax(rate_sizes, (slopes * sizes[:, None]).max(axis=2))
        return sizes, np.where(rate_sizes > 0, rate_sizes, 1.0)


def solve_each(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """A⁻¹b for each A and b of a stack; NaN where A is singular or not finite."""
    with np.errstate(all="ignore"):
        usable = np.isfinite(np.linalg.slogdet(matrices)[1])
        matrices = np.where(usable[:, None, None], matrices, np.eye(matrices.shape[-1]))
        return np.where(usable[:, None], np.linalg.solve(matrices, vectors[..., None])[..., 0], np.nan)

"""Newton's method, at many points at once, for the parameters at which roots lie on the imaginary axis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .plane import Plane
from .steady_equations import SteadyEquations, solve_each


class Condition(NamedTuple):
    """A root at iω, where ω is one more unknown; or with no `frequency` a root at zero, which may be `double`.

    With `is_chain` it is no root, but the limit of a neutral equation's chains, that is zero.
    """

    blocks: np.ndarray
    frequency: np.ndarray | None = None
    double: bool = False
    is_chain: bool = False


class Corrected(NamedTuple):
    points: np.ndarray
    frequencies: list[np.ndarray]
    states: np.ndarray | None
    converged: np.ndarray


@dataclass
class System:
    """Points move from `start` along their `directions` (point, direction, axis), one for each condition.

    With `states` the equilibrium is unknown too, as it must be at a fold. With `across`, a root at zero is sought
    where branches cross; the equilibrium is ill-conditioned there, so f is interpolated from steps to either side.
    """

    plane: Plane
    start: np.ndarray
    directions: np.ndarray
    conditions: list[Condition]
    states: np.ndarray | None = None
    across: np.ndarray | None = None

    def solve(self, accuracy: float = 1e-11) -> Corrected:
        plane, count = self.plane, len(self.start)
        numbers, scale = plane.numbers(self.start, self.states), plane.scale(self.start)
        zero, radius = np.zeros(count), plane.radius(numbers)
        self._levels = [
            plane.level(numbers, c.blocks, 1j * (zero if c.frequency is None else c.frequency)) for c in self.conditions
        ]
        # The unknowns are displacements, in units that make them all of one size.
        lengths = np.linalg.norm(self.directions / scale[:, None], axis=2, keepdims=True)
        inward = np.where((self.directions * (plane.low + plane.high - 2 * self.start)[:, None]).sum(axis=2) < 0, -1, 1)
        self._moves = self.directions / lengths * inward[..., None]  # so that differences do not step off the grid
        self._unit = 20 * radius
        if self.states is not None and (solver := plane.problem.linearisation.solver):
            self._steady = SteadyEquations(plane, solver)
            sizes = self._steady.units(self.start, self.states, self._moves.sum(axis=1))[0]
            self._sizes = np.maximum(sizes, 1e-4 * abs(self.states))
        width = len(self._moves[0]) + sum(c.frequency is not None for c in self.conditions)
        width += 0 if self.states is None else self.states.shape[1]
        u, last = np.zeros((count, width)), np.full(count, np.inf)
        size = np.maximum(abs(self.start), plane.cell_size(self.start))
        rows, stencil = np.arange(count), np.vstack([np.zeros(width), 1e-6 * np.eye(width)])
        for attempt in range(60):
            values = self._residual((u[rows] + stencil[:, None]).reshape(-1, width), np.tile(rows, width + 1))
            values = values.reshape(width + 1, len(rows), width)
            jacobian = np.moveaxis(values[1:] - values[0], 0, 2) / 1e-6
            with np.errstate(all="ignore"):
                step = solve_each(jacobian, values[0])
                u[rows] -= np.nan_to_num(step / np.maximum(1, abs(step).max(axis=1, keepdims=True)))
            moved = np.einsum("pd,pda->pa", step[:, : len(self._moves[0])], self._moves[rows])
            length = np.maximum(abs(moved / size[rows]).max(axis=1), 1e-5 * abs(step).max(axis=1))
            stalled = (length > 0.9 * last[rows]) & ((length < accuracy) | (attempt > 15))
            last[rows] = length
            rows = rows[(length > 1e-14) & ~stalled]
            if not len(rows):
                break
        return Corrected(*self._unpack(u, np.arange(count)), last <= accuracy)

    def _unpack(self, u: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, list[np.ndarray], np.ndarray | None]:
        column = len(self._moves[0])
        points, frequencies = self.start[rows] + np.einsum("pd,pda->pa", u[:, :column], self._moves[rows]), []
        for condition in self.conditions:
            if condition.frequency is None:
                frequencies.append(np.zeros(len(rows)))
            else:
                frequencies.append(condition.frequency[rows] + u[:, column] * self._unit[rows])
                column += 1
        if self.states is None:
            return points, frequencies, None
        return points, frequencies, self.states[rows] + u[:, column:] * self._sizes[rows]

    def _residual(self, u: np.ndarray, rows: np.ndarray) -> np.ndarray:
        points, frequencies, states = self._unpack(u, rows)
        if self.across is None:
            return self._equations(points, frequencies, states, rows)
        near, far = (
            sum(self._equations(points + side * k * self.across[rows], frequencies, states, rows) for side in (1, -1))
            for k in (1, 2)
        )
        return np.asarray((4 * near - far) / 6)

    def _equations(
        self, points: np.ndarray, frequencies: list[np.ndarray], states: np.ndarray | None, rows: np.ndarray
    ) -> np.ndarray:
        plane, numbers, columns = self.plane, self.plane.numbers(points, states), []
        for condition, frequency, level in zip(self.conditions, frequencies, self._levels, strict=True):
            if condition.is_chain:
                columns.append(plane.chain(numbers) / plane.unit)
                continue
            value = plane.f(numbers, condition.blocks[rows], 1j * frequency, level[rows])
            columns.append(value.real)
            if condition.frequency is not None:
                columns.append(value.imag)
            if condition.double:
                columns.append(plane.slope_at_zero(numbers, condition.blocks[rows], level[rows]))
        if states is not None:
            columns.extend(self._steady.rates(points, states).T)
        return np.stack(columns, axis=1)

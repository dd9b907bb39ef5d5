"""The equations of an orbit on a given mesh: their linearisation, and its linear systems."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.sparse.linalg import splu

from ..core.floquet import periodic as p
from . import direct
from .orbit import DEGREE, ELEMENT, Metric, Orbit
from .orbit_equations import OrbitEquations
from .residual import STEP, linearise, solve_linear

_MOST_NUMBERS = 2**24  # in any one array
_VECTORS = 300  # of a Krylov basis


class TooFine(Exception):
    """The mesh, or the past, would outgrow the limits."""


class Linearised(NamedTuple):
    equation: p.Periodic  # until the next linearisation
    rows: np.ndarray  # as `linearise` fills them
    switches: np.ndarray  # at the nodes: the values whose zeros are corners of the equations
    delays: np.ndarray


class Discretised:
    """For the orbits of one slice of a grid. `steps` gives, for some values of the free parameters, a length for each
    over which orbits change much. Its sign points to where the model surely exists."""

    def __init__(
        self,
        equations: OrbitEquations,
        fixed: Mapping[str, float],
        free: Sequence[str],
        steps: Callable[[np.ndarray], np.ndarray],
        tolerance: float,
        trivial: int = 1,
    ) -> None:
        self.equations, self.steps, self.tolerance, self.trivial = equations, steps, tolerance, trivial
        self._fixed, self._free = {sp.Symbol(name): x for name, x in fixed.items()}, list(map(sp.Symbol, free))
        self._work, self._room = p.krylov(_VECTORS, 0), 0
        self._latest: tuple[tuple[float, ...], tuple[np.ndarray, ...]] = (), ()
        self._space: tuple[object, p.Periodic, np.ndarray] | None = None
        self.effort = 0  # unknowns in all linear systems so far

    def exists(self, parameters: np.ndarray) -> bool:
        """Whether the model does."""
        values = self.equations.fixed | self._fixed | dict(zip(self._free, parameters.tolist(), strict=True))
        return all(self.equations.validity(values))

    def _settings(self, parameters: np.ndarray, steps: np.ndarray | None) -> tuple[np.ndarray, ...]:
        """The inputs, lags and pieces at a point, and a little along each parameter."""
        own, shifts = parameters.tolist(), [] if steps is None else steps.tolist()
        if (key := (*own, *shifts)) != self._latest[0]:
            here = self._fixed | dict(zip(self._free, own, strict=True))
            moved = [here | {name: x + STEP * h} for name, x, h in zip(self._free, own, shifts, strict=False)]
            inputs, lags, pieces = zip(*map(self.equations.setting, [here, *moved]), strict=True)
            joined, all_lags = pieces[0], np.array(lags)
            for k, other in enumerate(pieces):
                if other is not pieces[0] and other.tobytes() != pieces[0].tobytes():
                    all_lags[k, all_lags[k, :, p.END_PIECE] > 0, p.FIRST_PIECE : p.END_PIECE + 1] += len(joined)
                    joined = np.concatenate([joined, other])
            self._latest = key, (np.array(inputs), all_lags, joined)
        return self._latest[1]

    def linearised(self, orbit: Orbit, scale: np.ndarray, steps: np.ndarray | None, columns: int) -> Linearised | None:
        """With that many slopes of the residual: in ln T, and along `steps`. None where the equations have no value."""
        inputs, lags, pieces = self._settings(orbit.parameters, steps)
        nodes, size, program = DEGREE * (len(orbit.mesh) - 1), orbit.size, self.equations.program
        if not (abs(orbit.vector[size]) < 700 and math.isfinite(lags.sum())):
            return None
        widths, past = p.stencil_widths(lags, orbit.period, nodes, DEGREE)
        length = max(size + columns, orbit.variables * past, len(program.outputs))
        if max(nodes * sum(widths), 8 * length, size * DEGREE * orbit.variables) > _MOST_NUMBERS:
            raise TooFine
        if (room := min(length, 4 * _MOST_NUMBERS // _VECTORS)) > self._room:
            self._room = min(2 * room, 4 * _MOST_NUMBERS // _VECTORS)
            self._work = p.krylov(_VECTORS, self._room)
        if self._space is None or self._space[0] != (nodes, widths, past):
            blank = p.periodic(ELEMENT, self.equations.wiring, orbit.mesh, widths, past)
            self._space = (nodes, widths, past), blank, np.empty((len(program.registers), nodes))
        _, equation, registers = self._space
        equation = equation if equation.mesh is orbit.mesh else equation._replace(mesh=orbit.mesh)
        rows = np.empty((2 + columns, size))
        self.effort += size
        is_finite = linearise(equation, program, registers, orbit.vector, scale, inputs, lags, pieces, rows)
        switches = registers[self.equations.switches] if len(self.equations.switches) else rows[:0]
        return Linearised(equation, rows, switches, lags[0, :, p.SHIFT]) if is_finite else None

    def borders(self, at: Linearised, metric: Metric, normals: Sequence[Orbit]) -> np.ndarray:
        """The conditions on a step: no shift in time, and nothing along the normals."""
        size = at.rows.shape[1]
        rows = np.zeros((1 + len(normals), size + 1 + len(normals)))
        rows[0, :size] = at.rows[0]
        for row, normal in zip(rows[1:], normals, strict=True):
            row[:] = normal.vector / metric.units
        weighted = rows * metric.weights[: rows.shape[1]]
        return np.asarray(weighted / np.sqrt((weighted * rows).sum(axis=1, keepdims=True)))

    def solve_linear(self, at: Linearised, borders: np.ndarray, right: np.ndarray, tolerance: float) -> np.ndarray:
        z, columns = right.copy(), at.rows[2:]
        if solve_linear(at.equation, columns, np.empty_like(columns), borders, z, self._work, tolerance):
            return z
        self.effort += 10 * len(z)
        return direct.factorised(at.equation, columns, borders)(right)

    def settled(self, orbit: Orbit) -> Orbit:
        """With the inputs and chains of kernels made to fit the states."""
        states, ones = len(self.equations.names), np.ones(orbit.variables)
        orbit = orbit.holding(orbit.vector.copy())
        for _ in range(min(orbit.variables - states, 4)):
            if (at := self.linearised(orbit, ones, None, 0)) is None:
                break
            own = slice(states * orbit.values.shape[1], orbit.size)
            orbit.vector[own] += splu(direct.matrix(at.equation)[own, own]).solve(at.rows[1, own])
        return orbit

"""Newton's method for a periodic orbit, on a mesh that sizes itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..core.floquet import periodic as p
from . import direct
from .appraisal import AMPLITUDE, MEAN, MODE_TAIL, ORBIT_TAIL, SCALE, TURNS, appraise
from .floquet_spectrum import Multipliers, without_trivial
from .orbit import DEGREE, ELEMENT, Metric, Orbit, adapted_mesh
from .orbit_equations import OrbitEquations
from .residual import STEP, linearise, solve_linear

MOST_ELEMENTS = 400
_MOST_NUMBERS = 2**24  # in any one array
_VECTORS = 300  # of a Krylov basis
_TURN = 5.0  # radians that a solution may turn in one element
_TURNS_FOLLOWED = (
    100  # elements that the bound on frequencies may ask for; it can be far too high where a model is stiff
)


class TooFine(Exception):
    """The mesh, or the past, would outgrow the limits."""


class Hint(NamedTuple):
    """What an orbit learns from its neighbour."""

    scale: np.ndarray  # of each variable
    moving: float  # how many variables move
    radius: float = 1.0  # the largest multiplier, up to 1
    strictness: float = 1.0  # how much finer than usual the mesh must be


class Solved(NamedTuple):
    orbit: Orbit
    multipliers: Multipliers
    amplitude: np.ndarray
    mean: np.ndarray
    error: float  # of the profile, relative to the amplitudes
    need: np.ndarray  # how many elements each should be
    hint: Hint
    slowest: float  # the least speed along the orbit, in amplitudes per period
    tangents: tuple[Orbit, ...] = ()  # one for each normal: it moves along that one alone

    @property
    def place(self) -> float:
        """The last free parameter."""
        return float(self.orbit.vector[-1])

    def next_mesh(self) -> np.ndarray:
        mesh = self.orbit.mesh
        if self.need.max() > 1 or self.need.sum() < 0.6 * len(self.need) - 1:
            mesh = adapted_mesh(mesh, self.need)
        return mesh if len(mesh) <= MOST_ELEMENTS else self.orbit.mesh


class Linearised(NamedTuple):
    equation: p.Periodic
    rows: np.ndarray  # as `linearise` fills them


class Corrector:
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
        self._work, self._length = p.krylov(_VECTORS, 0), 0
        self._latest: tuple[tuple[float, ...], tuple[np.ndarray, ...]] = (), ()
        self.effort = 0  # unknowns in all linear systems so far

    def metric(self, orbit: Orbit, hint: Hint) -> Metric:
        return Metric(orbit.mesh, hint.scale, self.steps(orbit.parameters), hint.moving)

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
        if length > self._length:
            self._length = min(2 * length, 4 * _MOST_NUMBERS // _VECTORS)
            self._work = (
                p.krylov(_VECTORS, self._length) if len(self._work.basis) < _VECTORS * self._length else self._work
            )
        equation, rows = (
            p.periodic(ELEMENT, self.equations.wiring, orbit.mesh, widths, past),
            np.empty((2 + columns, size)),
        )
        registers = np.empty((len(program.registers), nodes))
        self.effort += size
        is_finite = linearise(equation, program, registers, orbit.vector, scale, inputs, lags, pieces, rows)
        return Linearised(equation, rows) if is_finite else None

    def borders(self, at: Linearised, metric: Metric, normals: Sequence[Orbit]) -> np.ndarray:
        """The conditions on a step: no shift in time, and nothing along the normals."""
        size = at.rows.shape[1]
        rows = np.zeros((1 + len(normals), size + 1 + len(normals)))
        rows[0, :size] = at.rows[0]
        for row, normal in zip(rows[1:], normals, strict=True):
            row[:] = normal.vector / metric.units
        weighted = rows * metric.weights[: rows.shape[1]]
        return np.asarray(weighted / np.sqrt((weighted * rows).sum(axis=1, keepdims=True)))

    def _solve(self, at: Linearised, borders: np.ndarray, right: np.ndarray, tolerance: float) -> np.ndarray:
        z, columns = right.copy(), at.rows[2:]
        if solve_linear(at.equation, columns, np.empty_like(columns), borders, z, self._work, tolerance):
            return z
        self.effort += 10 * len(z)
        return direct.factorised(at.equation, columns, borders)(right)

    def _newton(self, guess: Orbit, hint: Hint, normals: Sequence[Orbit], most: int) -> tuple[Orbit, float] | None:
        """The orbit, and what is left of Newton's error."""
        metric, vector, size = self.metric(guess, hint), guess.vector.copy(), guess.size
        orbit, unknowns = guess.holding(vector), size + 1 + len(normals)
        steps, right, borders, before = metric.units[size + 1 :] if normals else None, np.zeros(unknowns), None, 0.0
        for count in range(most):
            if (at := self.linearised(orbit, hint.scale, steps, 1 + len(normals))) is None:
                return None
            borders = self.borders(at, metric, normals) if borders is None else borders
            right[:size] = at.rows[1]
            z = self._solve(at, borders, right, 1e-6 if count else 1e-5)
            step = float(abs(z).max())
            if not step < (2 * before if count > 1 else 3):
                return (orbit, before) if 0 < before < 100 * self.tolerance else None
            vector[:unknowns] += z * metric.units[:unknowns]
            left = step * max(1e-4, (step / before) ** 2 if count else 0.1)
            if left < 0.1 * self.tolerance or (count > 1 and before / 2 < step < 100 * self.tolerance):
                return orbit, left
            before = step
        return None

    def _appraised(self, orbit: Orbit, hint: Hint, at: Linearised, left: float) -> Solved:
        measures, demands = np.empty((3, orbit.variables)), np.empty((3, len(orbit.mesh) - 1))
        found = appraise(
            at.equation,
            orbit.values,
            hint.scale,
            self._work,
            hint.radius,
            self.trivial,
            self.tolerance,
            measures,
            demands,
        )
        multipliers = without_trivial(self._work.ritz[: max(found, 0)], self.trivial)
        # The period and the multipliers are integrals, in which the tails of the elements nearly cancel.
        tails = np.maximum(demands[ORBIT_TAIL] / (200 * self.tolerance), demands[MODE_TAIL] / (1e4 * self.tolerance))
        turns = demands[TURNS] / max(_TURN, demands[TURNS].sum() / _TURNS_FOLLOWED)
        need = np.fmax(hint.strictness * tails ** (1 / DEGREE), turns)
        radius = min(1.0, abs(multipliers.values[0])) if len(multipliers.values) else 1.0
        share = measures[AMPLITUDE] / measures[SCALE]
        hint = Hint(measures[SCALE], max(float(share @ share), 1e-2), max(radius, 1e-6), hint.strictness)
        slowest = float(abs(at.rows[0]).reshape(orbit.variables, -1).max(axis=0).min())
        error = max(left, float(demands[ORBIT_TAIL].max()) / 20)
        return Solved(orbit, multipliers, measures[AMPLITUDE], measures[MEAN], error, need, hint, slowest)

    def _tangents(self, orbit: Orbit, hint: Hint, at: Linearised, normals: Sequence[Orbit]) -> tuple[Orbit, ...]:
        metric = self.metric(orbit, hint)
        borders, units = self.borders(at, metric, normals), np.eye(len(normals), len(orbit.vector), orbit.size + 1)
        return tuple(orbit.holding(self._solve(at, borders, unit, 1e-7) * metric.units) for unit in units)

    def _once(self, guess: Orbit, hint: Hint, normals: Sequence[Orbit], tangents: bool, most: int) -> Solved | None:
        normals = [normal.on(guess.mesh) for normal in normals]
        if (found := self._newton(guess, hint, normals, most)) is None:
            return None
        orbit, left = found
        if normals and not self.exists(orbit.parameters):
            return None
        steps = self.steps(orbit.parameters) if tangents else None
        if (at := self.linearised(orbit, hint.scale, steps, tangents * (1 + len(normals)))) is None:
            return None
        solved = self._appraised(orbit, hint, at, left)
        return solved._replace(tangents=self._tangents(orbit, hint, at, normals)) if tangents else solved

    def is_exact(self, solved: Solved, slack: float = 1.0) -> bool:
        values, error = solved.multipliers
        allowed = 10 * slack * self.tolerance * max(1.0, abs(values[0]) if len(values) else 0.0)
        return error <= allowed and solved.error <= 100 * slack * self.tolerance

    def solve(
        self, guess: Orbit, hint: Hint, normals: Sequence[Orbit] = (), tangents: bool = False, most: int = 7
    ) -> Solved | None:
        """The orbit that differs from the guess at right angles to the normals, of which there is one for each free
        parameter. With none, the parameters stay as they are. `most` limits Newton's steps.

        Raises TooFine only if not even a first solution fits.
        """
        best, stricter = self._once(guess, hint, normals, tangents, most), False
        for _ in range(8):
            if best is None or (best.need.max() <= 1.2 and self.is_exact(best)):
                break
            need, hint = best.need, best.hint
            if stricter := best.need.max() <= 1.2:  # the tails looked well, but the trivial multiplier does not
                need, hint = 1.35 * need, hint._replace(strictness=1.35 * hint.strictness)
            mesh = adapted_mesh(best.orbit.mesh, np.minimum(need, 4))
            try:
                finer = (
                    self._once(best.orbit.on(mesh), hint, normals, tangents, 10) if len(mesh) <= MOST_ELEMENTS else None
                )
            except TooFine:
                break
            if finer is None or (stricter and not finer.multipliers.error < best.multipliers.error / 2):
                break
            best = finer
        if best and best.hint.strictness > 1 and self.is_exact(best, 0.05):
            best = best._replace(hint=best.hint._replace(strictness=max(1.0, best.hint.strictness / 1.1)))
        return best

    def settled(self, orbit: Orbit) -> Orbit:
        """With the inputs and chains of kernels made to fit the states."""
        states, ones = len(self.equations.names), np.ones(orbit.variables)
        orbit = orbit.holding(orbit.vector.copy())
        for _ in range(min(orbit.variables - states, 4)):
            if (at := self.linearised(orbit, ones, None, 0)) is None:
                break
            own = slice(states * orbit.values.shape[1], orbit.size)
            orbit.vector[own] += direct.splu(direct.matrix(at.equation)[own, own]).solve(at.rows[1, own])
        return orbit

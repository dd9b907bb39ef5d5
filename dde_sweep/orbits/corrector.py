"""Newton's method for a periodic orbit, on a mesh that sizes itself."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .appraisal import AMPLITUDE, MEAN, MODE_TAIL, ORBIT_TAIL, SCALE, TURNS, appraise
from .corners import aligned, corners
from .discretised import Discretised, Linearised, TooFine
from .floquet_spectrum import Multipliers, without_trivial
from .orbit import DEGREE, Metric, Orbit, adapted_mesh

MOST_ELEMENTS = 400
_TURN = 5.0  # radians that a solution may turn in one element
_TURNS_FOLLOWED = (
    100  # elements that the bound on frequencies may ask for; it can be far too high where a model is stiff
)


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


class Corrector(Discretised):
    def metric(self, orbit: Orbit, hint: Hint) -> Metric:
        return Metric(orbit.mesh, hint.scale, self.steps(orbit.parameters), hint.moving)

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
            # Rounding is not chased: along a nearly neutral direction of a symmetric orbit it would give a long step.
            z = self.solve_linear(at, borders, right, min(0.1, max(1e-5, 1e-11 / abs(right).max())))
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
        wanted = hint.radius, self.trivial, self.tolerance
        found = appraise(at.equation, orbit.values, hint.scale, self._work, *wanted, measures, demands)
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
        return tuple(orbit.holding(self.solve_linear(at, borders, unit, 1e-7) * metric.units) for unit in units)

    def _once(self, guess: Orbit, hint: Hint, normals: Sequence[Orbit], tangents: bool, most: int) -> Solved | None:
        """On the guess's mesh, but for the points that must move onto corners."""
        for _ in range(5):
            normals = [normal.on(guess.mesh) for normal in normals]
            if (found := self._newton(guess, hint, normals, most)) is None:
                return None
            orbit, left = found
            if normals and not self.exists(orbit.parameters):
                return None
            steps = self.steps(orbit.parameters) if tangents else None
            if (at := self.linearised(orbit, hint.scale, steps, tangents * (1 + len(normals)))) is None:
                return None
            if not len(at.switches) or (mesh := aligned(orbit.mesh, corners(orbit, at.switches, at.delays))) is None:
                break
            guess = orbit.on(mesh)
        assert at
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
            if len(mesh) > MOST_ELEMENTS:
                break
            try:
                finer = self._once(best.orbit.on(mesh), hint, normals, tangents, 10)
            except TooFine:
                break
            if finer is None or (stricter and not finer.multipliers.error < best.multipliers.error / 2):
                break
            best = finer
        if best and best.hint.strictness > 1 and self.is_exact(best, 0.05):
            best = best._replace(hint=best.hint._replace(strictness=max(1.0, best.hint.strictness / 1.1)))
        return best

"""The characteristic function over one slice of a grid, at arbitrary points of it."""

from typing import Any

import numpy as np

from ..model.linearised import Numbers
from ..model.matrices import characteristic, log_determinant
from ..model.problem import Problem
from ..model.structure import mode_names
from ..stability.points import count_unstable
from ..status import Status

# A point's label is its number of unstable roots, or one of these.
UNKNOWN, INVALID, ABSENT = -1, -2, -3

_CIRCLE = np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)


def labels_of(status: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return np.where(status == Status.INVALID, INVALID, np.where(status == Status.NO_EQUILIBRIUM, ABSENT, counts))


class Plane:
    """Points are rows with a column for each of the one or two axes, whose values rise."""

    def __init__(self, problem: Problem, axes: dict[str, np.ndarray], fixed: dict[str, float]) -> None:
        self.problem, self.names, self.axes, self.fixed = problem, list(axes), list(axes.values()), fixed
        structure = problem.structure(problem.patterns.usual)
        self.pieces, self.is_real = structure.pieces, structure.work.blocks["real"]
        self.modes = (
            mode_names(problem.system, structure) if len(self.pieces) > 1 or problem.system.modes[0].name else [""]
        )
        self.low, self.high = np.array([axis[[0, -1]] for axis in self.axes]).T
        self.unit = 1.0
        self._forced = np.zeros(len(self.pieces), int)

    def calibrate(self, points: np.ndarray) -> None:
        """From points with a model, learn the scale of rates, and which blocks always have roots at zero."""
        numbers = self.numbers(points)
        self.unit = min(
            (float(b.work.state["unit"][0]) for b in self.problem.batches(numbers, np.arange(len(points)))), default=1.0
        )
        circle = self.radius(numbers) * _CIRCLE[:, None]
        for k, piece in enumerate(self.pieces):
            logs = log_determinant(characteristic(self.problem, numbers, piece, circle)[0])
            with np.errstate(all="ignore"):
                series = abs(np.fft.fft(np.exp(logs - logs.real.max(axis=0)), axis=0)) / len(circle)
            self._forced[k] = np.argmax((series > 1e-11).any(axis=1))

    def where(self, points: np.ndarray) -> dict[str, Any]:
        return self.fixed | dict(zip(self.names, points.T, strict=True))

    def describe(self, point: np.ndarray) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.where(point).items())

    def numbers(self, points: np.ndarray, states: np.ndarray | None = None) -> Numbers:
        return self.problem.numbers(self.where(points), states)

    def count(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Labels, and the frequency of the unstable root that is nearest to the axis."""
        answers = count_unstable(self.problem, self.numbers(points))
        return labels_of(answers.status, answers.unstable_roots), answers.root_frequency

    def cell_size(self, points: np.ndarray) -> np.ndarray:
        places = [
            np.clip(np.searchsorted(axis, x), 1, len(axis) - 1) for axis, x in zip(self.axes, points.T, strict=True)
        ]
        return np.stack([axis[k] - axis[k - 1] for axis, k in zip(self.axes, places, strict=True)], axis=1)

    def scale(self, points: np.ndarray) -> np.ndarray:
        """For each coordinate, the length that finite differences are a fraction of."""
        size = self.cell_size(points)
        return np.clip(abs(points), size, 100 * size)

    def radius(self, numbers: Numbers) -> np.ndarray:
        """Of a circle about zero on which no transform varies much."""
        rate = np.full(numbers.shape, self.unit)
        for length in numbers.kernels.typical:
            rate = np.fmin(rate, 1 / np.maximum(length, 1e-300))
        return 0.05 * rate

    def log_f(self, numbers: Numbers, blocks: np.ndarray, lam: np.ndarray) -> np.ndarray:
        """log det of each point's block, with any forced roots at zero divided out. λ may have leading axes."""
        lam = np.broadcast_to(lam, np.broadcast_shapes(np.shape(lam), numbers.shape)).astype(complex)
        logs = np.full(lam.shape, np.nan, complex)
        for k in np.unique(blocks):
            rows = blocks == k
            part, at, forced = numbers.subset(rows), lam[..., rows], self._forced[k]
            if forced:  # near zero the quotient is 0/0, but equals its mean over a circle
                radius = self.radius(part)
                at = at + (abs(at) < radius / 2) * radius * _CIRCLE.reshape(-1, *[1] * at.ndim)
            values = log_determinant(characteristic(self.problem, part, self.pieces[k], at)[0])
            if forced:
                with np.errstate(all="ignore"):
                    values = values - forced * np.log(at)
                    top = np.maximum(values.real.max(axis=0), -1e300)
                    values = top + np.log(np.exp(values - top).mean(axis=0))
            logs[..., rows] = np.where(part.status == Status.PENDING, values, np.nan)
        return logs

    def level(self, numbers: Numbers, blocks: np.ndarray, lam: np.ndarray) -> np.ndarray:
        """The size of log f a little way from λ, by which f is scaled."""
        return np.asarray(self.log_f(numbers, blocks, lam + self.radius(numbers) * (0.8 + 0.6j)).real)

    def f(self, numbers: Numbers, blocks: np.ndarray, lam: np.ndarray, level: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.asarray(np.exp(self.log_f(numbers, blocks, lam) - level))

    def slope_at_zero(self, numbers: Numbers, blocks: np.ndarray, level: np.ndarray) -> np.ndarray:
        """f'(0), times a positive constant, by Cauchy's formula."""
        radius = self.radius(numbers)
        values = self.f(numbers, blocks, radius * _CIRCLE[:, None], level)
        return np.asarray((values / _CIRCLE[:, None]).mean(axis=0).real * self.unit / radius)

    def newton_step(self, numbers: Numbers, blocks: np.ndarray, lam: np.ndarray) -> np.ndarray:
        h = 1e-4 * self.radius(numbers)
        logs = self.log_f(numbers, blocks, lam + h * np.array([[0], [1], [-1]]))
        with np.errstate(all="ignore"):
            here, ahead, behind = np.exp(logs - logs.real.max(axis=0))
            return np.asarray(2 * h * here / (ahead - behind))

    def nearest_root(self, numbers: Numbers, frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The block with a root nearest to ±i·frequency, and that root."""
        shortest, blocks, lam = np.full(len(frequency), np.inf), np.zeros(len(frequency), int), 1j * abs(frequency)
        for k in range(len(self.pieces)):
            for start in [1j * abs(frequency), -1j * abs(frequency)][: 2 - int(self.is_real[k])]:
                length = abs(self.newton_step(numbers, np.full(len(blocks), k), start))
                better = length < shortest * (1 - 1e-6)
                shortest[better], blocks[better], lam[better] = length[better], k, start[better]
        for _ in range(4):
            lam = lam - np.nan_to_num(self.newton_step(numbers, blocks, lam), posinf=0, neginf=0)
        return blocks, np.where(shortest < np.inf, lam, np.nan)

    def gradient(self, points: np.ndarray, blocks: np.ndarray, lam: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """∂f/∂(each axis) and ∂f/∂λ at roots, on a common scale."""
        numbers, steps = self.numbers(points), 1e-4 * self.scale(points)
        level, h = self.level(numbers, blocks, lam), 1e-3 * self.radius(numbers)
        by_axis = []
        for k, unit in enumerate(np.eye(points.shape[1])):
            ahead, behind = (self.f(self.numbers(points + side * steps * unit), blocks, lam, level) for side in (1, -1))
            central = np.where(np.isnan(ahead), -behind, np.where(np.isnan(behind), ahead, (ahead - behind) / 2))
            by_axis.append(central / steps[:, k])
        ahead, behind = self.f(numbers, blocks, lam + h * np.array([[1], [-1]]), level)
        return np.stack(by_axis, axis=1), (ahead - behind) / (2 * h)

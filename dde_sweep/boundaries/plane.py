"""The characteristic function over one slice of a grid, at arbitrary points of it."""

from enum import IntEnum

import numpy as np

from ..model.factoring.mode_names import mode_names
from ..model.linearised import Numbers
from ..model.matrices import characteristic, log_determinant
from ..model.problem import Problem
from ..stability.points import chain_limits, count_in, count_unstable, solve_at
from ..status import Status
from .lattice import Lattice

_CIRCLE = np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)

# Hopf curves crowd without end towards the edge where a neutral equation's chains cross, so its counts stop here.
_MOST_COUNTED = 25
CHAIN_LEVEL = 1e-13  # of the unit of rate: chains so near the axis have reached it, whatever their rounding


class Label(IntEnum):
    """A point's label is its number of unstable roots, or one of these."""

    UNKNOWN = -1
    INVALID = -2
    ABSENT = -3


def labels_of(status: np.ndarray, counts: np.ndarray | int) -> np.ndarray:
    return np.select([status == Status.INVALID, status == Status.NO_EQUILIBRIUM], [Label.INVALID, Label.ABSENT], counts)


def stability_of(max_real: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Counts that are 0 where a point is surely stable, and else 1."""
    return np.where(np.isnan(max_real), Label.UNKNOWN, max_real >= -error)


class Plane(Lattice):
    def __init__(self, problem: Problem, axes: dict[str, np.ndarray], fixed: dict[str, float]) -> None:
        super().__init__(axes, fixed)
        self.problem, self.unit = problem, 1.0
        self._factorise(problem.patterns.usual.factor_of)

    def _factorise(self, twins: tuple[int, ...]) -> None:
        problem = self.problem
        structure = problem.structure(problem.patterns.usual._replace(factor_of=twins))
        self.pieces, self.is_real = structure.pieces, structure.work.blocks["real"]
        has_modes = len(self.pieces) > 1 or problem.system.modes[0].name
        self.modes = mode_names(problem.system, structure) if has_modes else [""]
        self._forced = np.zeros(len(self.pieces), int)

    def _off_grid(self, points: np.ndarray) -> np.ndarray:
        """A point with a model near each of these, if there is one."""
        random, moved, rows = np.random.default_rng(6), points.copy(), np.arange(len(points))
        for share in (0.9, 0.9, 0.1, 0.01, 1e-3):
            if len(rows):
                trials = points[rows] + share * random.uniform(-1, 1, points[rows].shape) * self.cell_size(points[rows])
                trials = self.low + abs(self.high - abs(self.high - trials) - self.low)  # reflected into the grid
                has_model = self.numbers(trials).status == Status.PENDING
                moved[rows[has_model]], rows = trials[has_model], rows[~has_model]
        return moved

    def calibrate(self, points: np.ndarray) -> None:
        """Near grid points with a model, learn the scale of rates, the blocks, and which always have roots at zero.

        The grid points themselves will not do: what coincides at all of them need not do so in between.
        """
        numbers = self.numbers(self._off_grid(points))
        factors, roundoffs, usable = numbers.factors, numbers.roundoffs, numbers.status == Status.PENDING

        def agree(k: int, twin: int) -> bool:
            is_apart = abs(factors[k] - factors[twin]) > roundoffs[k] + roundoffs[twin] + 1e-14 * abs(factors[k])
            return not (is_apart & usable).any()

        twins = enumerate(self.problem.patterns.usual.factor_of)
        self._factorise(tuple(twin if agree(k, twin) else k for k, twin in twins))
        batches = self.problem.batches(numbers, np.arange(len(points)))
        self.unit = min((float(batch.work.state["unit"][0]) for batch in batches), default=1.0)
        circle = self.radius(numbers) * _CIRCLE[:, None]
        for k, piece in enumerate(self.pieces):
            logs = log_determinant(characteristic(self.problem, numbers, piece, circle)[0])
            with np.errstate(all="ignore"):
                series = abs(np.fft.fft(np.exp(logs - logs.real.max(axis=0)), axis=0)) / len(circle)
            self._forced[k] = np.argmax((series > 1e-11).any(axis=1))

    @property
    def has_forced_zeros(self) -> bool:
        return bool(self._forced.any())

    def numbers(self, points: np.ndarray, states: np.ndarray | None = None) -> Numbers:
        return self.problem.numbers(self.where(points), states)

    def count(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Labels, and the frequency of the unstable root that is nearest to the axis."""
        numbers = self.numbers(points)
        if not self.problem.difference:
            return self._count(numbers)
        is_endless = self.chain(numbers) >= -CHAIN_LEVEL * self.unit
        labels, frequency = self._count(
            numbers._replace(status=np.where(is_endless, Status.CHAIN, numbers.status).astype(np.uint8))
        )
        return self.capped(np.where(is_endless, _MOST_COUNTED, labels)), frequency

    def capped(self, labels: np.ndarray) -> np.ndarray:
        return np.minimum(labels, _MOST_COUNTED) if self.problem.difference else labels

    def _count(self, numbers: Numbers) -> tuple[np.ndarray, np.ndarray]:
        answers = count_unstable(self.problem, numbers)
        # Where all rates vanish, the point alone gives no scale on which a root is on the axis.
        for line in (1e-12, 1e-9, 1e-6):
            if not (undecided := (answers.unstable_roots < 0) & (numbers.status == Status.PENDING)).any():
                break
            for batch in self.problem.batches(numbers, np.flatnonzero(undecided)):
                answers.status[batch.points.order] = Status.PENDING
                count_in(batch, answers, line * self.unit)
        return labels_of(answers.status, answers.unstable_roots), answers.root_frequency

    def chain(self, numbers: Numbers) -> np.ndarray:
        return chain_limits(self.problem, numbers)

    def chain_gradient(self, points: np.ndarray) -> np.ndarray:
        """By each axis. A difference is one-sided where the other side has no model."""
        steps, here, columns = 1e-4 * self.scale(points), self.chain(self.numbers(points)), []
        for k, unit in enumerate(np.eye(points.shape[1])):
            ahead, behind = (side * (self.chain(self.numbers(points + side * steps * unit)) - here) for side in (1, -1))
            central = np.where(np.isnan(ahead), behind, np.where(np.isnan(behind), ahead, (ahead + behind) / 2))
            columns.append(central / steps[:, k])
        return np.stack(columns, axis=1)

    def labels(self, points: np.ndarray, inner: bool) -> tuple[np.ndarray, np.ndarray]:
        """As grid points get them, and whether each is open: unknown, or unstable only within its error."""
        if inner:
            labels = self.count(points)[0]
            return labels, labels < 0
        answers = solve_at(self.problem, self.numbers(points))
        labels = labels_of(answers.status, stability_of(answers.max_real, answers.error))
        return labels, ~(abs(answers.max_real) > answers.error)

    def equilibria(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mapped states, which are NaN where there are none, and bounds on their errors.

        A state within its error of zero is given as zero, so that its rounding is not taken for its size.
        """
        numbers = self.numbers(points)
        assert numbers.equilibrium
        is_missing = (numbers.status != Status.PENDING)[:, None]
        states, errors = numbers.equilibrium.states, numbers.equilibrium.roundoffs
        states = np.where(abs(states) <= errors, 0.0, states)
        return np.where(is_missing, np.nan, states), np.where(is_missing, np.nan, errors)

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
        """f'(0) = ∮ f(λ)/λ² dλ / 2πi, times a positive constant."""
        radius = self.radius(numbers)
        values = self.f(numbers, blocks, radius * _CIRCLE[:, None], level)
        return np.asarray((values / _CIRCLE[:, None]).mean(axis=0).real * self.unit / radius)

    def newton_step(self, numbers: Numbers, blocks: np.ndarray, lam: np.ndarray) -> np.ndarray:
        """f/f' ≈ 2h f(λ) / (f(λ + h) − f(λ − h))."""
        h = 1e-4 * self.radius(numbers)
        logs = self.log_f(numbers, blocks, lam + h * np.array([[0], [1], [-1]]))
        with np.errstate(all="ignore"):
            here, ahead, behind = np.exp(logs - logs.real.max(axis=0))
            return np.where(here == 0, 0, 2 * h * here / (ahead - behind))

    def polish(self, numbers: Numbers, blocks: np.ndarray, lam: np.ndarray, steps: int) -> np.ndarray:
        for _ in range(steps):
            lam = lam - np.nan_to_num(self.newton_step(numbers, blocks, lam), posinf=0, neginf=0)
        return lam

    def nearest_root(self, numbers: Numbers, frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The block with a root nearest to ±i·frequency, and that root."""
        shortest, blocks, lam = np.full(len(frequency), np.inf), np.zeros(len(frequency), int), 1j * abs(frequency)
        for k in range(len(self.pieces)):
            for start in [1j * abs(frequency), -1j * abs(frequency)][: 2 - int(self.is_real[k])]:
                length = abs(self.newton_step(numbers, np.full(len(blocks), k), start))
                better = length < shortest * (1 - 1e-6)
                shortest[better], blocks[better], lam[better] = length[better], k, start[better]
        return blocks, np.where(shortest < np.inf, self.polish(numbers, blocks, lam, 4), np.nan)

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

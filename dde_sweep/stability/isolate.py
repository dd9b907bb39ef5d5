"""Find every root of one block that lies right of a line, given how many there are."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_CIRCLE = np.exp(2j * np.pi * (np.arange(32) + 0.37) / 32)


class Cluster(NamedTuple):
    """Roots that double precision cannot part. `value` is their mean."""

    value: complex
    multiplicity: int
    radius: float


class Isolator:
    def __init__(
        self,
        log_derivative: Callable[[np.ndarray], np.ndarray],
        count: Callable[[float], tuple[int, np.ndarray]],
        is_real: bool,
        unit: float,
    ) -> None:
        """`count` gives the roots right of a line, or -1, and initial guesses for Newton's method."""
        self._log_derivative, self._count, self._is_real, self._unit = log_derivative, count, is_real, unit
        self.found: list[Cluster] = []

    def beyond(self, line: float) -> int:
        return sum(cluster.multiplicity for cluster in self.found if cluster.value.real > line)

    def find_all(self, line: float, top: float, extra_guesses: list[complex]) -> bool:
        """Whether the roots found right of the line are as many as counted. None lies right of `top`.

        Where Newton's method finds nothing new, the line moves towards the rightmost missing root, and the count along
        it then points at that root.
        """
        total, random = self._count(line)[0], np.random.default_rng(5)
        low, high, trial = line, top, line
        for _ in range(100 + 60 * total):
            if self.beyond(line) >= total:
                break
            number, guesses = self._count(trial)
            jitter = (high - low) * random.normal(size=(len(guesses), 2)) @ [1, 1j]
            known = self.beyond(line)
            self._try(np.concatenate([guesses, guesses + jitter, extra_guesses]), line)
            if self.beyond(line) > known or high - low < 1e-12 * self._unit:
                low, high = line, top
            elif number < 0 or number > self.beyond(trial):
                low = trial
            else:
                high = trial
            trial = low + (high - low) * random.uniform(0.3, 0.7) * (self.beyond(line) == known)
        return self.beyond(line) == total

    def _deflated(self, lam: np.ndarray) -> np.ndarray:
        """f'/f − Σ m_k/(λ − λ_k), over the roots found."""
        values, orders = (np.array([cluster[k] for cluster in self.found]) for k in (0, 1))
        return np.asarray(self._log_derivative(lam) - (orders / (lam[:, None] - values)).sum(axis=1))

    def _try(self, lam: np.ndarray, line: float) -> None:
        """Newton's method on the deflated f, from all the guesses at once."""
        with np.errstate(all="ignore"):
            lam = lam + 1e-7 * (abs(lam) + 1e-3 * self._unit) * (1 + 1j)
            for _ in range(60):
                step = np.nan_to_num(1 / self._deflated(lam))
                lam = lam - step
                if (abs(step) <= 1e-13 * (abs(lam) + self._unit)).all():
                    break
            settled = abs(step) <= 1e-2 * (abs(lam) + self._unit)
            for value in lam[settled & (lam.real > line - 1e-2 * (abs(lam) + self._unit))]:
                if all(abs(value - cluster.value) > cluster.radius for cluster in self.found):
                    self._enclose(value)

    def _enclose(self, centre: complex) -> None:
        """Widen a circle until m = ∮ f'/f dλ/2πi is a clean number. The root is then ∮ λ f'/f dλ/2πim."""
        for radius in (abs(centre) + 1e-2 * self._unit) * np.logspace(-8, -1, 15):
            turning = self._deflated(centre + radius * _CIRCLE) * radius * _CIRCLE
            order = np.nan_to_num(turning.mean())
            if round(order.real) >= 1 and abs(order - round(order.real)) < 1e-5:
                value = centre + radius * (turning * _CIRCLE).mean() / order
                on_axis = self._is_real and abs(value.imag) < radius / 2
                value = 0j if abs(value) < 1e-4 * radius else value
                sides = [value.real] if on_axis else [value, value.conjugate()] if self._is_real else [value]
                self.found += [Cluster(complex(side), round(order.real), radius) for side in sides]
                return

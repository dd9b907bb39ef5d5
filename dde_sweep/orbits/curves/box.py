"""The rectangle of two axes in which curves are followed."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...store.layout import Dimension
from ..line import Model
from ..window import Window
from .line_events import describe

STAND_OFF = 1e-5  # of its size, from a rim at which the model ends


class Box:
    """`low` and `high` are where curves stop."""

    def __init__(self, model: Model, axes: Sequence[Dimension], fixed: Mapping[str, float]) -> None:
        self.names, self.fixed = [d.name for d in axes], dict(fixed)
        self._windows = [Window(d.values, d.log) for d in axes]
        self.rims = np.array([[d.values.min(), d.values.max()] for d in axes], float).T
        self._is_log = np.array([d.log for d in axes]) & (self.rims[0] > 0)
        self.low, self.high = self.rims.copy()
        for k, (own, other) in enumerate([axes, axes[::-1]]):
            for rim, inward in (self.low, 1), (self.high, -1):
                margin, where = inward * STAND_OFF * self.size(rim)[k], self.fixed | {other.name: other.values}
                on, beyond = (model.is_valid(where | {own.name: rim[k] + shift}) for shift in (margin, -margin))
                rim[k] += margin * (on & ~beyond).any()

    def size(self, point: np.ndarray) -> np.ndarray:
        """Along each axis, as it is drawn near a point."""
        low, high = self.rims
        with np.errstate(all="ignore"):
            return np.where(self._is_log, abs(point) * np.log(high / low), high - low)

    def steps(self, point: np.ndarray) -> np.ndarray:
        """As `Corrector` takes them."""
        sizes = np.abs([window.step(x) for window, x in zip(self._windows, point, strict=True)])
        return np.asarray(np.where(2 * point < self.low + self.high, sizes, -sizes))

    def room(self, point: np.ndarray, move: np.ndarray) -> tuple[float, int]:
        """The share of a move that stays inside, and the axis whose rim it meets."""
        with np.errstate(all="ignore"):
            shares = np.where(move == 0, np.inf, (np.where(move > 0, self.high, self.low) - point) / move)
        return float(shares.min()), int(shares.argmin())

    def place(self, point: np.ndarray) -> dict[str, float]:
        return self.fixed | dict(zip(self.names, point.tolist(), strict=True))

    def near(self, point: np.ndarray) -> str:
        return f"near {describe(self.place(point))}"

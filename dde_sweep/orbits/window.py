"""The stretch of an axis over which branches are followed."""

import numpy as np

_MARGIN = 0.25  # of the axis's span, or of its distance from zero
_CELLS = 200  # that one step may pass, so that work can be saved between steps


class Window:
    """It is wider than the axis, since a branch may be born outside, or leave and come back.

    Unless given, it also reaches back to zero, where gains and delays have usually not yet made anything oscillate.
    """

    def __init__(self, values: np.ndarray, log: bool = False, given: tuple[float, float] | None = None) -> None:
        self.marks = marks = np.unique(values)
        first, last = float(marks[0]), float(marks[-1])
        margin = _MARGIN * max(last - first, -first, last) or 1.0
        self.low = min(first, given[0]) if given else first / 100 if log else 0.0 if first >= 0 else first - margin
        self.high = max(last, given[1]) if given else 0.0 if last <= 0 and first < 0 else last + margin
        # A branch from further out is followed only while it heads this way.
        self._lowest = self.low - 3 * margin * (first < 0 and not given)
        self._highest = self.high + 3 * margin * (self.high != 0 and not given)
        self._log = log and self.low > 0
        self._cells = np.diff(marks) if len(marks) > 1 else np.array([margin])

    def narrow(self, values: np.ndarray, is_valid: np.ndarray) -> None:
        """To where the model exists."""
        if is_valid.any():
            self._lowest, self._highest = float(values[is_valid][0]), float(values[is_valid][-1])
            self.low, self.high = max(self.low, self._lowest), min(self.high, self._highest)

    def holds(self, place: float) -> bool:
        return self.low <= place <= self.high

    def step(self, place: float) -> float:
        """A length over which orbits change much. Its sign points inward."""
        size = (self.high - self.low) / 4
        cell = self._cells[min(max(int(self.marks.searchsorted(place)) - 1, 0), len(self._cells) - 1)]
        outside = max(self.marks[0] - place, place - self.marks[-1], 0.0)
        size = min(size or 1.0, max(abs(place), 8 * cell, 1e-3 * size * (not self._log)))
        size = min(size, 4 * _CELLS * cell + 4 * outside)
        return float(size if place < (self.low + self.high) / 2 else -size)

    def passed(self, start: float, end: float) -> list[float]:
        """The marks after the start, up to the end."""
        marks = self.marks
        if end > start:
            return list(marks[marks.searchsorted(start, "right") : marks.searchsorted(end, "right")].tolist())
        return list(marks[marks.searchsorted(end) : marks.searchsorted(start)][::-1].tolist())

    def samples(self, count: int) -> np.ndarray:
        """Rising values that hold the marks. Half cover the axis, as finely as its own spacing suggests."""
        shares = np.linspace(0, len(self.marks) - 1, count // 2)
        spread = (np.geomspace if self._log else np.linspace)(self._lowest, self._highest, count // 2)
        between = np.interp(shares, np.arange(len(self.marks)), self.marks)
        zero = [0.0] * (self.low <= 0 <= self.high)
        return np.unique(np.concatenate([self.marks, spread, between, zero]))

"""The points, edges and cells of one slice of a grid."""

import numpy as np

from ..model.linearised import Where

Edge = tuple[int, tuple[int, ...]]  # the axis that it runs along, and the indices of its lower end

SPLIT = 0.47  # where a stretch is bisected: off centre, since round numbers are often singular points


@np.errstate(all="ignore")
def spans_decades(ends: np.ndarray) -> np.ndarray:
    return np.asarray(abs(np.log(ends[:, 0] / ends[:, 1])) > 2) & (ends != 0).all(axis=1)


@np.errstate(all="ignore")
def between(ends: np.ndarray, share: float) -> np.ndarray:
    """A point between each pair of `ends`. A coordinate that covers decades moves geometrically."""
    a, b = ends[:, 0], ends[:, 1]
    return np.where(spans_decades(ends), a * (b / a) ** share, a + share * (b - a))


class Lattice:
    """Points are rows with a column for each of the one or two axes, whose values rise."""

    def __init__(self, axes: dict[str, np.ndarray], fixed: dict[str, float]) -> None:
        self.names, self.axes, self.fixed = list(axes), list(axes.values()), fixed
        self.low, self.high = np.array([axis[[0, -1]] for axis in self.axes]).T

    def where(self, points: np.ndarray) -> Where:
        return self.fixed | dict(zip(self.names, points.T, strict=True))

    def describe(self, point: np.ndarray) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.where(point).items())

    def grid_points(self, indices: np.ndarray) -> np.ndarray:
        return np.stack([values[indices[..., k]] for k, values in enumerate(self.axes)], axis=-1)

    def nearest_grid_points(self, points: np.ndarray) -> np.ndarray:
        places = [np.searchsorted((axis[1:] + axis[:-1]) / 2, x) for axis, x in zip(self.axes, points.T, strict=True)]
        return self.grid_points(np.stack(places, axis=1))

    def grid_point_at(self, point: np.ndarray) -> np.ndarray | None:
        (corner,) = self.nearest_grid_points(point[None])
        return corner if (abs(point - corner) <= 1e-6 * self.cell_size(point[None])).all() else None

    def is_on_border(self, point: np.ndarray) -> bool:
        """Of the whole grid."""
        return bool((np.minimum(point - self.low, self.high - point) <= 1e-6 * self.cell_size(point[None])).any())

    def bounds(self, edge: Edge) -> np.ndarray:
        """Its two ends."""
        axis, corner = edge
        return self.grid_points(corner + np.outer([0, 1], np.arange(len(corner)) == axis))

    def cell_size(self, points: np.ndarray) -> np.ndarray:
        places = [
            np.clip(np.searchsorted(axis, x), 1, len(axis) - 1) for axis, x in zip(self.axes, points.T, strict=True)
        ]
        return np.stack([axis[k] - axis[k - 1] for axis, k in zip(self.axes, places, strict=True)], axis=1)

    def scale(self, points: np.ndarray) -> np.ndarray:
        """For each coordinate, the length that finite differences are a fraction of."""
        size = self.cell_size(points)
        return np.clip(abs(points), size, 100 * size)

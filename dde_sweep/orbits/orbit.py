"""A periodic orbit on its mesh, and lengths in the space of orbits."""

import math
from typing import NamedTuple

import numpy as np

from ..core.floquet.periodic import radau
from .appraisal import interpolate

DEGREE = 8
ELEMENT = radau(DEGREE)
FEWEST_ELEMENTS = 4


def node_times(mesh: np.ndarray) -> np.ndarray:
    return np.asarray(mesh[:-1, None] + (mesh[1:] - mesh[:-1])[:, None] * ELEMENT.nodes[1:]).ravel()


class Orbit(NamedTuple):
    """Also a direction in which an orbit changes."""

    mesh: np.ndarray
    vector: np.ndarray  # each variable at each node, then ln T, then the free parameters
    variables: int

    @property
    def size(self) -> int:
        return self.variables * DEGREE * (len(self.mesh) - 1)

    @property
    def values(self) -> np.ndarray:
        return self.vector[: self.size].reshape(self.variables, -1)

    @property
    def period(self) -> float:
        return math.exp(self.vector[self.size])

    @property
    def parameters(self) -> np.ndarray:
        return self.vector[self.size + 1 :]

    def holding(self, vector: np.ndarray) -> "Orbit":
        return Orbit(self.mesh, vector, self.variables)

    def at(self, times: np.ndarray) -> np.ndarray:
        """(variable, time), for times in periods."""
        out = np.empty((self.variables + 1, max(len(times), DEGREE + 1)))
        interpolate(ELEMENT, self.mesh, self.values, times, out)
        return out[:-1, : len(times)]

    def on(self, mesh: np.ndarray) -> "Orbit":
        if mesh is self.mesh or mesh.tobytes() == self.mesh.tobytes():
            return self
        return orbit_of(mesh, self.at(node_times(mesh)), self.vector[self.size :])

    def repeated(self, times: float) -> "Orbit":
        """Taken twice round; or, for a half, only half way."""
        if times == 2:
            mesh = np.concatenate([self.mesh[:-1], 1 + self.mesh]) / 2
        else:
            mesh = np.append(self.mesh[self.mesh < times - 1e-3 * np.diff(self.mesh).min()] / times, 1.0)
        rest = [math.log(times * self.period), *self.parameters]
        return orbit_of(mesh, self.at(times * node_times(mesh)), rest)


def orbit_of(mesh: np.ndarray, values: np.ndarray, rest: np.ndarray | list[float]) -> Orbit:
    """`rest` is ln T and the free parameters."""
    return Orbit(mesh, np.concatenate([values.ravel(), rest]), len(values))


class Metric:
    """⟨a, b⟩ = mean of ∫ aᵥbᵥ/scaleᵥ² dt over the variables that move + Δ ln T² + Σ (Δp/span)², on one mesh."""

    def __init__(self, mesh: np.ndarray, scale: np.ndarray, spans: np.ndarray, moving: float) -> None:
        weights = ((mesh[1:] - mesh[:-1])[:, None] * (ELEMENT.quadrature / moving)).ravel()
        self.mesh, size = mesh, len(scale) * len(weights)
        self.units, self.weights = np.ones((2, size + 1 + len(spans)))
        self.units[:size].reshape(len(scale), -1)[:] = scale[:, None]
        self.units[size + 1 :], self.weights[:size].reshape(len(scale), -1)[:] = spans, weights

    def dot(self, a: np.ndarray, b: np.ndarray) -> float:
        return float(np.dot(a / self.units * self.weights, b / self.units))

    def length(self, a: np.ndarray) -> float:
        return math.sqrt(self.dot(a, a))


def adapted_mesh(mesh: np.ndarray, need: np.ndarray) -> np.ndarray:
    """A mesh on which each element has a little under the same `need`, which is in elements for each old one."""
    widths = mesh[1:] - mesh[:-1]
    density = np.maximum(need / widths, FEWEST_ELEMENTS / 1.15)
    around = np.concatenate([density[-1:], density, density[:1]])
    density = np.maximum(density, np.minimum(0.6 * np.maximum(around[:-2], around[2:]), density + 0.5 / widths))
    total = np.concatenate([[0.0], np.cumsum(density * widths)])
    return np.asarray(np.interp(np.linspace(0, total[-1], math.ceil(1.15 * total[-1]) + 1), total, mesh))

"""Seeded large systems of each kind, as lists of (matrix, delay in units of tau), and their configs."""

import numpy as np


def chain(n, seed):
    """Far from normal: each state is led mostly by the one before, through three delays."""
    random = np.random.default_rng(seed)

    def band(diagonal):
        sizes = diagonal, 2 * random.normal(), 0.02 * random.normal()
        return sum(round(size, 3) * np.eye(n, k=k) for size, k in zip(sizes, (0, -1, 1), strict=True))

    return [(band(-1.0), 0.0), (band(0.5 * random.normal()), 0.4), (band(0.3 * random.normal()), 1.0)]


def loops(n, rank, seed):
    """A full matrix, closed through a few loops with a delay each."""
    random = np.random.default_rng(seed)
    now = random.normal(size=(n, n)) / np.sqrt(n) - 1.2 * np.eye(n)
    late = [np.outer(*random.normal(size=(2, n))) / np.sqrt(n) for _ in range(rank)]
    return [(now, 0.0), *((matrix, 1 / (1 + k)) for k, matrix in enumerate(late))]


def diffusion(n, seed, ring=False, drift=0.0):
    """Reaction and diffusion on a line of length one. The rates vary along it, so the matrices do not commute."""
    random, x = np.random.default_rng(seed), (np.arange(n) + 0.5) / n
    links = (0.1 * n * n + drift * n) * np.eye(n, k=-1) + 0.1 * n * n * np.eye(n, k=1)
    links[0, -1] = links[-1, 0] = 0.1 * n * n * ring
    now = links - np.diag(links.sum(axis=1) + random.uniform(0, 0.2, n))
    return [(now, 0.0), (np.diag(-0.5 - 3 * np.sin(np.pi * x**1.3)), 1.0)]


def two_species(cells, seed):
    """An activator and a delayed inhibitor, listed one species after the other: a band only once it is reordered."""
    random, one = np.random.default_rng(seed), np.eye(cells)
    spread = diffusion(cells, seed)[0][0]
    now = np.kron(np.diag([0.05, 1.0]), spread) + np.kron([[0.4, 0.0], [1.0, -1.0]], one)
    return [(now, 0.0), (np.kron([[0, -1], [0, 0]], np.diag(random.uniform(1, 2, cells))), 1.0)]


def connectome(n, seed):
    """The weights and the lengths of a network's links."""
    random = np.random.default_rng(seed)
    weights = random.uniform(0, 2 / n, (n, n)) * (random.random((n, n)) < 0.38) * (1 - np.eye(n))
    return weights.round(5), random.uniform(1, 10, (n, n)).round(2)


def linear_config(system, grid, gain=None, **more):
    """`gain` names a parameter that multiplies the delayed terms."""

    def term(matrix, lag):
        rows = matrix.tolist()
        if lag and gain:
            rows = [[f"{gain}*{value!r}" if value else 0 for value in row] for row in rows]
        return {"matrix": rows} | ({"delay": f"{lag!r}*tau"} if lag else {})

    return {"model": {"linear": [term(*each) for each in system]}, "grid": grid, **more}


def network_config(folder, weights, lengths, grid):
    for name, matrix in (("weights", weights), ("lengths", lengths)):
        np.savetxt(folder / f"{name}.csv", matrix, delimiter=",")
    network = {"file": str(folder / "weights.csv"), "per_link": {"length": str(folder / "lengths.csv")}}
    return {"model": {"network": network, "equations": {"x": "-x + G*coupled(tanh(x(t - length/v)))"}}, "grid": grid}


def at_point(system, tau, gain=1.0):
    """As `twin` takes it."""
    return [(matrix * (gain if lag else 1), ("delta", lag * tau)) for matrix, lag in system]


def network_at(weights, lengths, G, v):
    by_length = [(G * weights * (lengths == each), ("delta", each / v)) for each in np.unique(lengths[weights != 0])]
    return [(-np.eye(len(weights)), ("delta", 0.0)), *by_length]


def chain_waves(system):
    """A uniform chain's determinant is the product of those of these small, well conditioned systems."""
    n = len(system[0][0])
    waves = 2 * np.cos(np.pi * np.arange(1, n // 2 + 1) / (n + 1))
    pairs = [[(a[:2, :2] * [[1, wave], [wave, 1]], kernel) for a, kernel in system] for wave in waves]
    return pairs + [[(a[:1, :1], kernel) for a, kernel in system]] * (n % 2)

"""Random systems that are drawn to be awkward, and the many ways in which a user might write each.

A family is a list of (matrix, factor, kernel). The factor is "1" or a parameter, "a" or "b"; the parameter "stretch"
multiplies the delays. Kernels are as in `twin`.
"""

import numpy as np
from helpers import random_system, varied
from scipy.linalg import circulant

NOW = ("delta", 0.0)


def _kernel(random):
    start, end = np.sort(random.uniform(0.1, 2, 2).round(2)).tolist()
    return [("delta", end), ("delta", 1.0), ("delta", 2.0), ("uniform", start, end + 0.1)][random.integers(4)]


def _factor(random):
    return str(random.choice(["1", "a", "b"]))


def plain(random):
    n = int(random.choice([1, 2, 3, 4, 6, 11], p=[0.15, 0.3, 0.25, 0.2, 0.08, 0.02]))
    (rest, _), *others = random_system(random, n, is_complex=random.random() < 0.2, sparse=random.random() < 0.3)
    return [(rest, "1", NOW)] + [(matrix, _factor(random), kernel) for matrix, kernel in others]


def symmetric(random):
    """Equal nodes whose entries come from a few values, and sometimes a flaw too small to see."""
    size = int(random.integers(1, 4))
    nodes = int(random.choice([2, 2, 3, 4, 5, 6][: 8 - 2 * size]))
    shift = np.roll(np.eye(nodes), 1, axis=0)
    path = np.eye(nodes, k=1) + np.eye(nodes, k=-1)
    links = [shift, shift + shift.T, 1 - np.eye(nodes), path, circulant(random.choice([-1.0, 0, 1], nodes))]
    links, values = links[random.integers(5)], random.choice([0.6, 0.8, 1, 1.2], 2)

    def node():
        matrix = np.zeros((size, size))
        for _ in range(random.integers(1, size + 1)):
            matrix[tuple(random.integers(size, size=2))] = random.choice(values) * random.choice([-1, 1])
        return matrix

    family = [(-np.eye(nodes * size), "1", NOW)]
    family += [(np.kron(np.eye(nodes), node()), _factor(random), k) for k in (NOW, NOW, _kernel(random))]
    family += [(np.kron(links, node()), _factor(random), _kernel(random)) for _ in range(2)]
    if random.random() < 0.3:
        family[random.integers(len(family))][0][0, random.integers(2)] += 10 ** random.uniform(-16, -3)
    return family


def hidden_blocks(random):
    """Diagonal or triangular blocks, some of them equal, behind a dense change of basis."""
    size, count = int(random.integers(1, 3)), int(random.integers(2, 4))
    n, coupling = size * count, random.choice([0, 0, 1, 30])
    turns = [np.linalg.qr(random.normal(size=(n, n)))[0] for _ in range(2)]
    basis = turns[0] * 10 ** random.uniform(0, random.choice([0, 1, 3]), n) @ turns[1]
    if random.random() < 0.4:
        basis = np.tril(random.integers(-1, 2, (n, n)), -1) + np.eye(n)
    kinds, family = random.integers(2, size=count), []
    for factor, kernel in (("1", NOW), ("a", _kernel(random)), ("b", _kernel(random))):
        blocks = random.normal(size=(2, size, size)).round(1) - np.eye(size) * (kernel is NOW)
        matrix = coupling * np.kron(np.eye(count, k=1), random.integers(-2, 3, (size, size)))
        matrix = matrix + sum(np.kron(np.diag(kinds == k), blocks[k]) for k in (0, 1))
        family.append((basis @ matrix @ np.linalg.inv(basis), factor, kernel))
    return family


def far_from_normal(random):
    """A line that is strong one way, closed by a very weak link."""
    n, gain = int(random.integers(3, 9)), 10 ** random.uniform(0, 3)
    rates = random.uniform(0.5, 2, n) if random.random() < 0.5 else np.ones(n)
    ahead = gain * np.eye(n, k=-1) + gain**2 * np.eye(n, k=-2) * random.choice([0, 0.5])
    back = np.eye(n, k=1) / gain * random.choice([0, 0.3, -0.3])
    loop = np.eye(n, k=n - 1) * gain ** (1 - n) * 10 ** random.choice([0, 0, -4, -9.0])
    return [(-np.diag(rates), "1", NOW), (ahead, "1", NOW), (back, "b", _kernel(random)), (loop, "a", _kernel(random))]


def companion(random):
    """A plant with repeated lags in a delayed loop, in the form that a transfer function gives."""
    n = int(random.integers(2, 10))
    poles = -random.choice(random.uniform(0.5, 3, random.integers(1, 4)).round(1), n)
    rest, late = np.eye(n, k=1), np.zeros((2, n, n))
    rest[-1] = -np.poly(poles)[:0:-1]
    late[0, -1, 0], late[1, -1, 1] = rest[-1, 0], 0.3 * rest[-1, 0]
    kernel = ("delta", float(random.uniform(0.2, 2)))
    return [(rest, "1", NOW), (late[0], "a", kernel), (late[1], "b", kernel)]


def low_rank(random):
    """Delayed terms of rank one, whose higher powers cancel only to rounding, beside a fast exchange."""
    n = int(random.integers(2, 6))
    u, v, w = random.normal(size=(3, n)) / np.sqrt(n)
    exchange = np.zeros((n, n))
    exchange[:2, :2] = np.outer([-1, random.uniform(0.5, 2)], [1, -1]) * 10 ** random.uniform(0, 6)
    rest = random.normal(size=(n, n)) / np.sqrt(n) - np.eye(n)
    fast = [(exchange, "1", NOW)] * (random.random() < 0.5)
    return [(rest, "1", NOW), (np.outer(u, v), "a", _kernel(random)), (np.outer(u, w), "b", _kernel(random)), *fast]


FAMILIES = [symmetric, hidden_blocks, far_from_normal, companion, low_rank, plain, symmetric]


def at_point(family, a, b, stretch):
    """As a system of the twin."""
    return varied([(matrix * {"1": 1, "a": a, "b": b}[f], kernel) for matrix, f, kernel in family], stretch=stretch)


def written(family, random):
    """A model and its kernels in other units, with states and terms shuffled. Also gives its unit of rate."""
    n = len(family[0][0])
    units = 10.0 ** (random.integers(-12, 13, n) if random.random() < 0.6 else np.zeros(n))
    rate, order = float(10.0 ** random.choice([0, 0, -9, -3, 2, 9])), random.permutation(n)
    kernels, terms = {}, []
    for k in random.permutation(len(family)):
        matrix, factor, (kind, *p) = family[k]
        lengths = [f"{x / rate!r}*stretch" for x in p]
        names = {"delta": ["at"], "uniform": ["from", "to"], "gamma": ["shape", "rate", "lag"]}[kind]
        fields = [p[0], p[1] * rate, lengths[2]] if kind == "gamma" else lengths
        kernels[f"g{k}"] = {"type": kind, **dict(zip(names, fields, strict=True))}
        rows = (matrix * (rate * (units[:, None] / units)))[np.ix_(order, order)].tolist()
        terms.append({"matrix": [[f"({x!r})*{factor}" if x else 0 for x in row] for row in rows], "kernel": f"g{k}"})
    if random.random() < 0.5 or any(np.iscomplexobj(matrix) for matrix, _, _ in family):
        return {"model": {"linear": terms}, "kernels": kernels}, rate
    equations = {
        f"x{i}": " + ".join(f"{c}*conv({t['kernel']}, x{j})" for t in terms for j, c in enumerate(t["matrix"][i]) if c)
        or "0"
        for i in range(n)
    }
    return {"model": {"equations": equations}, "kernels": kernels}, rate

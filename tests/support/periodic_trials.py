"""Random periodic systems against a twin: Chebyshev points, the integral form of the equation, and dense LAPACK."""

import math
from collections import Counter

import numpy as np
from helpers import cube
from numpy.polynomial import chebyshev

from dde_sweep import Status


def twin_multipliers(terms, period, edges, degree):
    """For x' = Σ A(t) x(t − d(t)), given as pairs of functions. `edges` cut the period into elements."""
    x = -np.cos(np.pi * (np.arange(degree) + 0.5) / degree)  # inside, so never on a jump
    to_series = np.linalg.inv(chebyshev.chebvander(x, degree - 1))
    primitive = chebyshev.chebint(to_series, lbnd=-1)
    times = (edges[:-1, None] + np.diff(edges)[:, None] * (x + 1) / 2).ravel()
    n, elements = len(terms[0][0](0.0)), len(edges) - 1
    turns = max(1, math.ceil(max(d(t) for _, d in terms for t in times) / period))
    size = elements * (degree + 1)  # in each element, the value at its start and then the slopes

    def value(e, t):
        width = edges[e + 1] - edges[e]
        return np.r_[1, chebyshev.chebvander(2 * (t - edges[e]) / width - 1, degree)[0] @ primitive * width / 2]

    right = np.zeros((size, n, turns + 1, size, n))  # the unknowns, from this period and the earlier ones
    for e in range(elements):
        first, last = e * (degree + 1), (e - 1) % elements
        own = slice(last * (degree + 1), (last + 1) * (degree + 1))
        right[first, :, int(e == 0), own] = np.einsum("ij,k->ikj", np.eye(n), value(last, edges[last + 1]))
        for k, t in enumerate(times[e * degree : (e + 1) * degree]):
            for matrix, delay in terms:
                turn, past = divmod(t - delay(t), period)
                f = min(np.searchsorted(edges, past, "right") - 1, elements - 1)
                own = slice(f * (degree + 1), (f + 1) * (degree + 1))
                right[first + 1 + k, :, -int(turn), own] += np.einsum("ij,k->ikj", matrix(t), value(f, past))
    right, size = right.reshape(size * n, -1), size * n
    top = np.linalg.solve(np.eye(size) - right[:, :size], right[:, size:])
    values = np.linalg.eigvals(np.vstack([top, np.eye((turns - 1) * size, turns * size)]))
    return values[np.argsort(-abs(values))]


def trial(seed):
    """Gives the count of each status, and the faults."""
    random = np.random.default_rng(seed)
    n, period, style = int(random.integers(1, 3)), float(random.uniform(1, 4)), seed % 3
    a, b, c, d = random.normal(size=(4, n, n)).round(3)
    shape, wave = "cos(2*pi*t/T)", lambda t: math.cos(2 * math.pi * t / period)
    tau, swing, edges = period * random.uniform(0.2, 2), 0.2 * (style == 1), np.linspace(0, period, 4)
    if style == 1:  # a delay that varies needs more elements
        edges = np.linspace(0, period, 25)
    if style == 2:  # jumps, with images that the twin's mesh can hold
        tau, cut = period * int(random.integers(1, 5)) / 3, random.uniform(0.05, 0.3) * period
        shape, wave = f"if(mod(t, T) < {cut!r}, 1, -0.3)", lambda t: 1 if t % period < cut else -0.3
        edges = np.sort([*edges, *edges[:-1] + cut])
    terms = [
        {"matrix": (a - np.eye(n)).tolist()},
        {"matrix": b.tolist(), "gain": shape},
        {"matrix": c.tolist(), "delay": f"tau*(1 + {swing}*sin(2*pi*t/T))"},
        {"matrix": d.tolist(), "delay": "tau", "gain": f"gain*{shape}"},
    ]
    config = {"model": {"period": "T", "linear": terms}, "parameters": {"T": period, "tau": tau}}
    found = cube(config | {"grid": {"gain": [0.1, 1]}, "outputs": ["unstable_roots"]})
    counts, faults = Counter(), []
    for k, point in enumerate(found.points):
        system = [
            (lambda t: a - np.eye(n) + b * wave(t), lambda t: 0.0),
            (lambda t: c, lambda t: tau * (1 + swing * math.sin(2 * math.pi * t / period))),
            (lambda t, gain=point["gain"]: gain * wave(t) * d, lambda t: tau),
        ]
        degrees = ((14, 18), (7, 10), (9, 12))[style]
        rough, mu = (np.log(twin_multipliers(system, period, edges, m)[:24] + 1e-300j) / period for m in degrees)
        doubt, status = abs(rough[0].real - mu[0].real) + 1e-12, Status(found.status[k])
        counts[status.label] += 1
        is_right = abs(found.max_real[k] - mu[0].real) <= found.error[k] + doubt
        is_right &= abs(found.root_frequency[k] - abs(mu[0].imag)) <= 1e-6 + 100 * doubt
        is_right &= found.unstable_roots[k] == (mu.real > 0).sum() or abs(mu.real).min() < 1e-4
        if status != Status.CONVERGED or not is_right:
            faults.append(
                f"periodic seed {seed}, {point}: {found.max_real[k]} ± {found.error[k]:.1e} ({status.label}), "
                f"{found.root_frequency[k]}, {found.unstable_roots[k]} unstable; the twin has {mu[:3]} ± {doubt:.1e}"
            )
    return counts, faults

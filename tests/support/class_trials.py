"""Random neutral equations and state-dependent delays, against twins that share no code with the package."""

from collections import Counter

import numpy as np
from helpers import cube
from scipy.optimize import brentq, minimize

from dde_sweep import Status


def characteristic(terms, lam):
    """Δ and Δ' for x' = Σ A x(t − τ), with x' in place of x where a term (A, τ, 1) says so."""
    lam, eye = lam[:, None, None], np.eye(len(terms[0][0]))
    delta = lam * eye - sum(a * lam**k * np.exp(-lam * tau) for a, tau, k in terms)
    return delta, eye - sum(a * (k - tau * lam**k) * np.exp(-lam * tau) for a, tau, k in terms)


def rightmost_root(terms, height, lines):
    """By Newton's method from starts all along some lines, closer together than the roots of a chain."""
    step = 0.6 / max(tau for _, tau, _ in terms)
    lam = np.add.outer(lines, 1j * np.arange(-height, height, step) + 0.01j).ravel()
    with np.errstate(all="ignore"):
        for _ in range(30):
            lam = lam[(abs(lam.real) < 12) & (abs(lam.imag) < 1e8)]
            delta, slope = characteristic(terms, lam)
            columns = np.eye(delta.shape[1], dtype=bool)  # (det Δ)' is a sum over the columns, each in turn from Δ'
            change = np.linalg.det(delta) / sum(np.linalg.det(np.where(column, slope, delta)) for column in columns)
            lam = lam - change
    return max(lam[abs(change) < 1e-11 * (1 + abs(lam))], key=lambda z: z.real, default=-np.inf + 0j)


def strong_abscissa(matrices, delays):
    """The σ at which the largest spectral radius of B_1 exp(−στ_1) + B_2 exp(−στ_2 + iθ) is one."""

    def radius(sigma):
        first, second = (b * np.exp(-sigma * tau) for b, tau in zip(matrices, delays, strict=True))

        def at(theta):
            return abs(np.linalg.eigvals(first + second * np.exp(1j * theta)[:, None, None])).max(axis=1)

        grid = np.linspace(-np.pi, np.pi, 181)
        options = {"xatol": 1e-7, "fatol": 1e-15}
        return -minimize(lambda x: -at(x)[0], grid[at(grid).argmax()], method="Nelder-Mead", options=options).fun

    return brentq(lambda sigma: np.log(radius(sigma)), -20, 20, xtol=1e-13)


def chain_limit(matrices, delays, are_tied):
    if len(matrices) == 2 and not are_tied:
        return strong_abscissa(matrices, delays)
    n = len(matrices[0])
    companion = np.vstack([np.hstack(matrices), np.eye(n * (len(matrices) - 1), n * len(matrices))])
    return np.log(abs(np.linalg.eigvals(companion)).max()) / delays[0]


def judged(name, found, k, expected, floor=-np.inf):
    """The twin may miss a root far up a chain, so a value further right is checked by the caller."""
    value, error, status = found.max_real.flat[k], found.error.flat[k], Status(found.status.flat[k])
    is_right = abs(value - max(expected, floor)) <= error + 1e-10 and error <= 1e-3
    is_named = (
        status == Status.INEXACT or abs(expected - floor) < 1e-7 or (status == Status.CHAIN) == (floor > expected)
    )
    fault = f"{name}, {found.points[k]}: {value} ± {error} ({status.label}), but a root {expected} and chains {floor}"
    return [] if is_right and is_named else [fault]


def neutral_trial(seed):
    random = np.random.default_rng(seed)
    n, count, are_tied = int(random.integers(1, 4)), int(random.integers(1, 3)), bool(random.integers(2))
    is_complex, tau, other = random.random() < 0.2, *random.uniform(0.4, 2, 2)

    def matrix(size):
        return size * (random.normal(size=(n, n)) + (1j * random.normal(size=(n, n)) if is_complex else 0)) / n**0.5

    late = ["tau", "2*tau" if are_tied else "other"][:count]
    written = [(matrix(1) - random.uniform(0, 3) * np.eye(n), "0", 0)]
    written += [(matrix(0.5), str(random.choice(["tau", "other"])), 0), *((matrix(0.5), d, 1) for d in late)]
    linear = [
        {"matrix": [[f"({x})" for x in row] for row in a.tolist()], "delay": delay}
        | ({"derivative": True, "gain": "gain"} if k else {})
        for a, delay, k in written
    ]
    parameters, lengths = {"tau": float(tau), "other": float(other)}, {"0": 0, "tau": tau, "2*tau": 2 * tau}
    found = cube({"model": {"linear": linear}, "parameters": parameters, "grid": {"gain": [-1, 0, 0.4, 1.5]}})
    faults = []
    for k, point in enumerate(found.points):
        terms = [(a * point["gain"] ** is_slope, lengths.get(d, other), is_slope) for a, d, is_slope in written]
        matrices, delays, _ = zip(*terms[2:], strict=True)
        floor = chain_limit(matrices, delays, are_tied) if point["gain"] else -np.inf
        root = rightmost_root(terms, 40, [max(floor, -1) + 0.02, 1.5]).real
        if found.root_frequency.flat[k] > 35:  # the twin must confirm that root where it is said to be
            root = max(
                root,
                rightmost_root(
                    terms, 1, found.max_real.flat[k] + np.array([1j, -1j]) * found.root_frequency.flat[k]
                ).real,
            )
        faults += judged(f"neutral seed {seed}", found, k, root, floor)
    return Counter(Status(code).label for code in found.status.ravel()), faults


def frozen_trial(seed):
    """The twin differentiates the right side numerically, along small exponential pasts."""
    random = np.random.default_rng(seed)
    a, b, c, d = np.round(random.uniform(0.2, 1.5, 4), 3).tolist()

    def rate(x, gain):
        lag = a + b * x(-c * x(0) ** 2) ** 2
        return 1 - d * x(0) - gain * np.exp(-0.3 * lag) * x(-lag) ** 3

    lag = f"({a} + {b}*x(t - {c}*x^2)^2)"
    model = {"equations": {"x": f"1 - {d}*x - gain*exp(-0.3*{lag})*x(t - {lag})^3"}}
    found = cube({"model": model, "equilibrium": {"guess": {"x": 0.5}}, "grid": {"gain": [2, 5, 12]}})
    faults = []
    for k, point in enumerate(found.points):
        rest = found.equilibrium.flat[k]
        delays, probes = np.array([0, c * rest**2, a + b * rest**2]), np.array([0.0, 1.5, -1.5])
        slopes = [rate(lambda t, p=p, x=rest: x + 1e-30j * np.exp(p * t), point["gain"]).imag * 1e30 for p in probes]
        gains = np.linalg.solve(np.exp(-np.outer(probes, delays)), slopes)
        terms = [(np.array([[gain]]), delay, 0) for gain, delay in zip(gains, delays, strict=True)]
        faults += judged(f"frozen seed {seed}", found, k, rightmost_root(terms, 30, [-1, 0.5]).real)
        faults += [f"frozen seed {seed}: {rest} is no equilibrium"] * int(
            abs(rate(lambda _, x=rest: x, point["gain"])) > 1e-12
        )
    return Counter(Status(code).label for code in found.status.ravel()), faults

"""Milling lobes, beside the two usual methods at the same accuracy."""

import math
import time

import numpy as np
import yaml
from measure import CONFIGS, axis, micro, row, table
from scipy.linalg import expm

from dde_sweep import load_config
from dde_sweep.periodic.periodic_job import PeriodicJob

OMEGA, ZETA, MASS, KT, KN = 2 * math.pi * 922, 0.011, 0.03993, 6e8, 2e8
FREE = np.array([[0, OMEGA], [-OMEGA, -2 * ZETA * OMEGA]])  # for x and x'/ω
PLACES = [(10, 10), (30, 30), (20, 50), (5, 70), (35, 90), (15, 110), (25, 130), (12, 150)]


def force(phi, depth):
    return depth / 1000 * np.sin(phi) * (KT * np.cos(phi) + KN * np.sin(phi)) / (MASS * OMEGA)


def ours(name, tolerance):
    """Seconds a point over the chart, and |μ| and the parameters at some places."""
    config = yaml.safe_load((CONFIGS / f"{name}.yaml").read_text("utf-8")) | {"solver": {"tolerance": tolerance}}
    config["grid"] = {"depth": config["grid"]["depth"] | {"points": 40}, "rpm": axis(5000, 25000, 160)}
    job = PeriodicJob(loaded := load_config(config))
    values, started = np.empty(loaded.shape), time.process_time()
    for tile in range(job.layout.tiles):
        progress = job.advance(tile, None)
        while not progress.done:
            progress = job.advance(tile, progress)
        values[job.layout.box(tile)] = progress.arrays["max_real"]
    seconds, (depths, speeds) = (time.process_time() - started) / values.size, (a.values for a in loaded.axes)
    entry = math.acos(2 * loaded.parameters["immersion"] - 1)
    moduli = np.array([math.exp(values[i, j] * 30 / speeds[j]) for i, j in PLACES])
    return seconds, moduli, [(depths[i], 30 / speeds[j], entry) for i, j in PLACES]


def chebyshev(n, depth, period, entry):
    """Collocation in the cut, and the exact exponential outside it. Only the solve and the eigenvalues are timed."""
    x, c = -np.cos(np.pi * np.arange(n + 1) / n), np.r_[2, np.ones(n - 1), 2] * (-1) ** np.arange(n + 1)
    slope = np.outer(c, 1 / c) / (x[:, None] - x + np.eye(n + 1))
    slope = (slope - np.diag(slope.sum(axis=1))) * 2 / (period * (1 - entry / math.pi))
    right = np.kron(np.diag(force(entry + (math.pi - entry) * (x + 1) / 2, depth)), [[0, 0], [1, 0]])
    left = np.kron(slope, np.eye(2)) - np.kron(np.eye(n + 1), FREE) + right
    left[:2], right[:2] = np.eye(2, 2 * n + 2), 0
    right[:2, -2:] = expm(FREE * period * entry / math.pi)
    started = time.process_time()
    largest = abs(np.linalg.eigvals(np.linalg.solve(left, right))).max()
    return largest, time.process_time() - started


def semi_discretisation(n, depth, period, entry):
    """Of first order: the coefficient's mean in each of n steps, and a straight line for the delayed state."""
    started, step = time.process_time(), period / n
    edges = np.maximum(np.linspace(0, math.pi, n + 1), entry)
    integral = np.diff(KT * np.sin(edges) ** 2 / 2 + KN * (edges / 2 - np.sin(2 * edges) / 4))
    mean = depth / 1000 * integral * n / math.pi / (MASS * OMEGA)
    blocks = np.zeros((n, 4, 4))
    blocks[:, :2, :2], blocks[:, 1, 2], blocks[:, 2, 3] = FREE * step, mean * step, 1
    blocks[:, 1, 0] -= mean * step
    state, rows = np.eye(2, n + 2, n), []  # the past is n values of x, then x and x'/ω
    for k, flow in enumerate(expm(blocks)):
        rows.append(state[0])
        state = flow[:2, :2] @ state
        state[:, k] += flow[:2, 2] - flow[:2, 3]
        state[:, k + 1] += flow[:2, 3]
    largest = abs(np.linalg.eigvals(np.vstack([*rows, state]))).max()
    return largest, time.process_time() - started


def cheapest(method, sizes, accuracy, exact, points):
    """Mean seconds, at the least size that is accurate enough at each point. The search for it is not timed."""
    seconds = []
    for truth, point in zip(exact, points, strict=True):
        n = next(n for n in sizes if abs(method(n, *point)[0] / truth - 1) <= accuracy)
        seconds.append(min(method(n, *point)[1] for _ in range(3)))
    return np.mean(seconds)


def lobes():
    table(
        "chart", "accuracy of the multiplier", "tolerance", "dde-sweep", "its worst error", "peer", "its time", "ratio"
    )
    for name in ("milling-full", "milling-low"):
        for peer, method, sizes, accuracy in (
            ("Chebyshev collocation, LAPACK alone", chebyshev, range(4, 100), 2e-7),
            ("first-order semi-discretisation", semi_discretisation, [int(8 * 1.25**k) for k in range(25)], 1e-3),
        ):
            for tolerance in (1e-2, 1e-4, 1e-6, 1e-8):  # the loosest that is accurate enough, as for the peers
                seconds, moduli, points = ours(name, tolerance)
                exact = np.array([chebyshev(60, *point)[0] for point in points])
                if (worst := abs(moduli / exact - 1).max()) <= accuracy:
                    break
            theirs = cheapest(method, sizes, accuracy, exact, points)
            cells = micro(seconds), f"{worst:.0e}", peer, micro(theirs), f"{theirs / seconds:.1f}"
            row(name, f"{accuracy:g}", f"{tolerance:g}", *cells)


SECTIONS = {"lobes": lobes}

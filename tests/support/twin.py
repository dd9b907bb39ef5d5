"""A slow solver that shares nothing with the package: dense collocation of the whole system, then Newton.

A system is a list of (matrix, kernel), and a kernel is ("delta", at), ("uniform", from, to) or
("gamma", whole shape, rate, lag).
"""

import contextlib
import itertools

import flint
import mpmath
import numpy as np
from mpmath.calculus.optimization import Muller
from scipy.interpolate import BarycentricInterpolator
from scipy.linalg import matrix_balance


def transform(kernel, lam):
    kind, *p = kernel
    if kind == "delta" or (kind == "uniform" and p[0] == p[1]):
        return np.exp(-lam * p[0])
    if kind == "uniform":
        return np.exp(-lam * (p[0] + p[1]) / 2) * np.sinc(1j * lam * (p[1] - p[0]) / (2 * np.pi))
    return (p[1] / (lam + p[1])) ** p[0] * np.exp(-lam * p[2])


def determinant(system, lam):
    n = len(system[0][0])
    return np.linalg.det(lam * np.eye(n) - sum(np.asarray(a) * transform(kernel, lam) for a, kernel in system))


def balanced(system):
    """In units that are powers of two apart, so nothing is rounded. Far from normal, collocation needs that."""
    _, (units, _) = matrix_balance(sum(abs(np.asarray(a)) for a, _ in system), permute=False, separate=True)
    return [(np.asarray(a) * units / units[:, None], kernel) for a, kernel in system]


def generator(system, order):
    n = len(system[0][0])
    span = max(kernel[-1] for _, kernel in system)
    nodes = span * (np.cos(np.pi * np.arange(order + 1) / order) - 1) / 2 if span else np.zeros(1)
    history = n * len(nodes)
    size = history + n * sum(int(kernel[1]) for _, kernel in system if kernel[0] == "gamma")
    matrix = np.zeros((size, size), np.result_type(float, *(np.asarray(a) for a, _ in system)))
    basis = BarycentricInterpolator(nodes, np.eye(len(nodes))) if span else lambda at: np.ones((*np.shape(at), 1))
    if span:
        matrix[n:history, :history] = np.kron(basis.derivative(nodes)[1:], np.eye(n))
    free = history
    for a, (kind, *p) in system:
        if kind == "uniform":
            x, weights = np.polynomial.legendre.leggauss(order)
            row = weights / 2 @ basis(-(p[0] + (p[1] - p[0]) * (x + 1) / 2))
        else:
            row = basis(-p[-1])
        reading = np.kron(row, np.eye(n))
        if kind == "gamma":
            for _ in range(int(p[0])):
                matrix[free : free + n, : reading.shape[1]] = p[1] * reading
                matrix[free : free + n, free : free + n] = -p[1] * np.eye(n)
                reading, free = np.eye(n, free + n, free), free + n
        matrix[:n, : reading.shape[1]] += np.asarray(a) @ reading
    return matrix


def polish(system, lam):
    start = lam
    with np.errstate(all="ignore"):
        for _ in range(4):
            h = 1e-6 * (abs(lam) + 1e-2)
            lam = lam - determinant(system, lam) * 2 * h / (determinant(system, lam + h) - determinant(system, lam - h))
    return lam if abs(lam - start) < 1e-4 else start


def precise_roots(system, starts, repeated=False):
    """The roots to which Muller's method leads. Each is divided out, so a cluster yields them all.

    With `repeated`, each is given as often as its multiplicity.
    At a root of multiplicity m the method needs m times the steps and the determinant m times the digits.
    There |f(root + 2h) / f(root + h)| = 2^m, which gives m = 0 where the method has only stalled.
    """

    def transformed(kernel, lam):
        kind, *p = kernel
        if kind == "gamma":
            return (p[1] / (lam + p[1])) ** p[0] * mpmath.exp(-lam * p[2])
        return mpmath.exp(-lam * (mpmath.mpf(p[0]) + p[-1]) / 2) * mpmath.sinc(0.5j * lam * (mpmath.mpf(p[-1]) - p[0]))

    def deflated(lam):
        delta = flint.acb_mat(np.eye(n).tolist()) * flint.acb(lam)
        for matrix, (_, kernel) in zip(matrices, system, strict=True):
            delta -= matrix * flint.acb(transformed(kernel, lam))
        return mpmath.mpc(delta.det().mid()) / mpmath.fprod(lam - root for root in found)

    n, found = len(system[0][0]), []
    with mpmath.workdps(60), flint.ctx.workdps(100 + 25 * n):
        matrices = [flint.acb_mat([list(map(flint.acb, row)) for row in np.asarray(a).tolist()]) for a, _ in system]
        for start in starts:
            points = [mpmath.mpc(start) + 1e-6 * step for step in (1, 1j, -0.5 - 0.5j)]
            root = points[0]
            with contextlib.suppress(ZeroDivisionError):  # as when a step lands on a root exactly
                for root, change in itertools.islice(Muller(mpmath.mp, deflated, points, verbose=False), 200 + 100 * n):
                    if change < 1e-20 or not abs(root - start) < 1e3 * (1 + abs(start)):  # no root may be left
                        break
            if abs(root - start) < 1e3 * (1 + abs(start)):
                found += [root] * round(mpmath.log(abs(deflated(root + 2e-16) / deflated(root + 1e-16)), 2))
    return [complex(root) for root in (found if repeated else dict.fromkeys(found))]


def eigenvalues(system, order):
    """Those that the collocation resolves, from the right."""
    span = max(kernel[-1] for _, kernel in system)
    values = np.linalg.eigvals(generator(balanced(system), order))
    values = values[abs(values.imag) * span < 1.2 * order]
    return values[np.argsort(-values.real)]


def roots(system, count=1, order=None):
    """The rightmost roots, from the right."""
    span = max(kernel[-1] for _, kernel in system)
    values = eigenvalues(system, order or int(20 + span * sum(np.linalg.norm(a, 2) for a, _ in system)))
    polished = np.array([polish(system, value) for value in values[: count + 3]])
    return polished[np.argsort(-polished.real)][:count]


def rightmost(system, order=None):
    return roots(system, 1, order)[0]


def hopfield_pair(a21, alpha, tau, kernel, a12=2.0):
    inside, across = np.zeros((2, 4, 4))
    inside[[0, 1, 2, 3], [1, 0, 3, 2]] = a12, a21, a12, a21
    across[[0, 2], [3, 1]] = alpha
    return [(-np.eye(4), ("delta", 0.0)), (inside, ("delta", tau)), (across, kernel)]

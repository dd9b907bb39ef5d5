"""The ways in which large models are set up quickly give what the plain ways give."""

import math

import numpy as np
import pytest
import sympy as sp
from helpers import assert_roots, cube
from scipy import sparse
from scipy.optimize import brentq, linear_sum_assignment
from scipy.sparse import csgraph
from scipy.special import lambertw

from dde_sweep.model.factoring import eigenvalues
from dde_sweep.model.symbolic import hyperbolic
from dde_sweep.model.symbolic.algebra import Abs, Angle, Gate, Hypot, Max, Power, Step
from dde_sweep.model.symbolic.sharing import Gradients, Replacer
from dde_sweep.model.symbolic.tapes import Tape

X, Y, A = sp.symbols("x y a")
BUILDERS = [
    lambda u, v: u + 2 * v,
    lambda u, v: u * v * A,
    lambda u, v: u / (2 + v**2),
    lambda u, v: sp.sin(u) * sp.exp(-(v**2)),
    lambda u, v: hyperbolic.tanh(u) + hyperbolic.sinh(sp.cos(v)) * hyperbolic.cosh(sp.atan(u)),
    lambda u, v: Power(1 + u**2, sp.cos(v)) + (2 + sp.sin(v)) ** sp.sin(u),
    lambda u, v: Max(u, v + 0.1) + Abs(v - 0.3),
    lambda u, v: Hypot(u, v + 1) + Angle(u, 1 + v**2),
    lambda u, v: Gate(Step(u - 0.21), v) + u,
]


@pytest.mark.parametrize("seed", range(8))
def test_gradients_agree_with_differences(seed):
    random, parts = np.random.default_rng(seed), [X + A, X * Y, Y]
    for k in random.integers(len(BUILDERS), size=4):
        parts.append(BUILDERS[k](parts[-1], parts[random.integers(len(parts))]))
    slopes, at = Gradients({X, Y})(parts[-1]), {X: 0.37, Y: 0.83, A: 0.59}
    for symbol in (X, Y):
        below, above = (Tape(parts[-1:])(at | {symbol: at[symbol] + step})[0] for step in (-1e-6, 1e-6))
        assert Tape([slopes.get(symbol, 0)])(at)[0] == pytest.approx((above - below) / 2e-6, rel=1e-6, abs=1e-8)
    assert A not in slopes and Replacer({X: A, Y: X})(parts[-1]) == parts[-1].xreplace({X: A, Y: X})


def test_a_function_nested_as_deep_as_the_limit_allows():
    depth = 52

    def chain(x):
        slope = 1.0
        for _ in range(depth):
            x = math.tanh(x)
            slope *= 1 - x**2
        return x, slope

    def root(k):
        slope = k * chain(brentq(lambda x: 0.1 - x + k * chain(x)[0], 0, 1, xtol=1e-15))[1]
        return lambertw(slope * math.e) - 1

    model = {"equations": {"x": "0.1 - x + k*" + "tanh(" * depth + "x(t - 1)" + ")" * depth}}
    assert_roots(cube({"model": model, "grid": {"k": [-3, -1]}, "equilibrium": {"guess": {"x": 0.05}}}), root)


@pytest.mark.parametrize("backward", [1.0, 0.25])
def test_eigenvalues_of_a_long_chain_with_its_nodes_in_any_order(backward):
    n = 700
    order = np.random.default_rng(0).permutation(n)
    chain = sparse.diags_array([1.0, 0.3, backward], offsets=[-1, 0, 1], shape=(n, n), format="csr")
    values, radii = eigenvalues.enclose(chain[order][:, order])
    truth = 0.3 + 2 * math.sqrt(backward) * np.cos(np.pi * np.arange(n, 0, -1) / (n + 1))
    assert (abs(np.sort(values) - truth) <= radii).all() and radii.max() < 1e-11


def test_discs_beside_the_zeros_of_a_sparse_network_hold_the_exact_eigenvalues():
    decided = 0
    for seed in range(12):
        random = np.random.default_rng(seed)
        weights = random.integers(1, 1 + 99 ** (seed % 2), (80, 80)) / 10 * (random.random((80, 80)) < 0.033)
        labels = csgraph.connected_components(weights, connection="strong")[1]
        weights = weights[np.ix_(*[labels == np.bincount(labels).argmax()] * 2)]
        truth, zeros = eigenvalues._exact(weights)[0], eigenvalues._zeros(weights)
        assert zeros == np.count_nonzero(truth == 0)
        rounding = 2 * eigenvalues._rounding(weights, 0.0)
        if found := eigenvalues._beside_zeros(weights, np.linalg.eigvals(weights), zeros, rounding):
            outside = abs(truth[:, None] - found[0]) > found[1]
            assert not outside[linear_sum_assignment(outside)].any()
            decided += 1
    assert decided >= 6


def test_an_eigenvalue_that_rounding_cannot_tell_from_the_zeros_gets_no_disc():
    matrix = np.eye(12, k=1) + np.diag([0.0] * 10 + [0.01, 1.0])
    assert eigenvalues._beside_zeros(matrix, np.diag(matrix), 10, 1e-15) is None

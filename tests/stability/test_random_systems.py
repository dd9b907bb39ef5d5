"""Seeded random systems against the slow twin."""

import numpy as np
import pytest
import twin
from helpers import assert_roots, cube, linear_config, random_system, varied
from scipy.linalg import block_diag

from dde_sweep import load_config
from dde_sweep.stability.stability_job import StabilityJob

GRID = {"gain": [-1.2, 0.01, 1], "stretch": [0, 0.3, 2]}


def block_sizes(config):
    problem = StabilityJob(load_config(config)).problems[0]
    return sorted((piece.block.size, piece.block.copies) for piece in problem.structure(problem.patterns.usual).pieces)


@pytest.mark.parametrize("seed", range(24))
def test_rightmost_root_and_unstable_count(seed):
    random = np.random.default_rng(seed)
    system = random_system(
        random, [1, 2, 3, 4, 6, 15 if seed == 11 else 11][seed % 6], is_complex=seed % 4 == 1, sparse=seed % 5 == 2
    )
    method = "spectral" if seed % 7 == 0 else "auto"
    found = cube(linear_config(system, GRID, outputs=["unstable_roots"], solver={"method": method}))
    expected = {
        tuple(point.values()): twin.roots(varied(system, **point), count + 2)
        for point, count in zip(found.points, found.unstable_roots.flat, strict=True)
    }
    assert_roots(found, lambda **point: expected[tuple(point.values())][0])
    assert found.unstable_roots.ravel().tolist() == [(roots.real > 0).sum() for roots in expected.values()]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_tracking_agrees_with_fresh_starts(seed):
    system = random_system(np.random.default_rng(100 + seed), 3)
    grid = {"gain": np.linspace(-2, 2, 21), "stretch": np.linspace(0, 4, 30)}
    tracked, fresh = (cube(linear_config(system, grid, solver={"method": method})) for method in ("auto", "spectral"))
    assert (abs(tracked.max_real - fresh.max_real) <= tracked.error + fresh.error).all()


@pytest.mark.parametrize("seed", range(4))
def test_blocks_hidden_by_a_change_of_basis(seed):
    random = np.random.default_rng(200 + seed)
    basis = np.linalg.qr(random.normal(size=(7, 7)))[0] * random.uniform(0.5, 2, 7)
    parts = [(random.normal(size=(2, 2)), random.normal(size=(3, 3))) for _ in range(3)]
    kernels = [("delta", 0.0), ("delta", 0.8), ("uniform", 0.2, 1.0)]
    system = [(basis @ block_diag(a, a, b) @ np.linalg.inv(basis), k) for (a, b), k in zip(parts, kernels, strict=True)]
    halves = [[(part[side], kernel) for part, kernel in zip(parts, kernels, strict=True)] for side in (0, 1)]
    config = linear_config(system, {"gain": [0.3, 1]})
    assert block_sizes(config) == [(2, 2), (3, 1)]
    assert_roots(cube(config), lambda gain: max((twin.rightmost(varied(h, gain)) for h in halves), key=np.real))


@pytest.mark.parametrize("asymmetry", [1e-3, 1e-7, 1e-11])
def test_slightly_broken_symmetry_is_not_factored(asymmetry):
    system = [(np.diag([-1, -1 - asymmetry]), ("delta", 0.0)), (np.array([[0.2, -1.5], [-1.5, 0.2]]), ("delta", 1.0))]
    assert block_sizes(linear_config(system)) == [(2, 1)]
    assert_roots(cube(linear_config(system, {"gain": [0.5, 1]})), lambda gain: twin.rightmost(varied(system, gain)))


@pytest.mark.parametrize("n", [12, 15])
def test_large_stiff_block(n):
    random = np.random.default_rng(7)
    speeds = np.where(np.arange(n) < 4, 1.0, 1e4)[:, None]
    rest = speeds * (random.normal(size=(n, n)) / 5 - 1.5 * np.eye(n))
    delayed = random.normal(size=(n, n)) * (speeds == 1)
    system = [(rest, ("delta", 0.0)), (delayed, ("delta", 1.0))]
    assert_roots(cube(linear_config(system, {"gain": [0.2, 1]})), lambda gain: twin.rightmost(varied(system, gain), 24))


@pytest.mark.parametrize("seed", range(12))
def test_points_solved_in_vector_lanes(seed):
    """Along a fine delay axis eight points go at once; the spectral method never does that."""
    system = random_system(np.random.default_rng(300 + seed), 1 + seed % 3, is_complex=seed % 4 == 1)
    if seed % 2:
        system = [(a, (k[0], k[1] + 0.5, *k[2:]) if k[0] == "gamma" else k) for a, k in system]
    grid = {"gain": [-2, 0.05, 1], "stretch": np.linspace(0.01, 5, 123)}
    wide, single = (
        cube(linear_config(system, grid, solver={"method": method}, outputs=["unstable_roots"]))
        for method in ("auto", "spectral")
    )
    assert (wide.status == single.status).all() and (wide.unstable_roots == single.unstable_roots).all()
    np.testing.assert_allclose(wide.max_real, single.max_real, atol=1e-9, rtol=0)
    np.testing.assert_allclose(wide.root_frequency, single.root_frequency, atol=1e-9, rtol=0)

"""Networks: reduced by modes where the nodes are alike, and solved whole where they are not."""

import numpy as np
import pytest
import twin
from helpers import assert_roots, cube
from scipy.optimize import fsolve
from scipy.special import lambertw

from dde_sweep import Status, load_config
from dde_sweep.stability.stability_job import StabilityJob

NODE = {"x": "-x + k*coupled(tanh(x(t - tau)))"}
GRID = {"k": [-1.1, 0.4], "tau": [0.3, 2]}


def network(description, rates=NODE, grid=GRID, **more):
    return {"model": {"network": description, "equations": rates}, "grid": grid, **more}


def by_modes(eigenvalues):
    def root(k, tau):
        roots = [
            -1 + lambertw(k * w * tau * np.exp(tau), b) / tau if w else -1 for w in eigenvalues for b in (-1, 0, 1)
        ]
        return max(roots, key=np.real)

    return root


def blocks(config):
    problem = StabilityJob(load_config(config)).problems[0]
    return [piece.block for piece in problem.structure(problem.patterns.usual).pieces]


@pytest.mark.parametrize(
    ("kind", "nodes", "eigenvalues", "distinct"),
    [
        ("ring", 2, [2, -2], 2),
        ("ring", 40, 2 * np.cos(2 * np.pi * np.arange(40) / 40), 21),
        ("directed_ring", 7, np.exp(2j * np.pi * np.arange(7) / 7), 4),
        ("chain", 5, 2 * np.cos(np.pi * np.arange(1, 6) / 6), 5),
        ("complete", 300, [299, -1], 2),
    ],
)
def test_standard_networks(kind, nodes, eigenvalues, distinct):
    config = network({"type": kind, "nodes": nodes})
    assert [block.size for block in blocks(config)] == [1] * distinct
    assert sum(block.copies for block in blocks(config)) == nodes
    assert_roots(cube(config), by_modes(eigenvalues))


@pytest.mark.parametrize(
    ("weights", "eigenvalues"),
    [
        (np.eye(30, k=-1) + 0.5 * np.eye(30), [0.5]),  # one Jordan block, by its structure
        ([[0, 1, 0], [0, 0, 1], [1, -3, 3]], [1]),  # one Jordan block that only exact arithmetic shows
        ([[0, 1, 0], [0, 0, 1], [0.25, 0.75, 0]], [1, -0.5]),
        (np.eye(80, k=1) + 0.01 * np.eye(80, k=-1), 0.2 * np.cos(np.pi * np.arange(1, 81) / 81)),  # far from normal
    ],
)
def test_defective_weights(weights, eigenvalues):
    assert_roots(cube(network({"matrix": weights})), by_modes(eigenvalues))


def test_nodes_with_several_states():
    weights = np.random.default_rng(1).random((4, 4))
    rates = {"v": "-v^3 - 0.3*v - w + k*coupled(tanh(v(t - tau)))", "w": "0.3*v - 0.15*w + 0.1*coupled(w)"}

    def expected(k, tau):
        rest = np.kron(np.eye(4), [[-0.3, -1], [0.3, -0.15]]) + np.kron(weights, [[0, 0], [0, 0.1]])
        return twin.rightmost([(rest, ("delta", 0.0)), (np.kron(weights, [[k, 0], [0, 0]]), ("delta", tau))])

    assert_roots(cube(network({"matrix": weights}, rates)), expected)


def test_synchronous_equilibrium_away_from_zero():
    rates = {"x": "1 - x + k*coupled(tanh(x(t - tau)))"}
    config = network({"type": "ring", "nodes": 5}, rates)
    assert len(blocks(config)) == 3
    modes = 2 * np.cos(2 * np.pi * np.arange(5) / 5)

    def expected(k, tau):
        x = fsolve(lambda x: 1 - x + 2 * k * np.tanh(x), 1, xtol=1e-13)[0]
        return by_modes(modes)(k / np.cosh(x) ** 2, tau)

    assert_roots(cube(config), expected)


@pytest.mark.parametrize(
    ("weights", "guess"),
    [([[0, 1, 0.2], [0.5, 0, 0], [1, 1, 0]], 1), ([[0, -3, 0], [-3, 0, 0], [1, -4, 0]], [2, -1, 2])],
)
def test_nodes_that_differ(weights, guess):
    rates = {"x": "0.5 - x + k*coupled(tanh(x(t - tau)))"}
    found = cube(
        network({"matrix": weights}, rates, {"k": [0.7], "tau": [0.3, 2]}, equilibrium={"guess": {"x": guess}})
    )
    x = fsolve(lambda x: 0.5 - x + 0.7 * np.dot(weights, np.tanh(x)), np.broadcast_to(guess, 3), xtol=1e-13)
    np.testing.assert_allclose(found.equilibrium[0, 0], x, rtol=1e-10)
    coupling = 0.7 * np.array(weights) / np.cosh(x) ** 2
    assert_roots(found, lambda k, tau: twin.rightmost([(-np.eye(3), ("delta", 0.0)), (coupling, ("delta", tau))]))


def test_diffusion_on_a_chain_finds_the_modes_of_the_laplacian():
    config = network({"type": "chain", "nodes": 30}, {"x": "-x + k*(coupled(x(t - tau)) - coupled(1)*x(t - tau))"})
    assert max(block.size for block in blocks(config)) == 1
    assert_roots(cube(config), by_modes([0, *(2 * np.cos(np.pi * np.arange(1, 30) / 30) - 2)]))


def test_consensus_ignores_only_as_many_zeros_as_asked():
    weights = np.kron(np.eye(2), [[0, 1], [1, 0]])  # two groups, so two agreements
    rates = {"x": "k*(coupled(x(t - tau)) - coupled(1)*x(t - tau))"}
    grid = {"k": [0.5], "tau": [0.1, 3]}
    other = [lambertw(-tau).real / tau for tau in grid["tau"]]
    for zeros, expected in ((0, [0, other[1]]), (1, [0, other[1]]), (2, other), (3, other)):
        found = cube(
            network({"matrix": weights}, rates, grid, solver={"ignore_zero_roots": zeros}, outputs=["unstable_roots"])
        )
        assert (found.status == Status.VERIFIED).all()
        np.testing.assert_allclose(found.max_real[0], expected, atol=1e-10)
        assert found.unstable_roots.tolist() == [[0, 2 * 2]]


def names(found):
    return [found.meanings["mode"][code] for code in found.mode.flat]


def test_modes_of_a_ring():
    grid = {"beta": [-2, 2], "tau": [0.1]}
    assert names(cube({"model": "ring", "grid": grid, "outputs": ["mode"]})) == ["anti-phase", "synchronous"]
    assert names(cube({"model": "ring", "parameters": {"n": 5}, "grid": grid, "outputs": ["mode"]})) == [
        "mode_2",
        "synchronous",
    ]


def test_modes_of_equations_that_are_written_out():
    found = cube({"model": "hopfield-pair", "grid": {"alpha": [-5, 5], "tau": [0, 0.1]}, "outputs": ["mode"]})
    assert names(found) == ["synchronous"] * 2 + ["anti-phase"] * 2  # the root is positive where a21·α·(±1) > 1 − P


def test_symmetry_of_an_equilibrium_away_from_zero():
    rates = {f"x{i}": f"1 - x{i} + k*(tanh(x{(i + 1) % 3}(t - tau)) + tanh(x{(i + 2) % 3}(t - tau)))" for i in range(3)}
    written = cube({"model": {"equations": rates}, "grid": GRID, "outputs": ["mode"]})
    reduced = cube(
        network({"type": "ring", "nodes": 3}, {"x": "1 - x + k*coupled(tanh(x(t - tau)))"}, outputs=["mode"])
    )
    assert (written.status == Status.VERIFIED).all()
    np.testing.assert_allclose(written.max_real, reduced.max_real, atol=1e-10)
    assert names(written) == names(reduced)

"""The `roots` command."""

import json

import numpy as np
import pytest
import twin
import yaml
from helpers import DATA, linear_config, random_system
from scipy.special import lambertw


@pytest.fixture
def roots(cli, write):
    def call(config, count, *flags):
        path = write("c.yaml", yaml.safe_dump(config)) if isinstance(config, dict) else config
        answer = json.loads(cli("roots", path, "--count", count, "--json", *flags).out)
        assert answer["complete"]
        listed = [complex(r["real"], r["imag"]) for r in answer["roots"] for _ in range(r["multiplicity"])]
        return np.array(listed), answer

    return call


def assert_same(found, expected, tolerance=1e-9):
    assert len(found) == len(expected)
    distance = abs(found[:, None] - np.array(expected))
    assert max(distance.min(axis=0).max(), distance.min(axis=1).max()) < tolerance


@pytest.mark.parametrize("tau", [0.01, 1, 100])
def test_branches_of_lambert_w(roots, tau):
    found, _ = roots({"model": {"equations": {"x": f"-x - 50*x(t - {tau})"}}}, 12)
    assert_same(found, [-1 + lambertw(-50 * tau * np.exp(tau), k) / tau for k in range(-6, 6)])


@pytest.mark.parametrize("seed", range(6))
def test_random_systems(roots, seed):
    system = random_system(np.random.default_rng(seed), [2, 3, 11][seed % 3], ["delta", "uniform"], is_complex=seed % 2)
    found, _ = roots(linear_config(system), 5)
    assert_same(found, twin.roots(system, len(found), 40))


def test_multiplicities(roots):
    _, answer = roots({"model": {"characteristic": "s^2 + 1 - 2*exp(-1)*exp(-s)"}}, 1)
    assert [(round(r["real"], 8), r["imag"], r["multiplicity"]) for r in answer["roots"]] == [(-1, 0, 3)]
    _, answer = roots({"model": "ring", "parameters": {"n": 3, "beta": -2, "tau": 0.1}}, 1)
    assert (answer["roots"][0]["multiplicity"], answer["roots"][0]["mode"]) == (2, "mode_1")


def test_directed_ring_lists_conjugate_modes(roots):
    found, _ = roots(
        {"model": {"network": {"type": "directed_ring", "nodes": 3}, "equations": {"x": "-coupled(x(t - 1))"}}}, 4
    )
    every = np.array([lambertw(-w, k) for w in np.exp(2j * np.pi * np.arange(3) / 3) for k in range(-2, 3)])
    assert_same(found, every[np.argsort(-every.real)][:4])


def test_chain_system_has_finitely_many(roots):
    found, answer = roots({"model": "mean-field", "parameters": {"W": "-2*sqrt(pi/2)"}}, 10)
    assert_same(found, np.roots(np.polyadd(np.polymul([1, 1], [0.25, 1, 1]), [2])))
    assert "only 3 roots" in answer["remark"]


def test_equilibrium_table_and_plot(roots, cli, here):
    flags = "--set", "c=2", "--set", "tau=1"
    _, answer = roots(DATA / "models/branches.yaml", 2, "--branch", "M2", *flags)
    assert answer["equilibrium"]["w1"] == pytest.approx(2 * answer["equilibrium"]["v1"]) != 0
    table = cli("roots", DATA / "models/branches.yaml", *flags, "--plot", "roots.png").out
    assert table.count("Complete: a count confirms") == 3
    assert (here / "roots.png").stat().st_size > 10_000


def test_nyquist_curve_winds_once_for_each_unstable_root():
    from dde_sweep import load_config
    from dde_sweep.stability.roots import spectra

    (spectrum,) = spectra(load_config({"model": {"equations": {"x": "-10*x(t - 1)"}}}), 6)
    turns = np.ptp(np.unwrap(np.angle(spectrum.nyquist()[1]))[[0, -1]]) / (2 * np.pi)
    assert round(turns) == sum(root.value.real > 0 for root in spectrum.roots) == 4


def test_needs_one_point(cli):
    assert "--set tau=" in cli("roots", DATA / "maps/double_root.yaml", expect=2).err

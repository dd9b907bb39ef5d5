"""Angles count modulo 2π, and a state that turns uniformly is settled."""

import numpy as np
import pytest
from helpers import simulated
from scipy.optimize import brentq

from dde_sweep import Status
from dde_sweep.status import Attractor, Phase


def phases(rate, left="theta", nodes=0, **network):
    network = {"network": {"type": "complete", "nodes": nodes, **network}} if nodes else {}
    return {"model": {"angles": ["theta"], "equations": {left: rate}, **network}}


def laser(kappa, unit=1.0, field=1.0):
    rates = {
        "E": f"((1 + 3j)*n*E + {kappa}*exp(2j)*E(t - {10 * unit}))/{unit}",
        "n": f"0.05*(1 - n - (1 + 2*n)*abs(E/{field})^2)/{unit}",
    }
    return {"model": {"complex": ["E"], "equations": rates}}


def assert_all(found, attractor):
    assert (found.attractor == attractor).all() and (found.status == Status.VERIFIED).all(), found.attractor


@pytest.mark.parametrize("w", [3, 3 + 2000 * np.pi])
@pytest.mark.parametrize("left", ["theta", "0.5*theta'' + theta'"])
def test_locked_oscillators(left, w):
    config = phases(f"{w} + 0.2*coupled(sin(theta(t - 0.2) - self(theta)))", left, 3)
    histories = [{"theta": [f"{w}*t + {shift}" for shift in own]} for own in ([0, 0.5, 1], [2, 8, -4])]
    found = simulated(config, time=200, histories=histories)
    assert_all(found, Attractor.EQUILIBRIUM)
    states = found.frequency.shape[1] // 3
    np.testing.assert_allclose(found.frequency[:, ::states], brentq(lambda f: w - 0.4 * np.sin(0.2 * f) - f, 0, w + 1))
    np.testing.assert_allclose([found.mean[:, ::states], found.amplitude[:, ::states]], 0, atol=1e-5)
    assert found.attractors == 1 and (found.phase == Phase.SYNCHRONOUS).all()


def test_locked_states_differ_by_their_frequency():
    found = simulated(
        phases("6 + sin(theta(t - 6) - theta)"), time=600, histories=[{"theta": f"{f}*t"} for f in (5.4, 6.2, 6.3)]
    )
    assert_all(found, Attractor.EQUILIBRIUM)
    np.testing.assert_allclose(found.frequency, 6 - np.sin(6 * found.frequency), atol=1e-6)
    assert found.attractors == 2


def test_a_pair_locks_or_slips():
    """The difference obeys Adler's equation, ψ' = 1 − 2K sin ψ."""
    config = phases("w + K*coupled(sin(theta - self(theta)))", nodes=2, per_node={"w": [5, 4]})
    found = simulated(config | {"grid": {"K": [0, 0.3, 1]}}, time=200)
    assert found.attractor.ravel().tolist() == [Attractor.PERIODIC, Attractor.PERIODIC, Attractor.EQUILIBRIUM]
    np.testing.assert_allclose(found.period[:2, 0, 1], [2 * np.pi, 2 * np.pi / 0.8], rtol=1e-6)
    np.testing.assert_allclose(found.frequency[:, 0], [[5, 4], [4.9, 4.1], [4.5, 4.5]], rtol=1e-6)
    np.testing.assert_allclose([found.mean[2, 0, 1], found.phase_lag[2, 0]], [-np.pi / 6, 1 / 12], rtol=1e-6)
    assert (found.amplitude[:2, 0, 1] == np.pi).all() and (found.status == Status.VERIFIED).all()


def test_an_angle_with_no_symmetry():
    config = phases("w - K*sin(theta)") | {"parameters": {"w": 1}, "grid": {"K": [0, 0.6, 2]}}
    found = simulated(config, time=200, histories=[{"theta": 0}, {"theta": 20}])
    assert found.attractor[:, 0].tolist() == [Attractor.EQUILIBRIUM, Attractor.PERIODIC, Attractor.EQUILIBRIUM]
    np.testing.assert_allclose(found.frequency[:, 1, 0], [1, 0.8, 0], atol=1e-6)
    np.testing.assert_allclose(found.mean[2], np.pi / 6, rtol=1e-6)
    assert (found.attractors == 1).all()


def test_a_turn_that_is_not_uniform():
    """The rate v = θ' obeys v' = −v − 3 sin(θ − θ(t − 4)) + 0.1, whose rest is unstable."""
    found = simulated(phases("0.1 - 3*sin(theta - theta(t - 4))", "theta'' + theta'"), time=600)
    assert found.attractor.item() in (Attractor.PERIODIC, Attractor.IRREGULAR)


def test_coupling_through_a_kernel():
    found = simulated(phases("2 + integral(exp(-s)*sin(theta(t - s) - theta), s, 0, inf)"), time=200)
    assert_all(found, Attractor.EQUILIBRIUM)
    assert found.frequency.item() == pytest.approx(brentq(lambda f: 2 - f / (1 + f**2) - f, 0, 3), rel=1e-6)


@pytest.mark.parametrize(("unit", "field"), [(1, 1), (1e-12, 1e10)])
def test_cavity_mode(unit, field):
    found = simulated(laser(0.01, unit, field), time=1500 * unit, histories=[{"E": field}, {"E": f"0.5j*{field}"}])
    assert_all(found, Attractor.EQUILIBRIUM)
    frequency = brentq(lambda f: 0.01 * (np.sin(2 - 10 * f) - 3 * np.cos(2 - 10 * f)) - f, -1, 1)
    n = -0.01 * np.cos(2 - 10 * frequency)
    np.testing.assert_allclose(found.frequency[:, :2] * unit, frequency, rtol=1e-5)
    np.testing.assert_allclose(found.mean[:, 2], n, rtol=1e-4)
    np.testing.assert_allclose(found.amplitude[:, 0] / field, np.sqrt((1 - n) / (1 + 2 * n)), rtol=1e-5)
    assert found.attractors == 1 and np.isnan(found.period).all()


def test_a_start_on_the_turning_state():
    rates = {"z": "(n + 2j)*z", "n": "1 - n - abs(z)^2", "m": "n - m"}
    assert_all(simulated({"model": {"complex": ["z"], "equations": rates}}, time=20, histories=[{"z": 1}]), 1)


@pytest.mark.parametrize("field", [1, 1j])
def test_a_start_on_the_solitary_laser(field):
    """One part of E then leaves zero as t³."""
    rates = {"E": "(1 + 3j)*n*E + 0.002*E(t - 100)", "n": "0.005*(1 - n - (1 + 2*n)*abs(E)^2)"}
    found = simulated({"model": {"complex": ["E"], "equations": rates}}, time=20_000, histories=[{"E": field}])
    assert_all(found, Attractor.EQUILIBRIUM)


def test_modulated_wave_has_the_period_of_its_modulus():
    """u = |z|² obeys Hutchinson's equation."""
    config = {"model": {"complex": ["z"], "equations": {"z": "(1 - abs(z(t - 1))^2 + 1.3j)*z"}}}
    found = simulated(config, time=200, histories=[{"z": 0.5}, {"z": "0.7j"}])
    plain = simulated({"model": {"equations": {"u": "2*u*(1 - u(t - 1))"}}}, time=200, histories=[{"u": 0.25}])
    assert_all(found, Attractor.PERIODIC)
    np.testing.assert_allclose(found.period, plain.period.item(), rtol=1e-6)
    np.testing.assert_allclose(found.frequency, 1.3, rtol=1e-6)
    assert found.attractors == 1


def test_death_and_a_broken_symmetry():
    config = {"model": {"complex": ["z"], "equations": {"z": "(a + 2j - abs(z)^2)*z + b*conj(z)"}}}
    found = simulated(config | {"grid": {"a": [-1, -0.02, 1], "b": [0, 0.01]}}, time=200)
    assert found.attractor[..., 0].tolist() == [[1, 1], [Attractor.TRANSIENT] * 2, [1, Attractor.PERIODIC]]
    np.testing.assert_allclose(found.frequency[::2, 0, 0, 0], [0, 2], atol=1e-6)


def test_the_picture_says_that_it_turns(cli, write):
    cli("simulate", write("turn.yaml", "model: {angles: [a], equations: {a: 2 + sin(a(t - 1) - a)/2}}"))
    cli("render", "turn.h5", "-o", "turn.svg")
    assert "turns uniformly" in write("turn.yaml", "").with_suffix(".svg").read_text()

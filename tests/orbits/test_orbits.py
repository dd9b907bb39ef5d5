"""Orbits, multipliers and bifurcations against closed forms, a dense twin, simulation and published values."""

import functools

import numpy as np
import pytest
from dense_orbits import mackey_glass_branch
from helpers import contents, equations, simulated
from scipy.optimize import brentq, newton

import dde_sweep
from dde_sweep import Status
from dde_sweep.status import Event

MACKEY_GLASS = equations(x="2*x(t - tau)/(1 + x(t - tau)^10) - x") | {"equilibrium": {"guess": {"x": 1}}}
AT_ZERO = {"equilibrium": {"guess": {"x": 0}}}


def orbits(config, **grid):
    with dde_sweep.run_orbits(config | {"grid": grid}, threads=1, quiet=True) as result:
        return contents(result)


def places(found, kind):
    return np.sort(found.event_place[found.event_kind == kind])


def assert_has(found, k, period, amplitude, unstable, multiplier):
    (slot,) = np.flatnonzero(abs(found.period[k] / period - 1) < 5e-8)[:1]
    assert found.amplitude[k, slot, 0] == pytest.approx(amplitude, rel=1e-6)
    assert found.unstable_multipliers[k, slot] == unstable
    assert found.multiplier[k, slot] == pytest.approx(multiplier, abs=5e-7)


def assert_meets(found, kind, *values):
    for value in values:
        assert abs(places(found, kind) / value - 1).min() < 1e-7


def test_mackey_glass_agrees_with_the_dense_twin():
    delays = np.linspace(0.5, 1.5, 26)
    expected, doubling = mackey_glass_branch(delays, 24, 8)
    found = orbits(MACKEY_GLASS | {"orbits": {"depth": 0, "probes": 0}}, tau=delays)
    np.testing.assert_allclose(found.period[:, 0], expected[:, 0], rtol=1e-8)
    np.testing.assert_allclose(found.multiplier[:, 0], abs(expected[:, 1]), atol=2e-7)
    assert (found.unstable_multipliers[:, 0] == (delays > doubling)).all()
    assert (found.orbits == 1).all() and (found.status == Status.VERIFIED).all()
    assert_meets(found, Event.PERIOD_DOUBLING, doubling)
    assert_meets(found, Event.TOO_DEEP, doubling)


def test_doublings_are_followed_from_a_hopf_point_outside_the_grid():
    """The values are from Radau collocation, Fourier collocation and DDE-BIFTOOL."""
    found = orbits(MACKEY_GLASS, tau=[1.5, 1.635])
    assert_has(found, 0, 8.98585744, 0.39543170, 0, 0.3207032)
    assert_meets(found, Event.PERIOD_DOUBLING, 1.32492153, 1.5792962, 1.6312658)
    assert found.orbits.tolist() == [2, 4] and found.stable_orbits.tolist() == [1, 1]


@pytest.mark.parametrize("seed", range(3))
def test_units_and_offsets_do_not_matter(seed):
    time, size, other = 10.0 ** np.random.default_rng(seed).integers(-12, 12, 3)
    x = f"((x(t - tau) - {100 * size})/{size})"
    rates = {"x": f"(2*{x}/(1 + {x}^10)*{size} - x + {100 * size})/{time}", "y": f"({other}*x - 30*y)/{time}"}
    guess = {"x": 101 * size, "y": 101 * size * other / 30}
    found = orbits(
        equations(**rates, z=f"({other} - 5*z)/{time}") | {"equilibrium": {"guess": guess}}, tau=[1.2 * time]
    )
    assert_has(found, 0, 3.62373010 * time, 0.29553334 * size, 0, 0.81122955)
    assert found.status[0] == Status.VERIFIED


def test_pyragas_control_has_its_closed_form():
    """The circle of radius √0.005 is an orbit for every gain. Its branch crosses that of the Hopf point."""
    rho, gamma, beta, tau = 0.005, -10, np.pi / 4, 2 * np.pi / 0.95

    def exponent(gain, guess):
        def f(s):
            e = gain * (np.exp(-s * tau) - 1)
            return (s - 2 * rho - e * np.cos(beta)) * (s - e * np.cos(beta)) + e * np.sin(beta) * (
                2 * gamma * rho + e * np.sin(beta)
            )

        return newton(f, guess, x1=guess * 1.001, tol=1e-13)

    rate = "(-0.005 + 1j + (1 - 10*1j)*abs(z)^2)*z + K*exp(1j*pi/4)*(z(t - 2*pi/0.95) - z)"
    found = orbits({"model": {"complex": ["z"], "equations": {"z": rate}}}, K=[0.01, 0.1, 0.45, 0.5])
    for k, (gain, guess, unstable) in enumerate(
        [(0.01, 0.006, 1), (0.1, -0.014, 0), (0.45, 0.7095j, 0), (0.5, 0.7095j, 2)]
    ):
        assert_has(found, k, tau, rho**0.5, unstable, np.exp(tau * exponent(gain, guess).real))
    assert_meets(found, Event.CYCLE_BRANCH, -1 / (tau * (np.cos(beta) + gamma * np.sin(beta))))
    assert_meets(found, Event.TORUS, brentq(lambda gain: exponent(gain, 0.7095j).real, 0.45, 0.5))


@functools.cache
def neurons(c, *delays):
    return orbits({"model": "fitzhugh-nagumo-pair", "parameters": {"c": c}}, tau=list(delays))


def test_neurons_through_folds_and_tori():
    found = neurons(0.8, 1.74, 1.9, 10.5)
    assert_has(found, 0, 19.95365481, 0.14499328, 1, 1.02147958)
    assert_has(found, 0, 20.93571756, 0.33922786, 0, 0.87990729)
    assert_has(found, 2, 7.77342472, 0.75865123, 2, 1.01367336)
    assert found.orbits.tolist() == [2, 0, 3] and found.stable_orbits.tolist() == [1, 0, 2]
    assert found.stable_equilibria.tolist() == [1, 1, 0]
    assert_meets(found, Event.CYCLE_FOLD, 1.749965112, 1.98749742)
    assert_meets(found, Event.TORUS, 6.565241456, 9.794337101, 10.732446126)


def test_orbit_recurs_half_a_period_later_in_the_delay():
    """With the second neuron shifted by kT/2, an orbit at τ is also one at τ + kT/2."""
    first = neurons(0.8, 1.74, 1.9, 10.5)
    (slot,) = np.flatnonzero(first.unstable_multipliers[2] == 2)
    period = first.period[2, slot]
    found = neurons(0.8, 10.5 - period, 10.5 - period / 2)
    for k in range(2):
        (own,) = np.flatnonzero(abs(found.period[k] / period - 1) < 2e-8)
        np.testing.assert_allclose(found.amplitude[k, own], first.amplitude[2, slot], rtol=1e-6)


@pytest.mark.slow
def test_orbits_born_at_equilibria_that_the_config_does_not_name():
    found = orbits({"model": "fitzhugh-nagumo-pair", "parameters": {"c": 3.1}, "orbits": {"probes": 0}}, tau=[1.25])
    assert_has(found, 0, 3.2764726, 0.1324205, 1, 1.4209202)
    assert found.stable_equilibria[0] == 2


def ring(n, alpha, tau_s, **more):
    return {"model": "ring", "parameters": {"n": n, "alpha": alpha, "tau_s": tau_s, **more}, "orbits": {"probes": 0}}


def test_double_root_gives_three_kinds_of_wave():
    found = orbits(ring(3, -1.5, 2, tau=1), beta=[0.5])
    assert found.orbits[0] == 3
    assert_has(found, 0, 4.9810667, 0.5275336, 0, abs(0.8741121 + 0.0312113j))
    assert_has(found, 0, 4.9826354, 0.5273364, 2, 1.0964404)
    assert_has(found, 0, 4.9839306, 0.6159656, 1, 1.0921894)


def test_double_multipliers_are_counted_twice():
    found = orbits(ring(6, -1.5, 3, beta=0.2), tau=[1, 1.5, 1.6, 1.8])
    is_synchronous = np.ptp(found.amplitude, axis=-1) < 1e-6
    assert found.unstable_multipliers[is_synchronous & (found.period > 8)].tolist() == [0, 2, 6, 10]
    assert_meets(found, Event.TORUS, 1.47615100, 1.52850655, 1.71810524)


def test_no_copy_hides_just_outside_the_circle():
    found = orbits(ring(3, -1.5, 3, beta=0.2), tau=[1.528, 1.5286, 1.529, 1.53, 1.535, 1.54, 1.55, 1.6])
    is_synchronous = np.ptp(found.amplitude, axis=-1) < 1e-6
    assert found.unstable_multipliers[is_synchronous & (found.period > 8)].tolist() == [0] + 7 * [4]
    assert Event.NOT_LOCATED not in found.event_kind


def test_pitchfork_gives_both_mirror_images():
    found = orbits(ring(3, -0.5, 2, beta=0.8), tau=[4])
    assert_meets(found, Event.CYCLE_BRANCH, 3.37922740)
    assert found.unstable_multipliers[0, :4].tolist() == [0, 1, 1, -1]
    np.testing.assert_allclose(found.mean[0, 1], -found.mean[0, 2], rtol=1e-6)


@pytest.mark.parametrize(
    ("rate", "kernel"),
    [
        ("-x - k*tanh(conv(g, x))", {"type": "uniform", "from": 1, "to": 3}),
        ("-x - k*conv(g, tanh(x(t - 1)))", {"type": "gamma", "shape": 2, "mean": "k/4"}),
        ("-x - k*tanh(conv(g, x))", {"type": "gamma", "shape": 2.5, "mean": 0.5, "lag": 1}),
        (
            "-x - 2*k*integral(s*exp(-s)*tanh(conv(g, x(t - s))), s, 0, k)",
            {"type": "table", "points": [[1, 1], [2, 0]]},
        ),
        ("-x - 0.1*x^3 - k*max(-1, min(1, x(t - 1)))", {"type": "delta", "at": 0}),
    ],
)
def test_stable_orbit_is_what_a_simulation_settles_to(rate, kernel):
    config = equations(x=rate) | AT_ZERO | {"kernels": {"g": kernel}}
    found = orbits(config | {"orbits": {"probes": 0, "range": [1, 4]}}, k=[4])
    run = simulated(config | {"parameters": {"k": 4}}, time=80, tolerance=1e-8, samples=2)
    assert found.status[0] == Status.VERIFIED and found.stable_orbits[0] == 1
    assert found.period[0, 0] == pytest.approx(run.period[0, 0], rel=1e-6)
    assert found.amplitude[0, 0, 0] == pytest.approx(run.amplitude[0, 0], rel=1e-6)


def test_deep_troughs_are_resolved_or_flagged():
    found = orbits(equations(N="r*N*(1 - N(t - 1))") | {"equilibrium": {"guess": {"N": 1}}}, r=[3, 4.2])
    assert_has(found, 0, 7.06675384, 3.79088346, 0, 0)
    assert found.status.tolist() == [Status.VERIFIED, Status.INEXACT]


def rings_of(radial):
    """ρ = |z|² obeys ρ′ = 2ρ·radial, and z turns at the rate 1."""
    return {"model": {"complex": ["z"], "equations": {"z": f"(1j + {radial.replace('rho', 'abs(z)^2')})*z"}}}


def test_isolated_branch_is_found_from_a_history():
    """The circle (ρ − 2)² + p² = 1 touches no equilibrium."""
    config = rings_of("0.1*(1 - (rho - 2)^2 - p^2)") | {"equilibrium": {"guess": {"z": 0}}}
    assert not orbits(config, p=[-0.6, 0, 0.8]).orbits.any()
    found = orbits(config | {"simulate": {"histories": [{"z": 1.6}], "time": 200}}, p=[-1.1, -0.6, 0, 0.8])
    assert found.orbits.tolist() == [0, 2, 2, 2]
    for k, root in ((1, 0.8), (2, 1), (3, 0.6)):
        assert_has(found, k, 2 * np.pi, (2 + root) ** 0.5, 0, np.exp(-0.8 * np.pi * root * (2 + root)))
        assert found.multiplier[k, 1] == pytest.approx(np.exp(0.8 * np.pi * root * (2 - root)), rel=1e-6)
    assert_meets(found, Event.CYCLE_FOLD, -1, 1)


def test_branch_between_two_hopf_points_is_followed_once():
    found = orbits(rings_of("1 - p^2 - rho"), p=[-0.999999, 0, 0.99999])
    assert found.orbits.tolist() == [1, 1, 1] and len(np.unique(found.family[:, 0])) == 1
    np.testing.assert_allclose(found.amplitude[:, 0, 0] ** 2, 1 - found.axes["p"] ** 2, rtol=1e-5)


def test_homoclinic_end_has_its_closed_form():
    """The level curves H = p of H = y²/2 − x²/2 + x³/3 are orbits, and H = 0 is the loop of the saddle."""
    config = equations(x="y", y="x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 - p)") | {"equilibrium": {"guess": {"x": 1}}}
    found = orbits(config | {"orbits": {"probes": 0}}, p=[-0.15, -0.001, 0.1])
    assert found.orbits.tolist() == [1, 1, 0]
    is_end = found.event_kind == Event.HOMOCLINIC
    assert abs(found.event_place[is_end]) <= found.event_error[is_end] < 1e-4


def test_swept_mean_may_start_at_zero():
    kernels = {"kernels": {"g": {"type": "gamma", "shape": 2, "mean": "m"}}, "orbits": {"probes": 0, "range": [0, 20]}}
    found = orbits(equations(x="-x - 4*conv(g, tanh(x(t - 1)))") | AT_ZERO | kernels, m=[-1, 0, 3])
    plain = orbits(equations(x="-x - k*tanh(x(t - 1))") | AT_ZERO, k=[4])
    assert found.status.tolist() == [Status.INVALID, Status.VERIFIED, Status.VERIFIED]
    assert found.period[1, 0] == pytest.approx(plain.period[0, 0], rel=1e-8)

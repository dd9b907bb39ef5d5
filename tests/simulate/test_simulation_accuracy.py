"""Simulations keep their accuracy whatever the states' sizes, and say so where they cannot."""

import numpy as np
import pytest
from helpers import equations, simulated
from scipy import stats
from scipy.integrate import solve_ivp
from simulation_trials import trial

from dde_sweep import Status
from dde_sweep.status import Attractor


def method_of_steps(rate, history, delay, times):
    """y' = rate(y, y(t − delay)) from a constant history, by SciPy."""
    pieces, y = [lambda t: np.array(history)], history
    for k in range(int(times[-1] / delay) + 1):
        span, past = (k * delay, (k + 1) * delay), pieces[-1]
        solution = solve_ivp(
            lambda t, y, past=past: rate(y, past(t - delay)),
            span,
            y,
            "DOP853",
            dense_output=True,
            rtol=1e-12,
            atol=1e-12,
        )
        pieces.append(solution.sol)
        y = solution.y[:, -1]
    return np.array([pieces[int(t / delay) + 1](t) for t in times])


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 7])
def test_units_offsets_and_order_change_nothing(seed):
    assert trial(seed) == []


@pytest.mark.parametrize(("size", "start"), [(1e20, 1e20), (1e20, 0), (1e150, 1)])
def test_beside_a_large_state(size, start):
    found = simulated(
        equations(x="-x + 20/(1 + x(t - 5)^2)", N=f"{size} - N"), time=400, histories=[{"x": 1, "N": start}]
    )
    assert (found.status, found.attractor) == (Status.VERIFIED, Attractor.PERIODIC)
    assert (found.amplitude[0, 0], found.period[0, 0]) == pytest.approx((8.996565, 12.240022), abs=1e-6)


@pytest.mark.parametrize(("r", "period"), [(3.4, 9.128577), (4, 13.909143), (5, 29.885373), (6, 67.40563)])
def test_deep_troughs_against_the_logarithm(r, period):
    config = equations(x=f"{r}*x*(1 - x(t - 1))")
    found = simulated(config, time=80, samples=161, histories=[{"x": 0.5}])
    expected = method_of_steps(lambda y, past: r * (1 - np.exp(past)), [np.log(0.5)], 1, found.time)
    np.testing.assert_allclose(np.log(found.trajectory[0]), expected, atol=1e-4)
    settled = simulated(equations(x="r*x*(1 - x(t - 1))") | {"grid": {"r": [r]}}, histories=[{"x": 0.5}])
    assert (settled.status, settled.period.item()) == (Status.VERIFIED, pytest.approx(period, rel=1e-6))


def test_laser_in_si_units():
    """It is switched on below threshold, so the field falls by thirty decades before it lases."""
    config = equations(E="0.5*(1e-12*(N - 1e24) - 5e11)*E", N="2e33 - N/1e-9 - 1e-12*(N - 1e24)*E(t - 2e-11)^2")
    found = simulated(config, time=3e-9, samples=301, histories=[{"E": 1e10, "N": 1e24}])

    def rate(y, past):  # of log(E/1e10) and N/1e24, in nanoseconds
        return [500 * (y[1] - 1.5), 2 - y[1] - 0.1 * (y[1] - 1) * np.exp(2 * past[0])]

    expected = method_of_steps(rate, [0.0, 1.0], 0.02, found.time * 1e9)
    assert found.status == Status.VERIFIED and expected[:, 0].min() < -69
    np.testing.assert_allclose(np.log(found.trajectory[0, :, 0] / 1e10), expected[:, 0], atol=1e-4)


@pytest.mark.parametrize("from_zero", [False, True])
@pytest.mark.parametrize(
    ("offset", "status"), [(1e3, Status.VERIFIED), (-1e7, Status.VERIFIED), (1e11, Status.INEXACT)]
)
def test_small_oscillation_on_a_large_offset(offset, status, from_zero):
    def on(level, start):
        config = equations(x=f"-(x - ({level})) - 3*tanh(x(t - 1) - ({level}))")
        return simulated(config, time=400, histories=[{"x": start}])

    plain, found = on(0, 0.5), on(offset, 0 if from_zero else offset + 0.5)
    assert (found.status, found.attractor) == (status, Attractor.PERIODIC)
    accuracy = 1e-6 if status == Status.VERIFIED else 1e-3
    np.testing.assert_allclose([found.amplitude, found.period], [plain.amplitude, plain.period], rtol=accuracy)


def test_equilibria_on_a_large_offset_are_told_apart():
    histories = [{"x": 1e7 + step} for step in (-2, -0.3, 0.4)]
    found = simulated(equations(x="-(x - 1e7) + 2*tanh(x(t - 1) - 1e7)"), time=200, histories=histories)
    assert (found.status == Status.VERIFIED).all() and found.attractors == 2


@pytest.mark.parametrize(
    ("rate", "history"),
    [
        ("7*x*(1 - x(t - 1))", 0.5),  # its trough underflows
        ("-4*x(t - 1)*(1 + x)", -0.5),  # its trough is lost beside −1
        ("-2*tanh(x(t - 1) - 1e15)", 1e15 + 0.5),
        ("-2*tanh(x(t - 1) - 1e17)", 1e17),
    ],
)
def test_motion_that_is_lost_in_rounding_is_no_equilibrium(rate, history):
    found = simulated(equations(x=rate), time=400, histories=[{"x": history}])
    assert (found.status, found.attractor, found.attractors) == (Status.INEXACT, Attractor.NONE, -1)


def test_decay_keeps_its_relative_accuracy_until_it_underflows():
    found = simulated(equations(x="-exp(-0.1)*x(t - 0.1)/2 - x/2"), time=1000, samples=11, histories=[{"x": "exp(-t)"}])
    assert (found.status, found.attractor) == (Status.VERIFIED, Attractor.EQUILIBRIUM)
    np.testing.assert_allclose(found.trajectory.ravel(), np.exp(-found.time), rtol=1e-5, atol=1e-280)


def test_growth_from_a_tiny_seed_is_not_divergence():
    found = simulated(equations(x="0.3*x*(1 - x)"), time=200, samples=2, histories=[{"x": 1e-30}])
    assert (found.status, found.attractor) == (Status.VERIFIED, Attractor.TRANSIENT)
    assert found.trajectory[0, -1, 0] == pytest.approx(1 / (1 + 1e30 * np.exp(-60)), rel=1e-6)


def test_states_that_are_only_rounding_do_not_hold_the_others_up():
    """The period is 4, so z and those that read it are noise."""
    rates = {"x": "-2*tanh(x(t - 1))", "z": "x - x(t - 4) - z", "w": "z(t - 1) - w", "v": "w(t - 1.3) - v"}
    found = simulated(equations(**rates), time=400, histories=[{"x": 0.3}])
    assert (found.status, found.period[0, 0]) == (Status.VERIFIED, pytest.approx(4, abs=1e-6))


def test_front_that_enters_states_at_zero():
    rates = {f"x{k}": f"x{k - 1} - x{k}" if k else "-x0" for k in range(60)}
    found = simulated(equations(**rates), time=100, samples=21, histories=[{"x0": 1}])
    assert found.status == Status.VERIFIED
    np.testing.assert_allclose(found.trajectory[0], stats.poisson.pmf(range(60), found.time[:, None]), atol=1e-8)


PULSE = "1e4*max(0, 1 - 1e4*abs(t + 3))"  # like the others, of unit area


def test_pulse_switches_a_state_for_good():
    config = equations(x="-x + 4*x(t - 10)^2/(0.25 + x(t - 10)^2)")
    found = simulated(config, histories=[{"x": "max(0, 5 - 10*abs(t + 3))"}])
    assert (found.status, found.mean.item()) == (Status.VERIFIED, pytest.approx(2 + np.sqrt(3.75), abs=1e-8))


@pytest.mark.parametrize(
    "pulse",
    [
        PULSE,
        "exp(-((t + 3)/1e-5)^2)/1e-5/sqrt(pi)",
        "500/cosh(1e3*(t + 3))^2",
        "500*(tanh(1e9*(t + 3)) - tanh(1e9*(t + 2.999)))",
        "500*(abs(t + 3)/(t + 3) - abs(t + 2.999)/(t + 2.999))",
        "0.75e9*max(0, 1e-6 - t^2 - 6*t - 9)",
        "2e4/pi/(1 + (1e4*(t + 3))^2)^2",
    ],
)
def test_no_pulse_is_stepped_over(pulse):
    found = simulated(equations(y="x(t - 10)", x="0"), time=10, samples=2, histories=[{"x": pulse}])
    assert (found.status, found.trajectory[0, -1, 0]) == (Status.VERIFIED, pytest.approx(1, abs=1e-7))


@pytest.mark.parametrize(
    ("kernel", "mass"),
    [
        ({"type": "uniform", "from": 0, "to": 6}, 0.5),
        ({"type": "uniform", "from": 5, "to": 5.001}, 1),
        ({"type": "gamma", "shape": 3, "rate": 1}, stats.gamma.sf(3, 3)),
        ({"type": "gamma", "shape": 2.5, "rate": 1}, stats.gamma.sf(3, 2.5)),
    ],
)
def test_pulse_through_a_kernel(kernel, mass):
    config = equations(y="conv(g, x)", x="0") | {"kernels": {"g": kernel}}
    found = simulated(config, time=100, histories=[{"x": PULSE}])
    assert (found.status, found.mean[0, 0]) == (Status.VERIFIED, pytest.approx(mass, abs=1e-7))


@pytest.mark.parametrize("read", ["z(t - 70)", "conv(g, z)"])
def test_echo_of_a_pulse(read):
    """z is a pulse of area 0.001 at t = 7, and exactly zero around it. Nothing else marks when it comes back."""
    config = equations(y=f"1000*{read}", z="x(t - 10) - x(t - 10.001)", x="0")
    kernels = {"kernels": {"g": {"type": "uniform", "from": 30, "to": 30.01}}}
    found = simulated(config | kernels, time=100, samples=2, histories=[{"x": PULSE}])
    assert found.trajectory[0, -1, 0] == pytest.approx(1, abs=1e-5)


def test_pulse_too_narrow_for_the_clock_is_inexact():
    found = simulated(equations(y="x(t - 10)", x="0"), time=50, histories=[{"x": PULSE.replace("1e4", "1e13")}])
    assert found.status == Status.INEXACT

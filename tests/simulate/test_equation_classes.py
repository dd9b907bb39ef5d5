"""Forced, switched, neutral, state-dependent and stiff models, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from helpers import equations, simulated
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm

from dde_sweep import InputError, Status
from dde_sweep.status import Attractor, Failure


def last(rates, history, time, **settings):
    found = simulated(equations(**rates), time=time, samples=2, histories=[history], **settings)
    assert found.status == Status.VERIFIED
    return found.trajectory[0, -1]


@pytest.mark.parametrize(
    ("rate", "transfer"),
    [
        ("-x(t - 0.5)", lambda s: s + np.exp(-0.5 * s)),
        ("-x + 0.5*x'(t - 1)", lambda s: s + 1 - 0.5 * s * np.exp(-s)),
        (
            "-x + 0.5*x'(t - 1) - 0.3*x'(t - 1.4142)",
            lambda s: s + 1 - s * (0.5 * np.exp(-s) - 0.3 * np.exp(-1.4142 * s)),
        ),
        ("-1e8*x + 3e7*x(t - 1)", lambda s: s + 1e8 - 3e7 * np.exp(-s)),
    ],
)
def test_forced_response(rate, transfer):
    found = simulated(equations(x=f"{rate} + cos(2*t)"), time=200, histories=[{"x": 1 / abs(transfer(2j))}])
    assert (found.status, found.attractor) == (Status.VERIFIED, Attractor.PERIODIC)
    assert (found.amplitude.item(), found.period.item()) == pytest.approx(
        (1 / abs(transfer(2j)), np.pi), rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    "pulse",
    [
        "1e6*heaviside(t - 50)*heaviside(50.000001 - t)",
        "exp(-((t - 50)/1e-5)^2)/1e-5/sqrt(pi)",
        "1e4*max(0, 1 - 1e4*abs(t - 50))",
        "if(mod(t - 0.5, 1) < 1e-4, 100, 0)",
        "(sin(2*pi*t) > cos(pi*1e-3))*10",
        "integral(1e4*(abs(t - s - 50) < 5e-5), s, 0, 1)",
    ],
)
def test_no_pulse_in_time_is_stepped_over(pulse):
    assert last({"x": pulse}, {"x": 0}, 100) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("read", ["x", "x(t - 1)"])
def test_brief_excursion_over_a_threshold(read):
    assert last({"y": f"heaviside({read} - 0.99999)", "x": "cos(t)"}, {"x": 0}, 6)[0] == pytest.approx(
        2 * math.acos(0.99999), rel=1e-3
    )


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-12, 0), (1, 1e4)])
def test_relay_oscillator(unit, offset):
    rate = f"-(u - {offset}) + {unit}*heaviside({offset + 0.3 * unit} - u(t - 2))"
    found = simulated(equations(u=rate), time=100, histories=[{"u": offset}])
    high, low = 1 - 0.7 * math.exp(-2), 0.3 * math.exp(-2)
    period = math.log(high / low) + math.log((1 - low) / (1 - high))
    assert (found.amplitude.item() / unit, found.period.item()) == pytest.approx(((high - low) / 2, period), rel=1e-7)


def test_branch_that_has_no_value_beyond_its_switch():
    found = last({"x": "if(y > 0, sqrt(y), 0)", "y": "cos(t)"}, {"x": 0}, 6)
    assert found[0] == pytest.approx(quad(lambda t: math.sqrt(math.sin(t)), 0, math.pi)[0], rel=1e-7)


def test_initial_values_apart_from_the_history():
    assert last({"x": "x(t - 1)"}, {"x": 0}, 3, initial={"x": 2}) == pytest.approx(7, rel=1e-12)
    found = last({"y": "integral(x(t - s), s, 0, 2)", "x": "0"}, {"x": 1}, 2, initial={"x": 4})
    assert found[0] == pytest.approx(10, rel=1e-7)
    found = last({"y": "integral(exp(-s)*x(t - s), s, 0, inf)", "x": "0"}, {"x": 1}, 2, initial={"x": 4})
    assert found[0] == pytest.approx(8 - 3 * (1 - math.exp(-2)), rel=1e-7)
    with pytest.raises(InputError, match="'z' in 'initial' is not a state"):
        simulated(equations(x="-x"), initial={"z": 1})


def test_neutral_jumps_do_not_smooth():
    """The slope is 1, 0, 1, 0 and so on."""
    assert last({"x": "1 - x'(t - 1)"}, {"x": 0}, 400.5) == pytest.approx(200.5, rel=1e-12)
    assert last({"x": "-x'(t - 1)"}, {"x": "abs(t + 0.25)"}, 40) == pytest.approx(0.25, abs=1e-9)


def test_neutral_characteristic_function():
    settings = {"time": 6, "samples": 13}
    found = simulated({"model": {"characteristic": "s + 1 + 0.5*s*exp(-s)"}}, histories=[{"x1": "cos(t)"}], **settings)
    by_hand = simulated(equations(x="-x - 0.5*x'(t - 1)"), histories=[{"x": "cos(t)"}], **settings)
    np.testing.assert_allclose(found.trajectory, by_hand.trajectory, atol=1e-9)


def test_delays_that_vary_and_vanish():
    pantograph = sum((-10.0) ** k / math.factorial(k) / 2 ** (k * (k - 1) / 2) for k in range(30))
    assert last({"x": "-x(t/2)"}, {"x": 1}, 10) == pytest.approx(pantograph, abs=1e-7)
    rate = "cos(t)*(1 + x(t*x^2)) + 0.3*x*x'(t*x^2) + 0.7*sin(t)*cos(t*sin(t)^2) - sin(t + t*sin(t)^2)"
    assert last({"x": rate}, {"x": "sin(t)"}, 1) == pytest.approx(math.sin(1), abs=1e-7)


def test_state_dependent_delay_crosses_its_breaks():
    """In the first, x(t − x) is 0 until t = x = 2, and then 2 until the delay has read past t = 2."""
    assert last({"x": "x(t - x)/4"}, {"x": 0}, 5, initial={"x": 2}) == pytest.approx(3.5, rel=1e-12)
    found = simulated(equations(u="-4.75*u - 6*u(t - 1.3 - u)"), time=530, transient=500, histories=[{"u": 0.1}])
    assert (found.amplitude.item(), found.period.item()) == pytest.approx((0.7675062, 3.2248159), abs=2e-7)


@pytest.mark.parametrize(
    ("rate", "cause", "time"),
    [
        ("x^2", Failure.BLOW_UP, 1),
        ("-1 + 0*x(t - 1) + 1e-9*sqrt(x)", Failure.UNDEFINED, 1),
        ("-1/x", Failure.SINGULAR, 0.5),
        ("0.5 - sign(x)", Failure.SLIDING, 2),
        ("-1 + 1e-9*x(t - x)", Failure.NEGATIVE_DELAY, 1),
        ("-x(t + x)", Failure.NEGATIVE_DELAY, 0),
    ],
)
def test_a_failure_has_one_cause_and_a_time(rate, cause, time):
    found = simulated(equations(x=rate), time=100, histories=[{"x": 1}])
    assert (found.status, found.failure) == (Status.FAILED, cause)
    assert found.failure_time.item() == pytest.approx(time, abs=1e-4)


def test_summary_and_info_name_the_failure(cli, write):
    write("s.yaml", "{model: {equations: {x: 0.5 - sign(x)}}, simulate: {histories: [{x: 1}]}}")
    told = cli("simulate", "s.yaml").err, cli("info", "s.h5").out
    assert all("slide or chatter at t = 2;" in text and "blew" not in text for text in told)


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-15, 0), (1e9, 30)])
def test_relaxation_oscillator(unit, offset):
    x, past = f"(x/{unit} - {offset})", f"(x(t - 0.5)/{unit} - {offset})"
    config = equations(x=f"{unit}*({x} - {x}^3/3 - y)/1e-6", y=f"{x} + 0.9 + 0.2*{past}")
    found = simulated(config, time=45, transient=25, histories=[{"x": unit * (1 + offset)}])
    assert found.status == Status.VERIFIED
    assert (found.amplitude[0, 0] / unit, found.period[0, 0]) == pytest.approx((2.0000852, 2.0273767), abs=2e-7)


def test_robertson_against_scipy():
    def rate(_, y):
        return [-0.04 * y[0] + 1e4 * y[1] * y[2], 0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] ** 2, 3e7 * y[1] ** 2]

    found = last({"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}, {"a": 1}, 1e6)
    expected = solve_ivp(rate, (0, 1e6), [1, 0, 0], "LSODA", rtol=1e-11, atol=1e-20).y[:, -1]
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_diffusion_on_a_ring_of_cells_in_any_order():
    n, rng = 200, np.random.default_rng(1)
    start, order = rng.uniform(0, 1, n), rng.permutation(n)
    rates = {f"u{k}": f"200*(u{(k - 1) % n} - 2*u{k} + u{(k + 1) % n})" for k in order}
    found = last(rates, {f"u{k}": start[k] for k in order}, 20)
    laplacian = 200 * (np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0) - 2 * np.eye(n))
    np.testing.assert_allclose(found, (expm(20 * laplacian) @ start)[order], atol=1e-9)


def test_stiff_state_behind_a_switch():
    """But for a lag of 1e-8, v is the relay."""
    config = equations(u="-u + v", v="1e8*(heaviside(0.3 - u(t - 2)) - v)")
    found = simulated(config, time=100, histories=[{"u": 0}])
    assert (found.amplitude[0, 0], found.period[0, 0]) == pytest.approx((0.43233236, 5.41967272), abs=1e-6)

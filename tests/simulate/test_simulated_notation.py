"""Each form of the notation, simulated against a closed form or the model written out by hand."""

import numpy as np
import pytest
from helpers import equations, simulated

from dde_sweep import InputError, Status

TIMES = {"time": 8, "samples": 33}


def model(**keys):
    return {"model": keys}


def assert_same(written, history, by_hand, own_history, states=slice(None)):
    a, b = simulated(written, histories=[history], **TIMES), simulated(by_hand, histories=[own_history], **TIMES)
    assert (a.status == Status.VERIFIED).all() and np.ptp(b.trajectory[0, :, 0]) > 0.05
    np.testing.assert_allclose(a.trajectory, b.trajectory[..., states], atol=2e-7)


@pytest.mark.parametrize(
    ("history", "by_hand"),
    [
        ({"x": "cos(t)", "x'": 0.3}, {"x": "cos(t)", "v": 0.3}),
        ({"x": "sin(2*t)"}, {"x": "sin(2*t)", "v": "2*cos(2*t)"}),
        ({"x": "if(t < 0, t, 1 + t)"}, {"x": "if(t < 0, t, 1 + t)", "v": 1}),
        ({"x'": 1}, {"v": 1}),
    ],
)
def test_higher_order(history, by_hand):
    written = model(equations={"2*x'' + x'(t - 0.5)": "-x(t - 1) - x^3"})
    assert_same(written, history, equations(x="v", v="(-v(t - 0.5) - x(t - 1) - x^3)/2"), by_hand)


def test_complex_states():
    written = model(complex=["z"], equations={"z": "(1 + 2j - abs(z)^2)*z + 0.5j*conj(z(t - 1))"})
    by_hand = equations(x="(1 - x^2 - y^2)*x - 2*y + 0.5*y(t - 1)", y="(1 - x^2 - y^2)*y + 2*x + 0.5*x(t - 1)")
    assert_same(written, {"z": "0.3*exp(2j*t) + 0.1j"}, by_hand, {"x": "0.3*cos(2*t)", "y": "0.3*sin(2*t) + 0.1"})


def test_complex_state_of_second_order():
    found = simulated(model(complex=["z"], equations={"z''": "-4*z"}), histories=[{"z": "exp(2j*t)"}], **TIMES)
    np.testing.assert_allclose(found.trajectory[0, :, :2] @ [1, 1j], np.exp(2j * found.time), atol=1e-7)


@pytest.mark.parametrize(
    ("integral", "rate", "start"),
    [
        ("integral(x(t - s), s, 0, 2)", "x - x(t - 2)", 2),
        ("integral(exp(-s)*x(t - s), s, 1, 2)", "exp(-1)*x(t - 1) - exp(-2)*x(t - 2) - y", "exp(-1) - exp(-2)"),
        (
            "integral(exp(u - t)*tanh(x(u)), u, t - 2, t)",
            "tanh(x) - exp(-2)*tanh(x(t - 2)) - y",
            "tanh(1)*(1 - exp(-2))",
        ),
        ("integral(exp(-2*s)*x(t - s), s, 0, inf)", "x - 2*y", 0.5),
        ("integral(exp(-2*s)*x(t - s), s, 1, inf)", "exp(-2)*x(t - 1) - 2*y", "exp(-2)/2"),
    ],
)
def test_integrals(integral, rate, start):
    assert_same(equations(x=f"-{integral}"), {"x": 1}, equations(x="-y", y=rate), {"x": 1, "y": start}, slice(1))


def test_endless_integral_with_no_closed_form():
    """x = e^(t/4) solves it, since the transform of exp(−s²) is √π/2 exp(λ²/4) erfc(λ/2)."""
    rate = "integral(exp(-s^2)*x(t - s), s, 0, inf)/(2*sqrt(pi)*exp(1/64)*erfc(1/8))"
    found = simulated(equations(x=rate), histories=[{"x": "exp(t/4)"}], **TIMES)
    np.testing.assert_allclose(found.trajectory.ravel(), np.exp(found.time / 4), rtol=1e-7)


def test_heavy_tail_is_invalid():
    with pytest.raises(InputError, match="invalid"):
        simulated(equations(x="-integral(x(t - s)/(1 + s)^2, s, 0, inf)"), **TIMES)


def test_sum_whose_end_is_an_axis():
    found = simulated(equations(x="-sum(x(t - k/2)/k, k, 1, N)") | {"grid": {"N": [1, 3]}}, trajectories=True, **TIMES)
    for own, rate in zip(found.trajectory, ["-x(t - 0.5)", "-x(t - 0.5) - x(t - 1)/2 - x(t - 1.5)/3"], strict=True):
        np.testing.assert_allclose(own, simulated(equations(x=rate), **TIMES).trajectory, atol=1e-9)


@pytest.mark.parametrize("rate", ["-sign(x(t - 1))", "1 - 2*heaviside(x(t - 1))", "if(x(t - 1) > 0, -1, 1)"])
def test_relay_makes_a_triangle_wave(rate):
    found = simulated(equations(x=rate), histories=[{"x": 0.5}], time=60)
    assert (found.amplitude.item(), found.period.item()) == (pytest.approx(1, rel=1e-5), pytest.approx(4, rel=1e-5))


def test_floor_mod_and_a_branch_with_no_value():
    written = equations(x="-floor(x(t - 1)) - mod(x(t - 1), 1) + if(x > 100, log(x - 100), 0)")
    assert_same(written, {"x": 2.5}, equations(x="-x(t - 1)"), {"x": 2.5})


def test_gain():
    written = model(linear=[{"matrix": [[0, 1], [0, 0]]}, {"matrix": [[0, 0], [1, 2]], "delay": 1, "gain": "-k"}])
    by_hand = equations(x="y", y="-0.2*x(t - 1) - 0.4*y(t - 1)")
    assert_same(written | {"parameters": {"k": 0.2}}, {"x1": 1}, by_hand, {"x": 1})


@pytest.mark.parametrize(
    ("function", "by_hand"),
    [
        ("s + exp(-s)", {"x": "-x(t - 1)"}),
        ("1 + (2 + 0.3/s)*exp(-s)/(4*s + 1) = 0", {"x": "v", "v": "-(v + 2*v(t - 1) + 0.3*x(t - 1))/4"}),
        ("s + 1 + 3*(1 - exp(-2*s))/s", {"x": "-x - 3*integral(x(t - s), s, 0, 2)"}),
    ],
)
def test_characteristic_functions(function, by_hand):
    assert_same(model(characteristic=function), {"x1": 1}, equations(**by_hand), {"x": 1})


def test_values_by_node_and_link():
    network = {"matrix": [[0, 2], [0.5, 0]], "per_node": {"a": [1, 3]}, "per_link": {"d": [[0, 1], [1.5, 0]]}}
    written = model(network=network, equations={"x": "-a*x + coupled(self(a)*tanh(a*x(t - d) - self(x)))"})
    by_hand = equations(x="-x + 2*tanh(3*y(t - 1) - x)", y="-3*y + 1.5*tanh(x(t - 1.5) - y)")
    assert_same(written, {"x": "cos(a*t)/a"}, by_hand, {"x": "cos(t)", "y": "cos(3*t)/3"})


def test_node_count_as_an_axis(cli, write):
    ring = {"model": "ring", "parameters": {"beta": 0.8}}
    found = simulated(ring | {"grid": {"n": [3, 5]}}, trajectories=True, **TIMES)
    for k, n in enumerate([3, 5]):
        alone = simulated({"model": "ring", "parameters": {"beta": 0.8, "n": n}}, **TIMES)
        np.testing.assert_array_equal(found.trajectory[k, ..., :n], alone.trajectory)
        assert np.isnan(found.amplitude[k, :, n:]).all()
    cli("simulate", write("n.yaml", "{model: ring, grid: {n: [2, 4]}, simulate: {time: 90, trajectories: true}}"))
    assert "Wrote" in cli("render", "n.h5", "--dpi", 30).err

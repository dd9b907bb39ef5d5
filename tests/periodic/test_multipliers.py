"""Periodic models against closed forms, the solver for constant coefficients, and a twin."""

import json
import math

import numpy as np
import periodic_trials
import pytest
import yaml
from helpers import ROOT, assert_identical, cube
from scipy.linalg import expm
from scipy.special import lambertw, mathieu_a, mathieu_b

import dde_sweep
from dde_sweep import InputError, Status
from dde_sweep.periodic import periodic_job

pytestmark = pytest.mark.slow


def model(period, grid=None, more=None, **rates):
    return {"model": {"period": period, "equations": rates}, "grid": grid or {}, **(more or {})}


def assert_exponents(found, expected):
    for k, point in enumerate(found.points):
        want, error = expected(**point), found.error.flat[k]
        assert found.status.flat[k] == Status.CONVERGED, point
        assert abs(found.max_real.flat[k] - want) <= error + 1e-13 * abs(want), point
        assert error <= 2e-8 * max(1, abs(want)), point


@pytest.mark.parametrize("seed", [*range(6), 2065])
def test_random_systems(seed):
    counts, faults = periodic_trials.trial(seed)
    assert counts["converged"] == 2 and not faults


@pytest.mark.parametrize(
    ("shape", "mean"),
    [
        ("abs(sin(pi*t))", 2 / math.pi),
        ("max(0, cos(2*pi*t))", 1 / math.pi),
        ("sign(sin(2*pi*t) - 0.5)", -1 / 3),
        ("floor(3*mod(t, 1))", 1),
        ("1e5*(mod(t, 1) > 0.3 and mod(t, 1) < 0.30001)", 1),
        ("1e4*exp(-1e8*(mod(t, 1) - 0.4)^2)", math.sqrt(math.pi)),
        ("abs(1 + cos(2*pi*t))", 1),
        ("1 + asin(sin(2*pi*t))", 1),
        ("1 + 30*cos(80*pi*t)", 1),
    ],
)
def test_delay_of_one_period(shape, mean):
    """x' = −x + b(t) x(t − T) has the multipliers of its mean."""
    found = cube(model(1, {"b": [-2, 0.5]}, x=f"-x + b*({shape})*x(t - 1)"))
    assert_exponents(found, lambda b: lambertw(b * mean * math.e).real - 1)


def test_multipliers_beyond_the_range_of_doubles():
    found = cube(model("T", {"a": [-7, 7], "T": [10, 300]}, x="(a + 3*cos(2*pi*t/T))*x"))
    assert_exponents(found, lambda a, T: a)
    found = cube(model(10, {"b": [1e-30, 1e-5]}, x="(-9 + 5*cos(pi*t/5))*x + b*x(t - 10)"))
    assert_exponents(found, lambda b: lambertw(10 * b * math.exp(90)).real / 10 - 9)


@pytest.mark.parametrize(
    "term",
    ["x(t - 1)", "conv(u, x)", "conv(g, x)", "conv(h, tanh(x))", "x(t - 1 - x^2)", "integral(s*x(t - s), s, 0, 2)"],
)
def test_any_ratio_of_period_to_delay(term):
    kernels = {
        "u": {"type": "uniform", "from": 0.5, "to": 1.5},
        "g": {"type": "gamma", "shape": 3, "mean": 1},
        "h": {"type": "gamma", "shape": 6.5, "mean": 1},
    }
    config = model("T", {"T": [0.07, 0.8, 30]}, {"kernels": kernels}, x=f"-x - 2*{term}")
    constant = cube({"model": {"equations": {"x": f"-x - 2*{term.replace(' - x^2', '')}"}}, "kernels": kernels})
    found = cube(config)
    assert_exponents(found, lambda T: constant.max_real)
    angles = np.angle(np.exp(1j * constant.root_frequency * found.axes["T"]))
    np.testing.assert_allclose(found.root_frequency, abs(angles) / found.axes["T"], atol=1e-6)


def test_periodic_factor_inside_an_integral():
    """x = p(t) y turns it into an equation with constant coefficients."""
    rate = "(-1 + cos(t)/(2 + sin(t)))*x - integral(3*(2 + sin(t))/(2 + sin(t - s))*x(t - s), s, 0.5, 1.5)"
    constant = cube({"model": {"equations": {"y": "-y - integral(3*y(t - s), s, 0.5, 1.5)"}}})
    assert_exponents(cube(model("2*pi", x=rate)), lambda: constant.max_real)


def test_switched_oscillator_in_si_units():
    def exponent(w):
        halves = [expm(np.array([[0, 1], [-k, -0.02]]) * w * 1e-3) for k in (1.5, 0.5)]
        return math.log(abs(np.linalg.eigvals(halves[0] @ halves[1])).max()) / 2e-3

    rates = {"x''": "-0.02*w*x' - w^2*(1 + 0.5*sign(sin(1000*pi*t)))*x"}
    found = cube(model(2e-3, {"w": [1500, 9e3, 2e5]}, **rates))
    assert (found.status == Status.CONVERGED).all()
    assert (abs(found.max_real - [exponent(w) for w in found.axes["w"]]) <= found.error).all()


def test_complex_matrix_and_network():
    terms = [{"matrix": [["-1 + 2j + exp(2j*pi*t)"]]}, {"matrix": [[3]], "delay": 1}]
    found = cube({"model": {"period": 1, "linear": terms}, "outputs": ["unstable_roots"]})
    roots = np.array([lambertw(3 * np.exp(1 - 2j), k) - 1 + 2j for k in range(-9, 9)])
    assert_exponents(found, lambda: roots.real.max())
    assert found.unstable_roots == (roots.real > 0).sum()
    config = model(1, more={"outputs": ["unstable_roots"]}, x="-x - 3*(1 + cos(2*pi*t))*coupled(x(t - 1))")
    config["model"]["network"] = {"matrix": (1 - np.eye(4)).tolist()}
    roots = np.array([lambertw(-3 * w * math.e, k) - 1 for w in (3, -1, -1, -1) for k in range(-9, 9)])
    assert_exponents(found := cube(config), lambda: roots.real.max())
    assert found.unstable_roots == (roots.real > 0).sum()


@pytest.mark.parametrize("nodes", [3, 5, 6])
def test_copies_of_a_multiplier_are_all_counted(nodes):
    more = {"outputs": ["unstable_roots"]}
    config = model(1, {"b": [-3, -1.3, 2.5, 4]}, more, x="-x + b*(1 + cos(2*pi*t))*coupled(x(t - 1))")
    config["model"]["network"] = {"matrix": (1 - np.eye(nodes)).tolist()}
    found, modes = cube(config), [nodes - 1] + [-1] * (nodes - 1)
    for b, count in zip(found.axes["b"], found.unstable_roots, strict=True):
        exact = sum(lambertw(b * w * math.e, k).real > 1 for w in modes for k in range(-20, 20))
        assert count == exact


def test_constant_solutions():
    branches = {"equilibria": {"extinct": {"guess": {"x": 0}}, "full": {"guess": {"x": 4}}}}
    found = cube(model(1, {"r": [1, 4]}, branches, x="r*heaviside(sin(2*pi*t))*x*(1 - x(t - 1)/5)"))
    assert_exponents(found, lambda branch, r: r / 2 if branch == "extinct" else lambertw(-r / 2).real)
    np.testing.assert_allclose(found.equilibrium[..., 0], [[0, 0], [5, 5]])


def test_conserved_quantity():
    more = {"solver": {"ignore_zero_roots": 1}}
    found = cube(model(1, more=more, x="(1 + cos(2*pi*t))*(y - x)", y="(1 + cos(2*pi*t))*(x - y)"))
    assert_exponents(found, lambda: -2)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("-x + cos(2*pi*t)", "simulate"),
        ("-x + (mod(t, 1) < 1e-5)", "simulate"),
        ("cos(6.28*t)*x", "do not repeat"),
        ("(mod(t, 2) < 1e-4)*x", "do not repeat"),
        ("-x(t - 1 - 1.0001*cos(2*pi*t))", "negative"),
        ("-x + 0.5*cos(2*pi*t)*x'(t - 1)", "neutral"),
        ("-cos(2*pi*t)*abs(x)", "differentiable"),
    ],
)
def test_mistakes(rate, words):
    with pytest.raises(InputError, match=words):
        cube(model(1, x=rate))


def test_one_bad_point_gets_a_status():
    found = cube(model("T", {"T": [-1, 1], "e": [0.5, 2]}, x="-x(t - 1 - e*cos(2*pi*t/T))"))
    assert found.status.ravel().tolist() == [Status.INVALID, Status.INVALID, Status.CONVERGED, Status.INVALID]


def test_cuts_and_threads_change_no_bit(monkeypatch):
    config = yaml.safe_load((ROOT / "configs" / "milling-full.yaml").read_text("utf-8"))
    config |= {"grid": {"depth": [0, 1, 3], "rpm": [1000, 9000, 2e4]}, "outputs": ["unstable_roots"]}
    whole = cube(config)
    monkeypatch.setattr(periodic_job, "_QUOTA", 0.0)
    assert_identical(whole, cube(config, threads=2))
    np.testing.assert_allclose(whole.max_real[0], -0.011 * 2 * math.pi * 922, rtol=1e-8)


def test_roots_and_check(cli, write):
    config = model(1, x="-x - 3*(1 + cos(2*pi*t))*x(t - 1)")
    exact = np.exp([lambertw(-3 * math.e, k) - 1 for k in range(3)])
    (spectrum,) = dde_sweep.roots(config, count=6)
    assert spectrum.complete
    np.testing.assert_allclose(spectrum.multipliers, [z for mu in exact for z in (mu, mu.conjugate())], rtol=1e-7)
    path = write("model.yaml", yaml.safe_dump(config))
    assert json.loads(cli("roots", path, "--json").out)["multipliers"][0]["modulus"] == pytest.approx(abs(exact[0]))
    assert "unstable (converged)" in cli("roots", path, "--plot", "roots.png").out
    assert "with the period 1" in cli("check", path).out
    assert "Stable at 0% of the points with a value: 0 stable, 1 unstable." in cli("run", path, "--strict").err


def test_mathieu_tongues():
    grid = {"a": {"from": -0.9, "to": 5, "points": 24}, "q": [1, 1.05, 1.1]}
    with dde_sweep.run(model("pi", grid, **{"x''": "-(a - 2*q*cos(2*t))*x"}), threads=1, quiet=True) as result:
        curves = sorted(dde_sweep.boundary(result, quiet=True), key=lambda curve: curve[0].place["a"])
    exact = [(mathieu_a, 0), (mathieu_b, 1), (mathieu_a, 1), (mathieu_b, 2), (mathieu_a, 2)]
    for curve, (function, order) in zip(curves, exact, strict=True):
        assert {point.kind for point in curve} == {"period_doubling" if order % 2 else "steady"}
        assert all(abs(point.place["a"] - function(order, point.place["q"])) < 1e-7 for point in curve)


def test_crossings_on_one_axis():
    config = model(1, {"b": {"from": -9, "to": 0.9, "points": 12}}, x="b*(1 + cos(2*pi*t))*x(t - 1)")
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        points = sorted((p for (p,) in dde_sweep.boundary(result, all=True, quiet=True)), key=lambda p: p.place["b"])
    assert [(p.kind, p.direction) for p in points] == [("torus", (-1,)), ("torus", (-1,)), ("steady", (1,))]
    np.testing.assert_allclose([p.place["b"] for p in points], [-2.5 * math.pi, -math.pi / 2, 0], atol=1e-7)

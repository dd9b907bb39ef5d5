"""Neutral equations, against closed forms and values from contour counts."""

import class_trials
import numpy as np
import pytest
import yaml
from helpers import ROOT, cube, equations, simulated

import dde_sweep
from dde_sweep import Status
from dde_sweep.errors import InputError
from dde_sweep.spectrum import Fragility

V, C = Status.VERIFIED, Status.CHAIN
LATE_PEAK = [-np.log(2), -0.6931325793, -0.6774679619], [C, V, V]


def assert_values(found, values, statuses, unit=1.0):
    assert found.status.ravel().tolist() == statuses
    assert (abs(found.max_real.ravel() / unit - values) <= found.error.ravel() / unit + 1e-10).all()
    assert (found.error <= 1e-6 * unit).all()


@pytest.mark.parametrize(
    "model",
    [
        {"equations": {"x''": "-8*x' - 15*x - 0.5*(x''(t - 1) + b*x'(t - 1))"}},
        {"characteristic": "1 + 0.5*s*(s + b)*exp(-s)/((s + 3)*(s + 5))"},
        {
            "linear": [
                {"matrix": [[0, 1], [-15, -8]]},
                {"matrix": [[0, 0], [0, "-b/2"]], "delay": 1},
                {"matrix": [[0, 0], [0, -0.5]], "delay": 1, "derivative": True},
            ]
        },
    ],
)
def test_the_rightmost_root_may_lie_far_up_a_chain(model):
    found = cube({"model": model, "grid": {"b": [5.5, 5.54, 6]}})
    assert_values(found, *LATE_PEAK)
    np.testing.assert_allclose(found.root_frequency, [np.nan, 40.90095194, 9.648191662], atol=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    model = {"characteristic": "(s + 3*u)*(s + 5*u) + 0.5*s*(s + b*u)*exp(-s/u)"}
    found = cube({"model": model, "parameters": {"u": unit}, "grid": {"b": [5.5, 5.54, 6]}})
    assert_values(found, *LATE_PEAK, unit)


def test_an_axis_passes_through_the_retarded_value_and_through_no_delay():
    config = equations(x="-x + c*x'(t - tau)") | {"grid": {"tau": [0, 1], "c": [0, 0.9, 1, 2]}}
    found = cube(config | {"outputs": ["unstable_roots"]})
    assert found.status.tolist() == [[V, V, Status.INVALID, V], [V, C, C, C]]
    np.testing.assert_allclose(found.max_real, [[-1, -10, np.nan, 1], [-1, np.log(0.9), 0, np.log(2)]], atol=1e-12)
    assert found.unstable_roots[:, [0, 1, 3]].tolist() == [[0, 0, 1], [0, 0, -1]]


@pytest.mark.parametrize(("second", "is_tied"), [("2*tau", True), ("other", False)])
def test_only_delays_written_as_multiples_stay_tied(second, is_tied):
    config = equations(x=f"-3*x + c*x'(t - tau) - 0.5*x'(t - {second})")
    parameters = {"tau": 1} | ({} if is_tied else {"other": 2})
    found = cube(config | {"parameters": parameters, "grid": {"c": [0.25, 0.75]}})
    assert found.fragility.tolist() == [Fragility.NONE, Fragility.TIED if is_tied else Fragility.LOST]
    if is_tied:
        terms = [(np.array([[a]]), tau, k) for a, tau, k in [(-3, 0, 0), (0.75, 1, 1), (-0.5, 2, 1)]]
        expected = max(class_trials.rightmost_root(terms, 100, [-0.3]).real, np.log(0.5) / 2)
        assert found.max_real[1] == pytest.approx(expected, abs=1e-8)
    else:
        assert_values(found, [-0.17070489525834237, 0.16160045805922926], [C, C])
    (spectrum,) = np.atleast_1d(dde_sweep.roots(config | {"parameters": parameters | {"c": 0.75}}))
    assert "arbitrarily small changes" in spectrum.remark


def test_a_retarded_delay_that_is_a_multiple_only_in_value_keeps_the_chain_exact():
    config = equations(x="-3*x + 0.1*x(t - d) + 0.8*x'(t - tau)") | {"parameters": {"tau": 1}}
    assert_values(cube(config | {"grid": {"d": [1, 2]}}), [np.log(0.8)] * 2, [C, C])


def test_a_factor_with_no_power_of_s_is_kept():
    found = cube({"model": {"characteristic": "(s + 1)*(1 + k*exp(-s))"}, "grid": {"k": [0.2, 0.5]}})
    assert_values(found, [-1, np.log(0.5)], [V, C])


def test_a_network_agrees_with_its_modes():
    model = {"equations": {"x": "-x - 2*x(t - 1) + c*coupled(x'(t - 1))"}, "network": {"matrix": [[0, 1], [4, 0]]}}
    found = cube({"model": model, "grid": {"c": [0.1, 0.45, 0.7]}})
    modes = cube(equations(x="-x - 2*x(t - 1) + c*w*x'(t - 1)") | {"grid": {"c": [0.1, 0.45, 0.7], "w": [-2, 2]}})
    np.testing.assert_allclose(found.max_real, modes.max_real.max(axis=1), atol=1e-8)


def test_a_gamma_kernel_agrees_with_its_chain():
    grid = {"grid": {"c": [-0.8, -0.2, 0.3, 0.9]}}
    kernels = {"kernels": {"g": {"type": "gamma", "shape": 1, "rate": 2}}}
    found = cube(equations(x="-x - 2*conv(g, x) + c*x'(t - 1)") | kernels | grid)
    plain = cube(equations(x="-x - 2*y + c*x'(t - 1)", y="2*(x - y)") | grid)
    assert_values(found, plain.max_real, plain.status.tolist())


def test_a_turning_state_with_a_delayed_derivative():
    """θ' = 1 + cθ'(t − 1) + sin(θ(t − 1) − θ) turns at the Ω with (1 − c)Ω = 1 − sin Ω."""
    model = {"equations": {"p": "1 + 0.3*p'(t - 1) + sin(p(t - 1) - p)"}, "angles": ["p"]}
    found = cube({"model": model, "equilibrium": {"frequency": 0.6}})
    omega = float(found.frequency)
    assert 0.7 * omega == pytest.approx(1 - np.sin(omega))
    terms = [(np.array([[a]]), tau, k) for a, tau, k in [(-np.cos(omega), 0, 0), (np.cos(omega), 1, 0), (0.3, 1, 1)]]
    lam = np.array([complex(found.max_real, found.root_frequency)])
    assert found.max_real < -0.1 and abs(class_trials.characteristic(terms, lam)[0]) < 1e-8


def test_roots_lists_those_right_of_the_chains():
    (spectrum,) = np.atleast_1d(dde_sweep.roots(equations(x="-x - 2.5*x(t - 1) + 0.4*x'(t - 1)")))
    lam = spectrum.values
    assert spectrum.complete and len(lam) >= 6 and lam[0] == pytest.approx(0.1579567550481 + 1.8394109936j)
    np.testing.assert_allclose(lam + 1 + (2.5 - 0.4 * lam) * np.exp(-lam), 0, atol=1e-9)


@pytest.mark.slow
def test_the_boundary_of_a_pid_loop_has_edges_where_the_chains_cross():
    config = yaml.safe_load((ROOT / "configs" / "pid-loop.yaml").read_text())
    for axis in config["grid"].values():
        axis["points"] = 12
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        curves = dde_sweep.boundary(result)
    columns = curves.columns()
    assert not curves.untraced and set(columns["kind"]) >= {"chain", "hopf", "steady"}
    np.testing.assert_allclose(abs(columns["k_d"][columns["kind"] == "chain"]), 4, atol=1e-9)
    s, k_i, k_d = (columns[name][columns["kind"] == "hopf"] for name in ("root_frequency", "k_i", "k_d"))
    s = 1j * s
    np.testing.assert_allclose(s * (1 + 4 * s) + (k_d * s * s + 0.5 * s + k_i) * np.exp(-s), 0, atol=1e-8)


def test_the_curves_inside_the_unstable_region_stop_short_of_the_chains():
    grid = {"a": [-3, -2, -1], "c": [0, 0.5, 1, 1.5]}
    with dde_sweep.run(
        equations(x="a*x - 1.5*x(t - 1) + c*x'(t - 1)") | {"grid": grid}, threads=1, quiet=True
    ) as result:
        columns = dde_sweep.boundary(result, all=True, quiet=True).columns()
    np.testing.assert_allclose(columns["c"][columns["kind"] == "chain"], 1, atol=1e-9)
    assert (columns["kind"] == "chain").sum() >= 2 and (columns["kind"] == "hopf").sum() >= 10


def test_an_equation_with_only_a_delayed_derivative_is_advanced():
    with pytest.raises(InputError, match="advanced type"):
        cube({"model": {"equations": ["x'(t - 1) = -x"]}})


def test_simulate_does_not_take_a_delayed_derivative_for_a_state():
    settings = {"time": 6, "samples": 25, "histories": [{"x1": "cos(t)"}]}
    found = simulated({"model": {"characteristic": "s + 1 + 0.5*s*exp(-s)"}}, **settings)
    expected = simulated(equations(x1="-x1 - 0.5*x1'(t - 1)"), **settings)
    np.testing.assert_allclose(found.trajectory, expected.trajectory, atol=1e-7)


def test_a_derivative_under_a_distributed_kernel_is_refused():
    with pytest.raises(InputError, match="Integrate by parts"):
        cube(equations(x="-x + conv(g, x')") | {"kernels": {"g": {"type": "uniform", "from": 0, "to": 1}}})


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("trial", [class_trials.neutral_trial, class_trials.frozen_trial])
def test_random_equations_agree_with_their_twins(trial, seed):
    counts, faults = trial(seed)
    assert not faults and counts.total() >= 3

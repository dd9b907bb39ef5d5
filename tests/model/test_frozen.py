"""State-dependent delays, against linearisations worked out by hand."""

import numpy as np
import pytest
from helpers import assert_roots, assert_same_roots, cube, equations
from scipy.special import lambertw

import dde_sweep
from dde_sweep import Status
from dde_sweep.errors import InputError


def scalar_root(a, b, tau):
    return a + lambertw(b * tau * np.exp(-a * tau)) / tau


def test_a_nested_delay_is_frozen_at_the_equilibrium():
    model = equations(x="c - x - 2*x(t - x(t - x^2))") | {"equilibrium": {"guess": {"x": 1}}}
    assert_roots(cube(model | {"grid": {"c": [1, 3, 7]}}), lambda c: scalar_root(-1, -2, c / 3))


def test_a_survival_factor_is_differentiated():
    model = {"define": {"d": "k*x"}, "equations": {"x": "-x + 3*exp(-d)*x(t - d)"}}
    found = cube({"model": model, "equilibrium": {"guess": {"x": 1}}, "grid": {"k": [0.5, 2]}})
    assert_roots(found, lambda k: scalar_root(-1 - np.log(3), 1, np.log(3)))


@pytest.mark.parametrize("rate", ["c - x(t - x)", "c - x(t - 1 - 0.1*x(t - x))"])
def test_a_negative_frozen_delay_is_invalid(rate):
    found = cube(equations(x=rate) | {"equilibrium": {"guess": {"x": 1}}, "grid": {"c": [-1, 1]}})
    assert found.status.tolist() == [Status.INVALID, Status.VERIFIED]


def test_each_equilibrium_in_a_set_has_its_own_delay():
    found = cube(equations(x="-(x(t - x) - 1)*(x(t - x) - 3)") | {"equilibrium": {"within": "nonnegative"}})
    expected = [scalar_root(0, 2, 1).real, scalar_root(0, -2, 3).real]
    np.testing.assert_allclose(np.sort(found.max_real.ravel()), np.sort(expected), atol=1e-8)


@pytest.mark.parametrize("weights", [[[0, 1], [1, 0]], [[0, 1], [2, 0]]])
def test_a_network_agrees_with_its_nodes_written_out(weights):
    rest = {"grid": {"k": [0.3, 0.4]}}
    model = {"equations": {"x": "1 - x - k*coupled(x(t - x - 2*self(x)))"}, "network": {"matrix": weights}}
    plain = equations(u="1 - u - k*v(t - v - 2*u)", v=f"1 - v - {weights[1][0]}*k*u(t - u - 2*v)")
    assert_same_roots(
        cube({"model": model, "equilibrium": {"guess": {"x": 1}}} | rest),
        cube(plain | {"equilibrium": {"guess": {"u": 1, "v": 1}}} | rest),
    )


def test_a_delay_may_read_an_integral():
    model = equations(x="2 - x(t - integral(s*x(t - s), s, 0, L))") | {"equilibrium": {"guess": {"x": 1}}}
    assert_roots(cube(model | {"grid": {"L": [1, 2]}}), lambda L: scalar_root(0, -1, L * L))


def test_an_integral_with_moving_ends_is_refused():
    with pytest.raises(InputError, match="ends of an integral"):
        cube(equations(x="-x + integral(x(t - s), s, 0, 1 + x)"))


def test_time_without_a_period_is_refused():
    with pytest.raises(InputError, match="add 'period'"):
        cube({"model": {"linear": [{"matrix": [["cos(t)"]]}]}})


def test_the_boundary_has_no_lyapunov_coefficient_of_the_frozen_equation():
    config = equations(x="c - x(t - x)") | {"equilibrium": {"guess": {"x": 1}}, "grid": {"c": [1, 2]}}
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        ((point,),) = dde_sweep.boundary(result)
    assert point.place["c"] == pytest.approx(np.pi / 2, abs=1e-9)
    assert np.isnan(point.lyapunov) and "depends on the state" in point.note

"""The solver against Lambert's W and polynomials, in the places where solvers go wrong."""

import numpy as np
import pytest
from helpers import assert_roots, cube
from scipy.special import lambertw, wrightomega

from dde_sweep import Status


def lambert(a, b, tau):
    """The rightmost root of λ = a + b·exp(−λτ)."""
    if tau == 0 or b == 0:
        return a + b
    logarithm = np.log(complex(b * tau)) - a * tau
    return a + (lambertw(np.exp(logarithm)) if logarithm.real < 500 else wrightomega(logarithm)) / tau


def scalar(grid, **more):
    return {"model": {"equations": {"x": "a*x + b*x(t - tau)"}}, "grid": grid, **more}


def equations(rates, grid, **more):
    return {"model": {"equations": rates}, "grid": grid, **more}


@pytest.mark.parametrize("method", ["auto", "spectral"])
def test_scalar_equation(method):
    grid = {"a": [-3, -0.5, 0, 0.9], "b": np.linspace(-4, 2, 13), "tau": [0, 1e-14, 1e-7, 0.01, 0.3, 1, 7, 40]}
    assert_roots(cube(scalar(grid, solver={"method": method})), lambert)


def test_very_long_delays():
    found = cube(scalar({"a": [-1], "b": [-2, -0.5, 1e-9, 0.7, 3], "tau": [1e2, 1e3, 1e4]}))
    assert_roots(found, lambert, unit=1e-3)


def test_delays_so_long_that_the_leading_roots_tie():
    found = cube(scalar({"a": [-1], "b": [-2, 0.7], "tau": [1e5, 1e6, 1e8]}))
    expected = [lambert(**point).real for point in found.points]
    assert (found.status == Status.VERIFIED).all()
    assert (abs(found.max_real.ravel() - expected) <= found.error.ravel() + 1e-15).all()


@pytest.mark.parametrize("unit", [1e-25, 1e-9, 3e-4, 1e9, 1e30])
def test_any_unit_of_time(unit):
    grid = {"a": [-2 * unit], "b": np.array([-5, 1, 2, 3]) * unit, "tau": np.array([0, 0.1, 0.5, 20]) / unit}
    assert_roots(cube(scalar(grid)), lambda a, b, tau: unit * lambert(a / unit, b / unit, tau * unit), unit)


def test_one_axis_over_many_decades():
    grid = {"r": {"from": 1e-12, "to": 1e12, "points": 25, "scale": "log"}}
    found = cube(equations({"x": "-r*x - 3*r*x(t - 1/r)"}, grid))
    assert (found.status == Status.VERIFIED).all()
    np.testing.assert_allclose(found.max_real / found.axes["r"], lambert(-1, -3, 1).real, rtol=1e-9)


def test_any_units_of_the_states():
    rates = {"x": "-x + k*y(t - tau)", "y": "-y + 0.7/k*x(t - tau)"}
    found = cube(equations(rates, {"k": [1e-15, 1, 1e15], "tau": [0.2, 3]}))
    assert_roots(found, lambda k, tau: lambert(-1, np.sqrt(0.7), tau))


def test_fast_rotation_with_a_long_delay():
    terms = [{"matrix": [["-1 + 1j*w"]]}, {"matrix": [["b"]], "delay": "tau"}]
    found = cube({"model": {"linear": terms}, "grid": {"w": [-3e3, 40], "b": [-1.5, 0.4], "tau": [0.3, 30]}})

    def expected(w, b, tau):
        z = b * tau * np.exp(tau - 1j * w * tau)
        return max((-1 + 1j * w + lambertw(z, k) / tau for k in (-1, 0, 1)), key=lambda root: root.real)

    assert_roots(found, expected)


def test_singularly_perturbed_delay():
    found = cube(equations({"x": "(-x + b*x(t - 1))/eps"}, {"eps": [1e-3, 1e-6, 1e-9], "b": [-1.3, -0.5, 0.8]}))
    assert (found.status == Status.VERIFIED).all()
    for point, value, error in zip(found.points, found.max_real.flat, found.error.flat, strict=True):
        root = np.log(complex(point["b"]))
        for _ in range(50):
            root = np.log(complex(point["b"])) - np.log(1 + point["eps"] * root)
        assert abs(value - root.real) <= error + 1e-13


def test_fast_exchange_between_two_states():
    rates = {"x": "-x - 2*x(t - tau) + k*(y - x)", "y": "-y - 2*y(t - tau) + 3*k*(x - y)"}
    found = cube(equations(rates, {"k": [1e3, 1e7, 1e11], "tau": [0.5, 4]}))
    assert_roots(found, lambda k, tau: lambert(-1, -2, tau))


def test_vanishing_couplings_leave_exact_double_roots():
    rates = {"x": "-x - 2*x(t - tau) + p*y(t - tau)", "y": "-y - 2*y(t - tau) + q*x(t - tau)"}
    found = cube(equations(rates, {"p": {"from": -0.3, "to": 0.6, "points": 4}, "q": [0, 1], "tau": [0, 0.7]}))

    def expected(p, q, tau):
        if tau == 0:
            return -3 + np.sqrt(complex(p * q))
        options = [
            -1 + lambertw((-2 + s * np.sqrt(complex(p * q))) * tau * np.exp(tau), k) / tau
            for s in (1, -1)
            for k in (-1, 0, 1)
        ]
        return max(options, key=lambda root: root.real)

    assert_roots(found, expected)


@pytest.mark.parametrize("delayed", ["b*x(t - p) - c*x(t - q)", "(b - c)*x(t - p) + 0*q"])
def test_delayed_terms_that_cancel(delayed):
    found = cube(equations({"x": f"-20*x + {delayed}"}, {"b": [0.3], "c": [0.3], "p": [100], "q": [100]}))
    assert_roots(found, lambda **_: -20)


def test_feedforward_delay_has_no_roots_of_its_own():
    found = cube(equations({"x": "-50*x", "y": "-60*y + 1e6*x(t - tau)"}, {"tau": [0, 1, 1000]}))
    assert_roots(found, lambda tau: -50)


def test_double_root_is_inexact_and_bracketed():
    found = cube(equations({"x": "-exp(-1)/tau*x(t - tau)"}, {"tau": [0.5, 1, 4]}))
    assert (found.status == Status.INEXACT).all()
    assert_roots(found, lambda tau: -1 / tau, inexact=True)


def test_roots_about_to_merge():
    found = cube(scalar({"a": [0], "b": [-np.exp(-1) * (1 + gap) for gap in (-1e-4, -1e-8, 1e-8, 1e-4)], "tau": [1]}))
    assert_roots(found, lambert)


def test_triple_root():
    # Chosen so that f, f' and f'' vanish at −1 (Boussaada and Niculescu's multiplicity-induced dominance).
    found = cube({"model": {"characteristic": "s^2 + 1 - 2*exp(-1)*exp(-s)"}})
    assert found.status == Status.INEXACT
    assert abs(found.max_real + 1) <= found.error <= 1e-3


def test_zero_root_is_verified():
    found = cube(scalar({"a": [-1, -3], "b": [1, 3], "tau": [0, 2]}))
    assert_roots(found, lambert)


def test_tolerance_sets_the_error():
    for tolerance in (1e-3, 1e-12):
        found = cube(scalar({"a": [-1], "b": [-3, 0.5], "tau": [1, 5]}, solver={"tolerance": tolerance}))
        size = np.hypot(found.max_real, found.root_frequency)
        assert (found.status == Status.VERIFIED).all()
        assert (tolerance / 10 * size < found.error).all() and (found.error <= tolerance * size).all()


@pytest.mark.slow
def test_hopeless_point_fails_alone():
    rates = {"x": "-x + 2*x(t - tau) - 2*x(t - 1.41421356*tau) + 2*x(t - 3*tau)*cos(tau) + 3*y(t - tau)", "y": "-y - x"}
    found = cube(equations(rates, {"tau": [1, 1e13, 2]}))
    assert found.status.tolist() == [Status.VERIFIED, Status.FAILED, Status.VERIFIED]
    assert np.isnan(found.max_real[1])


def test_absurd_values_get_a_status_or_the_right_answer():
    found = cube(scalar({"a": [-1], "b": [0.5, 1e300], "tau": [1e308, 1]}))
    assert found.status.all()
    for point, value, error in zip(found.points, found.max_real.flat, found.error.flat, strict=True):
        assert not abs(value - (lambert(**point).real if point["tau"] == 1 else 0)) > error + 1e-12


def test_invalid_points_get_a_status():
    found = cube(equations({"x": "-x + x(t - tau)/k"}, {"k": [0, 2], "tau": [-1, 1]}))
    assert found.status.tolist() == [[Status.INVALID] * 2, [Status.INVALID, Status.VERIFIED]]
    assert np.isnan(found.max_real).sum() == np.isnan(found.error).sum() == 3


def test_coarse_steps_over_many_decades_of_delay():
    grid = {"a": [-1], "b": np.linspace(-3, 3, 61), "tau": np.geomspace(1e-9, 1e6, 61)}
    found = cube(scalar(grid))
    expected = np.array([lambert(**point) for point in found.points])
    assert (found.status == Status.VERIFIED).all()
    assert (abs(found.max_real.ravel() - expected.real) <= found.error.ravel() + 1e-13).all()


@pytest.mark.parametrize("stages", [9, 12])
def test_long_cascade_with_weak_feedback(stages):
    rates = {f"x{i}": f"-x{i} + " + (f"x{i - 1}" if i else f"k*x{stages - 1}(t - tau)") for i in range(stages)}
    found = cube(equations(rates, {"k": [1e-9, 0.5], "tau": [0, 1, 50]}))
    assert_roots(found, lambda k, tau: lambert(-1, k ** (1 / stages), tau / stages))

"""Every kernel, against quadrature of its density or a closed form."""

import numpy as np
import pytest
import twin
from helpers import assert_roots, cube
from scipy.integrate import quad
from scipy.optimize import brentq, newton
from scipy.special import erf

from dde_sweep import Status


def filtered(kernel, grid, rate="-x + k*conv(g, x)", **more):
    return {"model": {"equations": {"x": rate}}, "kernels": {"g": kernel}, "grid": grid, **more}


def real_root(transform):
    """A positive kernel with positive gain has a real rightmost root."""
    return lambda k, **p: brentq(lambda lam: lam + 1 - k * transform(lam, **p), -0.999, 50, xtol=1e-15)


def same_roots(a, b):
    assert (a.status == Status.VERIFIED).all() and (b.status == Status.VERIFIED).all()
    assert (abs(a.max_real - b.max_real) <= a.error + b.error).all()


GAINS = {"k": [-30, -3, 0.5, 4]}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"type": "uniform", "from": 0.5, "to": 2}, {"type": "uniform", "mean": 1.25, "half_width": 0.75}),
        ({"type": "uniform", "from": 0.5, "to": 2}, {"type": "table", "points": [[0.5, 7], [1, 7], [2, 7]]}),
        ({"type": "uniform", "from": 0.5, "to": 2}, {"type": "formula", "density": "1/1.5", "from": 0.5, "to": 2}),
        ({"type": "uniform", "mean": 1, "half_width": 0}, {"type": "delta", "at": 1}),
        ({"type": "uniform", "mean": 1, "half_width": 1e-9}, {"type": "delta", "at": 1}),
        (
            {"type": "gamma", "shape": 2, "rate": 8},
            {"type": "formula", "density": "64*s*exp(-8*s)", "from": 0, "to": 9},
        ),
        ({"type": "gamma", "shape": 2.5, "mean": 0, "lag": 1}, {"type": "delta", "at": 1}),
        (
            {"type": "table", "points": [[0, 0], [0.5, 1], [1, 0]], "stretch": 2},
            {"type": "formula", "density": "max(0, 1 - abs(s - 1))", "from": 0, "to": 3.3},
        ),
        (
            {"type": "uniform", "from": 0, "to": 3},
            {
                "type": "mixture",
                "parts": [
                    {"weight": "1/3", "type": "uniform", "from": 0, "to": 1},
                    {"weight": "2/3", "type": "uniform", "from": 1, "to": 3},
                ],
            },
        ),
    ],
)
def test_two_ways_to_write_one_kernel(one, other):
    same_roots(cube(filtered(one, GAINS)), cube(filtered(other, GAINS)))


def test_nested_kernels_multiply():
    nested = filtered({"type": "gamma", "shape": 1, "rate": 2}, GAINS, "-x + k*conv(g, conv(g, x(t - 0.3)))")
    same_roots(cube(nested), cube(filtered({"type": "gamma", "shape": 2, "rate": 2, "lag": 0.3}, GAINS)))


def test_gamma_shape_sweeps_through_whole_numbers():
    grid = {"k": [0.6, 3], "p": {"from": 0.25, "to": 4, "points": 16}}
    found = cube(filtered({"type": "gamma", "shape": "p", "rate": 2}, grid))
    assert_roots(found, real_root(lambda lam, p: (1 + lam / 2) ** -p))


@pytest.mark.parametrize("shape", [17, 100.5, 10_000])
def test_large_gamma_shapes(shape):
    found = cube(filtered({"type": "gamma", "shape": shape, "mean": 1}, {"k": [-8, -0.5, 2]}))

    def expected(k):
        start = twin.rightmost([([[-1]], ("delta", 0.0)), ([[k]], ("delta", 1.0))])
        return newton(
            lambda lam: lam + 1 - k * np.exp(-shape * np.log(1 + np.clongdouble(lam) / shape)), start, tol=1e-14
        )

    assert_roots(found, expected)


def test_chain_roots_left_of_the_rate():
    found = cube(
        filtered({"type": "gamma", "shape": "p", "rate": 0.1}, {"k": [-2, -0.1, -1e-12, 0, 1e-12], "p": [1, 2, 5]})
    )
    assert found.max_real[0, 0] < -0.3
    shifted = np.polynomial.Polynomial([0.9, 1])  # in λ + rate, where the tiny roots are well conditioned

    def expected(k, p):
        roots = (shifted * np.polynomial.Polynomial([0, 1]) ** int(p) - k * 0.1**p).roots()
        return roots[roots.real.argmax()] - 0.1

    assert_roots(found, expected)


def test_chain_that_only_feeds_forward_still_decays_at_its_rate():
    rates = {"x": "-x", "y": "-y + conv(g, x)"}
    found = cube(
        {
            "model": {"equations": rates},
            "kernels": {"g": {"type": "gamma", "shape": 3, "rate": "r"}},
            "grid": {"r": [0.2, 5]},
        }
    )
    assert_roots(found, lambda r: max(-r, -1))


def test_branch_point():
    found = cube(filtered({"type": "gamma", "shape": 0.5, "rate": 0.2}, {"k": [-1, 0, 0.5]}))
    assert found.status.tolist() == [Status.BRANCH_POINT, Status.BRANCH_POINT, Status.VERIFIED]
    assert found.max_real[:2].tolist() == [-0.2, -0.2] and found.max_real[2] > -0.2


@pytest.mark.parametrize("width", [0.3, 1e-3, 1e-6])
def test_narrow_peak_of_a_formula_is_not_missed(width):
    density = f"exp(-((s - 3.7)/{width})^2/2)/({width}*sqrt(2*pi))"
    found = cube(filtered({"type": "formula", "density": density, "from": 0, "to": 10}, {"k": [0.8, 3]}))
    expected = real_root(lambda lam: np.exp(-3.7 * lam + (lam * width) ** 2 / 2) if lam < 5 else 0)
    assert_roots(found, expected, inexact=width < 1e-4)


def test_formula_with_a_singular_end():
    found = cube(
        filtered({"type": "formula", "density": "1/sqrt(s)", "from": 0, "to": "h"}, {"k": [2, 5], "h": [1, 3]})
    )
    assert_roots(found, real_root(lambda lam, h: (np.sqrt(np.pi / complex(lam)) * erf(np.sqrt(complex(lam) * h))).real))


def test_formula_with_parameters_and_both_signs():
    kernel = {"type": "formula", "density": "cos(w*s)*exp(-s)", "from": 0.2, "to": 4}
    found = cube(filtered(kernel, {"k": [-6, 3], "w": [1, 9]}))
    assert (found.status == Status.VERIFIED).all()
    for point, real, frequency in zip(found.points, found.max_real.flat, found.root_frequency.flat, strict=True):
        lam, w = complex(real, frequency), point["w"]
        integral = quad(lambda s: np.cos(w * s) * np.exp(-s - lam * s), 0.2, 4, complex_func=True, epsabs=1e-12)[0]  # noqa: B023
        assert abs(lam + 1 - point["k"] * integral) < 1e-8


def test_formula_mass_enters_the_equilibrium():
    kernel = {"type": "formula", "density": "s", "from": 0, "to": "h"}
    found = cube(
        filtered(kernel, {"h": [0.5, 1, 3]}, "1 - x*conv(g, x)", equilibrium={"guess": {"x": 1}, "at": {"h": 1.5}})
    )
    np.testing.assert_allclose(found.equilibrium[:, 0], np.sqrt(2) / found.axes["h"], rtol=1e-12)


@pytest.mark.parametrize(
    ("kernel", "values"),
    [
        ({"type": "uniform", "mean": 0.3, "half_width": "p"}, [0.1 + 0.2, 0.31, -0.1]),
        ({"type": "uniform", "from": 1, "to": "p"}, [1, 0.9]),
        ({"type": "gamma", "shape": "p", "rate": 3}, [1, 0, -1]),
        ({"type": "gamma", "shape": 2, "rate": "p"}, [1, 0, -1]),
        ({"type": "gamma", "shape": 2, "mean": "p"}, [0, -1]),
        ({"type": "gamma", "shape": 2, "rate": 1, "lag": "p"}, [0, -1]),
        ({"type": "table", "points": [[0, 1], [1, 1]], "stretch": "p"}, [0, -1]),
        ({"type": "formula", "density": "s^p", "from": 0, "to": 1}, [1, -1, -2]),
        ({"type": "formula", "density": "sqrt(p - s)", "from": 0, "to": 1}, [1, 0.5]),
    ],
)
def test_only_the_first_value_is_valid(kernel, values):
    found = cube(filtered(kernel, {"p": values}, "-x - 0.5*conv(g, x)"))
    assert found.status.tolist() == [Status.VERIFIED] + [Status.INVALID] * (len(values) - 1)


def test_roots_level_with_a_pole():
    found = cube(filtered({"type": "gamma", "shape": 1, "rate": 1}, {"k": [-3, -1e-6, -1e-14, -1e-20]}))
    assert_roots(found, lambda k: -1 + np.sqrt(complex(k)))

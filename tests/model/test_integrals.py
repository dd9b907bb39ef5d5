"""integral(), endless kernels and transfer functions, against kernels by name and against quadrature."""

import numpy as np
import pytest
from helpers import assert_same_roots, cube
from scipy import integrate, optimize, special

from dde_sweep import InputError, Status

GRID = {"k": [-4, -0.7, 1.5], "h": [0.6, 2.5]}
UNIFORM = {"type": "uniform", "from": 0, "to": "h"}
DECAYING = {"type": "formula", "density": "exp(-0.3*s)", "from": 0, "to": "h"}


def delayed(term, kernel=None, grid=GRID, **more):
    kernels = {"kernels": {"g": kernel}} if kernel else {}
    return cube({"model": {"equations": {"x": f"-0.5*x + k*({term})"}}, "grid": grid, **kernels, **more})


def gamma(shape, rate="h", **more):
    return {"type": "gamma", "shape": shape, "rate": rate, **more}


@pytest.mark.parametrize(
    ("written", "term", "kernel"),
    [
        ("integral(x(t - s), s, 0, h)", "h*conv(g, x)", UNIFORM),
        ("integral(tanh(x(u)), u, t - h, t)", "h*conv(g, x)", UNIFORM),
        ("integral(x(t + theta), theta, -h - 1, -1)", "h*conv(g, x(t - 1))", UNIFORM),
        ("integral(x(t - h*s), s, 0, 1)", "conv(g, x)", UNIFORM),
        ("integral(integral(x(t - u), u, 0, h), v, 0, 2)", "2*h*conv(g, x)", UNIFORM),
        ("integral(exp(-0.3*s)*x(t - s), s, 0, h)", "conv(g, x)", DECAYING),
        ("integral(exp(0.3*s - 0.3*t)*x(s), s, t - h, t)", "conv(g, x)", DECAYING),
        ("integral(exp(-0.3*s)*sin(x(t - s) - x), s, 0, h)", "conv(g, x) - conv(g, 1)*x", DECAYING),
        ("integral(x(t - s)*exp(-0.3*s)*heaviside(h - s), s, 0, 3)", "conv(g, x)", DECAYING),
        ("x(t - 1)*integral(exp(-0.3*s), s, 0, h)", "x(t - 1)*(1 - exp(-0.3*h))/0.3", None),
        ("integral(h*exp(-h*s)*x(t - s), s, 0, inf)", "conv(g, x)", gamma(1)),
        ("integral(h^2*(t - u)*exp(-h*(t - u))*x(u), u, -inf, t)", "conv(g, x)", gamma(2)),
        ("integral(h^3*s^2*exp(-h*s)/factorial(2)*x(t - s), s, 0, ∞)", "conv(g, x)", gamma(3)),
        ("integral((s/h)^1.5*exp(-s/h)/(h*gamma(2.5))*x(t - s), s, 0, inf)", "conv(g, x)", gamma(2.5, "1/h")),
        ("integral(exp(-h*s)*x(t - s), s, 1, inf)", "exp(-h)/h*conv(g, x)", gamma(1, lag=1)),
    ],
)
def test_same_cube_as_a_kernel(written, term, kernel):
    assert_same_roots(delayed(written), delayed(term, kernel))


def test_formula_kernel_without_end():
    endless = {"type": "formula", "density": "h^2*s*exp(-h*s)", "from": 0, "to": ".inf"}
    assert_same_roots(delayed("conv(g, x)", endless), delayed("conv(g, x)", gamma(2)))


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_gaussian_tail(unit):
    equations = {"x": f"(-0.5*x + k*integral(exp(-(s/h/{unit})^2)*x(t - s), s, 0, inf)/{unit})/{unit}"}
    found = cube({"model": {"equations": equations}, "grid": GRID})
    roots = (found.max_real + 1j * found.root_frequency).ravel() * unit
    k, h = np.array([list(point.values()) for point in found.points]).T
    assert (found.status == Status.VERIFIED).all()
    np.testing.assert_allclose(roots + 0.5, k * h * np.sqrt(np.pi) / 2 * special.erfcx(roots * h / 2), atol=1e-9)


def test_cut_tail_gives_the_truth_or_nothing():
    """The transform of exp(−s)(1 + cos s) has a pole at −1, next to which a weak gain leaves a root."""
    equations = {"x": "-3*x + k*integral(exp(-s)*(1 + cos(s))*x(t - s), s, 0, inf)"}
    found = cube({"model": {"equations": equations}, "grid": {"k": [0.01, 1, 3]}})
    assert found.status.tolist() == [Status.FAILED, Status.VERIFIED, Status.VERIFIED] and np.isnan(found.max_real[0])
    for k, value in zip([1, 3], found.max_real[1:], strict=True):
        truth = optimize.brentq(
            lambda z, k=k: z + 3 - k / (z + 1) - k * (z + 1) / ((z + 1) ** 2 + 1), -0.9, 3, xtol=1e-14
        )
        assert value == pytest.approx(truth, abs=1e-10)


def test_nonlinear_integral_has_its_mass_in_the_equilibrium():
    equations = {"x": "integral(k*exp(-sqrt(s))*x(t - s)*exp(-x(t - s)), s, 1, h) - x"}
    found = cube({"model": {"equations": equations}, "grid": {"k": [9], "h": [4]}, "equilibrium": {"guess": {"x": 1}}})
    assert found.equilibrium == pytest.approx(np.log(9 * integrate.quad(lambda s: np.exp(-np.sqrt(s)), 1, 4)[0]))


@pytest.mark.parametrize(
    ("term", "complaint"),
    [
        ("integral(tanh(s*x(t - s)), s, 0, 1)", "sum of products"),
        ("integral(x(t - s)*x(t - 2*s), s, 0, 1)", "same pace"),
        ("integral(x(t - s^2), s, 0, 1)", "linear in its variable"),
        ("integral(x(t + s), s, 0, inf)", "future"),
        ("integral(x(t + s), s, 0, 1)", "is negative"),
        ("integral(x(s), s, 0, t)", "depends on t"),
        ("integral(x(t - s), s, 1, 0)", "ends before it starts"),
        ("integral(x(t - s), s, 0, inf)", "diverges"),
        ("integral(x(t - s)/(1 + s)^3, s, 0, inf)", "at least exponentially"),
        ("integral(x(t - s), s, 0, x)", "cannot depend on a state"),
        ("integral(x(t - s), 0, 1)", "a variable other than t"),
    ],
)
def test_refusals(term, complaint):
    with pytest.raises(InputError, match=complaint):
        delayed(term, grid={"k": [1]})


def characteristic(text, grid=GRID):
    return cube({"model": {"characteristic": text}, "grid": grid})


@pytest.mark.parametrize(
    ("written", "by_hand"),
    [
        ("1 + (k + 0.3/s)*exp(-h*s)/(4*s + 1) = 0", "s*(4*s + 1) + (k*s + 0.3)*exp(-h*s)"),
        ("(s + 1)^-2*k*exp(-h*s) = -1", "(s + 1)^2 + k*exp(-h*s)"),
        ("1 + k/exp(h*s)/(s + 1)^30", "(s + 1)^30 + k*exp(-h*s)"),
        ("1 + k*exp(-h*s)/(s^2 + 3*s) + 1/(2*s + 6)", "2*s*(s + 3) + 2*k*exp(-h*s) + s"),
        ("1 + k*(s + 0.01*h)*exp(-s)/((2*s + 0.02*h)*(s + 9))", "2*(s + 9) + k*exp(-s)"),
        ("1 + k*(s - 50)*exp(-h*s)/(s^2 - 2500)", "s + 50 + k*exp(-h*s)"),
        ("1 + k*exp(-h*s)/(s - 50)", "s - 50 + k*exp(-h*s)"),
        ("1 + k*exp(-h*s)/(s + 1/(s + 1/(s + 2)))", "s*(s*(s + 2) + 1) + s + 2 + k*exp(-h*s)*(s*(s + 2) + 1)"),
        ("1 + k*exp(-h*s)/(s + 2)/(1 + k*(1 - exp(-0.9*h*s))/(s + 2))", "s + 2 + k*(1 - exp(-0.9*h*s) + exp(-h*s))"),
        ("(s + 3 + k*exp(-h*s))*(2*s - 2*exp(-h*s))/(s - exp(-h*s))", "s + 3 + k*exp(-h*s)"),
    ],
)
def test_transfer_functions(written, by_hand):
    assert_same_roots(characteristic(written), characteristic(by_hand), unit=50)


@pytest.mark.parametrize(
    ("transform", "density"),
    [
        ("(1 - exp(-s*h))/s", "1"),
        ("(exp(-s) - exp(-s*(1 + h)))/s", "heaviside(s - 1)"),
        ("(1 - exp(-(s + 0.3)*h))/(s + 0.3)", "exp(-0.3*s)"),
        ("(1 - exp(-(s - k)*h))/(s - k)", "exp(k*s)"),
        ("(s*h - 1 + exp(-s*h))/s^2", "h - s"),
        ("(k - exp(-s*h)*(s*sin(k*h) + k*cos(k*h)))/(s^2 + k^2)", "sin(k*s)"),
    ],
)
def test_poles_that_cancel_are_no_roots(transform, density):
    kernel = {"type": "formula", "density": density, "from": 0, "to": "1 + h" if "heaviside" in density else "h"}
    assert_same_roots(characteristic(f"s + 0.5 - k*{transform}"), delayed("conv(g, x)", kernel))


def test_renewal_equation_has_no_root_at_zero():
    found = characteristic("1 - k*(1 - exp(-s*h))/s", {"k": [0.2, 1.5], "h": [1]})
    truth = [k + special.lambertw(-k * np.exp(-k), -1 if k < 1 else 0).real for k in (0.2, 1.5)]
    np.testing.assert_allclose(found.max_real.ravel(), truth, atol=1e-9)

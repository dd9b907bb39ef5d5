"""Each way to write a model gives the cube of that model written out by hand."""

import cmath

import numpy as np
import pytest
from helpers import assert_same_roots, cube

from dde_sweep import InputError, Status, load_config
from dde_sweep.config.expressions.tree import Kind, calculate, number

GRID = {"k": [-1.3, 0.4, 2], "tau": [0.3, 2.5]}
TURNING = {"x": "v", "v": "(-0.3*v - 2*x + k*(x(t - tau) - x) + 0.1*v(t - tau))/3"}
CHAIN = {"x": "-x + k*y(t - tau)", "y": "-2*y + x + 0.5*(-x + k*y(t - tau))"}
RELAX = {"x": "(-x + k*tanh(x(t - tau)))/4"}


def solved(equations, grid=GRID, model=None, **more):
    return cube({"model": {"equations": equations, **(model or {})}, "grid": grid, **more})


@pytest.mark.parametrize(
    ("written", "by_hand"),
    [
        ({"x''": "(-0.3*x' - 2*x + k*(x(t - tau) - x) + 0.1*x'(t - tau))/3"}, TURNING),
        ({"3*x'' + 0.3*x' + 2*x": "k*(x(t - tau) - x) + 0.1*x'(t - tau)"}, TURNING),
        ({"3*x″(t) + 0.3*x′(t) + 2*x(t)": "k*(delay(x, tau) - x) + 0.1*x’(t - tau)"}, TURNING),
        (["3*d^2x/dt^2 + 0.3*dx/dt + 2*x = k*(x(t - tau) - x) + 0.1*dx(t - tau)/dt"], TURNING),
        ({"d2x/dt2": "-2*x'' - 0.3*x' - 2*x + k*(x(t - tau) - x) + 0.1*x'(t - tau)"}, TURNING),
        ({"x'''": "-2*x'' - 3*x' + k*x(t - tau)"}, {"x": "v", "v": "a", "a": "-2*a - 3*v + k*x(t - tau)"}),
        ({"x": "-x + k*y(t - tau)", "y": "-2*y + x + 0.5*x'"}, CHAIN),
        ({"y' - 0.5*x'": "-2*y + x", "x": "-x + k*y(t - tau)"}, CHAIN),
        ({"x": "-x + k*y(t - tau)", "y": "-2*y + x + 0.5*tanh(dx/dt)"}, CHAIN),
        (
            {"x' + y'": "k*y(t - tau) - x", "x' - y'": "y"},
            {"x": "(k*y(t-tau) - x + y)/2", "y": "(k*y(t-tau) - x - y)/2"},
        ),
        ({"4*dx/dt": "-x + k*tanh(x(t - tau))"}, RELAX),
        ({"(4 + pow(x, 2))*x'": "-x + k*x(t - tau)"}, RELAX),
        ({"x": "-x + k*sum(x(t - j*tau)/j^2, j, 1, 3)"}, {"x": "-x + k*(x(t-tau) + x(t-2*tau)/4 + x(t-3*tau)/9)"}),
        ({"x": "-x + k*sum(if(j > 0, 1/j, 0)*x(t - j*tau), j, 0, 1) + sum(x, j, 1, 0)"}, {"x": "-x + k*x(t - tau)"}),
        ({"x": "-x + if(x < 1 and not k > 5, k*x(t - tau), log(x - 1))"}, {"x": "-x + k*x(t - tau)"}),
        ({"x": "-x + k*heaviside(1 - x)*x(t - tau) + floor(x + 0.5)"}, {"x": "-x + k*x(t - tau)"}),
        ({"x": "-x + sign(k)*k*(mod(x(t - tau) + 5, 2) - 1)"}, {"x": "-x + abs(k)*x(t - tau)"}),
        ({"x": "-x + (-1 < k <= 0.4 or k == 7)*x(t - tau)/2"}, {"x": "-x + max(0, 1 - abs(k - 0.4))*x(t - tau)/2"}),
    ],
)
def test_same_cube(written, by_hand):
    assert_same_roots(solved(written), solved(by_hand))


def test_states_of_higher_order_and_their_guess():
    found = solved({"x''": "-x' + k - x(t - tau)^3", "y": "x - y"}, equilibrium={"guess": {"x": "k", "x'": 0}})
    root = np.cbrt(GRID["k"])
    np.testing.assert_allclose(found.equilibrium[:, 0], np.stack([root, 0 * root, root], axis=1), atol=1e-13)


def test_mass_matrix_in_si_units():
    mass, stiffness = np.array([[2e-9, 5e-10], [5e-10, 1e-9]]), np.array([[3e3, -1e3], [-1e3, 2e3]])
    written = {"2e-9*x'' + 5e-10*y''": "-3e3*x + 1e3*y - c*x'", "5e-10*x'' + 1e-9*y''": "1e3*x - 2e3*y"}
    damping = np.linalg.solve(mass, np.diag([1e-3, 0]))
    matrix = np.block([[np.zeros((2, 2)), np.eye(2)], [-np.linalg.solve(mass, stiffness), -damping]])
    assert solved(written, {"c": [1e-3]}).max_real == pytest.approx(np.linalg.eigvals(matrix).real.max(), rel=1e-9)


def test_vanishing_factor_of_a_derivative_is_invalid():
    assert solved({"T*x'": "-x"}, {"T": [0, 2]}).status.tolist() == [Status.INVALID, Status.VERIFIED]


@pytest.mark.parametrize(
    "switch", ["heaviside(x)*x", "sign(x)", "x*heaviside(x - k)", "if(x > k, x, 0)", "x*floor(x + k)"]
)
def test_equilibrium_on_a_switch_is_invalid(switch):
    found = solved({"x": f"-3*x + if(k == 0, {switch}, 0)"}, {"k": [0, 0.5]})
    assert found.status.tolist() == [Status.INVALID, Status.VERIFIED]


def test_equilibria_on_either_side_of_a_switch():
    equations = {"x": "-x + if(x(t - 1) > 1, 3 + 0.5*log(x(t - 1)/3), k*x(t - 1) + 0.2)"}
    upper, lower = (solved(equations, {"k": [0.5]}, equilibrium={"guess": {"x": x}}) for x in (1.8, 0.9))
    assert upper.equilibrium == pytest.approx(3) and lower.equilibrium == pytest.approx(0.4)
    assert_same_roots(upper, solved({"x": "-x + k*x(t - 1)/3"}, {"k": [0.5]}))


def test_declared_names_win():
    names = dict.fromkeys(["sum", "delay", "integral", "inf", "re", "arg", "floor", "mod", "self", "dx", "dt", "or"], 1)
    equations = {"x": f"-x*{'*'.join(names)}*dx/dt + k*sign(t - tau) + 0*pow(1)", "sign": "x - sign"}
    found = solved(equations, model={"define": {"pow(u)": "u"}}, parameters=names)
    assert_same_roots(found, solved({"x": "-x + k*y(t - tau)", "y": "x - y"}))
    with pytest.raises(InputError, match=r"Write gamma\*"):
        solved({"x": "-gamma(1 + k)*x"}, {"k": [1]}, parameters={"gamma": 1})


@pytest.mark.parametrize(
    "text",
    [
        *("z*conj(z)^2/(1 + z)", "abs(z)^2*z - abs(z)^3 + arg(z)", "re(z^2) + 1j*im(z^-3)", "z^9 + z^0.3 + 2^z + z^z"),
        *("exp(z) + log(z) + sqrt(z)", "sin(z) + 2*cos(z) + 3*tan(z)", "sinh(z) + 2*cosh(z) + 3*tanh(z)"),
        "erf(z*conj(z)) + max(z + conj(z), 0) + asinh(exp(1j*re(z)) + exp(-1j*re(z)))",
    ],
)
def test_parts_of_complex_functions(text):
    from math import erf

    rates = load_config({"model": {"complex": "z", "equations": {"z": text}}}).model.rates
    functions = vars(cmath) | {"conj": np.conj, "re": np.real, "im": np.imag, "arg": cmath.phase}
    functions |= {"erf": lambda z: erf(z.real), "max": lambda a, b: max(a.real, b)}
    for z in (0.3 + 0.8j, -1.2 - 0.4j):
        values = {"re(z)": number(z.real), "im(z)": number(z.imag)}
        parts = [
            rate.replaced(lambda e, at=values: at[e.label] if e.kind == Kind.STATE else None)
            for rate, _ in rates.values()
        ]
        expected = eval(text.replace("^", "**"), functions | {"z": z})
        assert complex(*(calculate(part, {}) for part in parts)) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("nonlinear", ["abs(z)^2*z", "abs(z)*z", "abs(z)^3*z", "z*z*conj(z)", "z*abs(z)*abs(z)"])
def test_complex_state_at_zero_is_the_complex_linear_system(nonlinear):
    found = solved({"z": f"(-0.2 + 3j)*z - {nonlinear} + k*exp(0.4j)*z(t - tau)"}, model={"complex": ["z"]})
    terms = [{"matrix": [["-0.2 + 3j"]]}, {"matrix": [["exp(0.4j)"]], "delay": "tau", "gain": "k"}]
    assert_same_roots(found, cube({"model": {"linear": terms}, "grid": GRID}))


def test_driven_complex_state_with_a_complex_guess():
    equations = {"z": "-(1 + 1j*n)*z + 2j + 0.1*k*(z(t - tau) - z)", "n": "-n + z*conj(z)/2"}
    found = solved(equations, model={"complex": ["z"]}, equilibrium={"guess": {"z": "1 + 1j", "n": 1}})
    np.testing.assert_allclose(found.equilibrium, 1, rtol=1e-12)
    by_hand = {
        "x": "-x + n*y + 0.1*k*(x(t-tau) - x)",
        "y": "-y - n*x + 2 + 0.1*k*(y(t-tau) - y)",
        "n": "-n + (x^2 + y^2)/2",
    }
    assert_same_roots(found, solved(by_hand, equilibrium={"guess": {"x": 1, "y": 1, "n": 1}}))


def test_end_of_a_sum_may_be_an_axis():
    found = solved({"x": "-x + k*sum(x(t - j), j, 1, N)/N"}, {"k": [-3, 0.5], "N": [1, 3]})
    for column, terms in enumerate(["x(t - 1)", "(x(t - 1) + x(t - 2) + x(t - 3))/3"]):
        np.testing.assert_allclose(
            found.max_real[:, column], solved({"x": f"-x + k*{terms}"}, {"k": [-3, 0.5]}).max_real
        )


@pytest.mark.parametrize(
    ("equations", "complaint"),
    [
        ({"x": "-x + x''"}, "higher order"),
        ({"x": "-x + k'"}, "only a state has a derivative"),
        ({"x": "-x + sin(x')"}, "cannot be solved for x'"),
        ({"x": "x' - x"}, "drops out"),
        ({"x' + y'": "x", "y' + x'": "y"}, "drops out|invalid"),
        ({"x": "-x", "x''": "-x"}, "already a state"),
        ({"2*x": "-x"}, "cannot name a state"),
        (["x' + x"], "two sides"),
        ({"x": "sum(x, j, 1, 2.5)"}, "whole number"),
        ({"x": "sum(x, j, 1, x)"}, "only on parameters"),
        ({"x": "sum(sum(sum(x, i, 1, 999), j, 1, 999), m, 1, 999)"}, "limit"),
        ({"x": "if(x > 0, x)"}, "condition and two values"),
        ({"x": "gamma(x)"}, "takes no state"),
        ({"x": "self(x)"}, "inside coupled"),
        ({"x": "exp(1j*x)"}, "must be real"),
    ],
)
def test_mistakes(equations, complaint):
    with pytest.raises(InputError, match=complaint):
        solved(equations, {}, parameters={"k": 1})

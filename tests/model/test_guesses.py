"""Which equilibrium a guess means, against closed forms and a scan for all roots."""

import itertools

import numpy as np
import pytest
import sympy as sp
from helpers import cube
from scipy.optimize import brentq, fsolve

from dde_sweep import InputError, Status
from dde_sweep.core.tape.intervals import enclose, narrow
from dde_sweep.jit.decorators import entry
from dde_sweep.model.symbolic.tapes import Tape


def guessed(rates, guess, grid, **more):
    return cube({"model": {"equations": rates}, "equilibrium": {"guess": guess}, "grid": grid, **more})


def all_roots(f, low, high):
    x = np.linspace(low, high, 4001)
    return np.array([brentq(f, x[k], x[k + 1], xtol=1e-15) for k in np.flatnonzero(f(x[:-1]) * f(x[1:]) < 0)])


@pytest.mark.parametrize(("unit", "guess"), [(1e3, 1), (1e-20, 0.01), (1e20, 100), (1e9, 1e-9)])
def test_blowflies_are_positive_where_they_can_be_and_else_extinct(unit, guess):
    births = np.array([0.05, 0.2, 0.26, 1, 8, 14, 200])
    found = guessed({"N": f"P*N(t - 1)*exp(-N(t - 1)/{unit}) - N/4"}, {"N": guess * unit}, {"P": births})
    np.testing.assert_allclose(found.equilibrium[:, 0], unit * np.log(4 * births).clip(0), rtol=1e-12)
    assert (found.status == Status.VERIFIED).all() and not found.equilibrium_jump.any()


@pytest.mark.parametrize("seed", range(4))
def test_nearest_of_many_roots_with_the_sign_of_the_guess(seed):
    a, b, guess = np.random.default_rng(seed).uniform([1, 2, -3], [3, 6, 3])
    found = guessed({"x": f"p - x + {a}*sin({b}*x(t - 0.1))"}, {"x": guess}, {"p": np.linspace(-6, 6, 25) + 0.013})
    for p, x in zip(found.axes["p"], found.equilibrium[:, 0], strict=True):
        roots = all_roots(lambda x, p=p: p - x + a * np.sin(b * x), -10, 10)
        assert x == pytest.approx(min(roots, key=lambda root: (root * guess < 0, abs(root - guess))), rel=1e-9)


@pytest.mark.parametrize("unit", [1, 1e-15, 1e12])
def test_reactor_in_any_units(unit):
    rates = {"x": f"-x + Da*(1 - x)*exp(y/{unit})", "y": f"-1.74*y + {unit}*B*Da*(1 - x)*exp(y/{unit})"}
    found = guessed(rates, {"x": 0.4, "y": 2 * unit}, {"Da": np.linspace(0.02, 0.15, 14), "B": [7.06, 10, 16]})
    for point, state in zip(found.points, found.equilibrium.reshape(-1, 2), strict=True):
        da, heat = point["Da"], point["B"] / 1.74
        roots = np.outer(all_roots(lambda x, da=da, heat=heat: da * (1 - x) * np.exp(heat * x) - x, 0, 1), [1, heat])
        nearest = roots[np.hypot(*(roots / [0.4, 2] - 1).T).argmin()]
        np.testing.assert_allclose(state, nearest * [1, unit], rtol=1e-9)


@pytest.mark.parametrize("guess", [{"S": 9e6, "E": 10, "I": 10, "R": 10}, {"S": 1e6, "I": 100}, {"S": 3e6}])
def test_epidemic_is_endemic_where_it_can_be_unless_the_guess_has_no_cases(guess):
    force = "b*S*I(t - 1)/(S + E + I + R)"
    rates = {
        "S": f"1000 - {force} - 1e-4*S",
        "E": f"{force} - 0.2001*E",
        "I": "0.2*E - 0.1001*I",
        "R": "0.1*I - 1e-4*R",
    }
    found = guessed(rates, guess, {"b": [0.02, 0.1, 0.11, 0.4, 2]})
    for b, state in zip(found.axes["b"], found.equilibrium, strict=True):
        ratio = max(1, b * 0.2 / 0.2001 / 0.1001) if "I" in guess else 1
        cases = 1000 * (ratio - 1) / b
        np.testing.assert_allclose(state, [1e7 / ratio, cases * 0.1001 / 0.2, cases, 1000 * cases], rtol=1e-9)


def test_search_keeps_a_conserved_total():
    rates = {"S": "-b*S*I + 0.2*R(t - 1)", "I": "b*S*I - I", "R": "I - 0.2*R(t - 1)"}
    found = guessed(rates, {"S": "N - 0.2", "I": 0.1, "R": 0.1}, {"b": [0.03, 0.2, 0.9], "N": [10, 20]})
    for point, state in zip(found.points, found.equilibrium.reshape(-1, 3), strict=True):
        cases = max(0, point["N"] - 1 / point["b"]) / 6
        np.testing.assert_allclose(state, [point["N"] - 6 * cases, cases, 5 * cases], rtol=1e-10)
    assert not found.equilibrium_jump.any()


def test_absence_is_claimed_only_where_it_is_proved(cli, write):
    assert guessed({"x": "p + x^2"}, {"x": 1}, {"p": [-4, 1e-9, 1]}).status.tolist() == [1, 4, 4]
    # At p = 2 the rate is 1 for every x, which no bound on its separate terms shows.
    write("c.yaml", "model: {equations: {x: p - sin(x)^2 - cos(x)^2 + (2 - p)*x}}\ngrid: {p: [0, 2]}")
    told = cli("run", "c.yaml").err
    assert "failed" in told and "though there may be one" in told and "no_equilibrium" not in told


def test_underflow_is_no_equilibrium():
    found = guessed({"x": "-m*x*exp(-x)"}, {"x": 1.001}, {"m": [1, 2]})
    np.testing.assert_allclose(found.max_real, [-1, -2])


def test_collapse_onto_a_singularity_is_not_verified():
    rates = {"S": "r*S*(1 - S/100) - 0.5*S*I/(S + I)", "I": "0.5*S*I/(S + I) - I"}
    found = guessed(rates, {"S": 10, "I": 1}, {"r": [0.5]})
    np.testing.assert_allclose(found.equilibrium, [[100, 0]])
    rates["S"] = "max(r, 0) - S - 0.5*S*I/(S + I)"
    assert guessed(rates, {"S": 10, "I": 1}, {"r": [-1, 1]}).status.tolist() == [Status.INVALID, Status.VERIFIED]
    with pytest.raises(InputError, match="singularity"):
        guessed(rates, {"S": 10, "I": 1}, {"r": [-1]})


def test_intervals_keep_every_value_and_every_solution():
    @entry
    def both_ways(code, low, high, output, value):
        enclose(code, low, high, len(low))
        is_inside = low[output] <= value <= high[output]
        low[output], high[output] = value - 1e-9 * abs(value), value + 1e-9 * abs(value)
        return is_inside and narrow(code, low, high, len(low))

    x, y = sp.symbols("x y")
    names = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh erf Abs"
    forms = [x / y, x**y, x**2 * y, x**7 + y, x**-6 * y, x**2.5 - y, sp.Max(x, y), 1 / (x**2 - y**3)]
    random, tried = np.random.default_rng(0), 0
    for form in forms + [getattr(sp, name)(x * y + x) for name in names.split()]:
        tape = Tape([form], [x, y])
        for _ in range(200):
            point = random.normal(size=2) * 10 ** random.uniform(-1, 1)
            (value,) = tape(dict(zip((x, y), point, strict=True)))
            if np.isfinite(value):
                code, low, outputs = tape.program()
                high = low.copy()
                low[:2], high[:2] = point + [[-1], [1]] * 10 ** random.uniform(-6, 1, (2, 2))
                assert both_ways(code, low, high, outputs[0], np.real(value)), (form, point)
                assert (low[:2] <= point).all() and (point <= high[:2]).all(), (form, point)
                tried += 1
    assert tried > 3000


def test_nearest_of_the_many_equilibria_of_coupled_switches():
    weights = np.array([[2.5, 0.02, 0], [0, 2.5, 0.03], [0.01, 0, 2.5]])
    hill = [f"x{j}^4/(1 + x{j}^4)" for j in range(3)]
    rates = {f"x{i}": f"0.05 - x{i} + " + " + ".join(map("{}*{}".format, row, hill)) for i, row in enumerate(weights)}

    def rate(x):
        return 0.05 - x + weights @ (x**4 / (1 + x**4))

    roots = np.array([fsolve(rate, start, xtol=1e-12) for start in itertools.product([0.05, 0.8, 2.5], repeat=3)])
    assert len(np.unique(roots.round(6), axis=0)) == 27
    values = [0.3, 0.5, 1.4, 1.9]
    found = guessed(rates, {"x0": "a", "x1": "b", "x2": "c"}, dict.fromkeys("abc", values))
    for guess, state in zip(itertools.product(values, repeat=3), found.equilibrium.reshape(-1, 3), strict=True):
        np.testing.assert_allclose(state, roots[np.linalg.norm(roots / guess - 1, axis=1).argmin()], rtol=1e-8)


@pytest.mark.parametrize("at", [{}, {"r": 2}])
def test_branch_that_just_reaches_a_singularity(at):
    rates = {"N": "r*N*(1 - N/1000) - 0.1*N - I(t - 1)", "I": "3*I*(1 - I/N) - 1.5*I"}
    anchor = {"guess": {"N": 500, "I": 100}, "at": at}
    found = cube({"model": {"equations": rates}, "equilibrium": anchor, "grid": {"r": [0.6, 0.6001, 1]}})
    assert found.status[0] != Status.VERIFIED or found.equilibrium[0, 0] > 1
    np.testing.assert_allclose(found.equilibrium[1:, 0], [1000 * (1 - 0.6 / r) for r in (0.6001, 1)], rtol=1e-9)


def test_formula_with_no_value_is_an_absent_branch():
    found = guessed({"x": "m*x - x^3"}, {"x": "sqrt(m)"}, {"m": [-1, 4]})
    assert found.status.tolist() == [Status.NO_EQUILIBRIUM, Status.VERIFIED]


@pytest.mark.parametrize("at", [{}, {"Da": 0.3}])
def test_a_point_does_not_depend_on_the_others(at):
    rates = {"x": "-x + Da*(1 - x)*exp(y)", "y": "-1.74*y + 10*Da*(1 - x)*exp(y)"}
    config = {"model": {"equations": rates}, "equilibrium": {"guess": {"x": 0.4, "y": 0.4}, "at": at}}
    values = np.linspace(0.01, 0.2, 30)
    whole, part = (cube(config | {"grid": {"Da": chosen}}).equilibrium for chosen in (values, values[::-7]))
    assert whole[::-7].tobytes() == part.tobytes()

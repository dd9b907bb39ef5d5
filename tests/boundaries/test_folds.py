"""Every edge on which the mapped branch ends or jumps gets its fold, or is reported."""

import numpy as np
import pytest
from scipy.optimize import brentq

import dde_sweep
from dde_sweep.boundaries.trace import trace_boundary

SWITCH = {"x": "p - x + 2*x(t - 1)^2/(1 + x(t - 1)^2)"}
TAKENS = {"x": "y", "y": "p + q*x + x^2 - x*y(t - 0.1)"}
_TURN = brentq(lambda x: 4 * x - (1 + x**2) ** 2, 0, 0.5, xtol=1e-15)
SWITCH_FOLD = _TURN - 2 * _TURN**2 / (1 + _TURN**2)


def axis(first, last, points):
    return np.linspace(first, last, points).tolist()


class Traced:
    def __init__(self, rates, grid, guess=None, at=None, inner=False, **more):
        config = {"model": {"equations": rates}, "grid": grid, **more}
        config |= {"equilibrium": {"guess": guess} | ({"at": at} if at else {})} if guess else {}
        said = []
        with dde_sweep.run(config, threads=1, quiet=True) as result:
            curves = trace_boundary(result, None, None, {}, inner, said.append)
        self.is_whole = not curves.untraced
        self.said = "\n".join(line for line in said if "Compiling" not in line)
        self.curves, self.names = curves.curves, list(grid)

    def of(self, *kinds):
        """A row for each axis."""
        points = [point for curve in self.curves for point in curve if point.kind in kinds]
        return np.array([[point.place[name] for point in points] for name in self.names])


@pytest.mark.parametrize("values", [axis(0, 2, 11), [0, 2], axis(2, 0, 60), [0, SWITCH_FOLD, 1], [0.3, 1e-9, 0.01]])
def test_fold_of_a_switch(values):
    traced = Traced(SWITCH, {"p": values}, {"x": 0}, {"p": 0})
    assert traced.is_whole and not traced.said and len(traced.curves) == 1
    assert traced.of("fold")[0] == pytest.approx([SWITCH_FOLD], abs=1e-14)
    assert abs(SWITCH_FOLD - 0.134884497736) < 1e-12


@pytest.mark.parametrize("offset", [100, 10_000])
def test_fold_of_a_state_with_a_large_offset(offset):
    rate = f"p - (x - {offset}) + 2*(x(t - 1) - {offset})^2/(1 + (x(t - 1) - {offset})^2)"
    traced = Traced({"x": rate}, {"p": [0, 0.1, 0.2]}, {"x": offset}, {"p": 0})
    assert traced.is_whole and traced.of("fold")[0] == pytest.approx([SWITCH_FOLD], abs=1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_folds_do_not_depend_on_units(seed):
    """x' = p − x², seen through a chain of two states, each in its own unit."""
    random = np.random.default_rng(seed)
    (x, y, p, rate), fold, centre = 10 ** random.uniform(-12, 12, 4), *random.uniform(-1, 1, 2)
    centre *= seed % 2
    rates = {
        "x": f"{rate * x}*(p/{p} - {fold} - (y(t - {0.1 / rate})/{y} - {centre})^2)",
        "y": f"{5 * rate * y}*(x/{x} - y/{y})",
    }
    guess = {"x": float((centre + 1) * x), "y": float((centre + 1) * y)}
    traced = Traced(rates, {"p": axis(-1.5 * p, 1.5 * p, 2 + 3 * seed)}, guess, {"p": float((fold + 1) * p)})
    assert traced.is_whole and not traced.said
    assert traced.of("fold")[0] / p == pytest.approx([fold], abs=1e-13)


@pytest.mark.parametrize("inner", [False, True])
@pytest.mark.parametrize(
    ("p", "q"), [((-1, 1, 5), (-2, 2, 5)), ((-1, 0.9, 4), (-2, 2, 6)), ((0, 1, 3), (-1.9, 1.9, 4))]
)
@pytest.mark.slow
def test_parabola_of_folds_with_a_bogdanov_takens_point(p, q, inner):
    ps, qs = np.linspace(*p), np.linspace(*q)
    traced = Traced(TAKENS, {"p": ps.tolist(), "q": qs.tolist()}, {"x": -1}, {"p": -1, "q": 0}, inner)
    assert traced.is_whole
    p, q = traced.of("fold", "double_zero")
    np.testing.assert_allclose(p, q**2 / 4, atol=1e-13)
    wanted = [*qs[qs**2 / 4 <= ps[-1]], *(side * 2 * np.sqrt(value) for value in ps[ps > 0] for side in (1, -1))]
    assert all(abs(q - value).min() < 1e-8 for value in wanted if abs(value) <= qs[-1])
    assert sum(any(point.kind == "fold" for point in curve) for curve in traced.curves) <= (2 if ps[0] == 0 else 1)
    np.testing.assert_allclose(traced.of("double_zero"), [[0], [0]], atol=1e-9)


@pytest.mark.parametrize("inner", [False, True])
def test_grid_line_along_the_folds(inner):
    grid = {"h": [0.12, 0.14, 0.16, 0.18], "tau": axis(3, 5, 5)}
    traced = Traced({"x": "x*(1 - x(t - tau))*(x - 0.2) - h*x"}, grid, {"x": 1}, inner=inner)
    assert traced.is_whole and traced.of("fold")[0] == pytest.approx([0.16] * 5, abs=1e-14)
    np.testing.assert_allclose(traced.of("double_zero"), [[0.16], [1 / 0.24]], atol=1e-9)


def test_circle_of_folds_that_touches_four_grid_lines():
    grid = {"p": [-2, -1, 0, 1, 2], "q": [-2, -1, 0, 1, 2]}
    traced = Traced({"x": "1 - p^2 - q^2 - x*x(t - 0.1)"}, grid, {"x": 1})
    assert traced.is_whole and len(traced.curves) == 1
    assert {*map(tuple, traced.of("fold").T.round(12))} == {(1, 0), (0, 1), (-1, 0), (0, -1)}


def test_folds_beside_a_cusp():
    grid = {"p": axis(-1, 1, 6), "q": axis(0.05, 1.5, 5)}
    traced = Traced({"x": "p + q*x(t - 0.2) - x^3"}, grid, {"x": -2}, {"p": -3})
    p, q = traced.of("fold")
    assert traced.is_whole and len(traced.curves) == 1 and set(grid["q"]) <= set(q)
    np.testing.assert_allclose(p, 2 * (q / 3) ** 1.5, atol=1e-14)


@pytest.mark.parametrize("values", [[-1, 0, 1], [-1, 0.7], [0, 1]])
@pytest.mark.parametrize("at", [None, {"p": 1}])
@pytest.mark.parametrize("rate", ["p - x*x(t - 1)", "p*x - x(t - 0.1)^3"])
def test_branch_that_ends_at_zero(rate, at, values):
    traced = Traced({"x": rate}, {"p": values}, {"x": 1}, at)
    assert traced.is_whole and len(traced.curves) == 1
    assert traced.of("fold", "steady")[0] == pytest.approx([0], abs=1e-13)


def test_fold_with_a_conserved_quantity():
    rates = {"x": "p - x*x(t - 0.1)", "y": "x*x(t - 0.1) - p"}
    traced = Traced(rates, {"p": [-1, 0.3, 1]}, {"x": 1, "y": 2}, {"p": 1}, solver={"ignore_zero_roots": 1})
    assert traced.is_whole and traced.of("fold")[0] == pytest.approx([0], abs=1e-13)


def test_hopf_point_and_fold_on_one_edge():
    """At the only grid point with an equilibrium, the coefficient x happens to be 1."""
    traced = Traced({"x": "p - x(t - 1)^2"}, {"p": [-1, 1]}, {"x": 1}, {"p": 1})
    assert traced.is_whole
    assert [*traced.of("fold")[0], *traced.of("hopf")[0]] == pytest.approx([0, np.pi**2 / 16], abs=1e-12)


def test_jump_between_stable_branches_gives_the_fold():
    traced = Traced({"x": "q - x + 0.05*tanh(40*x(t - 1))"}, {"q": [-0.2, 1, 6]}, {"x": "q/abs(q)"})
    turn = np.arccosh(np.sqrt(2)) / 40
    assert traced.is_whole and not traced.of("steady", "hopf").size
    assert abs(traced.of("fold")[0] - (0.05 / np.sqrt(2) - turn)).min() < 1e-14


@pytest.mark.parametrize("size", [1e-2, 1e-3, 1e-4])
def test_jump_over_a_tiny_s_bend_gives_the_fold(size):
    traced = Traced({"x": f"q - (x - 3) + {2 * size}*tanh((x(t - 1) - 3)/{size})"}, {"q": [-1, 1.3]}, {"x": 1})
    assert traced.is_whole and not traced.said
    assert traced.of("fold")[0] == pytest.approx([size * (np.sqrt(2) - np.arccosh(np.sqrt(2)))], abs=1e-14)


def test_jump_with_no_fold_is_no_boundary():
    traced = Traced({"x": "4 + p - x*x(t - 0.1)"}, {"p": [-1, 2]}, {"x": "2*p/abs(p)"})
    assert not traced.curves and not traced.is_whole
    assert "Not traced" in traced.said and "jumps to another branch" in traced.said


@pytest.mark.parametrize("values", [[-1, 0.7], [-1, 0, 1]])
@pytest.mark.parametrize("rate", ["p - abs(x(t - 1))", "1 - p*x(t - 1)"])
def test_branch_that_ends_at_a_corner_or_a_pole_is_reported(rate, values):
    traced = Traced({"x": rate}, {"p": values}, {"x": 1}, {"p": 1})
    assert not traced.curves and not traced.is_whole and "Not traced" in traced.said


@pytest.mark.parametrize("inner", [False, True])
def test_branches_that_cross_on_a_grid_point(inner):
    traced = Traced({"x": "x*(p - x(t - 1))"}, {"p": [-1, 0, 1]}, {"x": 1}, {"p": 1}, inner)
    assert traced.is_whole and traced.of("steady")[0] == pytest.approx([0], abs=1e-12) and len(traced.curves) == 1


@pytest.mark.parametrize("inner", [False, True])
@pytest.mark.parametrize(
    ("rates", "grid", "corner"),
    [
        ({"x": "-a*x - b*x(t - 1)"}, {"a": axis(-1, 2, 7), "b": axis(1, 3, 7)}, [[-1], [1]]),
        ({"x": "y", "y": "x - p*x(t - 1) - d*y(t - 1)"}, {"p": axis(1, 2, 11), "d": axis(1, 2, 11)}, [[1], [1]]),
        ({"x": "y", "y": "x - p*x(t - 1) - d*y(t - 1)"}, {"p": axis(0, 2, 21), "d": axis(0, 2, 21)}, [[1], [1]]),
    ],
)
def test_curves_that_end_on_grid_lines(rates, grid, corner, inner):
    traced = Traced(rates, grid, inner=inner)
    assert traced.is_whole
    np.testing.assert_allclose(traced.of("double_zero"), corner, atol=1e-9)

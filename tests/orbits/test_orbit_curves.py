"""`boundary` for results of `orbits`, against closed forms and independently computed values."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import dde_sweep
from dde_sweep.errors import InputError
from dde_sweep.store.curve_reader import read_curves

NEURONS = {"model": "fitzhugh-nagumo-pair"}


def orbits(config):
    return dde_sweep.run_orbits(config, threads=1, quiet=True)


def traced(config, **options):
    with orbits(config) as result:
        return dde_sweep.boundary(result, quiet=True, **options)


def points(curves, kind):
    return [point for curve in curves for point in curve if point.kind == kind]


def curves_of(curves, kind):
    return [curve for curve in curves if any(point.kind == kind for point in curve)]


def places(curve, *axes):
    return np.array([[point.place[axis] for point in curve] for axis in axes])


def beside_circle(grid, history, growth="1 - x^2 - y^2", turn="1", **more):
    """The unit circle in x and y, with further states that are at rest on it."""
    rates = {"x": f"({growth})*x - ({turn})*y", "y": f"({growth})*y + ({turn})*x", **more}
    settings = {"histories": [{"x": 1, "y": 0} | dict.fromkeys(history, 0)]}
    config = {"model": {"equations": rates}, "grid": grid, "equilibrium": {"guess": dict.fromkeys(rates, 0)}}
    return config | {"simulate": settings, "orbits": {"probes": 1, "depth": 0}}


def bautin(grid):
    """z′ = (p + q|z|² − |z|⁴ + iw)z has folds at p = −q²/4."""
    growth = "(p + q*(x^2 + y^2) - (x^2 + y^2)^2)"
    rates, fixed = {"x": f"{growth}*x - w*y", "y": f"{growth}*y + w*x"}, {} if "w" in grid else {"w": 1}
    return {
        "model": {"equations": rates},
        "parameters": fixed,
        "grid": grid,
        "equilibrium": {"guess": {"x": 0, "y": 0}},
    }


def test_one_axis_lists_stable_events_unless_all_are_wanted(tmp_path):
    with orbits(NEURONS | {"parameters": {"c": 0.8}, "grid": {"tau": [6, 9, 11]}}) as result:
        stable = dde_sweep.boundary(result, tmp_path / "stable.csv", quiet=True)
        every = dde_sweep.boundary(result, all=True, quiet=True)
        read = read_curves(tmp_path / "stable.csv", result.layout.grid, ["tau"], print)
    found = [(point.place["tau"], point.period, point.angle) for point in points(stable, "torus")]
    np.testing.assert_allclose(found, [(6.56524146, 7.731720, 0.860028), (10.7324461, 7.913921, 0.602557)], atol=2e-6)
    assert places(points(every, "torus"), "tau")[0] == pytest.approx([6.56524146, 9.7943371, 10.7324461], abs=2e-7)
    assert min(abs(places(points(every, "hopf"), "tau")[0] - 8.22096091)) < 1e-8
    assert [(point.place["tau"], point.period, point.angle) for point in points(read, "torus")] == found


def test_only_results_of_orbits_have_a_period():
    config = bautin({"q": [1.0], "p": [-0.5, 0.5]})
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        assert "period" not in dde_sweep.boundary(result, quiet=True).columns()
    columns = traced(config).columns()
    assert columns["kind"].tolist() == ["hopf", "cycle_fold"]
    assert columns["criticality"][0] == "subcritical"
    assert columns["period"] == pytest.approx(2 * math.pi)


def test_another_axis_than_that_of_the_branches():
    with pytest.raises(InputError, match="followed along p"):
        traced(bautin({"w": [1, 2], "q": [0.5, 2], "p": [-0.25, 0.5]}), x="q", y="w")
    with orbits(bautin({"p": [-1, 0.5], "w": [1, 2], "q": [1, 2]})) as result:
        curves = dde_sweep.boundary(result, x="p", y="-", at={"q": 1, "w": 2}, quiet=True)
    (fold,) = points(curves, "cycle_fold")
    assert (fold.place["p"], fold.period) == pytest.approx((-0.25, math.pi), abs=1e-7)


def test_folds_end_at_the_bautin_point():
    curves = traced(bautin({"q": [-0.5, 0.6, 1.5], "p": [-1, 0.5]}))
    (curve,) = curves_of(curves, "cycle_fold")
    q, p = places(curve, "q", "p")
    assert p == pytest.approx(-(q**2) / 4, abs=1e-7)
    assert sorted(q[[0, -1]]) == pytest.approx([0, 1.5], abs=1e-7)
    assert len(set(np.sign(np.diff(q)))) == 1 and abs(np.diff(q)).max() < 0.15
    assert len(points(curves, "bautin")) == 1


def test_folds_that_meet_no_line_are_found_from_their_bautin_point():
    (curve,) = curves_of(traced(bautin({"q": [-0.5, 1.5], "p": [-0.1, 1]})), "cycle_fold")
    assert sorted(places(curve, "q")[0, [0, -1]]) == pytest.approx([0, math.sqrt(0.4)], abs=1e-6)


def test_homoclinic_ends_are_joined_and_within_their_error():
    """x″ = x − x² + (p − H)x′ keeps the level H = p of H = x′²/2 − x²/2 + x³/3, which is a loop at p = 0."""
    rates = {"x": "y", "y": "x - x^2 + q*(p - y^2/2 + x^2/2 - x^3/3)*y"}
    config = {"model": {"equations": rates}, "equilibrium": {"guess": {"x": 1, "y": 0}}}
    (curve,) = curves_of(traced(config | {"grid": {"q": [1, 2, 3], "p": [-0.2, 0.1]}}), "homoclinic")
    assert [point.place["q"] for point in curve] == [1, 2, 3]
    assert all(abs(point.place["p"]) <= float(point.note.split()[-1]) < 1e-3 for point in curve)


@pytest.mark.slow
def test_an_island_between_the_lines_is_closed_and_exact_where_it_turns():
    config = beside_circle({"q": [-1, 1], "p": [-1, 1]}, "u", u="(p^2 + q^2 - 0.25 + x(t - 1)/2)*u - u^3")
    (curve,) = curves_of(traced(config), "cycle_branch")
    q, p = places(curve, "q", "p")
    assert np.hypot(p, q) == pytest.approx(0.5, abs=1e-6)
    assert [p.min(), p.max(), q.min(), q.max()] == pytest.approx([-0.5, 0.5] * 2, abs=1e-5)
    assert curve[0].place == curve[-1].place
    assert abs(np.diff(np.unwrap(np.arctan2(p, q))).sum()) == pytest.approx(2 * math.pi)


@pytest.mark.slow
def test_chenciner_point_and_resonances_of_a_closed_form():
    """w = u + iv turns at the rate ν. It changes the circle's radius and period, and drives s at twice its rate."""
    size, nu = "(u^2 + v^2)", "(0.2 + 0.1*tau)"
    rate = f"(p + (x*x(t - tau) + y*y(t - tau))/2 + 0.2*{size} - 3*(1 - x^2 - y^2)^2)"
    config = beside_circle(
        {"tau": [0.2, 1.0, 1.8], "p": [-0.7, 0.4]},
        "uvs",
        f"1 - x^2 - y^2 + 0.3*{size}",
        f"1 + 0.6*{size}",
        u=f"{rate}*u - {nu}*v + s*u",
        v=f"{rate}*v + {nu}*u - s*v",
        s="u(t - 2)^2 - s",
    )

    def cubic(tau):
        nu = 0.2 + 0.1 * tau
        return 0.2 + (0.3 * math.cos(tau) - 0.6 * tau * math.sin(tau)) / 2 + (np.exp(-4j * nu) / (4 + 8j * nu)).real

    curves = traced(config)
    (curve,) = curves_of(curves, "torus")
    tau, p = places(curve, "tau", "p")
    assert p == pytest.approx(-np.cos(tau) / 2, abs=1e-7)
    assert [point.angle for point in curve] == pytest.approx(0.4 + 0.2 * tau, abs=1e-5)
    for kind, wanted in ("chenciner", brentq(cubic, 0.2, 1.8)), ("resonance_1_4", 0.5), ("resonance_1_3", 4 / 3):
        assert places(points(curves, kind), "tau")[0] == pytest.approx([wanted], abs=1e-5)
    for point in points(curves, "torus"):
        assert point.criticality == ("supercritical" if cubic(point.place["tau"]) < 0 else "subcritical")


def assert_among(curves, kind, c, tau, period):
    found = np.array([(point.place["c"], point.place["tau"], point.period) for point in points(curves, kind)])
    assert np.count_nonzero((abs(found - [c, tau, period]) < [1e-5, 1e-5, 1e-4]).all(axis=1)) == 1


@pytest.mark.slow
def test_neurons_beside_their_double_hopf_point():
    curves = traced(NEURONS | {"grid": {"c": [0.83, 0.92], "tau": [1.7, 2.1]}}, all=True)
    assert_among(curves, "fold_torus", 0.854359, 1.942107, 22.03645)
    assert_among(curves, "fold_torus", 0.888254, 1.790763, 5.846358)
    assert_among(curves, "resonance_1_4", 0.881059, 1.805668, 5.864002)
    assert_among(curves, "resonance_1_4", 0.907174, 2.064060, 23.87152)
    (corner,) = points(curves, "double_hopf")
    assert [corner.place in (curve[0].place, curve[-1].place) for curve in curves_of(curves, "torus")] == [True] * 2


@pytest.mark.slow
def test_a_torus_curve_ends_at_a_one_to_one_resonance():
    curves = traced(NEURONS | {"grid": {"c": [1.44, 1.5], "tau": [1.0, 1.2]}}, all=True)
    assert_among(curves, "resonance_1_1", 1.46745, 1.08057, 3.96311)
    (curve,) = curves_of(curves, "torus")
    assert min(point.angle for point in (curve[0], curve[-1])) == 0


@pytest.mark.slow
def test_a_double_pair_of_a_ring_gives_one_curve_with_no_criticality():
    ring = {"model": "ring", "parameters": {"n": 3, "alpha": -1.5, "tau_s": 3}}
    (curve,) = curves_of(traced(ring | {"grid": {"beta": [0.2, 0.22], "tau": [1, 1.54]}}), "torus")
    beta, tau = places(curve, "beta", "tau")
    assert sorted(beta[[0, -1]]) == [0.2, 0.22]
    assert tau[beta == 0.2] == pytest.approx([1.52850655], abs=1e-7)
    assert {point.criticality for point in curve} == {""}

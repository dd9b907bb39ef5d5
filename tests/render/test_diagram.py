"""Bifurcation diagrams, against branches that are known in closed form."""

import numpy as np
import pytest
from drawing import drawn, lines

import dde_sweep
from dde_sweep import InputError
from dde_sweep.render.arcs import Branch, arcs
from dde_sweep.render.picture import Picture
from dde_sweep.render.view import Options

# x = ±√m. The upper branch is stable up to 2√m τ = π/2.
FOLD = {
    "model": {"equations": {"x": "m - x(t - tau)^2", "y": "3*x - y"}},
    "parameters": {"tau": 1},
    "equilibria": {"upper": {"guess": {"x": "sqrt(m)"}}, "lower": {"guess": {"x": "-sqrt(m)"}}},
    "grid": {"m": {"from": 1, "to": -0.33, "points": 24}},
}
HOPF = (np.pi / 4) ** 2


@pytest.fixture(scope="module")
def fold():
    with dde_sweep.run(FOLD, threads=1, quiet=True) as result:
        yield result


def test_solid_where_stable_and_joined_at_the_fold(fold):
    axes = drawn(fold, show="bifurcation")
    (solid,), dashed = lines(axes, "-"), lines(axes, "--")
    assert (solid[0, 0], solid[1, 0]) == (pytest.approx(0, abs=1e-9),) * 2
    assert solid[0, -1] == pytest.approx(HOPF, abs=1e-3)
    np.testing.assert_allclose([dashed[0][:, 0], dashed[1][:, 0]], [solid[:, -1], solid[:, 0]], atol=1e-9)
    for m, x in (solid, *dashed):
        np.testing.assert_allclose(x**2, m, atol=1e-3)
    assert axes.get_ylabel() == "$x$"


def test_special_points_lie_on_the_state_that_y_names(fold):
    axes = drawn(fold, y="y", boundary=dde_sweep.boundary(fold, quiet=True))
    marks = {line.get_marker(): line.get_xydata()[0] for line in axes.lines if line.get_linestyle() == "None"}
    np.testing.assert_allclose([marks["D"], marks["o"]], [[0, 0], [HOPF, 3 * np.pi / 4]], atol=3e-3)


def test_named_branches_keep_their_default(fold):
    assert Picture(fold, Options(), print).show == "max_real"


def test_states_in_panels_have_their_own_scales(fold):
    first, second = Picture(fold, Options(show="bifurcation", panels=("state",)), print).figure().axes[:2]
    assert second.get_ylim()[1] == pytest.approx(3 * first.get_ylim()[1])


def test_a_config_can_ask_for_it():
    config = FOLD | {"grid": FOLD["grid"] | {"tau": [1, 2]}, "render": {"show": "bifurcation", "y": "y"}}
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        axes = drawn(result)
        assert [m[-1] for m, _ in lines(axes, "-")] == pytest.approx([HOPF, HOPF / 4], abs=3e-3)
        assert axes.get_ylabel() == "$y$"
        assert (
            drawn(result, show="stable_equilibria", x="m", y="tau").figure.axes[-1].get_ylabel() == "stable equilibria"
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [({"y": "m"}, "names a state"), ({"y": "z"}, "no such state"), ({"at": {"m": 1}}, "needs an")],
)
def test_mistakes(fold, options, message):
    with pytest.raises(InputError, match=message):
        drawn(fold, show="bifurcation", **options)


X = np.linspace(-1.03, 1, 21)


def ends(*curves, is_known=True):
    branches = [Branch(y[:, None], -np.ones(len(X)), np.isnan(y) & is_known, np.zeros(len(X), bool)) for y in curves]
    return np.array([(arc.x[0], arc.y[0]) for arc in arcs(X, branches)])


def right(y):
    return np.where(X > 0, y, np.nan)


def test_branches_meet_in_a_pitchfork_and_in_a_crossing():
    root = right(np.sqrt(abs(X)))
    np.testing.assert_allclose(ends(0 * X, root, -root)[1:], 0, atol=1e-12)
    np.testing.assert_allclose(ends(1e9 + 0 * X, right(1e9 + 2e4 * X))[1], [0, 1e9], atol=1e-6)


def test_branches_that_only_end_together_stay_apart():
    first, root = X[X > 0][0], right(np.sqrt(abs(X)))
    assert (ends(right(1 + X), right(-1 - X))[:, 0] == first).all()
    assert (ends(root, -root, is_known=False)[:, 0] == first).all()


CUSP = {"model": {"equations": {"x": "a + b*x - x^3"}}, "equilibrium": {"within": "all"}}


def test_every_equilibrium_on_one_axis_is_a_diagram():
    config = CUSP | {"parameters": {"b": 3}, "grid": {"a": {"from": -3, "to": 3, "points": 50}}}
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        axes = drawn(result)
        assert Picture(result, Options(diverging=True), print).show == "max_real"
        assert Picture(result, Options(panels=("state",)), print).show == "bifurcation"
    (middle,), outer = lines(axes, "--"), lines(axes, "-")
    np.testing.assert_allclose(middle[:, [0, -1]], [[-2, 2], [1, -1]], atol=0.01)
    tips = sorted(line[:, k].tolist() for line in outer for k in (0, -1) if abs(line[0, k]) < 3)
    np.testing.assert_allclose(tips, middle[:, [0, -1]].T, atol=1e-12)


def test_on_two_axes_the_stable_ones_are_counted():
    a, b = np.linspace(-2.9, 3, 12), np.linspace(-1.1, 3, 9)
    with dde_sweep.run(CUSP | {"grid": {"b": b, "a": a}}, threads=1, quiet=True) as result:
        picture = Picture(result, Options(), print)
        assert (picture.read({}).values == 1 + (27 * a[:, None] ** 2 < 4 * b**3)).all()
        assert Picture(result, Options(at={"b": 3}), print).show == "bifurcation"


def test_an_unproved_search_is_told():
    config = {
        "model": {"equations": {"x": "a*(x - 1)"}},
        "equilibrium": {"within": "all"},
        "grid": {"a": [-1, 0, 1, 2]},
    }
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        assert "may be missing at 25" in drawn(result).get_title()

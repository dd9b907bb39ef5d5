"""Pictures of orbits, for z′ = (m + i + b|z|² − |z|⁴) z, whose circles have m = r⁴ − b r² and the period 2π."""

import math

import numpy as np
import pytest
from drawing import drawn, lines
from matplotlib.figure import Figure

import dde_sweep
from dde_sweep import InputError
from dde_sweep.orbits.pictures.orbit_figure import orbit_figure
from dde_sweep.render.exact_curves import draw_curves
from dde_sweep.render.orbit_branches import Node, family_arcs
from dde_sweep.render.picture import Picture
from dde_sweep.render.view import Options
from dde_sweep.status import Event
from dde_sweep.store.curves import KINDS, CurvePoint

BAUTIN = {
    "model": {
        "define": {"g": "m + b*(x^2 + y^2) - (x^2 + y^2)^2"},
        "equations": {"x": "g*x - y", "y": "g*y + x", "u": "x(t - 1) - u"},
    },
    "equilibrium": {"guess": {"x": 0}},
    "grid": {"b": [-0.5, 0.6, 1], "m": {"from": 0.31, "to": -0.41, "points": 13}},
    "orbits": {"along": "m", "probes": 0},
}


@pytest.fixture(scope="module")
def bautin():
    with dde_sweep.run_orbits(BAUTIN, threads=1, quiet=True) as result:
        yield result


@pytest.mark.slow
def test_a_branch_is_joined_through_its_fold_and_changes_stability_there(bautin):
    axes = drawn(bautin, at={"b": 1})
    (solid, rest), (dashed, _) = lines(axes, "-"), lines(axes, "--")
    fold = [-0.25, math.sqrt(0.5)]
    np.testing.assert_allclose([dashed[:, 0], dashed[:, -1], solid[:, 0]], [[0, 0], fold, fold], atol=1e-6)
    np.testing.assert_allclose(rest, [[-0.41, 0], [0, 0]], atol=1e-8)
    for m, r in (solid, dashed):
        np.testing.assert_allclose(r**4 - r**2, m, atol=0.006)  # chords, within a tenth of a cell
        on_grid = np.isin(m, bautin.axes["m"])
        assert on_grid.sum() >= 4 and abs(r**4 - r**2 - m)[on_grid].max() < 1e-7
    assert solid[0, -1] == pytest.approx(0.31)


@pytest.mark.slow
def test_period_and_other_states(bautin):
    np.testing.assert_allclose(lines(drawn(bautin, at={"b": 1}, y="period"), "-")[0][1], 2 * np.pi)
    x, u = (lines(drawn(bautin, at={"b": 1}, y=state), "-")[0][1] for state in "xu")
    np.testing.assert_allclose(u, x / math.sqrt(2), rtol=1e-6)
    with pytest.raises(InputError, match="amplitude, period or a state"):
        drawn(bautin, show="bifurcation", y="b")


@pytest.mark.slow
def test_the_atlas_counts_attractors_and_marks_the_folds(bautin):
    picture = Picture(bautin, Options(), print)
    axes, bar = picture.figure().axes
    assert [label.get_text() for label in bar.get_yticklabels()] == ["0 + 1", "1 + 0", "1 + 1"]
    (mesh,), (m, b) = axes.collections, np.meshgrid(*picture.reader.axes)
    colours, classes = mesh.get_array().reshape(-1, 4), ((m < 0) * (1 + (b > 0) * (m > -(b**2) / 4))).ravel()
    assert len(np.unique(colours, axis=0)) == len(np.unique(np.c_[colours, classes], axis=0)) == 3
    np.testing.assert_allclose(axes.lines[-1].get_xydata(), [[-0.09, 0.6], [-0.25, 1]], atol=1e-7)


@pytest.mark.slow
def test_orbits_and_multipliers_at_a_point(bautin):
    figure = orbit_figure(bautin, Options(at={"b": 1, "m": -0.17}), print)
    for sign, (_, portrait, circle) in zip((1, -1), np.reshape(figure.axes, (2, 3)), strict=True):
        square = (1 + sign * math.sqrt(1 - 4 * 0.17)) / 2
        np.testing.assert_allclose((portrait.lines[0].get_xydata() ** 2).sum(axis=1), square, rtol=1e-6)
        largest = math.exp(2 * math.pi * max(2 * square * (1 - 2 * square), -1))
        assert float(circle.get_title().split("= ")[1]) == pytest.approx(largest, rel=1e-4)
        assert ("^" in [line.get_marker() for line in circle.lines]) == (sign < 0)
    assert orbit_figure(bautin, Options(at={"b": 1}), print) is None


def test_stability_between_events_of_one_cell_and_a_break_at_a_missing_orbit():
    nodes = [
        Node(0, 0.0, 1, 0),
        Node(1, 0.2, 2, 0, Event.TORUS),
        Node(2, 0.4, 3, 0, Event.TORUS),
        Node(3, 0.6, 4, 0, Event.PERIOD_DOUBLING),
        Node(4, 1.0, 5, 1),
        Node(5, 3.0, 6, -2),
    ]
    arc, lone = family_arcs(nodes, np.arange(4.0), "period")
    np.testing.assert_array_equal(np.interp([0.1, 0.3, 0.5, 0.8], arc.x, arc.growth), [-1, 1, -1, 1])
    assert lone.x.tolist() == [3] and np.isnan(lone.growth).all()


def test_every_kind_has_a_look_of_its_own():
    legend = {}
    curves = [[CurvePoint({"a": k, "b": b}, kind, 1, math.nan, "") for b in (0, 1)] for k, kind in enumerate(KINDS)]
    draw_curves(Figure().add_subplot(), curves, ["a", "b"], None, legend)
    looks = {(h.get_color(), h.get_marker(), h.get_linestyle(), h.get_linewidth()) for h in legend.values()}
    assert len(looks) == len(legend) == len(KINDS)


@pytest.mark.slow
def test_a_map_of_a_dataset_shows_the_first_orbit(bautin):
    view = Picture(bautin, Options(show="period"), print).view
    assert view.cut == {"orbit": 0} and [d.name for d in view.drawn] == ["m", "b"]

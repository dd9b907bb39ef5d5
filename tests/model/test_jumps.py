"""Jumps between branches, and what the summary and figures say of the equilibrium."""

import numpy as np
import pytest
import yaml
from helpers import assert_identical, cube, read
from matplotlib.collections import LineCollection
from matplotlib.contour import ContourSet

import dde_sweep
from dde_sweep.render.picture import Picture
from dde_sweep.render.slices import Reader
from dde_sweep.render.view import Options

JUMP = "jump to another equilibrium"


def one_state(rate, guess, grid, **more):
    return {"model": {"equations": {"x": rate}}, "equilibrium": {"guess": {"x": guess}, **more}, "grid": grid}


# The upper sheet appears at p = −2/√27, with x = 1/√3. It is stable for longer delays than the lower one.
SWITCH = one_state(
    "p + x - x(t - tau)^3",
    2,
    {"p": {"from": -0.6, "to": -0.2, "points": 40}, "tau": {"from": 0.2, "to": 0.7, "points": 30}},
)


@pytest.mark.parametrize("values", [np.linspace(-1, 1, 10), [0.5, -0.4, -1, -0.38, 0], np.linspace(1, -1, 700)])
def test_jump_lies_at_the_fold_on_any_grid_and_tiles(values):
    found = cube(one_state("p + x - x^3 + 0*a", 2, {"a": [1, 2], "p": values}))
    before = max(p for p in values if p < -2 / 27**0.5)
    assert found.equilibrium_jump.tolist() == [[2 * (p == before) for p in values]] * 2


@pytest.mark.parametrize(
    ("rate", "guess"),
    [
        ("tanh(1e7*p) + 2 - x", 1),
        ("p - (x - 5)^3", 4),
        ("x*(p - x)", 1),
        ("p*x - x^3", 1),
        ("(1 + p)*x/(1 + x^10) - x", 1),
        ("x*(1e-9*p - x)", 1e-9),
    ],
)
def test_steep_or_crossing_branches_are_no_jump(rate, guess):
    found = cube(one_state(rate, guess, {"p": [-1, -0.3, 0.2, 1]}))
    assert np.isfinite(found.max_real).all() and not found.equilibrium_jump.any()


def test_small_jump_on_a_steep_slope():
    found = cube(one_state("p - x + 1e-4*tanh(2e4*(x - 5))", 9, {"p": [1, 4, 7, 8]}))
    assert found.equilibrium_jump.tolist() == [0, 1, 0, 0]


def test_two_ways_round_a_cusp_meet_in_a_jump():
    found = cube(one_state("p + q*x - x^3", 0, {"p": [-0.1, -0.05, 0.05, 0.1], "q": [1]}, at={"p": 0, "q": -1}))
    assert found.equilibrium_jump.ravel().tolist() == [0, 1, 0, 0]


def test_jump_is_reported_and_drawn_as_one(cli, write):
    write("c.yaml", yaml.safe_dump(SWITCH, sort_keys=False))
    for told in (cli("run", "c.yaml", "-o", "c.h5").err, cli("info", "c.h5").out):
        told = " ".join(told.split())
        assert "Equilibrium: x from -1.2212 to 0.878885." in told
        assert "between 30 pairs of neighbouring points, as at p = -0.394872 to -0.384615, tau = 0.2." in told
    with dde_sweep.open_result("c.h5") as result:
        stable = result["max_real"] < 0
        assert (stable[20] != stable[21]).sum() > 10
        figure = Picture(result, Options(x="p"), print).figure()
        (jump,) = (part for part in figure.axes[0].collections if isinstance(part, LineCollection))
        assert abs(np.array(jump.get_segments())[..., 0] + 2 / 27**0.5).max() < 0.01
        (contour,) = (part for part in figure.axes[0].collections if isinstance(part, ContourSet))
        p = contour.get_paths()[0].vertices[:, 0]
        assert len(p) > 5 and not ((p > -0.394) & (p < -0.385)).any()
        assert JUMP in [text.get_text() for text in figure.legends[0].get_texts()]
        assert Reader(result, "max_real", list(result.layout.grid), 5)({}).jumps[0].sum() == 5
        axes = Picture(result, Options(at={"tau": 0.5}), print).figure().axes[0]
        assert any(np.isnan(np.array(line.get_ydata(), float)).sum() == 1 for line in axes.lines)


def test_shards_find_the_same_jumps(cli, write):
    write("c.yaml", yaml.safe_dump(SWITCH, sort_keys=False))
    for shard in ("1/2", "2/2"):
        cli("run", "c.yaml", "-o", "c.h5", "--shard", shard)
    cli("merge", "c.shard-1-of-2.h5", "c.shard-2-of-2.h5")
    assert_identical(read("c.h5"), cube(SWITCH, threads=2))


def test_summary_names_each_branch_and_those_that_coincide(cli, write):
    branches = "{none: {}, low: {guess: {x: 0.1}}, high: {guess: {x: 50}}}"
    write("c.yaml", f"model: {{equations: {{x: x*(K - x(t - 1))}}}}\nequilibria: {branches}\ngrid: {{K: [1, 2, 3]}}")
    for told in (cli("run", "c.yaml", "-o", "c.h5").err, cli("info", "c.h5").out):
        assert "Equilibrium none: zero." in told and "Equilibrium low: x from 1 to 3." in told
        assert "low and high are the same equilibrium at 3 points" in told and told.count("Warning") == 1

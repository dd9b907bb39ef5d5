"""Regions, on x′ = −a x − b x(t − 1), which is stable for every delay where |b| < a."""

import numpy as np
import pytest
import yaml
from helpers import ROOT
from matplotlib.figure import Figure

import dde_sweep
from dde_sweep import InputError
from dde_sweep.config.regions import holds
from dde_sweep.render.outlines import outline
from dde_sweep.store.region_counts import count_regions

MAP = """
model: {equations: {x: -a*x - b*x(t - 1)}}
grid:
  a: {from: -1.03, to: 2, points: 11}
  b: {from: -2, to: 3.1, points: 13}
"""
PLAIN = {"model": {"equations": {"x": "-a*x - b*x(t - 1)"}}, "grid": {"a": [1, 2], "b": [0, 1]}}


def condition(text):
    return dde_sweep.load_config(PLAIN | {"regions": {"r": text}}).regions["r"]


def counted(config):
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        return {(count.region, count.branch): count[2:] for count in count_regions(result)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("abs(b) < a", lambda a, b: abs(b) < a),
        ("-1 <= a < b^2 and not b > 1", lambda a, b: (a >= -1) & (a < b**2) & (b <= 1)),
        ("sqrt(a) < 1 or b > 0", lambda a, b: ((a >= 0) & (a < 1)) | (b > 0)),
        ("not sqrt(a) < 1", lambda a, b: (a >= 1) & (b == b)),
        (
            "erf(a) > 0 and max(a, b) < if(b > 0, 1/b, 1)",
            lambda a, b: (a > 0) & (np.maximum(a, b) * np.where(b > 0, b, 1) < 1),
        ),
    ],
)
def test_conditions(text, expected):
    a, b = np.random.default_rng(0).uniform(-2, 2, (2, 500))
    np.testing.assert_array_equal(holds(condition(text), {"a": a, "b": b}), expected(a, b))


@pytest.mark.parametrize(
    ("text", "said"),
    [("a + b", "must be a condition"), ("x > 0", "state"), ("q < 1", "unknown name"), ("sum(k, k, 1, a) < 2", "axis")],
)
def test_mistakes(text, said):
    with pytest.raises(InputError, match=said):
        condition(text)


def test_adding_one_computes_nothing_and_counts_what_contradicts_it(cli, write):
    cli("run", write("m.yaml", MAP), "--threads", 1)
    said = cli("run", write("m.yaml", MAP + "regions: {$true$: abs(b) < a, wrong: b > 0, none: a > 5}")).err
    with dde_sweep.open_result("m.h5") as result:
        stable, (a, b) = result["max_real"] < 0, np.meshgrid(*result.axes.values(), indexing="ij")
        axes = dde_sweep.draw(result, Figure().add_subplot())
    assert "already complete" in said
    for text in (said, cli("info", "m.h5").out):
        assert f"$true$: {(abs(b) < a).sum()} stable, 0 unstable;" in text and "none: holds at no point" in text
        share = 1000 * stable[b > 0].sum() // stable.sum() / 10
        assert f"wrong: {stable[b > 0].sum()} stable, {(~stable[b > 0]).sum()} unstable; covers {share:g}%" in text
    assert [text.get_text() for text in axes.get_legend().get_texts()][-2:] == [r"\$true\$", "wrong"]


def test_an_outline_is_exact_and_has_its_region_on_the_left():
    ((x, y),) = outline(lambda x, y: x**2 + (y / 1e-9) ** 2 < 1, np.linspace(-2, 2, 30), np.linspace(-3e-9, 2e-9, 41))
    np.testing.assert_allclose(np.hypot(x, y / 1e-9), 1, atol=1e-11)
    assert np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2 == pytest.approx(np.pi * 1e-9, rel=0.01)


def test_on_one_axis_the_ends_are_exact():
    config = PLAIN | {"grid": {"b": [-2, -1, 0, 1, 2]}, "parameters": {"a": 1}, "regions": {"r": "b^2 < a/2"}}
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        lines = dde_sweep.draw(result, Figure().add_subplot()).lines
    np.testing.assert_allclose([line.get_xdata()[0] for line in lines[-2:]], [-(0.5**0.5), 0.5**0.5])


def test_branches_are_counted_apart_unless_all_are_sought():
    """x = ±√m, of which the upper is stable up to m = π²/16."""
    fold = {
        "model": {"equations": {"x": "m - x(t - 1)^2"}},
        "grid": {"m": [-0.5, 0.2, 0.5, 0.9]},
        "regions": {"r": "m < 0.3 or m > 0.8"},
    }
    named = {"up": {"guess": {"x": 0.5}, "at": {"m": 0.2}}, "down": {"guess": {"x": -0.5}, "at": {"m": 0.2}}}
    assert counted(fold | {"equilibria": named}) == {("r", "up"): (1, 1, 0, 1, 2), ("r", "down"): (0, 2, 0, 1, 0)}
    assert counted(fold | {"equilibrium": {"within": "all"}}) == {("r", ""): (1, 2, 0, 0, 2)}


def test_the_theorems_on_rings_hold_and_only_the_synchronous_mode_grows_under_the_conjecture():
    grid = {
        "alpha": [-1.5, -0.5, 0.4],
        "tau_s": [0.15, 0.3, 3, 8],
        "tau": np.linspace(0, 10, 9),
        "beta": np.linspace(-1.3, 1.3, 24),
    }
    regions = {}
    for number in (7, 8):
        regions |= yaml.safe_load((ROOT / f"configs/ring-figure{number}.yaml").read_text("utf-8"))["regions"]
    counts = counted({"model": "ring", "parameters": {"n": 3}, "grid": grid, "regions": regions})
    assert len(counts) == 5 and all(count[0] > 0 for count in counts.values())
    assert [region for (region, _), count in counts.items() if count[1]] == ["Conjecture 6.3"]
    others = {"characteristic": "s + 1 - alpha*exp(-s*tau_s) + beta*exp(-s*tau)"}
    assert (
        counted({"model": others, "parameters": {"n": 3}, "grid": grid, "regions": regions})["Conjecture 6.3", ""][1]
        == 0
    )

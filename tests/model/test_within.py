"""Every equilibrium in a set, against closed forms and the roots of polynomials."""

import json

import numpy as np
import pytest
import yaml
from helpers import assert_identical, cube, read
from scipy.special import lambertw

import dde_sweep
from dde_sweep import InputError, InputWarning, Status
from dde_sweep.model.within import atlas
from dde_sweep.stability import stability_job
from dde_sweep.status import Search


def config(rates, within, grid, model=None, **more):
    return {"model": {"equations": rates, **(model or {})}, "equilibrium": {"within": within, **more}, "grid": grid}


def sets(found, state=0):
    columns = found.equilibrium[..., state].reshape(len(found.status), -1).T
    return [np.sort(column[~np.isnan(column)]) for column in columns]


def crossings(config, **options):
    with dde_sweep.run(config, threads=1, quiet=True) as result:
        curves = dde_sweep.boundary(result, quiet=True, **options)
    assert not curves.untraced
    return [point for curve in curves for point in curve]


BLOWFLIES = {"N": "P*N(t - 15)*exp(-N(t - 15)/600) - 0.175*N"}
CUBIC = {"x": "b + a*x - x^3 + 0.3*(x - x(t - 1))"}
CUSP = config(CUBIC, "all", {"a": np.linspace(-1, 2, 12), "b": np.linspace(-1.5, 1.4, 11)})


def test_blowflies():
    rates = np.array([0.1, 0.3, 0.8, 8])
    found = cube(config(BLOWFLIES, "nonnegative", {"P": rates}))
    assert list(found.axes["branch"]) == ["E0", "E1"] and (found.equilibrium_search == Search.COMPLETE).all()
    assert found.status[1, 0] == Status.NO_EQUILIBRIUM and np.isnan(found.max_real[1, 0])
    np.testing.assert_allclose(found.equilibrium[:, 1:, 0], [0 * rates[1:], 600 * np.log(rates[1:] / 0.175)])
    slopes = np.array([rates, 0.175 * (1 - np.log(rates / 0.175))])
    expected = -0.175 + lambertw(15 * slopes * np.exp(0.175 * 15)).real / 15
    np.testing.assert_allclose(found.max_real[:, 1:], expected[:, 1:], atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_roots_of_polynomials_in_any_units(seed):
    random = np.random.default_rng(seed)
    unit, other = 10.0 ** random.integers(-20, 20, 2)
    coefficients, shifts = np.poly(random.uniform(-2, 2, 5)), np.linspace(-0.5, 0.5, 9)
    polynomial = " + ".join(f"({c})*(x/{unit})^{5 - k}" for k, c in enumerate(coefficients))
    rates = {"x": f"{unit}*(c - ({polynomial}) + y/{other} - x/{unit})", "y": f"x(t - 1)*{other / unit} - y"}
    found = cube(config(rates, "all", {"c": shifts}))
    assert (found.equilibrium_search == Search.COMPLETE).all()
    for ours, shift in zip(sets(found), shifts, strict=True):
        roots = np.roots(np.polysub(coefficients, [shift]))
        np.testing.assert_allclose(ours / unit, np.sort(roots[roots.imag == 0].real), rtol=1e-7)


def test_the_edges_belong_to_the_set():
    found = cube(config({"x": "x*(x - 0.3)*(1 - x(t - 1))"}, {"x": ["low", 1]}, {"low": [-1, 0, 1e-9, 0.3, 1, 2]}))
    assert found.equilibrium_count[0].tolist() == [3, 3, 2, 2, 1, 0]
    assert np.nanmax(np.nanmax(found.equilibrium, axis=1) - np.nanmin(found.equilibrium, axis=1)) < 1e-14


def test_branches_run_from_fold_to_fold():
    found = cube(CUSP)
    a, b = np.meshgrid(*list(found.axes.values())[1:], indexing="ij")
    assert (found.equilibrium_count == np.where(4 * a**3 > 27 * b**2, 3, 1)).all() and len(found.status) == 3
    x = found.equilibrium[:, found.equilibrium_count[0] == 3, 0]
    assert (
        len({tuple(order) for order in np.argsort(x, axis=0).T}) == 1 and np.count_nonzero(found.equilibrium_jump) <= 2
    )
    folds = [point.place for point in crossings(CUSP) if point.kind == "fold"]
    assert len(folds) > 30 and max(abs(4 * p["a"] ** 3 - 27 * p["b"] ** 2) for p in folds) < 1e-8


@pytest.mark.parametrize("within", ["nonnegative", "all"])
@pytest.mark.parametrize("rates", [[0.1, 0.3], [0.1, 0.175, 0.3]])
def test_a_crossing_is_no_fold(within, rates):
    points = crossings(config(BLOWFLIES, within, {"P": rates}))
    assert [(point.place["branch"], point.kind) for point in points] == [("E0", "steady"), ("E1", "steady")]
    assert [point.place["P"] for point in points] == pytest.approx([0.175] * 2, rel=1e-7)


def test_the_edge_of_the_set_and_infinity_are_no_boundaries():
    assert crossings(config({"x": "a - x(t - 1)"}, {"x": [0, 1]}, {"a": [-0.5, 0.4, 1.7]})) == []
    assert crossings(config({"x": "1 - a*x(t - 1)"}, "nonnegative", {"a": [-0.5, 0, 0.5, 1]})) == []


def test_angles_are_found_once():
    pendulum = {"q": "w", "w": "F - sin(q(t - 0.1)) - w"}
    turn = cube(config(pendulum, "all", {"F": [0, 0.5]}, {"angles": ["q"]}))
    np.testing.assert_allclose(sets(turn), np.pi * np.array([[-1, 0], [1 / 6, 5 / 6]]), atol=1e-12)
    points = crossings(config(pendulum, "all", {"F": np.linspace(-1.2, 1.2, 13)}, {"angles": ["q"]}))
    assert {(point.kind, round(point.place["F"], 6)) for point in points} == {("fold", -1), ("fold", 1)}
    with pytest.raises(InputError, match=r"more than 500 equilibria.*angles"):
        cube(config(pendulum, "all", {"F": [0.5]}))


def test_conserved_quantities_and_continua():
    rates, grid = {"S": "0.3*I(t - 1) - b*S*I", "I": "b*S*I - 0.3*I(t - 1)"}, {"b": [0.1, 0.6]}
    with pytest.raises(InputError, match=r"not isolated.*guess"):
        cube(config(rates, "nonnegative", grid))
    low, high = sets(cube(config(rates, "nonnegative", grid, guess={"S": 2})))
    assert [*low, *high] == pytest.approx([2, 0.5, 2])
    found = cube(config({"x": "a*(1 - x(t - 1))"}, {"x": [0, 3]}, {"a": [0, 1]}))
    assert found.equilibrium_search[0].tolist() == [Search.CONTINUUM, Search.COMPLETE]


def test_nodes_may_rest_apart():
    network = {"network": {"type": "complete", "nodes": 3}}
    found = cube(config({"x": "x - x^3 + k*coupled(x(t - 1))"}, "all", {"k": [0.01, 0.02]}, network))
    assert (found.equilibrium_count == 27).all() and (found.equilibrium_search == Search.COMPLETE).all()
    assert (found.max_real < 0).sum(axis=0).tolist() == [8, 8]


def test_an_epidemic_with_a_total_that_is_divided_by():
    cases = "b*S*I(t - 1)/(S + I + R)"
    rates = {"S": f"1e5 - 0.01*S - {cases}", "I": f"{cases} - 0.11*I", "R": "0.1*I - 0.01*R"}
    found = cube(config(rates, "nonnegative", {"b": [0.05, 0.22, 1.1]}))
    assert (found.equilibrium_search == Search.COMPLETE).all()
    np.testing.assert_allclose(found.equilibrium[..., 0], [[1e7] * 3, [np.nan, 5e6, 1e6]])


def test_what_lies_between_the_probes_is_not_lost_silently(monkeypatch):
    monkeypatch.setattr(atlas, "_MOST_PROBES", 2)
    monkeypatch.setattr(atlas, "_PILOTS", 2)
    island = {"x": "-(x(t - 0.1) + 5)*(x^2 + a^2 - 0.01)"}, "all", {"a": np.linspace(-1, 1, 15)}
    with pytest.warns(InputWarning, match=r"1 point.*branches: 3"):
        assert len(cube(config(*island)).status) == 1
    np.testing.assert_allclose(sets(cube(config(*island, branches=3)))[7], [-5, -0.1, 0.1])


def test_the_same_bits_however_it_is_computed(cli, write, monkeypatch):
    grid = {"a": {"from": -1, "to": 2, "points": 20}, "b": {"from": -1, "to": 1, "points": 21}}
    write("c.yaml", yaml.safe_dump(config(CUBIC, "all", grid) | {"outputs": ["unstable_roots", "mode"]}))
    monkeypatch.setattr(atlas, "_MOST_PROBES", 64)
    assert "1 to 3 at a point, proved to be all at every point" in cli("run", "c.yaml", "--threads", 2).err
    monkeypatch.setattr(stability_job, "_QUOTA", 2e4)
    for shard in ("1/2", "2/2"):
        cli("run", "c.yaml", "-o", "part.h5", "--shard", shard, "--threads", 1)
    cli("merge", "part.shard-*.h5", "-o", "merged.h5")
    assert read("c.h5").status.size == 3 * 420
    assert_identical(read("c.h5"), read("merged.h5"))
    assert "proved to be all" in cli("info", "merged.h5").out and "from 1 to 3" in cli("check", "c.yaml").out
    branches = json.loads(cli("roots", "c.yaml", "--set", "a=1", "--set", "b=0", "--json", "--count", 1).out)[
        "branches"
    ]
    assert [(each["equilibrium"]["x"], each["equilibrium_search"]) for each in branches] == [
        (pytest.approx(x), "complete") for x in (0, -1, 1)
    ]


@pytest.mark.parametrize(
    ("rates", "advice"),
    [
        (BLOWFLIES, "{within: nonnegative}"),
        ({"N": "P*N(t - 1)*(1 - N/3e23) - 0.1*N"}, "{within: nonnegative}"),
        ({"x": "-x - P*x(t - 1)^2"}, "{within: all}"),
        ({"x": "-x - P*tanh(x(t - 1))"}, None),
        ({"x": "1 - x - P*x(t - 1)^3"}, None),
        ({"x": "-P*x(t - 1)*exp(-x^2)"}, None),
        ({"x": "y(t - 1) - P*x*y", "y": "P*x*y - y(t - 1)"}, None),
    ],
)
def test_a_map_with_no_section_tells_of_other_equilibria(cli, write, rates, advice):
    text = yaml.safe_dump({"model": {"equations": rates}, "grid": {"P": [0.2, 0.7, 3]}})
    said = cli("run", write("c.yaml", text)).err
    assert advice in said if advice else "other equilibria" not in said


@pytest.mark.parametrize(
    ("section", "complaint"),
    [
        ({"within": "positive"}, "nonnegative"),
        ({"within": [0, 1]}, "a range for each state"),
        ({"within": {"n": [0, 1]}}, "not a real state"),
        ({"within": {"N": 1}}, "least and greatest"),
        ({"within": {"N": [2, 1]}}, "empty"),
        ({"within": {"N": ["inf", 1]}}, "empty"),
        ({"within": "all", "at": {"P": 1}}, "needs no 'at'"),
        ({"branches": 3}, "belongs with 'within'"),
    ],
)
def test_mistakes(section, complaint):
    with pytest.raises(InputError, match=complaint):
        dde_sweep.load_config({"model": {"equations": BLOWFLIES}, "grid": {"P": [1]}, "equilibrium": section})


def test_a_grid_with_no_model_is_not_blamed_on_the_guess():
    model = {"equations": {"x": "1 + x(t - tau)^2"}}
    with pytest.raises(InputError, match="Every point of the grid is invalid"):
        cube({"model": model, "equilibrium": {"guess": {"x": 1}}, "grid": {"tau": [-2, -1]}})


def test_the_mass_of_a_kernel_moves_the_branches():
    kernels = {"g": {"type": "formula", "density": "exp(-r*s)", "from": 0, "to": 2}}
    points = crossings(config({"x": "conv(g, tanh(x)) - x"}, "all", {"r": [0.3, 0.7, 1.5]}) | {"kernels": kernels})
    assert [point.kind for point in points] == ["steady", "fold", "fold"]
    assert [(1 - np.exp(-2 * p.place["r"])) / p.place["r"] for p in points] == pytest.approx([1] * 3, rel=1e-8)


def test_an_infinite_coefficient_is_invalid():
    found = cube(config({"x": "2*tanh(x(t - 1))/T - x"}, "all", {"T": [0, 1]}))
    assert found.status.T.tolist() == [[Status.INVALID] * 3, [Status.VERIFIED] * 3]

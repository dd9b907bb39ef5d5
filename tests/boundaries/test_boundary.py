"""Exact boundaries, against published values and closed forms."""

import csv
import os

import h5py
import numpy as np
import pytest
import yaml
from helpers import DATA
from samples import M1, M2, WEAK
from scipy.optimize import brentq

import dde_sweep
from dde_sweep import open_result
from dde_sweep.cli.boundary_source import lay_boundary
from dde_sweep.render.picture import Picture
from dde_sweep.render.view import Options


def axis(first, last, points):
    return {"from": first, "to": last, "points": points}


@pytest.fixture
def boundary(cli, write):
    def call(config, *flags, expect=0):
        cli("run", write("c.yaml", yaml.safe_dump(config, sort_keys=False)), "--force")
        call.said = cli("boundary", "c.h5", "-o", "curves.csv", *flags, expect=expect).err
        with open("curves.csv", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        text = ("branch", "kind", "criticality", "mode", "note")
        columns = (
            {key: [row[key] if key in text else float(row[key] or "nan") for row in rows] for key in rows[0]}
            if rows
            else {"curve": []}
        )
        return np.rec.fromarrays(list(columns.values()), names=list(columns))

    return call


def equations(rates, grid, **more):
    return {"model": {"equations": rates}, "grid": grid, **more}


def fhn(grid, **more):
    return {"model": "fitzhugh-nagumo-pair", "grid": grid, **more}


def nearest(rows, kind, **place):
    own = rows[rows.kind == kind]
    return own[np.argmin(sum(abs(own[name] - value) for name, value in place.items()))]


@pytest.mark.parametrize(
    ("kernels", "taus", "omegas"),
    [
        ({}, [1.1598081663, 2.0623486654], [0.9390373982, 0.6451255756]),
        (WEAK, [0.8727761894, 1.2858333661], [0.9473496859, 0.7690174983]),
    ],
)
@pytest.mark.slow
def test_hopfield_pair(boundary, kernels, taus, omegas):
    grid = {"a21": [-0.55, -0.45], "tau": axis(0, 3, 7)}
    rows = boundary({"model": "hopfield-pair", "kernels": kernels, "grid": grid}, "--x", "tau", "--y", "-")
    assert rows.dtype.names[:7] == ("curve", "a21", "tau", "kind", "root_frequency", "lyapunov", "criticality")
    np.testing.assert_allclose([rows.tau, rows.root_frequency], [taus, omegas], atol=6e-11, rtol=0)
    assert (
        rows[["kind", "criticality", "direction", "mode"]].tolist() == [("hopf", "supercritical", 1, "synchronous")] * 2
    )


def test_mean_field_and_bam(boundary):
    rows = boundary({"model": "mean-field", "parameters": {"W": "-20*sqrt(pi/2)"}, "grid": {"T": [0.1, 1, 10, 100]}})
    np.testing.assert_allclose(rows["T"], [8 - np.sqrt(60), 8 + np.sqrt(60)], atol=1e-11, rtol=0)
    assert rows.direction.tolist() == [1, -1]
    rows = boundary({"model": "bam", "grid": {"p": [1, 2], "mu": axis(0.3, 3, 5)}}, "--x", "mu", "--y", "-")
    np.testing.assert_allclose(
        [*rows.mu, rows.root_frequency[1]], [np.sqrt(3) - 1, 2.0714158671, 1.1216061599], atol=6e-11, rtol=0
    )


@pytest.mark.parametrize(
    ("c", "expected"),
    [
        (0.5, [(0.347917899, 0.478023436, -0.4164862), (3.486494382, 0.709917069, -0.0239601)]),
        (0.8, [(1.727932812, 0.320203004, 0.1362713), (1.999817015, 1.009972670, 0.1369697)]),
    ],
)
def test_fitzhugh_nagumo_hopf_points(boundary, c, expected):
    rows = boundary(fhn({"tau": axis(0, 4, 41)}, parameters={"c": c}))
    error = abs(np.array([rows.tau, rows.root_frequency, rows.lyapunov]).T - expected)
    assert (error <= [6e-10, 6e-10, 6e-8]).all()
    assert set(rows.criticality) == {"supercritical" if c == 0.5 else "subcritical"}


@pytest.mark.parametrize(("flags", "points"), [([], 40), (["--all"], 40), (["--all"], 150)])
def test_fitzhugh_nagumo_special_points(boundary, flags, points):
    rows = boundary(fhn({"c": axis(0.3, 2.5, points), "tau": axis(0, 6, points)}), *flags)
    assert "Note" not in boundary.said
    assert nearest(rows, "hopf", tau=0).c == pytest.approx(0.4645985074, abs=6e-11)
    for c, tau in ((0.6915876, 1.3417836), (0.5118011, 3.3569345)):
        assert nearest(rows, "bautin", c=c, tau=tau)[["c", "tau"]].tolist() == pytest.approx((c, tau), abs=6e-8)
    double = nearest(rows, "double_hopf", c=0.85, tau=1.9)[["c", "tau", "root_frequency", "second_frequency"]]
    assert double.tolist() == pytest.approx((0.84902938, 1.88509928, 0.30352984, 1.05418511), abs=6e-9)
    if flags:
        np.testing.assert_allclose(rows.c[rows.kind == "steady"], 2.1268129521, atol=6e-11, rtol=0)
        assert rows.tau[rows.kind == "double_zero"] == pytest.approx([4.7809710964], abs=6e-11)


@pytest.mark.slow
def test_fitzhugh_nagumo_branches(boundary):
    rows = boundary(fhn({"c": axis(1.7, 2.4, 12), "tau": axis(3, 6, 12)}, equilibria={"M1": M1, "M2": M2}), "--all")
    assert "Note" not in boundary.said
    for name in ("M1", "M2"):
        np.testing.assert_allclose(
            rows.c[(rows.kind == "fold") & (rows.branch == name)], [1.85759596] * 12, atol=6e-9, rtol=0
        )
    np.testing.assert_allclose(rows.c[rows.kind == "steady"], [2.1268129521] * 12, atol=6e-11, rtol=0)
    assert nearest(rows, "double_zero", c=2.13).tau == pytest.approx(4.7809710964, abs=1e-8)


@pytest.mark.parametrize("n", [3, 4, 6, 100])
@pytest.mark.slow
def test_ring_closed_forms_and_formula_75(boundary, n):
    alpha, tau_s = -0.5, 2
    grid = {"beta": axis(-1.3, 1.3, 30), "tau": axis(0, 7, 30)}
    rows = boundary({"model": "ring", "parameters": {"n": n}, "grid": grid}, *["--all"] * (n < 10))
    hopf, steady = rows[rows.kind == "hopf"], rows[rows.kind == "steady"]
    wave = {"synchronous": 0, "anti-phase": n / 2} | {f"mode_{j}": j for j in range(n)}
    gain, omega, tau = (
        2 * np.cos(2 * np.pi * np.array([wave[m] for m in hopf["mode"]]) / n),
        hopf.root_frequency,
        hopf.tau,
    )
    # Equations (29), (33) and (37), which (30) to (40) solve for β and τ.
    np.testing.assert_allclose(1 - alpha * np.cos(omega * tau_s), gain * hopf.beta * np.cos(omega * tau), atol=1e-11)
    np.testing.assert_allclose(
        omega + alpha * np.sin(omega * tau_s), -gain * hopf.beta * np.sin(omega * tau), atol=1e-11
    )
    np.testing.assert_allclose(steady.beta[steady["mode"] == "synchronous"], (1 - alpha) / 2, atol=1e-12)

    lag = alpha * (tau - tau_s)
    above = lag * (omega * np.sin(omega * tau_s) - np.cos(omega * tau_s)) + tau * (1 + omega**2) + 1
    below = (1 + tau - lag * np.cos(omega * tau_s)) ** 2 + (lag * np.sin(omega * tau_s) + omega * tau) ** 2
    simple = abs(gain) == 2  # an even ring's anti-phase mode is the synchronous one with β reversed
    assert (hopf["mode"] == "synchronous").sum() > 10
    np.testing.assert_allclose(hopf.lyapunov[simple], (-above / below / (n * omega))[simple], rtol=1e-8)
    repeated = hopf[~simple & (abs(gain) > 1e-9)]
    assert np.isnan(repeated.lyapunov).all() and all("multiple root" in note for note in repeated.note)


def test_wright_equation_has_quadratic_terms(boundary):
    (row,) = boundary(equations({"x": "-a*x(t - 1)*(1 + x)"}, {"a": [1, 2]}))
    assert row.a == pytest.approx(np.pi / 2, abs=1e-13)
    # The orbit's amplitude is sqrt(40 (a − π/2)/(3π − 2)) (Chow and Mallet-Paret), and twice |z|.
    speed = (np.pi / 2) / (1 + np.pi**2 / 4)
    assert row.lyapunov == pytest.approx(-4 * speed * (3 * np.pi - 2) / 40 / (np.pi / 2), rel=1e-9)


def test_kernel_inside_and_outside_a_nonlinearity_matches_its_chain(boundary):
    kernels = {"g": {"type": "gamma", "shape": 2, "rate": 2}}
    (filtered,) = boundary(equations({"x": "-x - k*(exp(conv(g, x + x^2)) - 1)"}, {"k": [1, 30]}, kernels=kernels))
    (chain,) = boundary(
        equations({"x": "-x - k*(exp(v) - 1)", "u": "2*(x + x^2 - u)", "v": "2*(u - v)"}, {"k": [1, 30]})
    )
    link = abs(2 / (2 + 1j * chain.root_frequency)) ** 2  # the chain's eigenvector is longer
    assert (filtered.k, filtered.lyapunov) == pytest.approx((chain.k, chain.lyapunov * (1 + link + link**2)), rel=1e-9)


def test_directed_ring_as_a_network_and_written_out(boundary):
    node = "-x{0} - k*({1}) + x{0}^2"
    written = {f"x{i}": node.format(i, f"tanh(x{(i - 1) % 3}(t - 0.2))") for i in range(3)}
    network = {
        "network": {"type": "directed_ring", "nodes": 3},
        "equations": {"x": node.format("", "coupled(tanh(x(t - 0.2)))")},
    }
    (a,), (b,) = boundary(equations(written, {"k": [0.5, 3]})), boundary({"model": network, "grid": {"k": [0.5, 3]}})
    assert (a.k, a.lyapunov) == pytest.approx((b.k, b.lyapunov), rel=1e-9) and a.criticality


@pytest.mark.parametrize(
    "name",
    ["characteristic", "complex", "formula", "table", "gamma_with_lag", "mixture", "consensus", "moving_equilibrium"],
)
def test_every_form_of_model(boundary, cli, write, name):
    rows = boundary({"model": str(DATA / f"models/{name}.yaml")})
    axes = rows.dtype.names[1 : rows.dtype.names.index("kind")]
    regular = rows[np.isin(rows.kind, ["hopf", "steady"])]
    assert len(regular) >= 2
    for row in regular[:: 1 + len(regular) // 4]:
        cli("run", "c.yaml", "-o", "point.h5", "--force", *(f"--set={key}={float(row[key])!r}" for key in axes))
        with open_result("point.h5") as point:
            assert abs(point["max_real"]) < 1e-10 * (1 + row.root_frequency)
            assert point["root_frequency"] == pytest.approx(row.root_frequency, abs=1e-8)
    if name in ("characteristic", "complex", "formula"):
        assert set(regular.note[regular.kind == "hopf"]) == {"the model is linear"}


def test_island_is_one_closed_ordered_curve(boundary):
    rows = boundary(equations({"x": "-(p^2 + q^2 + 1)*x(t - 1)"}, {"p": axis(1, -1, 21), "q": axis(-1, 1, 17)}))
    assert set(rows.curve) == {1} and rows[0].tolist()[:3] == rows[-1].tolist()[:3]
    np.testing.assert_allclose(rows.p**2 + rows.q**2 + 1, np.pi / 2, atol=1e-13)
    turning = np.diff(np.unwrap(np.arctan2(rows.q, rows.p)))
    assert abs(turning.sum()) == pytest.approx(2 * np.pi) == abs(turning).sum()
    assert (rows.direction == np.sign(rows.q)).all() and (rows.direction_y == np.sign(rows.p)).all()


@pytest.mark.parametrize("unit", [1, 1e9])
@pytest.mark.parametrize("points", [13, 40])
def test_corner_of_the_scalar_equation(boundary, unit, points):
    rates = {"x": f"a*x + b*x(t - {1 / unit})"}
    rows = boundary(equations(rates, {"a": axis(-3 * unit, 3 * unit, points), "b": axis(-3 * unit, 3 * unit, points)}))
    assert rows[rows.kind == "double_zero"][["a", "b"]].tolist() == [pytest.approx((unit, -unit), rel=1e-9)]
    assert set(rows.curve) == {1} and set(rows.kind) == {"hopf", "steady", "double_zero"}


@pytest.mark.parametrize("flags", [[], ["--all"]])
def test_bogdanov_takens_point_on_a_fold(boundary, flags):
    rates = {"x": "y", "y": "m + n*y + x(t - 0.1)^2 + x*y"}
    guess = {"guess": {"x": -1}, "at": {"m": -1}}
    rows = boundary(equations(rates, {"m": axis(-1, 0.3, 22), "n": axis(-1, 1.1, 20)}, equilibrium=guess), *flags)
    np.testing.assert_allclose(rows.m[rows.kind == "fold"], 0, atol=1e-12)
    assert rows[rows.kind == "double_zero"][["m", "n"]].tolist() == [pytest.approx((0, 0), abs=1e-9)]


@pytest.mark.parametrize("flags", [[], ["--all"]])
def test_zero_hopf_points(boundary, flags):
    grid = {"m": axis(-0.33, 1, 14), "k": axis(1, 2.2, 14)}
    rows = boundary(equations({"x": "-m*x", "y": "-k*y(t - 1)"}, grid), *flags)
    assert rows[rows.kind == "zero_hopf"][["m", "k"]].tolist() == [pytest.approx((0, np.pi / 2), abs=1e-9)]
    on_fold = equations(
        {"x": "m - x^2", "y": "-(k + x/4)*y(t - 1)"}, grid, equilibrium={"guess": {"x": 1}, "at": {"m": 1}}
    )
    rows = boundary(on_fold, *flags)
    assert rows[rows.kind == "zero_hopf"][["m", "k"]].tolist() == [pytest.approx((0, np.pi / 2), abs=1e-9)]


def test_resonance_has_no_coefficient(boundary):
    rates = {"x": "-k*x(t - 1) + x*y", "y": "-pi*y(t - 0.5) + x^2"}
    (row,) = boundary(equations(rates, {"k": [1, 2]}), "--all")
    assert np.isnan(row.lyapunov) and "resonance" in row.note and not row.criticality


@pytest.mark.parametrize("outputs", [[], ["unstable_roots"]])
def test_all_finds_several_crossings_in_one_cell(boundary, outputs):
    rows = boundary(equations({"x": "-k*x(t - 1)"}, {"k": [1, 30]}, outputs=outputs), "--all")
    np.testing.assert_allclose(rows.k, np.pi / 2 + 2 * np.pi * np.arange(5), atol=1e-12)


def test_steady_crossing_beside_an_ignored_zero(boundary):
    config = equations(
        {"x": "k*(x(t - 1) - x) + (x - x(t - 2))/4"}, {"k": [-0.9, 0.3]}, solver={"ignore_zero_roots": 1}
    )
    (row,) = boundary(config)
    assert (row.kind, row.k) == ("steady", pytest.approx(brentq(lambda k: 1 + k - 0.5, -1, 1), abs=1e-11))


def test_what_cannot_be_traced_is_reported(boundary, cli):
    assert len(boundary(equations({"x": "x/(k - 0.3)"}, {"k": [0, 1]}), expect=1)) == 0
    assert "Not traced: near k = 0.3" in boundary.said
    boundary(equations({"x": "-k*x(t - 1)"}, {"k": [0.5, 1, 2]}))
    with h5py.File("c.h5", "r+") as file:
        file["status"][1], file["max_real"][1] = 6, np.nan
    assert "may hide a crossing" in cli("boundary", "c.h5", expect=1).err


def test_names_stay_text_in_the_csv(boundary):
    rows = boundary(equations({"x": "-kind*x(t - 1)"}, {"kind": [1, 2]}, equilibria={"=1+1": {}}))
    assert (rows.branch[0], rows.kind[0], rows.kind_axis[0]) == ("'=1+1", "hopf", pytest.approx(np.pi / 2))


def test_render_draws_the_curves(boundary, cli):
    boundary(fhn({"c": axis(0.3, 1.2, 30), "tau": axis(0, 4, 30)}))
    with open_result("c.h5") as result:
        picture = Picture(result, Options(), print)
        lay_boundary(picture, None, False, print)
        labels = {text.get_text() for text in picture.figure().legends[0].get_texts()}
    assert labels == {"unstable", "supercritical Hopf", "subcritical Hopf", "Bautin", "double Hopf"}
    for k, flags in enumerate(
        (
            ["c.h5", "--boundary", "curves.csv"],
            ["--boundary", "c.h5"],
            ["c.h5", "--show", "boundary"],
            ["c.h5", "--boundary", "--at", "c=0.5"],
        )
    ):
        cli("render", *flags, "-o", f"{k}.png", "--dpi", 50)
    assert os.path.getsize("0.png") == os.path.getsize("1.png") != os.path.getsize("2.png")


@pytest.mark.parametrize("p", [[-0.1, 0, 0.1], [-0.1, 0.2]])
def test_bautin_point_on_a_grid_line(p):
    model = {"complex": ["z"], "equations": {"z": "(p + q*abs(z)^2 - abs(z)^4 + 1j)*z"}}
    with dde_sweep.run({"model": model, "grid": {"p": p, "q": [-1, -0.5, 0, 0.5, 1]}}, quiet=True) as result:
        columns = dde_sweep.boundary(result, quiet=True).columns()
    (k,) = np.flatnonzero(columns["kind"] == "bautin")
    assert abs(columns["p"][k]) < 1e-12 and abs(columns["q"][k]) < 1e-7

"""Figures: what is in them, rather than how they look."""

import h5py
import matplotlib.image
import numpy as np
import pytest
from helpers import DATA
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

import dde_sweep
from dde_sweep import InputError, Status
from dde_sweep.render.picture import Picture
from dde_sweep.render.slices import Reader
from dde_sweep.render.style import symbol
from dde_sweep.render.surface import zero_surface
from dde_sweep.render.view import Options

MAP = {
    "model": {"equations": {"x": "-a*x + beta*x(t - tau)"}},
    "grid": {
        "a": [1, 0.5, 2],
        "beta": {"from": 3, "to": -3, "points": 41},
        "tau": {"from": 0.1, "to": 10, "points": 45, "scale": "log"},
    },
    "outputs": ["unstable_roots"],
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    file = tmp_path_factory.mktemp("render") / "map.h5"
    dde_sweep.run(MAP, file, quiet=True).close()
    return file


def figure(path, **options):
    with dde_sweep.open_result(path) as result:
        return Picture(result, Options(**options), print).figure()


def legend(drawn):
    return [text.get_text() for text in drawn.legends[0].get_texts()]


def cells(axes):
    return next(c for c in axes.collections if isinstance(c, QuadMesh)).get_array()


def test_default_is_panels_with_one_colour_bar(path):
    drawn = figure(path)
    assert [axes.get_title() for axes in drawn.axes] == ["(a) $a$ = 1", "(b) $a$ = 0.5", "(c) $a$ = 2", ""]
    assert (drawn.axes[0].get_xlabel(), drawn.axes[0].get_ylabel(), drawn.axes[0].get_xscale()) == (
        r"$\tau$",
        r"$\beta$",
        "log",
    )
    assert legend(drawn) == ["unstable", "stability boundary"]


@pytest.mark.parametrize("swapped", [False, True])
def test_exactly_the_unstable_cells_are_neutral(path, swapped):
    axes = figure(path, at={"a": 1}, x="beta" if swapped else "tau").axes[0]
    with dde_sweep.open_result(path) as result:
        unstable = result["max_real"][0, ::-1] > 0
    neutral = (cells(axes) == [222, 222, 222, 255]).all(axis=-1)
    assert (neutral == (unstable.T if swapped else unstable)).all()


def test_boundary_line_lies_on_the_hopf_curve(path):
    axes = figure(path, at={"a": 1}, x="tau").axes[0]
    tau, beta = np.concatenate([line.vertices for line in axes.collections[-1].get_paths()]).T
    hopf = beta < -1.3
    np.testing.assert_allclose(tau[hopf], np.arccos(1 / beta[hopf]) / np.sqrt(beta[hopf] ** 2 - 1), rtol=0.02)
    assert hopf.sum() > 10


def test_troubled_points_stand_out(path, here):
    (here / "marked.h5").write_bytes(path.read_bytes())
    codes = [Status.INVALID, Status.FAILED, Status.NO_EQUILIBRIUM, Status.PENDING]
    with h5py.File("marked.h5", "r+") as file:
        file["status"][0, 0, :5], file["max_real"][0, 0, :4] = [*codes, Status.INEXACT], np.nan
    drawn = figure("marked.h5", at={"a": 1})
    assert len({tuple(colour) for colour in cells(drawn.axes[0])[-1, :5]}) == 5
    assert {"invalid", "failed", "inexact", "no equilibrium", "not computed yet", "unstable"} <= set(legend(drawn))
    with dde_sweep.open_result("marked.h5") as result:  # thinning must not hide a failure
        assert Status.FAILED in Reader(result, "max_real", list(result.layout.grid[1:]), 4)({"a": 0}).status


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--diverging", "--at", "a=2"],
        ["--overlay", "a"],
        ["--surface"],
        ["--at", "beta=-2"],
        ["--at", "beta=-2", "--at", "a=1", "--at", "tau=1"],
        ["--x", "a", "--y", "tau", "--cmap", "cividis"],
        *(["--show", name] for name in ("unstable_roots", "root_frequency", "error", "status")),
    ],
    ids=" ".join,
)
@pytest.mark.slow
def test_every_kind_of_figure_is_drawn(cli, path, flags):
    cli("render", path, "-o", "f.png", "--dpi", 50, *flags)
    assert matplotlib.image.imread("f.png").std() > 0.02


def test_lines_in_later_panels_are_not_clipped(path):
    for axes in figure(path, at={"tau": 0.1}, panels=("a",)).axes:
        low, high = axes.get_ylim()
        assert low < axes.lines[0].get_ydata().min() and axes.lines[0].get_ydata().max() < high


def test_vector_formats(cli, path, here):
    for name, start in (("f.pdf", b"%PDF"), ("f.svg", b"<?xml")):
        cli("render", path, "-o", name, "--dpi", 50)
        assert (here / name).read_bytes().startswith(start)


def test_branches(cli):
    cli("run", DATA / "models/branches.yaml")
    assert [axes.get_title() for axes in figure("branches.h5").axes[:3]] == ["(a) M0", "(b) M1", "(c) M2"]
    assert {"M0", "M1", "M2"} <= set(legend(figure("branches.h5", overlay="branch")))
    assert "unstable" in legend(figure("branches.h5", show="equilibrium", at={"tau": 5, "state": "v1"}))
    with dde_sweep.open_result("branches.h5") as result:
        counted = Picture(result, Options(show="stable_branches", x="c"), print).read({}).values
        assert (counted == (result["max_real"] < 0).sum(axis=0)).all() and counted.max() > 0


def test_modes_have_a_legend(here):
    dde_sweep.run(
        {"model": "ring", "grid": {"beta": [-1, -0.2, 0.2, 1], "tau": [0.1, 0.2]}, "outputs": ["mode"]}, "m.h5"
    ).close()
    assert {"synchronous", "anti-phase"} <= set(legend(figure("m.h5", show="mode")))


def test_surface_of_a_sphere():
    x = np.linspace(-1, 1, 21)
    quads = zero_surface(np.sqrt(sum(np.ix_(x**2, x**2, x**2))) - 0.73) / 10 - 1
    np.testing.assert_allclose(np.linalg.norm(quads, axis=-1), 0.73, atol=0.01)
    area = np.linalg.norm(np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1]), axis=1).sum() / 2
    assert area == pytest.approx(4 * np.pi * 0.73**2, rel=0.02)


def test_labels():
    names = ["tau_s", "a21", "τ", "Gamma", "rate", "x[3]"]
    assert list(map(symbol, names)) == [r"$\tau_{s}$", r"$a_{\mathrm{21}}$", "$τ$", r"$\Gamma$", "rate", "$x_{3}$"]


def test_dollars_stay_text(cli, write, here):
    title = r"Cost $5 or $\frac{ <b> & \$"
    write(
        "c.yaml",
        f"title: '{title}'\nmodel: {{equations: {{x: -a*x}}}}\n"
        f"equilibria: {{'$x^$': {{}}, '_b\\': {{}}}}\ngrid: {{a: [1, 2], c: [1, 2]}}",
    )
    cli("run", "c.yaml")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        cli("render", "c.h5", "-o", "c.svg", "--dpi", 40)
    text = (here / "c.svg").read_text("utf-8")
    assert r"Cost $5 or $\frac{ &lt;b&gt; &amp; \$" in text and "$x^$" in text


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--x", "taux"], "Did you mean 'tau'"),
        (["--x", "tau", "--y", "tau"], "used twice"),
        (["--at", "a=7"], "outside the axis"),
        (["--at", "a"], "NAME=VALUE"),
        (["--panels", "tau"], "panel"),
        (["--surface", "--at", "a=1"], "three axes"),
        (["--show", "mode"], "outputs: [mode]"),
        (["--cmap", "virdis"], "viridis"),
        (["-o", "f.bmp"], ".pdf"),
    ],
)
def test_mistakes(cli, path, flags, complaint):
    assert complaint in cli("render", path, *flags, expect=2).err


def test_draw_on_an_axis(path):
    axes = Figure().subplots()
    with dde_sweep.open_result(path) as result:
        assert dde_sweep.draw(result, axes, x="beta", at={"a": 2}) is axes
        assert cells(axes).shape == (45, 41, 4) and len(axes.figure.axes) == 2
        with pytest.raises(InputError):
            dde_sweep.draw(result, axes, x="nothing")

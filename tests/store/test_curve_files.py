"""`render --boundary FILE`, with files that a spreadsheet has saved again."""

import csv
from pathlib import Path

import numpy as np
import pytest
from matplotlib import image

import dde_sweep
from dde_sweep import InputError, InputWarning
from dde_sweep.cli.boundary_source import lay_boundary
from dde_sweep.render.picture import Picture
from dde_sweep.render.view import Options
from dde_sweep.store.curves import CurvePoint, Curves, write_curves

SLICES = [1 / 3, 2 / 3, 0.671]
DELAYS = [1.0, 1.25, 1.75, 2.0]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    config = {
        "model": {"equations": {"x": "-a*k*x(t - tau)"}},
        "equilibria": {"−x²": {}},
        "grid": {"a": SLICES, "k": {"from": 0.5, "to": 5, "points": 5}, "tau": DELAYS},
    }
    with dde_sweep.run(config, tmp_path_factory.mktemp("curves") / "c.h5", threads=1, quiet=True) as found:
        yield found


def saved(slices=SLICES[:2], form="", separator=",", mark=".", scale=1):
    """The curves a k τ = π/2."""

    def point(a, tau):
        place = {"branch": "−x²", "a": a, "k": scale * np.pi / 2 / a / tau, "tau": tau}
        return CurvePoint(place, "hopf", np.pi / 2 / tau, np.nan, "", note="linear; no coefficient")

    path = Path("curves.csv")
    write_curves(path, Curves(["branch", "a", "k", "tau"], [[point(a, tau) for tau in DELAYS] for a in slices]))
    rows = list(csv.reader(path.read_text("utf-8").splitlines()))
    for row in rows[1:]:
        row[2:5] = [format(float(cell), form) for cell in row[2:5]]
        row[:] = [cell.replace(".", mark) for cell in row]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


def drawn(result, path, **options):
    said = []
    picture = Picture(result, Options(**({"x": "k", "y": "tau", "at": {"a": 1 / 3}} | options)), print)
    lay_boundary(picture, path, False, said.append)
    return [line.get_xydata() for axes in picture.figure().axes for line in axes.lines], "\n".join(said)


@pytest.mark.parametrize(
    ("form", "separator", "mark"),
    [("", ",", "."), (".9g", ";", ","), (".6g", "\t", "."), (".3f", ",", ","), (".2E", ";", ","), (".2f", ",", ".")],
)
def test_rounded_slices_are_matched(here, result, form, separator, mark):
    (line,), said = drawn(result, saved(SLICES[:1], form, separator, mark))
    assert line.prod(axis=1) == pytest.approx([1.5 * np.pi] * 4, rel=3e-3)
    assert ("Taking a = " in said) == (form in (".3f", ".2E", ".2f")) and "no curve" not in said


def test_rounding_that_merges_slices_is_refused(here, result):
    with pytest.raises(InputError, match=r"curves\.csv:6: a = 0\.67 is rounded so far that it fits both"):
        drawn(result, saved(form=".2f"))


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ({"slices": [2 / 3]}, {}, "It has curves at branch = −x², a = 0.6666666667"),
        ({"slices": [0.3]}, {}, "a = 0.3. Choose a slice"),
        ({"slices": []}, {}, "It has no curves"),
        ({"scale": 100}, {}, "lands on the figure"),
        ({}, {"y": "a", "at": {"tau": 1}}, "run along tau"),
    ],
)
def test_says_when_no_curve_lands(here, result, file, options, message):
    lines, said = drawn(result, saved(**file), **options)
    assert not lines and said.startswith("Warning: no curve of 'curves.csv' lands") and message in said


def test_names_the_panels_without_a_curve(here, result):
    lines, said = drawn(result, saved(), at={}, panels=("a",))
    assert len(lines) == 2 and said == "Note: no curve of 'curves.csv' lands at branch = −x², a = 0.671."


def test_titles_indexes_and_missing_values_change_no_pixel(cli, result):
    path = saved()
    cli("render", result.name, "--x", "k", "--y", "tau", "--boundary", path, "-o", "a.png", "--dpi", 40)
    header, *rows = path.read_text("utf-8-sig").splitlines()
    rows = [f'"{k}",' + row.replace(",,,", ",NA,,", 1) for k, row in enumerate(rows)]
    path.write_text("\n".join(["My curves", "", f",{header}", *rows, ",,,"]), "utf-16")
    cli("render", result.name, "--x", "k", "--y", "tau", "--boundary", path, "-o", "b.png", "--dpi", 40)
    assert (image.imread("a.png") == image.imread("b.png")).all()


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [(",tau,", ",delay,", ":1: there is no column 'tau'"), (",1.25,", ",####,", ":3: '####' under 'tau'")],
)
def test_faults_name_their_line(here, result, old, new, complaint):
    path = saved()
    path.write_text(path.read_text("utf-8-sig").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=complaint):
        drawn(result, path)


def test_axis_that_the_result_lacks(here, result):
    path = saved()
    header, *rows = path.read_text("utf-8-sig").splitlines()
    rows = [row.replace(",hopf", f",{row[0]},hopf") for row in rows]
    path.write_text("\n".join([header.replace(",kind", ",b,kind"), *rows]), "utf-8")
    with pytest.warns(InputWarning, match="no axis 'b'"):
        drawn(result, path)

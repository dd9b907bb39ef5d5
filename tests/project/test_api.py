"""What notebooks call, and what a new analysis must supply."""

import csv
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import xarray
from helpers import DATA, process
from matplotlib.figure import Figure
from scipy.special import lambertw

import dde_sweep
from dde_sweep import InputError, InputWarning, Status, analyses
from dde_sweep.store.layout import Dataset, Dimension, Layout, Progress, flags
from dde_sweep.store.summary import Summary
from dde_sweep.sweep.compute import compute_result
from dde_sweep.sweep.run import Plan

SCALAR = {
    "model": {"equations": {"x": "-b*x(t - tau)"}},
    "grid": {"b": {"from": 0.5, "to": 3, "points": 8}, "tau": {"from": 0.3, "to": 3, "points": 9, "scale": "log"}},
}


@pytest.mark.parametrize("config", [SCALAR, dde_sweep.load_config(SCALAR)], ids=["dict", "Config"])
def test_roots_are_lamberts(config):
    (spectrum,) = dde_sweep.roots(config, {"b": 2, "tau": 1}, count=4, quiet=True)
    upper = [z for z in spectrum.values if z.imag > 0]
    np.testing.assert_allclose(upper, [lambertw(-2, k) for k in range(len(upper))], rtol=1e-10)
    assert spectrum.complete and len(spectrum.values) == 2 * len(upper) >= 4
    with pytest.raises(InputError, match="one point"):
        dde_sweep.roots(config)


def test_boundary_gives_the_commands_curves(cli):
    with dde_sweep.run(SCALAR, "a.h5", quiet=True) as result:
        curves = dde_sweep.boundary(result, "ours.csv", quiet=True)
        axes = dde_sweep.draw(result, Figure().add_subplot(), boundary=curves)
    columns = curves.columns()
    np.testing.assert_allclose(columns["b"] * columns["tau"], np.pi / 2, rtol=1e-9)
    assert len(curves) == 1 and not curves.untraced and set(columns["kind"]) == {"hopf"}
    assert any(np.array_equal(line.get_xdata(), columns["tau"]) for line in axes.lines)
    cli("boundary", "a.h5", "-o", "theirs.csv")
    with open("ours.csv") as ours, open("theirs.csv") as theirs:
        assert (rows := list(csv.reader(ours))) == list(csv.reader(theirs)) and rows[0] == list(columns)
    ((crossing,),) = dde_sweep.boundary("a.h5", at={"b": 3}, quiet=True)
    assert crossing.place["tau"] == pytest.approx(np.pi / 6)


def test_missing_piece_is_a_warning():
    config = {"model": {"equations": {"x": "x/p"}}, "grid": {"p": [-1, 0.7]}}
    with dde_sweep.run(config, quiet=True) as result, pytest.warns(InputWarning, match="not traced"):
        assert dde_sweep.boundary(result, quiet=True).untraced


@pytest.mark.filterwarnings("ignore::dde_sweep.InputWarning")
@pytest.mark.parametrize("path", sorted(DATA.glob("format*.h5")), ids=lambda path: path.name)
def test_to_xarray_agrees_with_xarrays_own_reader(path):
    with dde_sweep.open_result(path) as result:
        ours = result.to_xarray()
    with xarray.open_dataset(path, mask_and_scale=False, decode_times=False) as theirs:
        xarray.testing.assert_equal(ours, theirs)
    assert "verified" in ours.status.attrs["flag_meanings"]


def test_help_loads_no_numerical_library():
    code = "import sys, dde_sweep.cli; print({'numpy', 'numba', 'h5py'} & set(sys.modules))"
    assert process("-c", code, command=[sys.executable]).stdout == "set()\n"


class Squares:
    def __init__(self, config):
        self.config = config
        datasets = Dataset("square", "f8", np.nan), Dataset("status", "u1", 0, attributes=flags(Status))
        grid = tuple(Dimension(axis.name, axis.values) for axis in config.axes)
        self.layout = Layout("square", config.text, config.fingerprint, grid, (), datasets, (3, 4))

    def advance(self, tile, earlier):
        arrays = self.layout.blank(tile)
        arrays["square"][:] = self.config.axes[1].values[self.layout.box(tile)[1]] ** 2
        arrays["status"][:] = Status.VERIFIED
        return Progress(tile, arrays)


class Squaring(analyses.Analysis):
    needed, show, job, summary = ("square", "status"), "square", Squares, Summary


def test_new_analysis_is_a_package_and_one_line(cli, here, monkeypatch):
    monkeypatch.setitem(sys.modules, "dde_sweep.squaring", SimpleNamespace(ANALYSIS=Squaring()))
    monkeypatch.setitem(analyses.PACKAGES, "square", "squaring")
    with compute_result(Squaring(), dde_sweep.load_config(SCALAR), "a.h5", Plan(here)) as result:
        assert (result["square"] == result.axes["tau"] ** 2).all()
    assert "`dde-sweep square`" in cli("info", "a.h5").out
    cli("render", "a.h5", "--dpi", 40)
    assert "agree at all 72 points" in cli("compare", "a.h5", "a.h5").out
    monkeypatch.delitem(analyses.PACKAGES, "square")
    assert "Upgrade" in cli("info", "a.h5", expect=2).err

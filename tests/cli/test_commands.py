"""run, check, info and example, and the result file."""

import os
import shutil
import sys
import zlib

import h5py
import numpy as np
import pytest
import xarray
from helpers import DATA, ROOT, assert_identical, process, read
from samples import SMALL

import dde_sweep
from dde_sweep.cli import commands
from dde_sweep.sweep.machine import cgroup_quotas, granted_cores


@pytest.fixture
def small(write):
    return write("small.yaml", SMALL)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_bar_is_for_terminals_only(cli, small, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert ("%|" in cli("run", small).err) == terminal


def test_run_writes_format_1(cli, small):
    said = cli("run", small)
    assert said.out == "" and "\r" not in said.err
    assert "5 stable, 3 unstable" in said.err and "invalid" in said.err and "narrow the grid" in said.err
    assert sorted(os.listdir()) == ["small.h5", "small.yaml"]
    with h5py.File("small.h5") as file:
        assert (file.attrs["format_version"], file.attrs["dde_sweep_version"]) == (1, dde_sweep.__version__)
        assert [file[name].dtype for name in ("max_real", "root_frequency", "error", "status")] == [
            "f8",
            "f8",
            "f4",
            "u1",
        ]
        assert file["status"].attrs["flag_values"].tolist() == list(range(9))
        assert (
            file["status"].attrs["flag_meanings"]
            == "pending verified inexact invalid no_equilibrium branch_point failed chain converged"
        )


def test_xarray_sees_named_coordinates(cli):
    cli("run", DATA / "models/branches.yaml")
    with xarray.open_dataset("branches.h5") as data:
        assert data.max_real.dims == ("branch", "c", "tau")
        assert data.equilibrium.dims == ("branch", "c", "tau", "state")
        assert data.equilibrium.sel(branch="M2", c=2.4, tau=5, state="v1") > 0.5
        assert data.state.values.tolist() == ["v1", "w1", "v2", "w2"]


@pytest.mark.parametrize("path", sorted(DATA.glob("format*.h5")), ids=lambda path: path.name)
def test_files_of_every_released_format_open(path, cli):
    stored = read(path)
    with h5py.File(path) as file:
        assert stored.arrays.keys() == {name for name in file if not getattr(file[name], "is_scale", True)}
        command = file.attrs["command"]
        for name, values in stored.arrays.items():
            np.testing.assert_array_equal(values, file[name][()])
    cli("render", path, "-o", "old.png", "--dpi", 40)
    with open("again.yaml", "w", encoding="utf-8") as file:
        file.write(cli("info", path, "--config").out)
    cli(command, "again.yaml")
    cli("compare", path, "again.h5")


def test_set_drops_an_axis(cli, small):
    cli("run", small, "--set", "b=-3", "-o", "out/line.h5")
    cli("run", small, "--set", "b=-6/2", "--set", "tau=1", "-o", "point.h5")
    assert list(read("out/line.h5").axes) == ["tau"]
    assert read("point.h5").max_real == pytest.approx(read("out/line.h5").max_real[2], abs=1e-10)
    assert "Did you mean 'tau'" in cli("run", small, "--set", "taus=1", expect=2).err


def test_stored_config_needs_no_other_file(cli, here, write):
    shutil.copytree(DATA / "models", "data")
    for name in ("table", "consensus"):
        write("outer.yaml", f"model: data/{name}.yaml")
        cli("run", "outer.yaml", "--set", "k=0.7", "-o", f"{name}.h5")
        write(f"{name}-again.yaml", cli("info", f"{name}.h5", "--config").out)
    shutil.rmtree("data")
    for name in ("table", "consensus"):
        cli("run", f"{name}-again.yaml")
        assert_identical(read(f"{name}.h5"), read(f"{name}-again.h5"))
        assert "already complete" in cli("run", f"{name}-again.yaml", "-o", f"{name}.h5").err


def test_existing_files_are_kept(cli, small, write, here):
    cli("run", small)
    before = (here / "small.h5").stat().st_mtime_ns
    assert "already complete" in cli("run", small).err
    assert "--force" in cli("run", small, "--set", "b=1", expect=2).err
    assert (here / "small.h5").stat().st_mtime_ns == before
    write("notes.h5", "precious")
    assert "--force" in cli("run", small, "-o", "notes.h5", expect=2).err
    cli("run", small, "-o", small, "--force", expect=2)
    assert (here / "notes.h5").read_text() == "precious" and small.read_text() == SMALL
    cli("run", small, "--set", "b=1", "--force")
    assert list(read("small.h5").axes) == ["tau"]


def test_new_title_needs_no_new_sweep(cli, small):
    cli("run", small)
    before = read("small.h5")
    small.write_text(SMALL.replace("A small map", "Renamed"))
    assert "already complete" in cli("run", small).err
    assert "Renamed" in cli("info", "small.h5").out
    assert_identical(before, read("small.h5"))


def test_strict(cli):
    cli("run", DATA / "maps/double_root.yaml")
    assert "inexact" in cli("run", DATA / "maps/double_root.yaml", "--strict", expect=1).err
    cli("run", DATA / "maps/figures3_4.yaml", "--strict", "--set", "alpha=1")


@pytest.mark.parametrize("command", ["run", "check"])
def test_grid_with_no_valid_point(cli, small, command):
    assert "small.yaml:2: at b = -3 the delay tau is negative" in cli(command, small, "--set", "tau=-1", expect=2).err
    assert os.listdir() == ["small.yaml"]


def test_check_prints_the_linearisation(cli):
    out = cli("check", DATA / "maps/figure2.yaml").out
    assert "u2' = -u2 + a21*beta*u1(t - tau)" in out and "2 blocks of size 2" in out and "Cost:" in out


def test_every_example_is_a_valid_config(cli, write):
    names = [line.split()[0] for line in cli("example").out.splitlines()]
    assert {path.stem for path in (ROOT / "configs").glob("*.yaml")} | {"ring", "bam"} <= set(names)
    for name in names:
        assert dde_sweep.load_config(write("example.yaml", cli("example", name).out)).title
    assert "Did you mean 'figure2'" in cli("example", "figur2", expect=2).err


@pytest.mark.parametrize("command", [[], *([name] for name in commands.commands)], ids=str)
def test_help_has_an_example(cli, command):
    assert f"dde-sweep {''.join(command)}" in cli(*command, "--help").out.partition("Example:")[2]


def test_help_loads_no_heavy_library():
    imported = process("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "click" in imported and not any(name in imported for name in ("numpy", "sympy", "numba", "matplotlib"))


@pytest.mark.parametrize(
    "command", [["info"], ["render"], ["compare", "small.h5"], ["merge"], ["boundary"]], ids=lambda c: c[0]
)
def test_files_that_are_not_usable_results(cli, small, write, here, command):
    cli("run", small)
    whole = (here / "small.h5").read_bytes()
    write("short.h5", whole[: len(whole) // 2])
    write("newer.h5", whole)
    write("hollow.h5", whole)
    with (
        h5py.File("newer.h5", "r+") as newer,
        h5py.File("other.h5", "w") as other,
        h5py.File("hollow.h5", "r+") as hollow,
    ):
        newer.attrs["format_version"] = 2
        other["x"] = [1]
        del hollow["max_real"]
        hollow["max_real"] = h5py.ExternalLink("small.h5", "max_real")
    cases = {
        "short.h5": "cut short",
        "newer.h5": "Upgrade",
        "other.h5": "not a dde-sweep result",
        "hollow.h5": "damaged",
    }
    for name, complaint in (cases | {"small.yaml": "Run it first", "absent.h5": "cannot read"}).items():
        assert complaint in cli(*command, name, expect=2).err


def test_stored_config_cannot_read_files(cli, small, write):
    cli("run", small)
    write("secret.yaml", "equations: {x: -x}")
    with h5py.File("small.h5", "r+") as file:
        file.attrs["config"] = "model: secret.yaml"
        file.attrs["config_crc32"] = zlib.crc32(b"model: secret.yaml")
    assert "may not name other files" in cli("render", "small.h5", expect=2).err


def test_granted_cores(monkeypatch, tmp_path):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert granted_cores() == 1
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/cpu.max").write_text("250000 100000\n")
    (tmp_path / "job/step/cpu.max").write_text("max 100000\n")
    (tmp_path / "cgroup").write_text("0::/job/step\n")
    assert cgroup_quotas(tmp_path, tmp_path / "cgroup") == [3]

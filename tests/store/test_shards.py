"""Threads and shards give the same bits; merge and compare refuse what they should."""

import glob
import os
import shutil

import h5py
import numpy as np
import pytest
from helpers import DATA, assert_identical, cube, process, read
from samples import BRANCHES

from dde_sweep import InputError
from dde_sweep.config import limits
from dde_sweep.store.layout import Dataset, Dimension, Layout, Progress
from dde_sweep.store.writer import write_result
from dde_sweep.sweep.machine import parse_shard
from dde_sweep.sweep.tiles import serpentine, tile_shape


@pytest.fixture(scope="module")
def expected():
    return cube(BRANCHES)


@pytest.fixture
def shards(cli, write):
    write("map.yaml", BRANCHES)
    for index in range(1, 6):
        cli("run", "map.yaml", "--shard", f"{index}/5")
    return sorted(glob.glob("map.shard-*"))


def test_threads(expected):
    assert_identical(cube(BRANCHES, threads=4), expected)


def test_shards(shards, cli, expected):
    assert shards[0] == "map.shard-1-of-5.h5"
    assert "Shard 1 of 5" in cli("info", shards[0]).out
    cli("merge", *shards[::-1], shards[0], "-o", "whole.h5")
    assert_identical(read("whole.h5"), expected)
    assert "already complete" in cli("run", "map.yaml", "-o", "whole.h5").err
    assert "Merge the shards" in cli("compare", "whole.h5", shards[0], expect=2).err


@pytest.mark.slow
def test_shards_from_separate_processes(write, cli, expected):
    write("map.yaml", BRANCHES)
    for index in "12":
        done = process(
            "run",
            "map.yaml",
            "--shard",
            "auto/2",
            env=os.environ | {"SLURM_ARRAY_TASK_ID": index, "PYTHONHASHSEED": index},
        )
        assert done.returncode == 0, done.stderr
    cli("merge", "map.shard-*.h5")
    assert_identical(read("map.h5"), expected)


@pytest.mark.parametrize("flags", [[], ["--set", "b=1", "--set", "tau=1"]])
def test_more_shards_than_tiles(cli, flags):
    cli("run", DATA / "maps/tiny_delay.yaml", "-o", "whole.h5", *flags)
    for index in (1, 2, 3):
        cli("run", DATA / "maps/tiny_delay.yaml", "--shard", f"{index}/3", *flags)
    cli("merge", *glob.glob("*.shard-*"))
    assert_identical(read("tiny_delay.h5"), read("whole.h5"))


def test_merge_names_what_to_resubmit(shards, cli, here):
    os.remove(shards[1])
    os.rename(shards[2], shards[2] + ".partial")
    (here / shards[3]).write_bytes((here / shards[3]).read_bytes()[:5000])
    said = cli("merge", *glob.glob("map.shard-*"), "-o", "whole.h5", expect=2).err
    assert all(part in said for part in ("Missing: 2.", "Unfinished: 3.", "cut short", "--array=2-4"))
    assert not os.path.exists("whole.h5")


@pytest.mark.parametrize("harm", ["flipped bit", "pending point"])
def test_merge_refuses_bad_data(shards, cli, here, harm):
    with h5py.File(shards[3], "r+") as file:
        chunk = file["max_real"].id.get_chunk_info(0)
        if harm == "pending point":
            file["status"][chunk.chunk_offset] = 0
    if harm == "flipped bit":
        data = bytearray((here / shards[3]).read_bytes())
        data[chunk.byte_offset + 3] ^= 1
        (here / shards[3]).write_bytes(data)
    assert "--array=4" in cli("merge", *shards, "-o", "whole.h5", expect=2).err
    assert not glob.glob("whole*")


def test_merge_refuses_foreign_shards(shards, cli):
    cli("run", "map.yaml", "--shard", "1/4")
    assert "foreign" in cli("merge", "map.shard-1-of-4.h5", *shards[1:], expect=2).err
    cli("run", "map.yaml", "--shard", "1/5", "--set", "a=0.31", "--force")
    assert "another config" in cli("merge", *shards, expect=2).err


@pytest.mark.parametrize(
    "name", ["SLURM_ARRAY_TASK_ID", "PBS_ARRAY_INDEX", "PBS_ARRAYID", "SGE_TASK_ID", "LSB_JOBINDEX"]
)
def test_index_from_each_scheduler(monkeypatch, name):
    monkeypatch.setattr(os, "environ", {"SGE_TASK_ID": "undefined", "LSB_JOBINDEX": "0"})
    with pytest.raises(InputError, match="not a task of a job array"):
        parse_shard("auto/8")
    os.environ[name] = "3"
    assert parse_shard("auto/8") == (3, 8)
    for text in ("auto/2", "0/8", "9/8", "3", "1/0"):
        with pytest.raises(InputError):
            parse_shard(text)


@pytest.mark.parametrize("count", [2, 5, 8, 16, 32])
def test_shards_share_an_uneven_cost_evenly(count):
    grid = tuple(Dimension(name, np.arange(4000)) for name in "ab")
    costs = []
    for index in range(1, count + 1):
        layout = Layout("run", "", "", grid, (), (), tile_shape([4000, 4000], 2**15, 1), (index, count))
        costs.append(
            sum(1 + (a.start / 1000) ** 2 + (b.start / 1000) ** 2 for a, b in map(layout.box, layout.own_tiles()))
        )
    assert max(costs) < 1.25 * np.mean(costs)


@pytest.mark.parametrize("shape", [(), (1,), (37,), (16, 16), (5, 33), (9, 1, 20), (3, 7, 2, 11)])
def test_tiles_go_to_the_shards_that_release_0_1_gave_them(shape):
    grid = tuple(Dimension(f"a{k}", np.arange(length)) for k, length in enumerate(shape))
    every, golden = np.arange(int(np.prod(shape))), 0.6180339887498949
    corners = np.unravel_index(every, shape or (1,))
    curve = np.lexsort([corner >> bit & 1 for bit in range(len(every).bit_length()) for corner in corners])
    for count in (1, 2, 7, 50):
        owners = (every + (every // count * golden % 1 * count).astype(int)) % count + 1
        for index in range(1, count + 1):
            own = Layout("run", "", "", grid, (), (), (1,) * len(shape), (index, count)).own_tiles()
            assert sorted(own) == sorted(curve[owners == index])


def test_a_shard_of_a_vast_grid_takes_room_for_its_own_tiles_only(here):
    grid = tuple(Dimension(name, np.arange(10**5)) for name in "ab")
    datasets = (Dataset("max_real", "f8", np.nan), Dataset("status", "u1", 0))
    layout = Layout("run", "", "", grid, (), datasets, (1, 1), (77, 10**6))
    own = layout.own_tiles()
    assert len(set(own.tolist())) == 10**4
    write_result(here / "a.h5", layout, (Progress(int(k), {"max_real": k / 2, "status": 1}) for k in own[:20]))
    assert (here / "a.h5").stat().st_size < 2e6
    with h5py.File("a.h5") as file:
        assert file["max_real"][layout.box(int(own[19]))] == own[19] / 2


def test_too_many_tiles_for_one_run_ask_for_shards(monkeypatch):
    monkeypatch.setattr(limits, "TILES", 2)
    grid = {name: {"from": 0, "to": 1, "points": 200} for name in "ab"}
    with pytest.raises(InputError, match="split it with --shard"):
        cube({"model": {"equations": {"x": "-a*x(t - b)"}}, "grid": grid})


@pytest.mark.parametrize("shape", [(7,), (4, 5), (3, 4, 5), (2, 3, 1, 3)])
def test_path_through_a_tile_steps_between_neighbours(shape):
    for inner in range(len(shape)):
        path = serpentine(shape, inner)
        assert sorted(path) == list(range(np.prod(shape)))
        assert (abs(np.diff(np.unravel_index(path, shape))).sum(axis=0) == 1).all()


def test_compare(cli):
    cli("run", DATA / "maps/figures3_4.yaml", "-o", "a.h5")
    shutil.copy("a.h5", "b.h5")
    assert "agree at all 240" in cli("compare", "a.h5", "b.h5", "--tolerance", 0).out
    with h5py.File("b.h5", "r+") as file:
        file["max_real"][1, 0, 3, 4] += 1e-5
    assert "1e-05 at a21 = -0.45, rho = 0, alpha = 1, tau = 3" in cli("compare", "a.h5", "b.h5", expect=1).out
    cli("compare", "a.h5", "b.h5", "--tolerance", 1e-4)
    with h5py.File("b.h5", "r+") as file:
        file["max_real"][0, 0, 0, 1] *= -1
        file["status"][0, 0, 0, 2], file["max_real"][0, 0, 0, 2] = 6, np.nan
    said = cli("compare", "a.h5", "b.h5", "--tolerance", 1, "--plot", "d.png", expect=1).out
    assert "stability flipped at 1 point" in said and "tau = 1.2: verified → failed" in said
    assert os.path.getsize("d.png") > 10_000


def test_compare_refuses_different_grids(cli, write):
    for name, grid in (
        ("a", "{k: [1, 2]}"),
        ("b", "{k: [1, 3]}"),
        ("c", "{k: [1, 2, 3]}"),
        ("d", "{j: [1], k: [1, 2]}"),
    ):
        cli("run", write(f"{name}.yaml", f"model: {{equations: {{x: -k*x}}}}\ngrid: {grid}"))
    for name, complaint in (("b", "2.0 against 3.0"), ("c", "2 values against 3"), ("d", "axes (j, k)")):
        assert complaint in cli("compare", "a.h5", f"{name}.h5", expect=2).err

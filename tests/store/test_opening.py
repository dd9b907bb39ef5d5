"""Results that are open elsewhere, changed, damaged, or of an earlier version."""

import io
import os
import shutil
import signal
import subprocess
import sys
import time
import warnings

import h5py
import pytest
import xarray
from helpers import DATA, assert_identical, contents, process, read
from samples import SMALL

import dde_sweep
from dde_sweep import InputError, InputWarning, open_result
from dde_sweep.store import layout, source


@pytest.fixture
def result(cli, write, here):
    cli("run", write("small.yaml", SMALL))
    return here / "small.h5"


def set_attributes(path, **attributes):
    with h5py.File(path, "r+") as file:
        file.attrs.update(attributes)


@pytest.mark.parametrize(
    "other",
    [h5py.File, lambda path: h5py.File(path, "r+"), lambda path: h5py.File(path, locking=False), xarray.open_dataset],
    ids=["h5py", "writing", "unlocked", "xarray"],
)
def test_result_that_is_open_elsewhere(result, other, cli):
    expected = read(result)
    with other(result):
        assert_identical(read(result), expected)
        assert "already complete" in cli("run", "small.yaml").err
    with open_result(result) as ours, other(result) as theirs:
        assert theirs["max_real"].shape == expected.max_real.shape
        assert_identical(contents(ours), expected)


def test_result_that_is_open_in_another_process(result):
    with h5py.File(result, "r+"):
        assert process("info", result).returncode == 0
    with open_result(result):
        code = "import h5py, dde_sweep; h5py.File('small.h5', 'r+').close(); left = dde_sweep.open_result('small.h5')"
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_ctrl_c_while_reading_is_not_taken_for_damage(result):
    for calls in range(0, 60, 3):
        counter = iter(range(10**6))

        def readinto(self, buffer, calls=calls, counter=counter):
            if next(counter) == calls:
                signal.raise_signal(signal.SIGINT)
            return io.BufferedReader.readinto(self, buffer)

        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
                patch.setattr(source.Source, "readinto", readinto)
                for _ in range(60):
                    read(result)
        finally:
            signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("how", ["attribute", "bytes"])
def test_changed_config_is_noticed_by_every_command(result, cli, here, how):
    cli("run", "small.yaml", "--shard", "1/1")
    shutil.copy(result, "sound.h5")
    for path in (result, here / "small.shard-1-of-1.h5"):
        if how == "bytes":
            path.write_bytes(path.read_bytes().replace(b"-x + b*x", b"-x - b*x"))
        else:
            set_attributes(path, config=dde_sweep.load_config("small.yaml").text.replace("-x +", "-2*x +"))
    before = result.read_bytes()
    for command in (
        "info small.h5",
        "info small.h5 --config",
        "render small.h5",
        "render sound.h5 --boundary small.h5",
        "boundary small.h5",
        "compare sound.h5 small.h5",
        "compare small.h5 sound.h5",
        "merge small.shard-1-of-1.h5 -o merged.h5",
        "run small.yaml",
        "run small.yaml --shard 1/1",
    ):
        assert "config has changed" in cli(*command.split(), expect=2).err, command
    with pytest.raises(InputError, match="config has changed"):
        open_result(result)
    assert result.read_bytes() == before
    cli("run", "small.yaml", "--force")
    assert_identical(read(result), read("sound.h5"))


def test_config_without_its_checksum_is_doubted(result):
    with h5py.File(result, "r+") as file:
        del file.attrs["config_crc32"]
    with pytest.warns(InputWarning, match="checksum"):
        read(result)


def break_heap(path):
    """HDF5 never returns from reading a heap whose first object is empty."""
    data = bytearray(path.read_bytes())
    start = data.index(b"GCOL") + 16
    data[start : start + 16] = bytes(16)
    path.write_bytes(data)


def test_broken_heap_is_refused(result):
    break_heap(result)
    done = process("info", result)
    assert done.returncode == 2 and "damaged" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("command", "number"), [("info small.h5", signal.SIGINT), ("run small.yaml", signal.SIGTERM)])
@pytest.mark.slow
def test_signal_ends_a_hang_inside_hdf5(result, command, number):
    break_heap(result)
    code = (
        "import os; from dde_sweep.cli import main; from dde_sweep.store.source import Source\n"
        "Source._check_heap = lambda *_: os.write(1, b'heap\\n')\n"
        "main()"
    )
    with subprocess.Popen([sys.executable, "-c", code, *command.split()], stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == b"heap\n"
            time.sleep(0.3)
            child.send_signal(number)
            assert child.wait(30) in (-number, 2)  # a later HDF5 may see the damage itself
        finally:
            child.kill()


@pytest.mark.parametrize("path", [DATA / "format1.h5", DATA / "format1-simulation.h5"], ids=lambda path: path.name)
def test_result_of_an_earlier_version(path, cli, write):
    shutil.copy(path, "old.h5")
    set_attributes("old.h5", fingerprint="as another reader of configs has it")
    with warnings.catch_warnings(action="error"):
        expected = read("old.h5")
    assert "0.1.0, which could mark a wrong value" in cli("info", "old.h5").out
    verb = "simulate" if "amplitude" in expected.arrays else "run"
    write("old.yaml", cli("info", "old.h5", "--config").out)
    assert "Use --force" in cli(verb, "old.yaml", "--quiet").err
    assert_identical(read("old.h5"), expected)
    cli(verb, "old.yaml", "--force")
    assert "0.1.0" not in cli("info", "old.h5").out


def test_rewriting_keeps_the_version_that_computed(result, cli, write):
    set_attributes(result, dde_sweep_version="0.1.0")
    cli("run", write("small.yaml", SMALL.replace("A small map", "Renamed")))
    with open_result(result) as opened:
        assert (opened.config.title, opened.version) == ("Renamed", "0.1.0")


def test_merging_shards_of_an_earlier_version(cli, write):
    write("small.yaml", SMALL)
    names = [f"small.shard-{index}-of-3.h5" for index in (1, 2, 3)]
    for index in (1, 2, 3):
        cli("run", "small.yaml", "--shard", f"{index}/3")
    for name in names[::2]:
        set_attributes(name, dde_sweep_version="0.1.0")
    said = cli("merge", *names, expect=2).err
    assert f"1,3 from 0.1.0; 2 from {layout.Layout.version}" in said and "--array=1,3" in said
    assert not os.path.exists("small.h5")
    set_attributes(names[1], dde_sweep_version="0.1.0")
    assert "could mark a wrong value" in cli("merge", *names).err
    with open_result("small.h5") as merged:
        assert merged.version == "0.1.0"

"""Kills, full disks, damaged checkpoints and rival runs."""

import contextlib
import errno
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import COMMAND, assert_identical, cube, process, read, saved
from samples import SLOW

from dde_sweep import RunError, load_config, run
from dde_sweep.errors import Stopped
from dde_sweep.stability import stability_job as stability
from dde_sweep.store import lock, writer
from dde_sweep.sweep.run import Plan, run_job

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

MAP = """\
model: {equations: {x: 1 - x - b*tanh(x(t - tau))}}
outputs: [unstable_roots]
grid:
  b: {from: 0, to: 8, points: 41}
  tau: {from: -0.2, to: 5, points: 53}
"""


def stop_after(steps, monkeypatch, kind=stability.StabilityJob):
    """Run with tiles cut into many small steps, and stop part of the way."""
    job, stop, taken = kind(load_config("map.yaml")), threading.Event(), []

    def advance(tile, earlier):
        taken.append(tile)
        if len(taken) >= steps:
            stop.set()
        return kind.advance(job, tile, earlier)

    with monkeypatch.context() as patch, pytest.raises(Stopped):
        patch.setattr(stability, "_QUOTA", 150.0)
        patch.setattr(job, "advance", advance)
        run_job(job, Plan(Path("map.h5"), threads=1, stop=stop))


@pytest.fixture
def halfway(write, monkeypatch):
    write("map.yaml", MAP)
    stop_after(25, monkeypatch)
    assert 0 < saved("map.h5.partial") < 41 * 53


def test_resuming_inside_tiles_gives_the_same_bits(halfway, cli, monkeypatch):
    stop_after(7, monkeypatch)
    assert not os.path.exists("map.h5")
    assert "Resuming" in cli("run", "map.yaml", "--threads", 3).err
    assert_identical(read("map.h5"), cube(MAP))
    assert sorted(os.listdir()) == ["map.h5", "map.yaml"]


def test_unfinished_run_shows_as_such(halfway, cli):
    assert f"computed ({saved('map.h5.partial'):,} of 2,173)" in cli("info", "map.h5").out
    assert "unfinished" in cli("render", "map.h5", "--dpi", 40).err
    cli("run", "map.yaml", "-o", "whole.h5")
    assert "unfinished" in cli("compare", "whole.h5", "map.h5", expect=2).err


@pytest.mark.parametrize("seed", range(8))
def test_damaged_checkpoint(halfway, cli, here, seed):
    random, data = np.random.default_rng(seed), bytearray((here / "map.h5.partial").read_bytes())
    for place in random.integers(0, len(data), 3) if seed else [10]:
        data[place : place + 40] = random.bytes(40)
    (here / "map.h5.partial").write_bytes(data[: len(data) - seed * 37])
    said = cli("run", "map.yaml").err
    assert "damaged" in said and "Resuming" in said
    assert_identical(read("map.h5"), cube(MAP))


@pytest.mark.parametrize("changed", ["map.yaml", "model.yaml", "delays.csv"])
def test_changed_input_is_noticed(cli, write, here, monkeypatch, changed):
    write("map.yaml", "model: model.yaml\ngrid: {k: {from: 0, to: 3, points: 900}}")
    write("model.yaml", "equations: {x: -3*x - k*conv(g, x)}\nkernels: {g: {type: table, file: delays.csv}}")
    write("delays.csv", "0,0\n1,1\n3,0\n")
    stop_after(5, monkeypatch)
    before = (here / "map.h5.partial").read_bytes()
    write(changed, (here / changed).read_text().replace("3", "4"))
    assert "another config" in cli("run", "map.yaml", expect=2).err
    assert (here / "map.h5.partial").read_bytes() == before
    cli("run", "map.yaml", "--force")
    assert_identical(read("map.h5"), cube(load_config("map.yaml")))


@posix
def test_full_disk_while_computing(write, cli):
    import resource

    write("map.yaml", MAP)
    done = process("run", "map.yaml", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)))
    assert done.returncode == 1 and "Free some space" in done.stderr and "Traceback" not in done.stderr
    assert "Resuming" in cli("run", "map.yaml").err
    assert_identical(read("map.h5"), cube(MAP))


@pytest.mark.parametrize("room", [0, 3_000, 40_000])
def test_full_disk_while_writing_the_result(write, cli, monkeypatch, room):
    def write_all(file, data):
        if file.tell() + len(data) > room:
            raise OSError(errno.ENOSPC, "No space left on device")
        file.write(data)

    write("map.yaml", MAP)
    open_files = h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_FILE)
    with monkeypatch.context() as patch:
        patch.setattr(writer, "write_all", write_all)
        assert "No space left" in cli("run", "map.yaml", expect=1).err
    assert h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_FILE) <= open_files  # or HDF5 crashes as the process ends
    assert sorted(os.listdir()) == ["map.h5.partial", "map.yaml"]
    cli("run", "map.yaml")
    assert_identical(read("map.h5"), cube(MAP))


def test_hdf5_reads_back_what_a_full_disk_lost(write):
    with write("full", b"abcdef").open("rb", buffering=0) as unwritable:
        target, buffer = writer._Deferring(unwritable), bytearray(b"?" * 9)
        for offset, data in ((4, b"WXYZ"), (0, b"12"), (5, b"-")):
            target.seek(offset)
            target.write(data)
        target.seek(1)
        target.readinto(buffer)
    assert target.failure and buffer == b"2cdW-YZ\0\0"


def test_ctrl_c_in_a_notebook_waits_for_hdf5(write, monkeypatch):
    write_all, finished = writer.write_all, []

    def interrupted(file, data):
        if not finished:
            signal.raise_signal(signal.SIGINT)
        finished.append(write_all(file, data))

    write("map.yaml", MAP)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(writer, "write_all", interrupted)
            run("map.yaml", "map.h5")
        assert finished and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    run("map.yaml", "map.h5").close()
    assert_identical(read("map.h5"), cube(MAP))


def test_second_run_is_refused(write, cli, here):
    with lock.locked(here / "map.h5", print) as check:
        assert "another run" in cli("run", write("map.yaml", MAP), expect=1).err
        check()


@pytest.mark.parametrize("owner", [f"{socket.gethostname()}\n1\nabc\n0", "elsewhere\n1\nabc\n0", ""])
def test_stale_lock_does_not_block(write, cli, monkeypatch, owner):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0.3)
    write("map.h5.lock", owner)
    write("map.h5.0123abcd.tmp", "half a result")
    cli("run", write("map.yaml", MAP))
    assert sorted(os.listdir()) == ["map.h5", "map.yaml"]


@posix
def test_lock_needs_none_from_the_system(here):
    """On an SMB share, a file that is locked cannot be read through another descriptor."""
    import fcntl

    with lock.locked(here / "map.h5", print) as check, open("map.h5.lock", "rb+") as other:
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.lockf(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        check()


@pytest.mark.parametrize("machine", ["", "another", lock._machine()], ids=["unknown", "namesake", "clone"])
def test_live_run_on_a_host_of_the_same_name_is_kept(write, cli, monkeypatch, here, machine):
    with monkeypatch.context() as elsewhere, contextlib.ExitStack() as stack:
        elsewhere.setattr(lock, "_machine", lambda: machine)
        elsewhere.setattr(os, "getpid", lambda: 2**22 + 1)  # no process here has it
        check = stack.enter_context(lock.locked(here / "map.h5", print))
        elsewhere.undo()
        assert f"on {socket.gethostname()}) is writing" in cli("run", write("map.yaml", MAP), expect=1).err
        check()


@pytest.mark.skipif(not lock._machine(), reason="needs /proc")
def test_suspended_run_is_kept_and_killed_one_is_not_awaited(write, cli):
    code = "from dde_sweep.store.lock import *\nwith locked(Path('map.h5'), print): print(flush=True); time.sleep(60)"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            child.send_signal(signal.SIGSTOP)
            assert f"process {child.pid}" in cli("run", write("map.yaml", MAP), expect=1).err
        finally:
            child.kill()
        os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)  # dead, but not yet reaped
        assert "Waiting" not in cli("run", "map.yaml").err


def test_run_that_lost_its_lock_stops(here, write):
    with lock.locked(here / "map.h5", print) as check:
        (here / "map.h5.lock").unlink()
        write("map.h5.lock", "elsewhere\n1\nabc\n0")
        with pytest.raises(RunError, match="taken over"):
            check()
    assert (here / "map.h5.lock").exists()


@posix
@pytest.mark.slow
def test_real_kills_at_random_moments(write, here):
    write("slow.yaml", SLOW)
    expected, random = cube(SLOW, threads=2), np.random.default_rng(0)
    partial, cut_short = here / "slow.h5.partial", 0
    for number in [signal.SIGTERM, signal.SIGINT, *[signal.SIGKILL] * 4]:
        before = saved(partial) if partial.exists() else 0
        with subprocess.Popen(
            [*COMMAND, "run", "slow.yaml", "--threads", "1"], stderr=subprocess.PIPE, text=True
        ) as child:
            while child.poll() is None and not (partial.exists() and saved(partial) > before):
                time.sleep(0.01)
            time.sleep(random.uniform(0, 0.2))
            child.send_signal(number)
            said = child.communicate(timeout=60)[1]
        if (here / "slow.h5").exists():
            break
        cut_short += 1
        assert child.returncode == (-number if number == signal.SIGKILL else 128 + number), said
        assert number == signal.SIGKILL or ("is saved" in said and not (here / "slow.h5.lock").exists())
        assert saved(partial) > before
    assert cut_short >= 3
    assert process("run", "slow.yaml").returncode == 0
    assert_identical(read("slow.h5"), expected)
    assert sorted(os.listdir()) == ["slow.h5", "slow.yaml"]

"""Dask gives the same bits, and says what is wrong with a cluster. Every cluster here listens on loopback only."""

import logging
import os
import subprocess
import sys
import threading

import pytest
from helpers import DATA, assert_identical, cube, process, read, saved
from samples import BRANCHES, SLOW

import dde_sweep
from dde_sweep.stability.stability_job import StabilityJob

distributed = pytest.importorskip("distributed")


def local_cluster(workers, **options):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
        **options,
    )


@pytest.mark.slow
def test_dask_local(write):
    done = process("run", write("map.yaml", BRANCHES), "--dask", "local", "--threads", 2)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert_identical(read("map.h5"), cube(BRANCHES))


@pytest.mark.slow
def test_workers_get_the_arrays_of_a_config():
    path = DATA / "format1-arrays.yaml"
    assert_identical(cube(path, dask="local", threads=1), cube(path))


@pytest.mark.slow
def test_script_needs_no_main_guard(write):
    write("map.yaml", BRANCHES)
    write("script.py", "import dde_sweep\nprint('once')\ndde_sweep.run('map.yaml', 'map.h5', dask='local', threads=1)")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (0, "once\n") and "Traceback" not in done.stderr, done.stderr
    assert_identical(read("map.h5"), cube(BRANCHES))


@pytest.mark.slow
def test_dask_survives_the_loss_of_a_worker(write, cli):
    with local_cluster(2) as cluster:
        at_kill, finished = [], threading.Event()

        def watch():
            while not at_kill and not finished.wait(0.01):
                if os.path.exists("slow.h5.partial") and saved("slow.h5.partial"):
                    at_kill.append(saved("slow.h5.partial"))
                    cluster.workers[0].process.process._process.kill()

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            cli("run", write("slow.yaml", SLOW), "--dask", cluster.scheduler_address)
        finally:
            finished.set()
            watcher.join()
    assert 0 < at_kill[0] < 200 * 200
    assert_identical(read("slow.h5"), cube(SLOW, threads=2))


@pytest.mark.slow
def test_unfit_worker_is_named(write, cli):
    write("map.yaml", BRANCHES)
    with local_cluster(1) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        (worker,) = client.nthreads()
        for harm, complaint in (
            ("import sys; sys.modules['dde_sweep'] = None", "cannot import dde-sweep"),
            ("import sys; del sys.modules['dde_sweep']; import dde_sweep; dde_sweep.__version__ = '0.0.9'", "0.0.9"),
        ):
            client.run(exec, harm, {})
            said = cli("run", "map.yaml", "--dask", cluster.scheduler_address, expect=1).err
            assert worker in said and complaint in said and f"Install dde-sweep {dde_sweep.__version__}" in said
        assert list(client.nthreads()) == [worker]


@pytest.mark.slow
def test_queue_lets_an_adaptive_cluster_grow_but_is_bounded(here, monkeypatch):
    """The scheduler is asked what an adaptive cluster would ask it."""
    from dde_sweep.errors import Stopped
    from dde_sweep.sweep import cluster as module
    from dde_sweep.sweep.run import Plan, run_job

    monkeypatch.setattr(module, "_QUEUED_TILES", 400)
    config = {
        "model": {"equations": {"x": "-x + 2*x(t - tau) - b*x(t - 1.41*tau) - x(t - 0.7*tau)"}},
        "grid": {"b": {"from": 1, "to": 3, "points": 6000}, "tau": {"from": 300, "to": 900, "points": 6000}},
    }
    job, stop, queued, targets = StabilityJob(dde_sweep.load_config(config)), threading.Event(), [], []
    with local_cluster(1, processes=False, protocol="tcp") as cluster:

        def watch():
            for _ in range(1200):
                queued.append(len(cluster.scheduler.tasks))
                targets.append(cluster.sync(cluster.scheduler_comm.adaptive_target))
                if (targets[-1] > 1 and queued[-1] > 10) or stop.wait(0.05):
                    break
            stop.set()

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            with pytest.raises(Stopped):
                run_job(job, Plan(here / "big.h5", dask=cluster.scheduler_address, stop=stop))
        finally:
            stop.set()
            watcher.join()
    assert targets[-1] > 1 and 10 < max(queued) < 450 < job.layout.tiles


def test_hint_names_a_package_that_can_be_installed(write, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    said = cli("run", write("map.yaml", BRANCHES), "--dask", "local", expect=2).err
    assert said.endswith("pip install distributed\n")

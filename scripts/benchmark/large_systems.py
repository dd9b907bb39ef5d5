"""Large systems along a fine line of delays, against dense collocation at N = 16."""

import time
from pathlib import Path

import large_models as models
import numpy as np
import twin
from measure import axis, command, row, table, verified_share, write

from dde_sweep import Status, load_config
from dde_sweep.stability.stability_job import StabilityJob

_PEER_SECONDS = 1.0  # the peer gets one point, and up to five while it has taken less than this


def _in_files(system):
    terms = []
    for k, (matrix, lag) in enumerate(system):
        np.save(f"matrix{k}.npy", matrix)
        terms.append({"matrix": f"matrix{k}.npy"} | ({"delay": f"{lag!r}*tau"} if lag else {}))
    return {"linear": terms}


def _ours(config):
    """Seconds a point, over every tile, and max_real."""
    job, values = StabilityJob(load_config(config)), []
    job.advance(0, None)  # factors the model
    started = time.process_time()
    for tile in range(job.layout.tiles):
        progress = job.advance(tile, None)
        while not progress.done:
            progress = job.advance(tile, progress)
        values.append(np.where(progress.arrays["status"] == Status.VERIFIED, progress.arrays["max_real"], np.nan))
    return (time.process_time() - started) / job.config.points, np.concatenate(values, axis=None)


def _compare(name, config, system_at, target):
    """Only LAPACK is timed for the peer. Without `system_at` it is left out."""
    seconds, values = _ours(config)
    (line,) = (each.values for each in load_config(config).axes)
    times, misses = [], []
    for k in np.linspace(0, len(line) - 1, 7).astype(int)[[3, 1, 5, 2, 4]] if system_at else ():
        if sum(times) < _PEER_SECONDS:
            matrix, started = twin.generator(system_at(line[k]), 16), time.process_time()
            misses.append(abs(np.linalg.eigvals(matrix).real.max() - values[k]))
            times.append(time.process_time() - started)
    peer = (
        [f"{np.mean(times) * 1e3:,.0f} ms", f"{max(misses):.0e}", f"{np.mean(times) / seconds:,.0f}"]
        if times
        else "–––"
    )
    row(name, f"{seconds * 1e3:.2f} ms", f"{np.isfinite(values).mean():.0%}", *peer, target)


def large():
    table("work", "ours", "verified", "N = 16", "it differs by", "times faster", "target")
    for name, system, points, target in (
        ("100 states, one loop", models.loops(100, 1, 1), 1000, "1,000"),
        ("100 states, three loops", models.loops(100, 3, 1), 1000, "–"),
        ("diffusion, 100 cells", models.diffusion(100, 1), 1000, "2,000"),
        ("diffusion, 300 cells", models.diffusion(300, 1), 300, "linear"),
        ("diffusion, 1,000 cells", models.diffusion(1000, 1), 200, "linear"),
        ("two species, 50 cells", models.two_species(50, 1), 500, "–"),
        ("chain of 12, far from normal", models.chain(12, 112), 1000, "–"),
    ):
        config = {"model": _in_files(system), "grid": {"tau": axis(0.5, 4, points)}}
        system_at = (lambda tau, s=system: models.at_point(s, tau)) if len(system[0][0]) <= 100 else None
        _compare(name, config, system_at, target)
    links = models.connectome(30, 1)
    config = models.network_config(Path.cwd(), *links, {"v": axis(1, 4, 500)}) | {"parameters": {"G": -4}}
    _compare("30 nodes, a delay on each link", config, lambda v: models.network_at(*links, -4, v), 30)


def connectome():
    grid = {"G": axis(-4, 2, 20), "v": axis(1, 4, 20)}
    config = write(models.network_config(Path.cwd(), *models.connectome(80, 1), grid))
    cost = command("run", config, "-o", "out.h5", "--threads", 2)
    table("work", "wall time on two threads", "CPU time", "verified", "target")
    row("80 nodes, 20 × 20", f"{cost.wall:.0f} s", f"{cost.cpu:.0f} s", f"{verified_share():.0%}", "300 s")


SECTIONS = {"large": large, "connectome": connectome}

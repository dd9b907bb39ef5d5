"""Time whole commands, and print tables."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from dde_sweep import Status, load_config, open_result
from dde_sweep.stability.stability_job import StabilityJob

CONFIGS = Path(__file__).parents[2] / "configs"

# A child's peak memory starts from its parent's, so a small process stands between us and the command.
_LAUNCH = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def command(*arguments, env=None):
    line = [sys.executable, "-S", "-c", _LAUNCH, str(Path(sys.executable).with_name("dde-sweep")), *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | (env or {}))
    if done.returncode:
        sys.exit(f"dde-sweep {' '.join(map(str, arguments))} failed:\n{done.stderr}")
    cpu, peak = map(float, done.stdout.split())
    return Cost(time.perf_counter() - started, cpu, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def median(repeats, *arguments):
    return Cost(*np.median([command(*arguments) for _ in range(repeats)], axis=0))


def write(config):
    Path("config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return "config.yaml"


def axis(first, last, points):
    return {"from": first, "to": last, "points": points}


def per_added_point(config_of, side, verb="run", repeats=3):
    """CPU seconds of the whole command on one thread, less those of a 2 × 2 grid. Leaves the result in out.h5."""
    flags = "-o", "out.h5", "--force", "--threads", 1
    small, large = (median(repeats, verb, write(config_of(n)), *flags).cpu for n in (2, side))
    return (large - small) / (side**2 - 4)


def verified_share():
    with open_result("out.h5") as result:
        return (result["status"] == Status.VERIFIED).mean()


def work_per_point(config):
    """Evaluations, Newton steps, counts and collocations, and seconds in the solver."""
    job = StabilityJob(load_config(config))
    job.advance(0, None)  # factors the model
    job.tally[:], started = 0, time.process_time()
    for tile in range(job.layout.tiles):
        progress = job.advance(tile, None)
        while not progress.done:
            progress = job.advance(tile, progress)
    return *(job.tally / job.config.points), (time.process_time() - started) / job.config.points


def solver_time(config):
    """The least CPU seconds for each point over some sweeps, tiles' set-up included; and the last sweep's arrays."""
    job, times = StabilityJob(load_config(config)), []
    arrays = {name: np.empty(job.layout.shape) for name in ("max_real", "status")}
    while len(times) < 4 or sum(times[1:]) < 0.5:  # the first sweep factors the model
        times.append(0.0)
        for tile in range(job.layout.tiles):
            started, progress = time.process_time(), job.advance(tile, None)
            while not progress.done:
                progress = job.advance(tile, progress)
            times[-1] += time.process_time() - started
            for name, array in arrays.items():
                array[job.layout.box(tile)] = progress.arrays[name]
    return min(times) / job.config.points, arrays


def table(*heads):
    row(*heads)
    row(*["---"] * len(heads))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def micro(seconds):
    return f"{seconds * 1e6:,.{2 if seconds < 1e-5 else 0}f} µs"

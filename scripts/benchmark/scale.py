"""How time and memory grow with the problem."""

import gc
import glob
import os

import numpy as np
from measure import axis, command, micro, row, table, verified_share, work_per_point, write
from speed import dense, hopfield


def growth():
    table("problem", "size", "time per point", "evaluations")

    def report(problem, size, config):
        gc.collect()  # a collection can take longer than a whole sweep
        evaluations, *_, seconds = work_per_point(config)
        row(problem, f"{size:,}", micro(seconds), f"{evaluations:.0f}")

    for name, rate in (
        ("one delay τ", "-x + b*x(t - tau)"),
        ("two delays, τ and 0.7τ", "-x + b*x(t - tau) - x(t - 0.7*tau)"),
    ):
        for tau in (1, 10, 100, 1000):
            grid = {"b": axis(-3, 3, 100), "tau": axis(tau, 1.1 * tau, 100)}
            report(name, tau, {"model": {"equations": {"x": rate}}, "grid": grid})
    for n, side in ((2, 300), (4, 300), (10, 100), (11, 100), (13, 100), (14, 30), (20, 30), (50, 20)):
        report("dense, states", n, dense(n, side))
    for count in (25, 100, 400):
        gains, lags = np.random.default_rng(1).uniform([[0], [0.1]], [[2 / count], [1]], (2, count)).tolist()
        rate = "-x" + "".join(f" + {gain}*b*x(t - {lag}*tau)" for gain, lag in zip(gains, lags, strict=True))
        grid = {"b": axis(-3, 3, 30), "tau": axis(0.1, 5, 30)}
        report("scalar, delays", count, {"model": {"equations": {"x": rate}}, "grid": grid})
    for shape in (0.25, 1, 2.5, 10, 100, 10_000):
        grid = {"W": axis(-25, -2, 300), "T": axis(0.5, 10, 300)}
        report("mean field, gamma shape", shape, {"model": "mean-field", "parameters": {"kappa": shape}, "grid": grid})


def ring():
    table("nodes", "modes", "wall time", "CPU time", "peak memory", "verified")
    for n in (100, 300, 1000):
        config = {"model": "ring", "parameters": {"n": n}, "grid": {"beta": axis(-1, 1, 100), "tau": axis(0, 10, 100)}}
        cost = command("run", write(config), "-o", "out.h5", "--force")
        row(
            f"{n:,}",
            n // 2 + 1,
            f"{cost.wall:.1f} s",
            f"{cost.cpu:.1f} s",
            f"{cost.megabytes:.0f} MB",
            f"{verified_share():.2%}",
        )


def memory():
    """Needs 9 GB of disk."""
    table("points", "run", "merge of 4 shards", "compare", "render of the whole map")
    for side in (3163, 10_000):
        config = write(hopfield(2, side))
        costs = [command("run", config, "-o", "whole.h5")]
        for index in range(1, 5):
            command("run", config, "-o", "part.h5", "--shard", f"{index}/4")
        costs.append(command("merge", *glob.glob("part.shard-*")))
        costs.append(command("compare", "whole.h5", "part.h5", "--tolerance", 0))
        costs.append(command("render", "whole.h5"))
        row(f"{side**2:.0e}", *(f"{cost.megabytes:.0f} MB, {cost.wall:.1f} s" for cost in costs))
        for path in glob.glob("*.h5"):
            os.remove(path)


SECTIONS = {"growth": growth, "ring": ring, "memory": memory}

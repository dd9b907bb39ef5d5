"""What it costs to read and linearise a model, at two sizes of each kind. No point is solved."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from measure import row, table
from scipy import sparse

from dde_sweep import load_config, open_result
from dde_sweep.analyses import analysis
from dde_sweep.store.layout import Dimension, Layout
from dde_sweep.store.writer import write_result
from dde_sweep.sweep.sizes import make_job

RANDOM = np.random.default_rng(0)
GRID = {"k": [-1, 0.1], "v": [1, 2]}


def job_of(config):
    return make_job(analysis("run"), load_config(config))


def setting_up(model, **more):
    return lambda: job_of({"model": model, "grid": GRID} | more)


def scalar(rate, **more):
    return setting_up({"equations": {"x": rate}}, **more)


def network(rate="-x + k*coupled(tanh(x(t - v)))", **fields):
    return {"network": fields, "equations": {"x": rate}}


def csv(name, matrix):
    np.savetxt(name, matrix, fmt="%.6g", delimiter=",")
    return name


def weight_file(n):
    return setting_up(network(file=csv("w.csv", RANDOM.random((n, n)) / n)))


def reopening(n):
    cost(lambda n: lambda: write_result(Path("out.h5"), weight_file(n)().layout, []), n)  # in another process
    return lambda: open_result("out.h5").config


def directed(n):
    return setting_up(network(matrix=sparse.random_array((n, n), density=8 / n, random_state=RANDOM)))


def cells(n):
    now = sparse.diags_array([np.ones(n - 1), -2 - RANDOM.random(n), np.ones(n - 1)], offsets=[-1, 0, 1])
    sparse.save_npz("now.npz", now)
    sparse.save_npz("late.npz", sparse.diags_array(RANDOM.random(n)))
    return setting_up({"linear": [{"matrix": "now.npz"}, {"matrix": "late.npz", "delay": "v", "gain": "k"}]})


def links(n):
    lengths = {"length": RANDOM.random((n, n))}
    rate = "-x + k*coupled(tanh(x(t - length/v)))"
    return setting_up(network(rate, matrix=RANDOM.random((n, n)), per_link=lengths))


def equations(n):
    return setting_up({"equations": {f"x{i}": f"-{1 + i / n}*x{i} + k*tanh(x{(i + 1) % n}(t - v))" for i in range(n)}})


def kernel_table(n):
    kernel = {"type": "table", "stretch": "v", "file": csv("g.csv", np.c_[np.arange(n), RANDOM.random(n)])}
    return scalar("-x + k*conv(g, x)", kernels={"g": kernel})


def sizes(n):
    return setting_up(network(type="ring", nodes="n"), grid=GRID | {"n": list(range(3, n + 3))})


def shard(n):
    grid = tuple(Dimension(name, np.arange(10**5)) for name in "ab")
    return Layout("run", "", "", grid, (), (), (1, 1), (1, 10**10 // n)).own_tiles


# Each makes its files, and gives what is timed.
CASES = {
    "nodes of a full weight matrix in CSV": (weight_file, 335, 670),
    "the same, opening its result": (reopening, 335, 670),
    "nodes of a directed network, 8 links each": (directed, 80, 600),
    "nodes of a chain": (lambda n: setting_up(network(type="chain", nodes=n)), 1250, 5000),
    "nodes with a delay on every link": (links, 40, 80),
    "states of a sparse `linear` model": (cells, 500, 2000),
    "equations": (equations, 250, 1000),
    "delays": (lambda n: scalar(f"-x + k*tanh(sum(x(t - i*v/{n})/i, i, 1, {n}))"), 400, 1600),
    "levels of `tanh`": (lambda n: scalar("-x + k*" + "tanh(" * n + "x(t - v)" + ")" * n), 13, 52),
    "degree": (lambda n: setting_up({"characteristic": f"(s + 1)^{n} + k*exp(-v*s)"}), 50, 200),
    "rows of a kernel's table": (kernel_table, 5000, 20_000),
    "sizes along an axis": (sizes, 25, 100),
    "tiles of one shard, of 10¹⁰": (shard, 10_000, 40_000),
}


def cost(prepare, size):
    """In a copy of this process, so that no cache is warm and the peak of memory is its own."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        work = prepare(size)
        started = time.process_time()
        work()
        os.write(writer, str(time.process_time() - started).encode())
        os._exit(0)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        seconds = float(pipe.read())
    return (
        f"{seconds:.2f} s",
        f"{os.wait4(child, 0)[2].ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e6 / 1024):.0f} MB",
    )


def measure_all():
    setting_up(network(type="chain", nodes=3))()  # imports
    table("what", "size", "CPU", "memory", "size", "CPU", "memory")
    for name, (prepare, *both) in CASES.items():
        row(name, *(cell for size in both for cell in (f"{size:,}", *cost(prepare, size))))


SECTIONS = {"set-up": lambda: subprocess.run([sys.executable, __file__], check=True)}

if __name__ == "__main__":
    measure_all()

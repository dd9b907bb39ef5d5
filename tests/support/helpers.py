"""Ways to call the package from tests."""

import itertools
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import yaml

import dde_sweep
from dde_sweep import Status
from dde_sweep.store.checkpoint import Checkpoint

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "dde_sweep"]


def cube(config, **options):
    """Every dataset of a sweep, and its points in row-major order. Text is read as YAML."""
    config = yaml.safe_load(config) if isinstance(config, str) else config
    with dde_sweep.run(config, **({"threads": 1, "quiet": True} | options)) as result:
        return contents(result)


def contents(result):
    arrays = {name: result[name] for name in result.datasets}
    points = [dict(zip(result.axes, values, strict=True)) for values in itertools.product(*result.axes.values())]
    meanings = {name: dataset.meanings for name, dataset in result.datasets.items()}
    return SimpleNamespace(**arrays, arrays=arrays, axes=result.axes, points=points, meanings=meanings)


def assert_roots(found, expected, unit=1.0, inexact=False):
    """`expected` gives the rightmost root from a point's parameters. The error bound must hold, and be tight."""
    for k, point in enumerate(found.points):
        root, value, error = complex(expected(**point)), found.max_real.flat[k], found.error.flat[k]
        scale, where = max(unit, abs(root)), f"at {point}: {value} ± {error}, expected {root}"
        assert found.status.flat[k] in ((Status.VERIFIED, Status.INEXACT) if inexact else (Status.VERIFIED,)), where
        assert abs(value - root.real) <= error + 1e-12 * scale, where
        assert error <= (1e-4 if inexact else 1e-8) * scale, where
        assert abs(found.root_frequency.flat[k] - abs(root.imag)) <= 1e-5 * scale, f"frequency {where}"


def assert_identical(a, b):
    assert a.arrays.keys() == b.arrays.keys()
    for name in a.arrays:
        assert a.arrays[name].tobytes() == b.arrays[name].tobytes(), name


def read(path):
    with dde_sweep.open_result(path) as result:
        return contents(result)


def process(*arguments, command=COMMAND, **options):
    return subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=300, **options
    )


def linear_config(system, grid=None, **more):
    """A twin's system as a config, with `gain` on its later matrices and `stretch` on its delays."""
    terms, kernels = [], {}
    for k, (matrix, (kind, *p)) in enumerate(system):
        fields = {
            "delta": lambda at: {"at": f"{at}*stretch"},
            "uniform": lambda start, end: {"from": f"{start}*stretch", "to": f"{end}*stretch"},
            "gamma": lambda shape, rate, lag: {"shape": shape, "rate": rate, "lag": f"{lag}*stretch"},
        }[kind](*p)
        kernels[f"g{k}"] = {"type": kind, **fields}
        entries = [[f"({value})" + "*gain" * (k > 0) for value in row] for row in np.asarray(matrix).tolist()]
        terms.append({"matrix": entries, "kernel": f"g{k}"})
    parameters = {"gain": 1, "stretch": 1}
    return {"model": {"linear": terms}, "kernels": kernels, "parameters": parameters, "grid": grid or {}, **more}


def varied(system, gain=1.0, stretch=1.0):
    def longer(kind, *p):
        return (kind, p[0], p[1], p[2] * stretch) if kind == "gamma" else (kind, *(x * stretch for x in p))

    return [(np.asarray(a) * (gain if k else 1), longer(*kernel)) for k, (a, kernel) in enumerate(system)]


def random_system(random, n, kinds=("delta", "uniform", "gamma"), is_complex=False, sparse=False):
    def matrix():
        values = random.normal(size=(n, n)) + (1j * random.normal(size=(n, n)) if is_complex else 0)
        return values * (random.random((n, n)) < 0.5 if sparse else 1) / np.sqrt(n)

    system = [(matrix() - random.uniform(0, 2) * np.eye(n), ("delta", 0.0))]
    for kind in random.choice(kinds, random.integers(1, 4)).tolist():
        start, end = np.sort(random.uniform(0, 3, 2)).tolist()
        kernel = {"delta": (end,), "uniform": (start, end), "gamma": (int(random.integers(1, 4)), 0.3 + end, start / 2)}
        system.append((matrix() + (0.3 * np.eye(n) if kind == "gamma" else 0), (kind, *kernel[kind])))
    return system


def saved(path):
    with open(path, "rb") as file:
        return sum(Checkpoint(file).finished.values())


def simulated(config, **settings):
    with dde_sweep.run_simulation(config | {"simulate": settings}, threads=1, quiet=True) as result:
        found = contents(result)
        found.time = np.linspace(0, result.config.simulation.time, result.config.simulation.samples)
        return found


def equations(**rates):
    return {"model": {"equations": rates}}


def assert_same_roots(a, b, unit=1.0):
    """Two ways to write one model."""
    assert (a.status == Status.VERIFIED).all() and (b.status == Status.VERIFIED).all(), (a.status, b.status)
    assert (abs(a.max_real - b.max_real) <= a.error + b.error + 1e-12 * unit).all(), (a.max_real, b.max_real)
    np.testing.assert_allclose(a.root_frequency, b.root_frequency, atol=1e-6 * unit)

"""Points that are solved several at once, whatever differs between them."""

import numpy as np
import pytest
import twin
from helpers import cube, linear_config, random_system, varied
from scipy.special import lambertw

from dde_sweep import Status, load_config
from dde_sweep.stability import stability_job

PAIR = {
    "x": "-x + a*y + b*y(t - tau)",
    "y": "-c*y - 2*x(t - tau) + b*x(t - 0.4*tau)",
}
PLANES = {
    "two gains": ({"equations": PAIR}, {"tau": 2, "c": 1}, {"a": (-3, 3, 21), "b": (-2, 2, 19)}),
    "coarse": ({"equations": PAIR}, {"a": 1, "c": 1}, {"b": (-4, 4, 14), "tau": (0, 10, 13)}),
    "short lines": ({"equations": PAIR}, {"a": 1}, {"c": (0.1, 3, 6), "b": (-2, 2, 5), "tau": (0.5, 3, 3)}),
    "one axis": ({"equations": PAIR}, {"a": 1, "b": 0.5, "tau": 1}, {"c": (-2, 40, 150)}),
    "many blocks": ("ring", {"n": 7}, {"beta": (-1, 1, 12), "tau": (0, 10, 15)}),
    "cancelling": ({"equations": {"x": "-9*x + (a - b)*x(t - 3)"}}, {}, {"a": (0.1, 2, 20), "b": (0.1, 2, 20)}),
    "complex": (
        {"linear": [{"matrix": [["-1 + 1j*a"]]}, {"matrix": [["b"]], "delay": 2}]},
        {},
        {"a": (-3, 3, 15), "b": (-2, 2, 16)},
    ),
}


def plane(name, **more):
    model, parameters, ranges = PLANES[name]
    grid = {axis: np.linspace(*numbers) for axis, numbers in ranges.items()}
    return {"model": model, "parameters": parameters, "grid": grid, "outputs": ["unstable_roots"], **more}


@pytest.mark.parametrize("name", PLANES)
def test_agrees_with_fresh_starts_at_single_points(name):
    wide, single = (cube(plane(name, solver={"method": method})) for method in ("auto", "spectral"))
    assert (wide.status == Status.VERIFIED).all() and (wide.unstable_roots == single.unstable_roots).all()
    assert (abs(wide.max_real - single.max_real) <= wide.error).all()


def test_two_gains_against_the_lambert_function():
    a, b = np.linspace(-3, 1, 37), np.linspace(-5, 4, 41)
    found = cube({"model": {"equations": {"x": "a*x + b*x(t - 2)"}}, "grid": {"a": a, "b": b}})
    roots = a[:, None] + lambertw(2 * b * np.exp(-2 * a[:, None])) / 2
    assert (found.status == Status.VERIFIED).all() and (abs(found.max_real - roots.real) <= found.error).all()


@pytest.mark.parametrize("n", [11, 13])
def test_the_largest_expansions_against_the_twin(n):
    system = random_system(np.random.default_rng(n), n, ["delta"])[:2]
    found = cube(linear_config(system, {"gain": np.linspace(-3, 3, 12), "stretch": np.linspace(0.1, 2, 12)}))
    assert (found.status == Status.VERIFIED).all()
    for k in range(3, 144, 29):
        root = twin.rightmost(varied(system, **found.points[k]), 20)
        assert abs(found.max_real.flat[k] - root.real) <= found.error.flat[k]


@pytest.mark.parametrize("name", PLANES)
def test_stopping_after_every_step_changes_no_bit(name, monkeypatch):
    job = stability_job.StabilityJob(load_config(plane(name)))
    whole = job.advance(0, None)
    monkeypatch.setattr(stability_job, "_QUOTA", 0.0)
    progress, steps = job.advance(0, None), 1
    while not progress.done:
        progress, steps = job.advance(0, progress), steps + 1
    assert whole.done and 1 < steps < whole.arrays["status"].size  # so some steps were vectors
    assert all(array.tobytes() == progress.arrays[key].tobytes() for key, array in whole.arrays.items())

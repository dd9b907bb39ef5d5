"""`compare` lets rounding pass near zero and round a cycle, but no real change, in any units."""

import shutil

import h5py
import numpy as np
import pytest

import dde_sweep

PAIR = {
    "model": {"equations": {"x": "-x - 2*tanh(y(t - 2))", "y": "-y - 2*tanh(x(t - 2))"}},
    "simulate": {"time": 100, "samples": 50, "phase": ["x", "y"], "histories": [{"x": 0.5, "y": 0.5}]},
}
DECAY = {"model": {"equations": {"x": "-x + 0.1*y(t - 1)", "y": "-y + x"}}, "simulate": {"time": 100, "samples": 50}}
UNITS = {
    "model": {"equations": {"x": "1e20 - x", "y": "1e-15 - y", "v": "-v"}},
    "equilibrium": {"guess": {"x": 1e20, "y": 1e-15}},
}
UNITS_IN_TIME = {**UNITS, "simulate": {"time": 100, "samples": 50, "histories": [{"x": 2e20, "y": 2e-15}]}}
ORIGIN = {
    "model": {"equations": {"x": "p - x"}},
    "equilibrium": {"guess": {"x": 0.1}},
    "parameters": {"p": 1e-20},
}
CROSSING = {"model": {"equations": {"x": "p - x"}}, "grid": {"p": [-1, 0, 1]}}


def history(value):
    return {**DECAY, "simulate": {**DECAY["simulate"], "histories": [value]}}


@pytest.mark.parametrize(
    ("config", "name", "index", "ours", "theirs", "same"),
    [
        (PAIR, "phase_lag", 0, -1.7e-18, 7.6e-19, True),
        (PAIR, "phase_lag", 0, -0.25 + 1e-9, 0.75 - 1e-9, True),
        (PAIR, "phase_lag", 0, 0.0, 1e-3, False),
        (PAIR, "phase_lag", 0, -0.25, 0.25, False),
        (PAIR, "phase_lag", 0, 0.0, np.nan, False),
        (PAIR, "mean", (0, 0), 1e-9, -1e-9, True),
        (PAIR, "mean", (0, 0), 0.0, 1e-2, False),
        (PAIR, "trajectory", (0, 20, 0), 1e-6, -1e-6, True),
        (PAIR, "trajectory", (0, 20, 0), 0.0, 1e-2, False),
        (PAIR, "trajectory", (0, 20, 0), np.inf, np.inf, True),
        (PAIR, "trajectory", (0, 20, 0), np.inf, 1.0, False),
        (DECAY, "amplitude", (0, 0), 1e-12, 3e-11, True),
        (DECAY, "amplitude", (0, 0), 1e-12, 1e-5, False),
        (history({"x": "sin(t)"}), "mean", (0, 1), 1e-12, -3e-11, True),
        (history({"random": 1}), "mean", (0, 1), 1e-12, -3e-11, True),
        (history({"x": 1e-12}), "mean", (0, 0), 1e-14, 2e-14, False),
        (UNITS_IN_TIME, "mean", (0, 1), 1e-15, 1.01e-15, False),
        (UNITS, "equilibrium", 1, 1e-15, 1.01e-15, False),
        (UNITS, "equilibrium", 2, 1e-17, -3e-17, True),
        (ORIGIN, "equilibrium", 0, 1e-20, -3e-19, True),
        (ORIGIN, "equilibrium", 0, 1e-20, 1e-9, False),
        (CROSSING, "equilibrium", (1, 0), 0.0, 1e-16, True),
        (CROSSING, "equilibrium", (1, 0), 0.0, 1e-8, False),
    ],
)
def test_one_changed_value(cli, config, name, index, ours, theirs, same):
    (dde_sweep.run_simulation if "simulate" in config else dde_sweep.run)(config, "a.h5", quiet=True).close()
    shutil.copy("a.h5", "b.h5")
    for path, value in (("a.h5", ours), ("b.h5", theirs)):
        with h5py.File(path, "r+") as file:
            file[name][index] = value
    for order in (["a.h5", "b.h5"], ["b.h5", "a.h5"]):
        assert (f"{name} differs" in cli("compare", *order, expect=int(not same)).out) != same
    if name == "phase_lag":
        cli("compare", "a.h5", "b.h5", "--tolerance", 1e-6, expect=int(not same))

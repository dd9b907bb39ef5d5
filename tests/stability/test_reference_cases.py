"""The configs under data/, with values from a separate contour count that were checked against dense collocation."""

import json

import numpy as np
import pytest
from helpers import DATA, cube

from dde_sweep import Status, load_config

CASES = sorted(path for group in ("maps", "models", "trust") for path in DATA.glob(f"{group}/*.yaml"))


@pytest.mark.parametrize("method", ["auto", "spectral"])
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path, method):
    expected = json.loads(path.with_suffix(".json").read_text())
    found = cube(load_config({"model": str(path), "solver": {"method": method} | ignored(path)}))
    assert found.status.shape == tuple(map(len, expected["axes"].values()))
    for k, (real, frequency, status) in enumerate(expected["points"]):
        label, where = Status(found.status.flat[k]).label, found.points[k]
        assert label in (("verified", "inexact") if status == "any" else (status,)), where
        if real is None:
            assert np.isnan(found.max_real.flat[k]), where
            continue
        scale = max(expected["unit"], np.hypot(real, frequency or 0))
        assert abs(found.max_real.flat[k] - real) <= found.error.flat[k] + 1e-11 * scale, where
        assert found.error.flat[k] <= (1e-6 if status == "any" else 1e-8) * scale, where
        assert frequency is None or abs(found.root_frequency.flat[k] - frequency) <= 1e-5 * scale, where


def ignored(path):
    return {"ignore_zero_roots": load_config(path).solver.ignore_zero_roots}

"""Blocks whose expansions are useless, so that their matrices must take over, and soon."""

import numpy as np
import pytest
from helpers import linear_config
from scipy.special import lambertw

from dde_sweep import Status, load_config
from dde_sweep.stability import stability_job

GAINS, STRETCHES = np.linspace(-2, 2, 6), np.linspace(0.1, 3, 8)


def cascade(n, feedback):
    """(λ + 1)ⁿ = gain·feedback·exp(−λ·stretch), whose roots crowd round −1."""
    system = [(np.eye(n, k=-1) - np.eye(n), ("delta", 0.0)), (feedback * np.eye(n, k=n - 1), ("delta", 1.0))]
    config = linear_config(system, {"gain": GAINS, "stretch": STRETCHES}, outputs=["unstable_roots"])
    return stability_job.StabilityJob(load_config(config))


@pytest.mark.parametrize("n", [8, 10, 13])
def test_a_cluster_of_roots_costs_little(n):
    job = cascade(n, 1e-9)
    found = job.advance(0, None).arrays
    assert (found["status"] == Status.VERIFIED).all() and not found["unstable_roots"].any()
    assert job.tally[0] < 2000 * found["status"].size
    weights = (1e-9 * GAINS[:, None, None] + 0j) ** (1 / n) * np.exp(2j * np.pi * np.arange(n) / n)
    tau = STRETCHES[:, None] / n
    real = (lambertw(weights * tau * np.exp(tau)).real / tau - 1).max(axis=-1)
    assert (abs(found["max_real"] - real) <= found["error"]).all()


def test_the_choice_survives_a_stop(monkeypatch):
    job = cascade(10, 1e-9)
    whole = job.advance(0, None)
    monkeypatch.setattr(stability_job, "_QUOTA", 0.0)
    progress = job.advance(0, None)
    while not progress.done:
        progress = job.advance(0, progress)
    assert all(array.tobytes() == progress.arrays[key].tobytes() for key, array in whole.arrays.items())

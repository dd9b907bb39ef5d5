"""The core's own discretisation converges spectrally, and sizes itself."""

import numpy as np
import pytest
import twin
from helpers import linear_config
from scipy.special import lambertw

from dde_sweep import load_config
from dde_sweep.core.linalg.balancing import load_matrices
from dde_sweep.core.roots.collocation import fill_generator
from dde_sweep.jit.decorators import entry
from dde_sweep.jit.reference import by_reference
from dde_sweep.stability.points import blank_answers, count_in
from dde_sweep.stability.stability_job import StabilityJob


@entry
def generator(work, matrix, nodes, weights):
    w = by_reference(work)
    load_matrices(w.blocks[0], w, 0.0)
    fill_generator(matrix, nodes, weights, w.blocks[0], w)


def collocation_errors(system, root, orders, links=0):
    problem = StabilityJob(load_config(linear_config(system))).problems[0]
    numbers = problem.numbers({})
    (batch,) = problem.batches(numbers, np.arange(1))
    count_in(batch, blank_answers(numbers), 0.0)  # loads the point
    errors = []
    for order in orders:
        matrix = np.zeros((order + 1 + links,) * 2, complex)
        generator(batch.work, matrix, np.empty(order + 1), np.empty(order + 1))
        errors.append(abs(np.linalg.eigvals(matrix) * batch.work.state["unit"] - root).min())
    return np.array(errors)


def test_error_falls_faster_than_any_power():
    orders = np.array([4, 6, 8, 10, 12, 18])
    errors = collocation_errors(
        [([[-1.0]], ("delta", 0.0)), ([[-3.0]], ("delta", 2.0))], -1 + lambertw(-6 * np.e**2) / 2, orders
    )
    rates = -np.diff(np.log(errors[:-1])) / np.diff(np.log(orders[:-1]))
    assert rates[0] > 6 and (np.diff(rates) > 1).all()
    assert errors[-1] < 1e-13


@pytest.mark.parametrize(("kernel", "links"), [(("uniform", 0.5, 2.0), 0), (("gamma", 3, 4.0, 1.0), 3)])
def test_distributed_delays_converge_too(kernel, links):
    system = [([[-1.0]], ("delta", 0.0)), ([[-3.0]], kernel)]
    coarse, middling, fine = collocation_errors(system, twin.rightmost(system), [3, 6, 14], links)
    assert middling < coarse / 100 and fine < 1e-12


def test_spectral_method_collocates_every_point():
    system = [([[-1.0]], ("delta", 0.0)), ([[-3.0]], ("delta", 1.0))]
    job = StabilityJob(load_config(linear_config(system, {"stretch": [0.1, 1, 10, 50]}, solver={"method": "spectral"})))
    assert job.advance(0, None).done
    _, _, counts, collocations = job.tally
    assert collocations == counts == 4  # so each was sized well enough to need no search

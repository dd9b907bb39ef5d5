"""Expanded determinants against exact rational ones."""

import math

import flint
import numpy as np
import pytest

from dde_sweep.core.records import PRIME
from dde_sweep.model.factoring.blocks import ELEMENT, Block
from dde_sweep.model.factoring.expand import expand
from dde_sweep.model.factoring.residues import residues


def block_of(matrices):
    cells = [(*at, value, 0.0, *residues(value)) for at, value in np.ndenumerate(matrices) if value]
    return Block(matrices.shape[1], np.array(cells, ELEMENT))


def exact(x):
    return flint.fmpq(*float(x).as_integer_ratio())


@pytest.mark.parametrize(("n", "generators", "share"), [(1, 30, 1), (2, 20, 1), (5, 4, 0.6), (11, 2, 1), (13, 3, 0.2)])
def test_value_bound_and_residue(n, generators, share):
    random = np.random.default_rng(n)
    matrices = random.normal(size=(generators, n, n)) * (random.random((generators, n, n)) < share)
    lam, *y = random.choice([-2, -1, 1, 2, 3], generators + 1).tolist()
    delta = flint.fmpq_mat(n, n, [lam * (i == j) for i in range(n) for j in range(n)])
    for matrix, weight in zip(matrices, y, strict=True):
        delta -= flint.fmpq_mat(n, n, list(map(exact, matrix.flat))) * weight
    truth, monomials = delta.det(), expand(block_of(matrices))
    weights = [lam**m.power * math.prod(y[g] ** k for g, k in m.generators.items()) for m in monomials]
    terms = list(zip(monomials, weights, strict=True))
    error = abs(float(sum(exact(m.value.real) * weight for m, weight in terms) - truth))
    assert error <= sum(m.roundoff * abs(weight) for m, weight in terms) < 1e-6 * abs(float(truth))
    assert (sum(m.residue * weight for m, weight in terms) * int(truth.q) - int(truth.p)) % PRIME == 0


def test_powers_of_a_matrix_of_rank_one_cancel():
    random = np.random.default_rng(0)
    matrices = np.array([random.normal(size=(8, 8)), np.outer(*random.integers(1, 9, (2, 8)))])
    assert max(m.generators[1] for m in expand(block_of(matrices))) == 1


def test_too_many_terms_are_refused():
    assert expand(block_of(np.random.default_rng(0).normal(size=(12, 10, 10)))) is None

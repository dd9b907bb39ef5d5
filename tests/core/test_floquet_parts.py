"""Parts of the Floquet engine against NumPy and closed forms."""

import numpy as np
import pytest
from scipy.special import lambertw

from dde_sweep.core.floquet.arnoldi import multipliers
from dde_sweep.core.floquet.march import factor
from dde_sweep.core.floquet.periodic import Wiring, krylov, periodic, radau
from dde_sweep.core.floquet.stencils import find_reach, place_delay
from dde_sweep.core.linalg.hessenberg import eigenvalues
from dde_sweep.jit.decorators import entry


@entry
def all_eigenvalues(h, out):
    return eigenvalues(h, len(h), out)


@entry
def largest_multipliers(s, work, delay):
    for node in range(len(s.weights)):
        place_delay(s, 1, node, delay)
    find_reach(s)
    factor(s)
    return multipliers(s, work, 1.0, np.int64(0), np.bool_(True), 1e-11)


@pytest.mark.parametrize("degree", [2, 6, 11, 16])
def test_radau_is_exact_for_polynomials(degree):
    element = radau(degree)
    x = element.nodes
    np.testing.assert_allclose(element.derivative @ x**degree, degree * x[1:] ** (degree - 1), atol=1e-11)
    assert element.quadrature @ x[1:] ** (2 * degree - 2) == pytest.approx(1 / (2 * degree - 1), rel=1e-12)


@pytest.mark.slow
def test_hessenberg_eigenvalues():
    random = np.random.default_rng(1)
    cycle = np.roll(np.eye(6), 1, axis=0)  # on which the usual shifts stall
    for h in [cycle, *(np.triu(random.normal(size=(n, n)), -1) for n in range(1, 20))]:
        out = np.empty(len(h), complex)
        assert all_eigenvalues(h.copy(), out)
        gaps = abs(out[:, None] - np.linalg.eigvals(h))
        assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-9


@pytest.mark.slow
def test_multipliers_of_a_constant_equation():
    wiring = Wiring(np.array([True]), np.array([[0, 1]]), np.array([[0, 0]]))
    s, work = periodic(radau(10), wiring, np.array([0, 0.2, 0.45, 0.7, 1]), [11, 11], 81), krylov(60, 100)
    s.coefficients[...] = -7.0
    assert largest_multipliers(s, work, 1.3) > 4
    exact = abs(np.exp([lambertw(-7 * 1.3, k) / 1.3 for k in (0, 0, 1, 1)]))
    np.testing.assert_allclose(abs(work.ritz[:4]), exact, rtol=1e-9)

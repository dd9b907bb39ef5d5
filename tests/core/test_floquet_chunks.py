"""The loops that work on whole vectors of floats, against NumPy, at sizes on both sides of a vector's width."""

import numpy as np
import pytest

from dde_sweep.core.floquet.march import factor, march
from dde_sweep.core.floquet.periodic import NOW, Wiring, periodic, radau
from dde_sweep.core.floquet.projection import project_twice
from dde_sweep.jit.decorators import entry

pytestmark = pytest.mark.slow


@entry
def forced_solution(s, forcing):
    factor(s)
    march(s, forcing)


@entry
def projected(basis, k, parts, step):
    return project_twice(basis, k, parts, step)


@pytest.mark.parametrize(("states", "degree"), [(1, 2), (1, 7), (1, 8), (3, 3), (2, 8), (3, 11), (9, 5)])
@pytest.mark.parametrize("share", [0.2, 1])
def test_one_element_is_solved(states, degree, share):
    random, element = np.random.default_rng(states * degree), radau(degree)
    terms = np.argwhere((random.random((states, states)) < share) | np.eye(states, dtype=bool)).copy()
    wiring = Wiring(np.ones(states, bool), np.array([[v, NOW] for v in range(states)]), terms)
    s = periodic(element, wiring, np.array([0.0, 1.0]), [degree + 1], 1)
    s.coefficients[...] = 30 * random.normal(size=s.coefficients.shape)
    s.path[:, 0], forcing = random.normal(size=states), random.normal(size=states * degree)
    left = np.kron(np.eye(states), element.derivative[:, 1:])
    for (row, column), values in zip(terms, s.coefficients, strict=True):
        left[row * degree + np.arange(degree), column * degree + np.arange(degree)] -= values
    exact = np.linalg.solve(left, forcing - np.kron(s.path[:, 0], element.derivative[:, 0]))
    forced_solution(s, forcing)
    np.testing.assert_allclose(s.path[:, 1:].ravel(), exact, rtol=0, atol=1e-11 * abs(exact).max())


@pytest.mark.parametrize("length", [2, 7, 8, 9, 16, 61])
def test_what_is_left_is_orthogonal_even_where_nearly_all_cancels(length):
    random, k = np.random.default_rng(length), length // 2
    exact, amounts = np.linalg.qr(random.normal(size=(length, length)))[0], random.normal(size=k)
    basis, (parts, step) = exact.copy(), np.empty((2, k))
    basis[k] = amounts @ exact[:k] + 1e-10 * exact[k]
    before, after = projected(basis, k, parts, step)
    assert before == pytest.approx(np.linalg.norm(amounts)) and after == pytest.approx(1e-10, rel=1e-4, abs=0)
    np.testing.assert_allclose(parts, amounts, rtol=0, atol=1e-14)
    assert abs(exact[:k] @ basis[k]).max() < 1e-14 * after
    np.testing.assert_array_equal(np.delete(basis, k, 0), np.delete(exact, k, 0))

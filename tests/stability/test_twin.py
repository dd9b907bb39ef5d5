"""The judge of the random trials, at multiple roots that are known exactly."""

import numpy as np
import pytest
import twin
from awkward import NOW, at_point
from scipy.special import lambertw
from trials import Truth


def lags(n):
    """(λ + 2.5 − b·exp(−λ))ⁿ = a, in companion form. The coefficients are exact."""
    rest = np.eye(n, k=1)
    rest[-1] = -np.poly([-2.5] * n)[:0:-1]
    return [(rest, "1", NOW), (np.eye(n, k=1 - n), "a", NOW), (np.eye(n), "b", ("delta", 1.0))]


@pytest.mark.parametrize(
    ("n", "a", "real"),
    [(6, 0, -2.5), (12, 0, -2.5), (8, 1e-80, -2.5 + 1e-10), (8, -1e-40, -2.5 + 1e-5 * np.cos(np.pi / 8))],
)
def test_right_value_passes_and_wrong_value_does_not(n, a, real):
    truth = Truth(lags(n), a, 0, 1.0)
    assert truth.fault(real, 0, 0, 0) is None
    assert float(truth.fault(real + 1e-11, 0, 1e-12, 0).split()[-1]) == pytest.approx(real, abs=1e-14)


def test_multiple_root_with_a_delay():
    (root,) = twin.precise_roots(at_point(lags(8), 0, 1, 1.0), [-0.6])
    assert root == pytest.approx(lambertw(np.exp(2.5)) - 2.5, abs=1e-14)


def test_the_count_at_a_defective_root_is_decided_by_many_digits():
    """A nilpotent matrix, whose triple zero LAPACK scatters to both sides of the axis."""
    basis = np.array([[1, 0, 0], [2, 1, 0], [-3, 1, 1]]) @ np.array([[1, 1, 2], [0, 1, -1], [0, 0, 1]])
    nilpotent = basis @ (1024 * np.eye(3, k=1)) @ np.linalg.inv(basis).round()
    truth = Truth([(nilpotent, "1", ("delta", 0.0))], 0, 0, 1.0)
    assert truth.roots.real.max() > 1e-4
    assert truth.fault(0.0, 0.0, 1e-9, 0) is None
    assert "truth is 0" in truth.fault(0.0, 0.0, 1e-9, 4)


def test_a_double_root_that_is_hit_exactly():
    system = [(np.array([[0.0, 1], [-4, -4]]), ("delta", 0.0))]
    assert twin.precise_roots(system, [-2 + 1.7e-7j], repeated=True) == pytest.approx([-2, -2], abs=1e-15)

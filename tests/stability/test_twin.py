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

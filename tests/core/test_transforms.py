"""Each closed form's compiled transform and bounds, against quadrature of the density that it gives the simulator."""

import itertools

import numpy as np
import pytest
from scipy.integrate import quad

from dde_sweep.core.records import ROW
from dde_sweep.core.transforms import closed_forms
from dde_sweep.jit.decorators import entry
from dde_sweep.model.symbolic.atoms import CLOSED_FORMS

FIELDS = {"uniform": [(1.0, 0.7), (2.0, 1e-3)], "gamma": [(1.0, 4.0), (2.5, 3.0), (40.0, 20.0)]}
CASES = [(kind, *fields) for kind, form in CLOSED_FORMS.items() for fields in FIELDS[form.name]]


@entry
def compiled(rows, lam):
    return closed_forms.transform(rows[0], lam), closed_forms.bounds(rows[0], lam.real, 0.0, lam.imag)


def evaluate(kind, a, b, lam):
    rows = np.zeros(1, ROW)
    rows["kind"], rows["a"], rows["b"] = kind, a, b
    return compiled(rows, complex(lam))


def derivative(density, order, lam):
    def integrand(x):
        s = density.shift + density.stretch * x
        return (
            (density.formula(x, np, **density.constants) if density.formula else 1) * (-s) ** order * np.exp(-lam * s)
        )

    return quad(integrand, density.start, density.end, complex_func=True, epsabs=1e-11, epsrel=1e-11, limit=400)[0]


@pytest.mark.parametrize(("kind", "a", "b"), CASES)
def test_transform_and_bounds(kind, a, b):
    form = CLOSED_FORMS[kind]
    assert form.mean(a, b) == pytest.approx(-evaluate(kind, a, b, 0)[0][1].real)
    for sigma in (-0.3, 0.0, 2.0):
        exact = {w: [derivative(form.density(a, b), k, sigma + 1j * w) for k in range(3)] for w in (0, 0.4, 3, 11)}
        for omega, values in exact.items():
            np.testing.assert_allclose(evaluate(kind, a, b, sigma + 1j * omega)[0], values[:2], atol=1e-8)
        for low, high in itertools.combinations_with_replacement(exact, 2):
            assert (np.abs(exact[high]) <= np.array(evaluate(kind, a, b, sigma + 1j * low)[1][:3]) + 1e-8).all()


@pytest.mark.parametrize(("kind", "a", "b"), CASES)
def test_dimensions(kind, a, b):
    in_other_units = (field * 8.0**power for field, power in zip((a, b), CLOSED_FORMS[kind].dimensions, strict=True))
    assert evaluate(kind, *in_other_units, (1 + 2j) / 8)[0][0] == pytest.approx(evaluate(kind, a, b, 1 + 2j)[0][0])

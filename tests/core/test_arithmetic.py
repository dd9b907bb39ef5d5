"""The core's own elementary functions, which its error bounds take to be good to rounding."""

import math

import numpy as np

from dde_sweep.core.linalg.arithmetic import cis
from dde_sweep.core.records import EPS
from dde_sweep.core.tape.interpreter import tanh
from dde_sweep.jit.decorators import entry
from dde_sweep.jit.vector_view import as_vector
from dde_sweep.jit.vectors import extract
from dde_sweep.jit.widths import WIDTH


@entry
def evaluate(x, scalars, vectors, grown):
    for start in range(0, len(x), WIDTH):
        vector = as_vector(x[start : start + WIDTH])
        turned, exponential = cis(vector), math.exp(vector)
        for k in range(WIDTH):
            scalars[start + k] = cis(x[start + k])
            vectors[start + k] = complex(extract(turned.real, k), extract(turned.imag, k))
            grown[start + k] = extract(exponential, k)


@entry
def saturate(x):
    return tanh(x)


def test_tanh():
    x = np.concatenate([np.linspace(-3, 3, 2001), [1e-300, 1e-9, 30, -1e5, np.inf]])
    np.testing.assert_allclose(list(map(saturate, x)), np.tanh(x), rtol=3 * EPS)
    assert np.isnan(saturate(np.nan))


def test_against_the_c_library():
    random = np.random.default_rng(0)
    x = np.concatenate([random.uniform(-1, 1, 4000) * size for size in (1e-9, 1, 10, 699, 1e6, 1e12)])
    scalars, vectors, grown = np.empty(len(x), complex), np.empty(len(x), complex), np.empty(len(x))
    evaluate(x, scalars, vectors, grown)
    for turned in (scalars, vectors):
        assert (abs(turned - np.exp(1j * x)) <= EPS * (1 + abs(x))).all()
    finite = abs(x) < 700
    np.testing.assert_allclose(grown[finite], np.exp(x[finite]), rtol=2 * EPS)
    assert np.isnan(grown[~finite]).all()

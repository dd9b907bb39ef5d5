"""How large the polynomials of Arnoldi's method have grown on a circle, at all its samples at once."""

import math

import numpy as np

from ...jit.chunks import chunk, set_chunk
from ...jit.decorators import inline, jit
from ...jit.vectors import extract
from ...jit.widths import WIDTH
from .periodic import SAMPLES, Krylov

_CIRCLE = np.array([part(np.pi * (np.arange(SAMPLES) + 0.5) / SAMPLES) for part in (np.cos, np.sin)])


@inline
def _values(p: np.ndarray, degree: int, sample: int) -> complex:
    return complex(chunk(p, 2 * degree * SAMPLES + sample), chunk(p, (2 * degree + 1) * SAMPLES + sample))


@jit
def growth(work: Krylov, start: int, k: int, radius: float) -> float:
    """The least |pₖ(z)| on the circle, by hₖ₊₁,ₖ pₖ₊₁ = z pₖ − Σ hᵢₖ pᵢ. The values up to `start` are known."""
    h, p, least = work.hessenberg, work.polynomials, math.inf
    p[0, 0].fill(1.0)  # the imaginary parts of p₀ stay zero
    for c in range(0, SAMPLES, WIDTH):
        z = radius * complex(chunk(_CIRCLE, c), chunk(_CIRCLE, SAMPLES + c))
        for j in range(start, k):
            total = z * _values(p, j, c)
            x, y = total.real, total.imag
            for i in range(j + 1):
                x, y = x - h[i, j] * _values(p, i, c).real, y - h[i, j] * _values(p, i, c).imag
            set_chunk(p, (2 * j + 2) * SAMPLES + c, x * (1 / h[j + 1, j]))
            set_chunk(p, (2 * j + 3) * SAMPLES + c, y * (1 / h[j + 1, j]))
        sizes = abs(_values(p, k, c).real) + abs(_values(p, k, c).imag)
        for sample in range(WIDTH):
            least = extract(sizes, sample) if extract(sizes, sample) < least else least  # NaN follows an overflow
    return least

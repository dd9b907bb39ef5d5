"""The largest multipliers, by Arnoldi's method on the map M that carries the past one period on.

The basis is pₖ(M)v for polynomials pₖ and a random v. An eigenvalue μ with the left eigenvector ℓ has
|pₖ(μ)| |ℓᵀv| ≤ 1. So once the pₖ are huge all round a circle, no eigenvalue outside it is unseen. Only further copies
of a multiple one can hide from one v; a second random vector looks for those.
"""

import cmath
import math

import numpy as np

from ...jit.decorators import inline, int64, jit
from ..linalg.hessenberg import eigenvalues, eigenvector, norm, orthogonalise
from ..records import EPS
from .monodromy import monodromy, scramble
from .periodic import SAMPLES, Krylov, Periodic

_LEAST_RADIUS = 1e-6  # beside a multiplier of 1; smaller ones are only known to be small
_FEWEST = 4
_COPY_STEPS, _COPY_SHARE = 40, 1e-5


@jit
def _fresh(basis: np.ndarray, k: int, work: Krylov, out: np.ndarray) -> None:
    """A random unit vector at right angles to the first k. It depends on k alone."""
    scramble(k, out)
    _scale(out, orthogonalise(basis[:k], out, work.projection[0]) if k else norm(out))


@inline
def _scale(x: np.ndarray, length: float) -> None:
    factor = 1 / length
    for j in range(len(x)):
        x[j] *= factor


@jit
def _extend(s: Periodic, basis: np.ndarray, k: int, work: Krylov) -> None:
    """Column k of the Hessenberg matrix, and vector k + 1."""
    h, parts, w = work.hessenberg, work.projection[0], basis[k + 1]
    monodromy(s, basis[k], w)
    least = EPS * norm(w) + 1e-150
    length = orthogonalise(basis[: k + 1], w, parts)
    for i in range(k + 1):
        h[i, k] = parts[i]
    h[k + 1, k] = max(length, least)
    if length > least:
        _scale(w, length)
    elif k + 1 < len(w):
        _fresh(basis, k + 1, work, w)


@jit
def _growth(work: Krylov, start: int, k: int, radius: float) -> float:
    """The least |pₖ(z)| on the circle, by hₖ₊₁,ₖ pₖ₊₁ = z pₖ − Σ hᵢₖ pᵢ. The values up to `start` are known."""
    h, least = work.hessenberg, math.inf
    for sample in range(SAMPLES):
        p, z = work.polynomials[sample], cmath.rect(radius, math.pi * (sample + 0.5) / SAMPLES)
        p[0] = 1.0
        for j in range(start, k):
            total = z * p[j]
            for i in range(j + 1):
                total -= complex(h[i, j] * p[i].real, h[i, j] * p[i].imag)
            p[j + 1] = total * (1 / h[j + 1, j])
        size = abs(p[k].real) + abs(p[k].imag)
        least = size if size < least else least  # NaN follows an overflow
    return least


@jit
def _ritz_values(work: Krylov, k: int) -> bool:
    """By falling modulus."""
    ritz = work.ritz
    for i in range(k):
        for j in range(k):
            work.copy[i, j] = work.hessenberg[i, j] if i <= j + 1 else 0.0
    if not eigenvalues(work.copy, k, ritz):
        return False
    sizes = work.projection[0]
    for i in range(k):
        value, size, j = ritz[i], abs(ritz[i]), i
        while j > 0 and sizes[j - 1] < size:
            ritz[j], sizes[j], j = ritz[j - 1], sizes[j - 1], j - 1
        ritz[j], sizes[j] = value, size
    return True


@inline
def _largest(ritz: np.ndarray, k: int, trivial: int) -> float:
    """The largest modulus, apart from so many values at 1."""
    for i in range(k):
        if trivial == 0 or abs(ritz[i] - 1) > 1e-2:
            return float(abs(ritz[i]))
        trivial -= 1
    return 0.0


@inline
def _outside(ritz: np.ndarray, k: int, radius: float) -> int:
    count = 0
    for i in range(k):
        count += abs(ritz[i]) >= radius
    return count


@jit
def _residual(work: Krylov, k: int, radius: float) -> float:
    """The largest of the Ritz values outside the circle. The sum of their vectors goes to `projection[1]`."""
    vector, total, worst = work.polynomials[SAMPLES], work.projection[1], 0.0
    total[:k].fill(0.0)
    for i in range(k):
        if work.ritz[i].imag >= 0 and abs(work.ritz[i]) >= radius:
            last = eigenvector(work.hessenberg, k, work.ritz[i], vector)
            worst = max(worst, last * work.hessenberg[k, k - 1] / max(radius, abs(work.ritz[i])))
            for j in range(k):
                total[j] += vector[j].real
    return worst


@jit
def _hides_copy(s: Periodic, basis: np.ndarray, k: int, work: Krylov) -> bool:
    """A hidden copy keeps its modulus when the basis is projected out of M. Without one, the powers die away."""
    x, image, size = basis[k + 1], basis[k + 2], 1.0
    _fresh(basis, k + 1, work, x)
    for _ in range(_COPY_STEPS):
        monodromy(s, x, image)
        length = orthogonalise(basis[: k + 1], image, work.projection[0])
        size *= length
        if not _COPY_SHARE < size < 1e6:
            break
        _scale(image, length)
        x, image = image, x
    return not size <= _COPY_SHARE


@inline
def _show(s: Periodic, basis: np.ndarray, k: int, work: Krylov) -> None:
    x = basis[k + 1]
    x.fill(0.0)
    for i in range(k):
        vector, amount = basis[i], work.projection[1, i]
        for j in range(len(x)):
            x[j] += amount * vector[j]
    monodromy(s, x, basis[k + 2])


@jit
def multipliers(s: Periodic, work: Krylov, radius: float, trivial: int, counts: bool, tolerance: float) -> int:
    """Gives how many values `work.ritz` holds, or −1 where they did not converge. `s` must be factored.

    The largest is right, apart from `trivial` ones at 1; with `counts`, so are all on or outside the unit circle.
    `radius` is a guess for that largest. Without a gauge, a sum of their solutions is left in `s.path`.
    """
    length = 0
    for reach in s.reach:
        length += reach
    most = min(length, len(work.hessenberg) - 1, len(work.basis) // length - 3)
    basis = work.basis[: (most + 3) * length].reshape(most + 3, length)
    _fresh(basis, int64(0), work, basis[0])
    k, fewest, radius = 0, _FEWEST, min(radius, 1.0) if counts else radius
    outside = -1
    while k < most:
        _extend(s, basis, int64(k), work)
        k += 1
        if not work.hessenberg[k, k - 1] < 1e150:
            return -1
        is_due = k == _FEWEST and len(s.gauge) > 0 and not counts  # the gauge's guess at the radius is rough
        if (_growth(work, k - 1, k, radius) * tolerance < 1 or k < fewest) and k < most and not is_due:
            continue
        if not _ritz_values(work, k):
            return -1
        largest = max(_largest(work.ritz, k, trivial), _LEAST_RADIUS if trivial else 1e-100)
        radius = min(largest, 1.0) if counts else largest
        is_done = _residual(work, k, 0.95 * radius) <= 10 * tolerance
        is_done &= _growth(work, int64(0), k, radius) * math.sqrt(tolerance) > 10
        if is_done and counts and len(s.gauge) and k < length and _outside(work.ritz, k, 0.95 * radius) != outside:
            # A copy that is half in the basis escapes both tests, so the number must hold for some steps more.
            outside, fewest = _outside(work.ritz, k, 0.95 * radius), k + 6 + k // 3
            continue
        if k == length or (is_done and not (counts and k + 1 < length and _hides_copy(s, basis, k, work))):
            if not len(s.gauge):
                _show(s, basis, k, work)
            return k
        fewest = k + 1 if is_due else k + 2 + k // 4  # rounding brings a hidden copy to light in time
    return -1

"""The largest multipliers, by Arnoldi's method on the map M that carries the past one period on.

The basis is pₖ(M)v for polynomials pₖ and a random v. An eigenvalue μ with the left eigenvector ℓ has
|pₖ(μ)| |ℓᵀv| ≤ 1. So once the pₖ are huge all round a circle, no eigenvalue outside it is unseen. Only further copies
of a multiple one can hide from one v. So the eigenvectors that matter are projected out, and another v looks again.
"""

import math

import numpy as np

from ...jit.decorators import inline, int64, jit
from ..linalg.hessenberg import eigenvalues, eigenvector, norm, orthogonalise
from ..records import EPS
from .circle_growth import growth
from .monodromy import monodromy, scramble
from .periodic import Krylov, Periodic
from .projection import project_twice

_LEAST_RADIUS = 1e-6  # beside a multiplier of 1; smaller ones are only known to be small
_FEWEST = 4
_NEAR = 0.98  # copies are sought of multipliers with at least this modulus
_SURE = 1e6  # growth of the pₖ after which no copy is left


@jit
def _fresh(basis: np.ndarray, k: int, work: Krylov, out: np.ndarray) -> None:
    """A random unit vector at right angles to the first k. It depends on k alone."""
    scramble(k, out)
    _scale(out, orthogonalise(basis[:k], out, work.projection[0]) if k else norm(out))


@inline
def _scale(x: np.ndarray, length: float) -> None:
    factor = 1 / length
    for j in range(len(x)):
        x[np.uint64(j)] *= factor


@jit
def _extend(s: Periodic, basis: np.ndarray, locked: int, k: int, work: Krylov) -> None:
    """Column k of the Hessenberg matrix, and vector k + 1. Before the vectors come some that are projected out."""
    h, parts, w = work.hessenberg, work.projection[0], basis[locked + k + 1]
    monodromy(s, basis[locked + k], w)
    before, length = project_twice(basis, locked + k + 1, parts, work.projection[2])
    least = EPS * before + 1e-150
    for i in range(k + 1):
        h[i, k] = parts[locked + i]
    h[k + 1, k] = max(length, least)
    if length > least:
        _scale(w, length)
    elif locked + k + 1 < len(w):
        _fresh(basis, locked + k + 1, work, w)


@jit
def _ritz_values(work: Krylov, k: int) -> bool:
    """By falling modulus."""
    ritz = work.ritz
    for i in range(k):
        for j in range(k):
            work.copy[i, j] = work.hessenberg[i, j] if i <= j + 1 else 0.0
    if not eigenvalues(work.copy, k, ritz):
        return False
    _sort(ritz, k, work.projection[0])
    return True


@jit
def _sort(ritz: np.ndarray, k: int, sizes: np.ndarray) -> None:
    for i in range(k):
        value, size, j = ritz[i], abs(ritz[i]), i
        while j > 0 and sizes[j - 1] < size:
            ritz[j], sizes[j], j = ritz[j - 1], sizes[j - 1], j - 1
        ritz[j], sizes[j] = value, size


@inline
def _largest(ritz: np.ndarray, k: int, trivial: int) -> float:
    """The largest modulus, apart from so many values at 1."""
    for i in range(k):
        if trivial == 0 or abs(ritz[i] - 1) > 1e-2:
            return float(abs(ritz[i]))
        trivial -= 1
    return 0.0


@jit
def _residual(work: Krylov, k: int, radius: float) -> float:
    """The largest of the Ritz values outside the circle. The sum of their vectors goes to `projection[1]`."""
    vector, total, worst = work.vector, work.projection[1], 0.0
    total[:k].fill(0.0)
    for i in range(k):
        if work.ritz[i].imag >= 0 and abs(work.ritz[i]) >= radius:
            last = eigenvector(work.hessenberg, k, work.ritz[i], vector)
            worst = max(worst, last * work.hessenberg[k, k - 1] / max(radius, abs(work.ritz[i])))
            for j in range(k):
                total[j] += vector[j].real
    return worst


@jit
def _lock(vectors: np.ndarray, k: int, work: Krylov, space: np.ndarray, locked: int) -> int:
    """Add the Ritz vectors near or outside the circle to the first `locked` rows of `space`, and give their new number.

    Their values go to `found[0]`. One that nearly depends on the others is left for a later pass.
    """
    y, count = work.vector, 0
    while count < k and abs(work.ritz[count]) >= _NEAR:
        count += 1
    for i in range(count):
        value, parts, is_new = work.ritz[i], 1 + (work.ritz[i].imag > 0), work.ritz[i].imag >= 0
        eigenvector(work.hessenberg, k, value, y)
        for part in range(parts * is_new):
            x = space[locked + part]
            x.fill(0.0)
            for j in range(k):
                vector, amount = vectors[j], y[j].imag if part else y[j].real
                for node in range(len(x)):
                    x[node] += amount * vector[node]
            before, after = norm(x), orthogonalise(space[: locked + part], x, work.projection[0])
            _scale(x, after)
            is_new &= after > 1e-3 * before
            work.found[0, locked + part] = value.conjugate() if part else value
        locked += parts * is_new
    return locked


@jit
def _look_again(s: Periodic, space: np.ndarray, locked: int, work: Krylov, tolerance: float) -> int:
    """Arnoldi's method on what is left of M. Gives the number of its Ritz values; 0 if none is near the circle."""
    length = space.shape[1]
    most, fewest = min(length, len(work.hessenberg) - 1, (len(space) + locked) // 2 - 2) - locked, 1
    _fresh(space, locked, work, space[locked])
    for k in range(1, most + 1):
        _extend(s, space, locked, k - 1, work)
        is_whole = locked + k == length
        if (growth(work, k - 1, k, 1.0) >= _SURE and k >= fewest) or is_whole:
            if not _ritz_values(work, k):
                break
            if abs(work.ritz[0]) < _NEAR:
                return 0
            if is_whole or _residual(work, k, _NEAR) <= 10 * tolerance:
                return k
            fewest = k + 2 + k // 8
    return -1


@jit
def _add_copies(s: Periodic, basis: np.ndarray, k: int, work: Krylov, tolerance: float) -> bool:
    """Put further copies of multiple multipliers among the k Ritz values in place of the smallest, if there is room."""
    length, near = basis.shape[1], 0
    while near < k and abs(work.ritz[near]) >= _NEAR:
        near += 1
    rest = work.basis[(k + 3) * length :]
    space = rest[: len(rest) // length * length].reshape(len(rest) // length, length)
    if len(space) < near + 4:
        return False
    spare = Krylov(
        rest,
        work.spare,
        work.copy,
        work.projection,
        work.found[1],
        work.polynomials,
        work.vector,
        work.spare,
        work.found,
    )
    locked = _lock(basis, k, work, space, int64(0))
    while locked < length:
        more = _look_again(s, space, locked, spare, tolerance)
        if more == 0:
            break
        if more < 0:
            return False
        vectors = space[locked + more + 2 :]  # out of the way of the new rows
        for i in range(more):
            for j in range(length):
                vectors[i, j] = space[locked + i, j]
        before, locked = locked, _lock(vectors, more, spare, space, locked)
        if locked == before or locked >= k:
            return False
    if locked > near:
        for i in range(k - 1, -1, -1):
            work.ritz[i] = work.found[0, i] if i < locked else work.ritz[i - locked + near]
        _sort(work.ritz, k, work.projection[0])
    return True


@inline
def _mix(basis: np.ndarray, k: int, work: Krylov) -> None:
    """The sum of the leading Ritz vectors, as vector k + 1."""
    x = basis[k + 1]
    x.fill(0.0)
    for i in range(k):
        vector, amount = basis[i], work.projection[1, i]
        for j in range(len(x)):
            x[j] += amount * vector[j]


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
    while k < most:
        _extend(s, basis, int64(0), int64(k), work)
        k += 1
        if not work.hessenberg[k, k - 1] < 1e150:
            return -1
        is_due = k == _FEWEST and len(s.gauge) > 0 and not counts  # the gauge's guess at the radius is rough
        if (growth(work, k - 1, k, radius) * tolerance < 1 or k < fewest) and k < most and not is_due:
            continue
        if not _ritz_values(work, k):
            return -1
        largest = max(_largest(work.ritz, k, trivial), _LEAST_RADIUS if trivial else 1e-100)
        radius = min(largest, 1.0) if counts else largest
        is_done = _residual(work, k, 0.95 * radius) <= 10 * tolerance
        is_done &= growth(work, int64(0), k, radius) * math.sqrt(tolerance) > 10
        if is_done or k == length:
            if not len(s.gauge):
                _mix(basis, k, work)
            may_hide = counts and k < length and (largest >= _NEAR or trivial > 1)
            if not may_hide or _add_copies(s, basis, k, work, tolerance):
                if not len(s.gauge):
                    monodromy(s, basis[k + 1], basis[k + 2])
                return k
            growth(work, int64(0), k, radius)  # the search for copies has used its room
            fewest = 2 * k
            continue
        fewest = k + 1 if is_due else k + 2 + k // 4
    return -1

"""Arnoldi's orthogonalisation, and the eigenvalues of its Hessenberg matrix.

Numba offers LAPACK's eigenvalues only in complex arithmetic and with allocation, at several times the cost.
"""

import math

import numpy as np

from ...jit.decorators import inline, jit
from ..records import EPS

_SWEEPS = 60  # for one eigenvalue


@inline
def norm(x: np.ndarray) -> float:
    return math.sqrt(np.dot(x, x))


@jit
def project_out(basis: np.ndarray, w: np.ndarray, parts: np.ndarray) -> float:
    """Take the basis out of w by Gram and Schmidt, and add what was taken to `parts`. Gives the length that is left."""
    for i in range(len(basis)):
        row = basis[i]
        part = np.dot(row, w)
        parts[i] += part
        for j in range(len(w)):
            w[j] -= part * row[j]
    return norm(w)


@jit
def orthogonalise(basis: np.ndarray, w: np.ndarray, parts: np.ndarray) -> float:
    """A second time where much cancels, since eigenvalues need a basis that is orthogonal to the last digits."""
    parts[: len(basis)].fill(0.0)
    before, length = norm(w), project_out(basis, w, parts)
    return length if length > 0.3 * before else project_out(basis, w, parts)


@inline
def _pair(a: float, b: float, c: float, d: float) -> tuple[complex, complex]:
    """The eigenvalues of [[a, b], [c, d]]."""
    half = (a - d) / 2
    square = half * half + b * c
    if square < 0:
        return complex(d + half, math.sqrt(-square)), complex(d + half, -math.sqrt(-square))
    far = half + math.copysign(math.sqrt(square), half)
    return complex(d + far), complex(d - b * c / far if far else d)


@inline
def _reflect(h: np.ndarray, k: int, low: int, high: int, x: float, y: float, z: float) -> None:
    """The similarity by the reflection in rows k to k + 2 that takes (x, y, z) to a multiple of (1, 0, 0)."""
    length = math.copysign(math.sqrt(x * x + y * y + z * z), x)
    if length == 0:
        return
    p, q = y / (x + length), z / (x + length)
    t, last = (x + length) / length, min(k + 2, high)  # in the last step z is zero, so a third row changes nothing
    top, middle, bottom = h[k], h[k + 1], h[last]
    for j in range(np.uint64(max(low, k - 1)), np.uint64(high + 1)):
        total = t * (top[j] + p * middle[j] + q * bottom[j])
        top[j] -= total
        middle[j] -= total * p
        bottom[j] -= total * q
    first, second, third = np.uint64(k), np.uint64(k + 1), np.uint64(last)
    for i in range(np.uint64(low), np.uint64(min(k + 3, high) + 1)):
        total = t * (h[i, first] + p * h[i, second] + q * h[i, third])
        h[i, first] -= total
        h[i, second] -= total * p
        h[i, third] -= total * q


@inline
def _sweep(h: np.ndarray, low: int, high: int, is_stuck: bool) -> None:
    """One step of Francis's method, with the two shifts of the last 2 × 2 block."""
    trace = h[high - 1, high - 1] + h[high, high]
    determinant = h[high - 1, high - 1] * h[high, high] - h[high - 1, high] * h[high, high - 1]
    if is_stuck:
        shift = h[high, high] + 0.75 * (abs(h[high, high - 1]) + abs(h[high - 1, high - 2]))
        trace, determinant = 2 * shift, 1.1 * shift * shift
    x = h[low, low] * (h[low, low] - trace) + determinant + h[low, low + 1] * h[low + 1, low]
    y = h[low + 1, low] * (h[low, low] + h[low + 1, low + 1] - trace)
    z = h[low + 1, low] * h[low + 2, low + 1]
    for k in range(low, high):
        if k > low:
            x, y, z = h[k, k - 1], h[k + 1, k - 1], h[k + 2, k - 1] if k + 2 <= high else 0.0
        _reflect(h, k, low, high, x, y, z)
        if k > low:
            h[k + 1, k - 1] = h[min(k + 2, high), k - 1] = 0.0


@jit
def eigenvalues(h: np.ndarray, n: int, out: np.ndarray) -> bool:
    """Of the leading n × n block, which is destroyed. Gives whether they converged."""
    high, sweeps = n - 1, 0
    while high >= 0:
        low = high
        while low > 0 and abs(h[low, low - 1]) > EPS * (abs(h[low - 1, low - 1]) + abs(h[low, low])) + 1e-150:
            low -= 1
        if low == high:
            out[high] = h[high, high]
        elif low == high - 1:
            out[low], out[high] = _pair(h[low, low], h[low, high], h[high, low], h[high, high])
        elif sweeps == _SWEEPS:
            return False
        else:
            sweeps += 1
            _sweep(h, low, high, sweeps % 10 == 0)
            continue
        high, sweeps = low - 1, 0
    return True


@jit
def eigenvector(h: np.ndarray, n: int, value: complex, out: np.ndarray) -> float:
    """By Hyman's recurrence from the last row up, with length 1. Gives the size of its last element."""
    out[n - 1], total = 1.0, 1.0
    for i in range(n - 1, 0, -1):
        rest = value * out[i]
        for j in range(i, n):
            rest -= complex(h[i, j] * out[j].real, h[i, j] * out[j].imag)
        out[i - 1] = rest * (1 / h[i, i - 1])
        total += out[i - 1].real ** 2 + out[i - 1].imag ** 2
        if total > 1e100 or i == 1:
            for j in range(i - 1, n):
                out[j] *= 1 / math.sqrt(total)
            total = 1.0
    return float(abs(out[n - 1]))

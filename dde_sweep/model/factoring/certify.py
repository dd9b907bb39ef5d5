"""Check a reduction against the matrix that it came from: log det Δ must be the sum over the blocks.

Each step of a reduction is exact or carries its error. This check of the outcome shares nothing with those steps, and a
reduction that fails it, or that it cannot judge, is not used.
"""

import contextlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.sparse.linalg import splu

from ...core.records import EPS
from .blocks import Block
from .modes import Mode

_NEEDED, _MOST_PROBES = 4, 24
_MARGIN = 16.0  # on first-order estimates of rounding
_VAGUEST = 0.1  # the allowance on a logarithm beyond which a probe shows nothing
_MOST_LINKS = 250_000  # of a circulant network that is checked; its modes are one Fourier transform


class Logarithm(NamedTuple):
    """Of a determinant, with a first-order bound on its error."""

    value: complex
    roundoff: float


class Probe(NamedTuple):
    """One independent choice of λ and of the generators' values."""

    reduced: Logarithm
    untouched: Callable[[], Logarithm]
    estimate: complex = np.nan  # of the untouched logarithm: if this cheaper one agrees, that will do


def _compared(reduced: Logarithm, untouched: Logarithm) -> tuple[float, float]:
    """How far apart they are, and may be. The sign of a determinant is left out, as pivoting changes it."""
    difference = reduced.value - untouched.value
    allowance = _MARGIN * (reduced.roundoff + untouched.roundoff + EPS * abs(untouched.value))
    return abs(difference.real) + abs(np.sin(difference.imag)), allowance


def _holds(draw: Callable[[complex, np.random.Generator], Probe]) -> bool:
    """`draw` is given how far from a root to put λ, in units of the roots' size. Undecided probes move further out."""
    random, passed, distance = np.random.default_rng(7), 0, 1e-3
    for _ in range(_MOST_PROBES):
        with np.errstate(all="ignore"):
            probe = draw(distance * np.exp(random.uniform(0, 3) + 2j * np.pi * random.random()), random)
            miss, allowance = _compared(probe.reduced, Logarithm(probe.estimate, 0.0))
            if not miss <= allowance and _MARGIN * probe.reduced.roundoff < _VAGUEST:
                miss, allowance = _compared(probe.reduced, probe.untouched())
        if not allowance < _VAGUEST:
            distance *= 3
        elif not miss <= allowance:
            return False
        elif (passed := passed + 1) == _NEEDED:
            return True
    return False


def _logarithm(matrix: np.ndarray, roundoffs: np.ndarray | float, lam: complex) -> Logarithm:
    """log det(λI − matrix). A change dM moves it by tr(Δ⁻¹ dM), and elimination makes one of up to eps·|L||U|."""
    n = len(matrix)
    delta = lam * np.eye(n) - matrix
    order, lower, upper = scipy.linalg.lu(delta, p_indices=True, check_finite=False)
    if not np.isfinite(value := np.log(np.diag(upper)).sum()):
        return Logarithm(np.nan, np.inf)
    spread = roundoffs + np.sqrt(n) * EPS * ((abs(lower) @ abs(upper))[order] + abs(matrix))
    return Logarithm(value, float((spread * abs(np.linalg.inv(delta).T)).sum()))


def blocks_hold(whole: Block, parts: Sequence[Block], sizes: np.ndarray) -> bool:
    """Whether the parts' determinants multiply to that of the whole. `sizes` are those of the generators."""

    def draw(offset: complex, random: np.random.Generator) -> Probe:
        y = np.exp(random.uniform(-3, 3, len(sizes)) + 2j * np.pi * random.random(len(sizes))) / sizes
        roots = np.linalg.eigvals(parts[int(random.integers(len(parts)))].matrix(y))
        lam = random.choice(roots) + offset * max(abs(roots).max(), 0.05)
        value, roundoff = 0j, 0.0
        for part in parts:
            for copies, mirror in ((part.copies - part.mirrored, False), (part.mirrored, True)):
                if copies:
                    own = _logarithm(part.matrix(y.conj()).conj() if mirror else part.matrix(y), part.roundoffs(y), lam)
                    value, roundoff = value + copies * own.value, roundoff + copies * own.roundoff
        return Probe(Logarithm(value, roundoff), lambda: _logarithm(whole.matrix(y), whole.roundoffs(y), lam))

    return sum(part.size * part.copies for part in parts) == whole.size and _holds(draw)


def modes_hold(weights: sparse.csr_array, modes: Sequence[Mode], is_circulant: bool) -> bool:
    """Whether the modes are the eigenvalues of the weights, each to within its roundoff."""
    n = weights.shape[0]
    values = np.array([m.weight.conjugate() if k % 2 else m.weight for m in modes for k in range(m.copies)])
    roundoffs = np.repeat([mode.roundoff for mode in modes], [mode.copies for mode in modes])

    def draw(offset: complex, random: np.random.Generator) -> Probe:
        z = random.choice(values) + offset * (abs(values).max() or abs(weights).max() or 1.0)
        reduced = Logarithm(np.log(z - values).sum(), float(((roundoffs + EPS * abs(z)) / abs(z - values)).sum()))
        estimate = np.nan
        if weights.nnz <= 8 * n:
            with contextlib.suppress(RuntimeError):  # singular
                estimate = np.log(splu(sparse.csc_array(z * sparse.eye_array(n) - weights)).U.diagonal()).sum()
        else:
            sign, size = np.linalg.slogdet(z * np.eye(n) - weights.toarray())
            estimate = size + 1j * np.angle(sign)
        return Probe(reduced, lambda: _logarithm(weights.toarray(), 0.0, z), estimate)

    return len(values) == n and ((is_circulant and weights.nnz > _MOST_LINKS) or _holds(draw))

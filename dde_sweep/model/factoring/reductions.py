"""Split a block into smaller ones with the same determinant.

A split is either shown exactly, on residues, or it is block diagonal and all that it leaves out is added to its
blocks' roundoff. A triangular split has no such bound, since a small element opposite a large one moves a root by its
square root or more; so it is only ever taken exactly.
"""

from dataclasses import replace

import numpy as np
import scipy.linalg

from ...core.records import EPS, PRIME
from .bands import band_order, is_banded
from .blocks import Block, Stack, components, merge_equal
from .residues import residues, unknowns
from .subspaces import Eigenspaces, Summand

_LARGEST_DENSE = 2e7  # generators × elements, in a search for a change of basis
_SHORTEST_BAND = 24  # states, from which a band is worth more than a split that fills it in
_LONGEST_BAND = 150  # states; a longer band is solved sooner than it is searched
_MOST_PRODUCTS = 4e6  # of residues, in an exact split
_DENOMINATOR = 2**8 * 9 * 5 * 7  # the fractions in an exact basis divide it
_WIDEST_ROUNDOFF = 1e-10  # of a generator of size one, that is worth the smaller blocks


def split(block: Block, is_complex: np.ndarray) -> list[Block]:
    """The block must be balanced. `is_complex` marks the generators whose factors may be complex."""
    return merge_equal(_split(block, is_complex, np.random.default_rng(1)), is_complex)


def _split(block: Block, is_complex: np.ndarray, random: np.random.Generator) -> list[Block]:
    finest = []
    for component in components(block):
        parts = _split_once(component, is_complex, random)
        finest += [smaller for part in parts for smaller in _split(part, is_complex, random)] or [component]
    return finest


def _split_once(block: Block, is_complex: np.ndarray, random: np.random.Generator) -> list[Block]:
    """Empty if no split is found."""
    if block.size == 1 or len(np.unique(block.elements["generator"])) * block.size**2 > _LARGEST_DENSE:
        return []
    is_band = block.size > _SHORTEST_BAND and is_banded(block.size, band_order(block)[1])
    if is_band and block.size > _LONGEST_BAND:
        return []
    stack = block.stack()
    sizes = (abs(stack.values) + stack.roundoffs).max(axis=(1, 2), keepdims=True)
    is_real = not (stack.values.imag.any() or is_complex[stack.generators].any())
    for _ in range(3):
        eigenspaces = Eigenspaces(stack.values / sizes, is_real, random)
        summands = eigenspaces.direct_sum()
        if len(summands) == 1 and (parts := _exact_split(block, stack, summands[0].bases[0], random)):
            return parts
        if summands and (parts := _diagonal_split(block, stack, summands, random)):
            fills_in = is_band and any(part.approximate and part.size > _SHORTEST_BAND for part in parts)
            return [] if fills_in else parts
        for span in eigenspaces.kept() if not (block.approximate or is_band) else ():
            if parts := _exact_split(block, stack, span, random):
                return parts
    return []


def _norms(matrices: np.ndarray) -> np.ndarray:
    """‖A‖₂ ≤ √(‖A‖₁‖A‖_∞), for each of the matrices."""
    sizes = abs(matrices)
    return np.asarray(np.sqrt(sizes.sum(axis=1).max(axis=1)) * np.sqrt(sizes.sum(axis=2).max(axis=1)))


def _diagonal_split(block: Block, stack: Stack, summands: list[Summand], random: np.random.Generator) -> list[Block]:
    """With X⁻¹B_gX = D_g + E_g and D block diagonal, add ‖E_g‖ to the roundoff of every element of D_g.

    The core's margin on a block, Σ roundoff_ij |Δ⁻¹_ji| < 1, then implies ‖E‖ ‖Δ⁻¹‖ < 1, so E takes no root across
    a line.
    """
    basis = np.hstack([side for s in summands for b in s.bases for side in [b, b.conj()][: 1 + s.has_mirror]])
    if not (condition := np.linalg.cond(basis)) < _WIDEST_ROUNDOFF / EPS:
        return []
    rest, start, diagonals = np.linalg.inv(basis) @ stack.values @ basis, 0, []
    for summand in summands:
        size = summand.bases[0].shape[1]
        own = rest[:, start : start + size, start : start + size].copy()
        diagonals.append(own.real.astype(complex) if np.isrealobj(summand.bases[0]) else own)
        for side in [diagonals[-1], diagonals[-1].conj()][: 1 + summand.has_mirror] * len(summand.bases):
            rest[:, start : start + size, start : start + size] -= side
            start += size
    roundoffs = _norms(rest) + condition * (2 * EPS * _norms(stack.values) + _norms(stack.roundoffs))
    if (roundoffs > _WIDEST_ROUNDOFF * _norms(stack.values) + 10 * _norms(stack.roundoffs)).any():
        return []

    parts = []
    for summand, values in zip(summands, diagonals, strict=True):
        exact = _exact_split(block, stack, summand.span, random, with_quotient=False)
        part = exact[0] if exact else _approximate(block, stack, summand, values, roundoffs[:, None, None], random)
        parts.append(part.with_copies(part, conjugate=True) if summand.has_mirror else part)
    return parts


def _approximate(
    block: Block, stack: Stack, summand: Summand, values: np.ndarray, roundoffs: np.ndarray, random: np.random.Generator
) -> Block:
    lost = np.where(abs(values) <= roundoffs, values, 0)
    inexact = Stack(stack.generators, values - lost, roundoffs + abs(lost), unknowns(random, 2, *values.shape))
    copies = len(summand.bases)
    return Block(
        values.shape[1],
        inexact.elements(),
        block.copies * copies,
        block.mirrored * copies,
        None if block.basis is None else block.basis @ summand.bases[0],
        summand.self_conjugate,
        approximate=True,
    )


def _exact_split(
    block: Block, stack: Stack, span: np.ndarray, random: np.random.Generator, with_quotient: bool = True
) -> list[Block]:
    """The block on a subspace and on its quotient, if the subspace has a basis of simple fractions and is kept.

    With the states ordered as p and q, let the basis be [I; R]. The blocks are A = B_pp + B_pq R and B_qq − R B_pq, and
    the subspace is kept if B_qp + B_qq R = R A.
    """
    n, m = span.shape
    if block.approximate or m == n or len(stack.generators) * m * n * (n - m) > _MOST_PRODUCTS:
        return []
    p, q = map(np.sort, np.split(scipy.linalg.qr(span.T, mode="r", pivoting=True)[1], [m]))
    scaled = _DENOMINATOR * np.linalg.solve(span[p].T, span[q].T).T
    numerators = np.round(scaled.astype(complex))
    if not abs(scaled - numerators).max() < 1e-3:
        return []
    ratio, over = numerators / _DENOMINATOR, pow(_DENOMINATOR, -1, PRIME)
    exact = (
        np.array([residues(z) for z in numerators.ravel().tolist()], object).T.reshape(2, 1, n - m, m) * over % PRIME
    )

    def parts(matrices: np.ndarray) -> list[np.ndarray]:
        return [matrices[..., rows[:, None], columns] for rows in (p, q) for columns in (p, q)]

    b_pp, b_pq, b_qp, b_qq = parts(stack.residues.astype(object))
    inner, probe = (b_pp + b_pq @ exact) % PRIME, unknowns(random, m)
    missed = b_qp[0] @ probe + b_qq[0] @ (exact[0, 0] @ probe) - (inner[0] @ probe) @ exact[0, 0].T
    if (missed % PRIME).any():
        return []

    def part(values: np.ndarray, roundoffs: np.ndarray, exactly: np.ndarray, directions: np.ndarray) -> Block:
        elements = Stack(stack.generators, values, roundoffs, exactly).elements()
        basis = None if block.basis is None else block.basis @ directions
        return replace(block, size=values.shape[1], elements=elements, basis=basis, self_conjugate=False)

    (v_pp, v_pq, _, v_qq), (d_pp, d_pq, _, d_qq) = parts(stack.values), parts(stack.roundoffs + EPS * abs(stack.values))
    directions = np.eye(n)[:, p] + np.eye(n)[:, q] @ ratio
    blocks = [part(v_pp + v_pq @ ratio, d_pp + d_pq @ abs(ratio), inner, directions)]
    if with_quotient:
        across = np.eye(n)[:, q] - np.eye(n)[:, p] @ ratio.conj().T
        blocks.append(part(v_qq - ratio @ v_pq, d_qq + abs(ratio) @ d_pq, (b_qq - exact @ b_pq) % PRIME, across))
    return blocks

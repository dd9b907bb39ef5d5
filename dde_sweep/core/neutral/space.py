"""The data for neutral equations, whose f(λ) = Σ p_t(λ) E_t(λ) has delayed terms of the highest degree n.

On the line Re λ = σ, with s = 1/ω and each delay's phase ωτ_t written as m_t·θ,

    f/(iω)ⁿ = G(s, θ) = Σ P_t(s) exp(−i m_t·θ),

where the P_t are polynomials and the m_t whole numbers. Each term is a `WAVE`. G(0, θ) is the difference operator.
"""

from typing import Any, NamedTuple

import numpy as np

from ..records import MAX_DEGREE, Work

# The tables of the m_t: the ties between delays as they are written; none; those between their values at this point.
WRITTEN, UNTIED, ACTUAL = range(3)

CHAIN_BLOCK = -3  # the `block` of a value that is the chains' limit

_POWERS = MAX_DEGREE + 1

# `delay` is NaN for a distributed kernel, which is only bounded; its P_t then lacks the factor exp(−στ).
WAVE = np.dtype(
    [("row", np.int64), ("delay", float), ("coefficient", complex, _POWERS), ("roundoff", float, _POWERS)], align=True
)
SUMMAND = np.dtype([("value", complex), ("rate", complex)], align=True)  # value · exp(rate · x)
CHAIN = np.dtype(
    [
        ("value", float),  # the limit of the chains, between `low` and `high`; −inf if there are none
        ("low", float),
        ("high", float),
        ("waves", np.int64),  # how many are loaded, and the degree of their P_t
        ("degree", np.int64),
        ("spare_boxes", float),  # for the sweeps of one count, beyond their usual share
        ("has_ties", np.bool_),  # WRITTEN and UNTIED differ
        ("excess", float, 2 * _POWERS),  # a polynomial in ω that is positive where p_0 outweighs the rest
        ("shifted", float, 2 * _POWERS),
    ],
    align=True,
)


NeutralWork = Any  # an `ExtendedWork`, which compiled code also passes as a `Work`


class ExtendedWork(NamedTuple):
    """A `Work` with more scratch space, so that the functions for retarded equations take it too."""

    state: np.ndarray
    blocks: np.ndarray
    rows: np.ndarray
    monomials: np.ndarray
    terms: np.ndarray
    entries: np.ndarray
    pieces: np.ndarray
    stack: np.ndarray
    bracket: np.ndarray
    matrices: np.ndarray
    coefficients: np.ndarray
    powers: np.ndarray
    chain: np.ndarray
    multiples: np.ndarray  # (table, row, coordinate): m_t. Coordinate 0 is s, and has none
    delays: np.ndarray  # of each row
    waves: np.ndarray
    summands: np.ndarray
    boxes: np.ndarray  # (box, centre or half-width, coordinate)
    derivatives: np.ndarray  # of G: a row of second ones for each coordinate, and then the first
    scores: np.ndarray  # what halving each coordinate would gain
    nearest: np.ndarray  # where |G| was least in the last sweep
    seen: np.ndarray  # (row, 3): the numbers from which `chain` was last found


class Chains(NamedTuple):
    """The difference operator, factored on its own, and what is found of it at each point."""

    work: NeutralWork
    abscissa: np.ndarray
    fragility: np.ndarray


def extended(work: Work, multiples: np.ndarray) -> NeutralWork:
    rows, width = multiples.shape[1:]
    chain = np.zeros(1, CHAIN)
    chain["has_ties"] = (multiples[WRITTEN] != multiples[UNTIED]).any()
    return ExtendedWork(
        *work,
        chain=chain,
        multiples=multiples.copy(),
        delays=np.zeros(rows),
        waves=np.zeros(rows, WAVE),
        summands=np.zeros(rows + _POWERS, SUMMAND),
        boxes=np.zeros((min(64 * width, 512), 2, width)),
        derivatives=np.zeros((width + 1, width), complex),
        scores=np.zeros(width),
        nearest=np.zeros(width),
        seen=np.full((rows, 3), np.nan, complex),
    )

"""The rows' transforms E_t(λ), with Ĝ(λ) = ∫ g(s) exp(−λs) ds for each kernel, and bounds on them."""

import math

import numpy as np

from ...jit.decorators import inline, jit
from ...jit.vectors import scalar_only
from ..linalg.arithmetic import exp, times
from ..records import EPS, Bounds, Record, RowKind, Work
from . import closed_forms
from .legendre import density_bounds, density_transform


def _density_transform(row: Record, pieces: np.ndarray, lam: complex) -> tuple[complex, complex]:
    return density_transform(row, pieces, lam)


def _density_bounds(row: Record, pieces: np.ndarray, sigma: float, omega: float) -> Bounds:
    return density_bounds(row, pieces, sigma, omega)


# Densities have no vector form, and models with one do not take that path; but the branch must compile.
scalar_only(_density_transform, lambda row, pieces, lam: (lam * math.nan, lam))
scalar_only(_density_bounds, lambda row, pieces, sigma, omega: (sigma * math.nan, sigma, sigma, sigma))


@inline
def transform(row: Record, pieces: np.ndarray, lam: complex) -> tuple[complex, complex]:
    """Ĝ(λ) and Ĝ'(λ) of one kernel. For a delay τ, Ĝ = exp(−λτ)."""
    if row.kind == RowKind.DELAY:
        value = exp(times(lam, -row.a))
        return value, times(value, -row.a)
    if row.kind == RowKind.DENSITY:
        return _density_transform(row, pieces, lam)
    return closed_forms.transform(row, lam)


@jit
def evaluate_rows(block: Record, w: Work, lam: complex) -> None:
    """Set each row's `value` E_t(λ) and `slope` E_t'(λ), with (pq)' = p'q + pq' for a product."""
    for t in range(block.first_row + 1, block.end_row):
        row = w.rows[t]
        if row.kind == RowKind.PRODUCT:
            p, q = w.rows[row.left], w.rows[row.right]
            row.value, row.slope = p.value * q.value, p.slope * q.value + p.value * q.slope
        else:
            row.value, row.slope = transform(row, w.pieces, lam)


@jit
def bound_rows(block: Record, w: Work, sigma: float, width: float, omega: float) -> None:
    """Set each row's bounds, for sigma ≤ Re λ ≤ sigma + width and |Im λ| ≥ omega.

    For a delay |Ĝ⁽ᵏ⁾| ≤ τᵏ exp(−στ). For a product they follow from Leibniz's rule, (pq)'' = p''q + 2p'q' + pq''.
    """
    for t in range(block.first_row + 1, block.end_row):
        row = w.rows[t]
        if row.kind == RowKind.PRODUCT:
            p, q = w.rows[row.left], w.rows[row.right]
            value, slope = p.max_value * q.max_value, p.max_slope * q.max_value + p.max_value * q.max_slope
            curvature = p.max_curvature * q.max_value + 2 * p.max_slope * q.max_slope + p.max_value * q.max_curvature
            roundoff = p.value_roundoff * q.max_value + p.max_value * q.value_roundoff + EPS * value
        elif row.kind == RowKind.DELAY:
            value = math.exp(-sigma * row.a)
            slope, curvature, roundoff = value * row.a, value * row.a * row.a, 2 * EPS * value
        elif row.kind == RowKind.DENSITY:
            value, slope, curvature, roundoff = _density_bounds(row, w.pieces, sigma, omega)
        else:
            value, slope, curvature, roundoff = closed_forms.bounds(row, sigma, width, omega)
        row.max_value, row.max_slope, row.max_curvature, row.value_roundoff = value, slope, curvature, roundoff


@jit
def next_refresh(block: Record, w: Work, sigma: float, omega: float) -> float:
    """The frequency by which bounds taken at omega will have fallen enough to be worth taking again."""
    soonest = omega + math.inf
    for t in range(block.first_row + 1, block.end_row):
        row = w.rows[t]
        if row.kind == RowKind.DENSITY:
            soonest = min(soonest, 1.3 * omega)
        elif row.kind > RowKind.DENSITY:
            soonest = min(soonest, closed_forms.next_refresh(row, sigma, omega))
    return soonest

"""Narrow down where, between two grid points, the mapped equilibrium is not one smooth branch."""

from typing import NamedTuple

import numpy as np

from .crossing import Remarks
from .lattice import SPLIT, between, spans_decades
from .rest import Rest, solve_each

_HALVINGS = 26
_MOST_PARTS = 200  # of one edge at a time


class Spans(NamedTuple):
    """Stretches of edges of the grid, with the mapped equilibrium at both ends."""

    ends: np.ndarray  # (span, 2, axis)
    states: np.ndarray  # (span, 2, state); NaN where there is none
    edges: np.ndarray  # the axis along which it runs, then the indices of the edge's lower end
    jumps: np.ndarray  # whether the result records a jump on that edge

    def pick(self, rows: np.ndarray) -> "Spans":
        return Spans(*(part[rows] for part in self))

    @property
    def present(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.states).all(axis=2))


def joined(spans: list[Spans]) -> Spans:
    return Spans(*map(np.concatenate, zip(*spans, strict=True)))


def suspects(rest: Rest, spans: Spans) -> Spans:
    """The spans that one smooth branch may not join."""
    return spans.pick(spans.present.any(axis=1) & (spans.jumps | ~_is_plain(rest, spans, 0.01)))


@np.errstate(all="ignore")
def _is_plain(rest: Rest, spans: Spans, tolerance: float) -> np.ndarray:
    """Whether the Newton steps from each end to the other are alike, and their mean is the change in the states."""
    is_plain = (spans.states[:, 0] == spans.states[:, 1]).all(axis=1)
    moving = spans.present.all(axis=1) & ~is_plain
    ends, states = spans.ends[moving], spans.states[moving]
    forth, back = (
        solve_each(rest.jacobian(ends[:, k], states[:, k]), rest.rates(ends[:, 1 - k], states[:, k])) for k in (0, 1)
    )
    change, noise = states[:, 1] - states[:, 0], 1e-10 * abs(states).max(axis=1)
    agrees = abs(change - (back - forth) / 2) <= tolerance * abs(change) + noise
    is_plain[moving] = (agrees & (abs(back + forth) <= 0.5 * abs(change) + noise)).all(axis=1)
    return np.asarray(is_plain)


def narrowed(rest: Rest, spans: Spans, remarks: Remarks) -> tuple[Spans, np.ndarray]:
    """Split the spans again and again, and keep the parts in which the equilibrium is missing at one end, or bent.

    What is left holds an end, a jump or an infinite slope. Also gives where it is torn: one of the first two.
    """
    # A state that is zero but for rounding must read as zero.
    again = rest.plane.equilibria(spans.ends.reshape(2 * len(spans.ends), -1))[0].reshape(spans.states.shape)
    spans = spans._replace(states=np.where((again == 0) & spans.present[..., None], 0.0, spans.states))
    swing, earlier, was_straight = np.zeros_like(spans.states[:, 0]), _change(spans), np.zeros(len(spans.ends), bool)
    for halving in range(_HALVINGS):
        if not len(spans.ends):
            break
        middle = between(spans.ends, SPLIT)
        states, errors = rest.plane.equilibria(middle)
        swing = np.fmax(swing, np.fmax.reduce(abs(spans.states - states[:, None]), axis=1))
        bend = abs(states - spans.states[:, 0] - SPLIT * (spans.states[:, 1] - spans.states[:, 0]))
        noise = 1e-6 * swing + 1e-10 * abs(states) + 10 * errors
        is_straight = (bend <= np.minimum(0.1 * _change(spans), 0.005 * swing) + noise).all(axis=1)
        is_smooth = is_straight & (was_straight | _is_plain(rest, spans, 0.1))  # three points can line up by chance
        if (doubted := is_smooth & spans.jumps).any():  # the jump may be too small to show as a bend
            is_smooth[doubted] = rest.linked(spans.ends[doubted], spans.states[doubted])
        swing[spans_decades(spans.ends).any(axis=1)] = 0.0
        earlier = _change(spans) if halving == _HALVINGS - 10 else earlier
        parents = np.tile(np.flatnonzero(~is_smooth), 2)
        halves, rows = spans.pick(parents), np.arange(len(parents))
        sides = 2 * rows // max(1, len(rows))
        halves.ends[rows, sides], halves.states[rows, sides] = middle[parents], states[parents]
        keep = halves.present.any(axis=1) & ~_crowded(rest, halves, remarks)
        spans = halves.pick(keep)
        swing, earlier, was_straight = (each[parents[keep]] for each in (swing, earlier, is_straight))
    # Across a jump the change stays as the span shrinks.
    is_jump = ((_change(spans) > 0.5 * earlier) & (_change(spans) > 1e-6 * swing)).any(axis=1)
    return _tidied(rest, spans, is_jump | ~spans.present.all(axis=1))


def _change(spans: Spans) -> np.ndarray:
    return np.asarray(abs(spans.states[:, 1] - spans.states[:, 0]))


def _crowded(rest: Rest, spans: Spans, remarks: Remarks) -> np.ndarray:
    _, first, back, counts = np.unique(spans.edges, axis=0, return_index=True, return_inverse=True, return_counts=True)
    for point in spans.ends[first[counts > _MOST_PARTS], 0]:
        remarks.miss(rest.plane, point, "the equilibrium changes too often to follow")
    return np.asarray(counts[back.ravel()] > _MOST_PARTS)


def _merged(spans: Spans, is_torn: np.ndarray, widest: np.ndarray | float) -> tuple[Spans, np.ndarray]:
    """Spans in order along their edges, joined where the gap to the next is at most `widest`."""
    is_apart = (spans.ends[1:, 0] - spans.ends[:-1, 1] > widest).any(axis=1) | np.diff(spans.edges, axis=0).any(axis=1)
    first, last = np.flatnonzero([True, *is_apart]), np.flatnonzero([*is_apart, True])
    merged = spans.pick(first)
    merged.ends[:, 1], merged.states[:, 1] = spans.ends[last, 1], spans.states[last, 1]
    return merged, np.logical_or.reduceat(is_torn, first)


def _tidied(rest: Rest, spans: Spans, is_torn: np.ndarray) -> tuple[Spans, np.ndarray]:
    """In order, with spans as one that touch, or that have only a speck of a branch between them.

    Right beside a fold, rounding decides whether the map finds an equilibrium.
    """
    if not len(is_torn):
        return spans, is_torn
    order = np.lexsort((*spans.ends[:, 0].T, *spans.edges.T))
    spans, is_torn = _merged(spans.pick(order), is_torn[order], 0.0)
    starts, present = spans.ends[1:, 0], spans.present
    cells, is_speck = rest.plane.cell_size(starts), present[1:, 0] & ~(present[:-1, 0] & present[1:, 1])
    spans, is_torn = _merged(spans, is_torn, 1e-3 * np.clip(abs(starts), 0.01 * cells, cells) * is_speck[:, None])
    keep = np.flatnonzero(spans.present.any(axis=1))
    return spans.pick(keep), is_torn[keep]

"""Join the homoclinic ends of neighbouring lines."""

from collections.abc import Sequence

import numpy as np

from ...store.curves import CurvePoint
from ..findings import Noted
from .line_events import LineEvents, event_point, shape_gap

_FAR = 0.3  # the change in place, as a share of the axis, plus the relative change in amplitude


def homoclinic_curves(lines: Sequence[tuple[LineEvents, list[Noted]]]) -> list[list[CurvePoint]]:
    """Two ends are joined if each is the other's nearest. The lines must be in their order."""
    curves: list[list[CurvePoint]] = []
    before: list[tuple[Noted, list[CurvePoint]]] = []
    for line, ends in lines:
        span = np.ptp(line.values)
        gaps = np.array([[abs(a.place - b.place) / span + shape_gap(a, b) for a, _ in before] for b in ends])
        now = []
        for k, end in enumerate(ends):
            j = int(gaps[k].argmin()) if before else -1
            if before and gaps[k, j] < _FAR and gaps[:, j].argmin() == k:
                curve = before[j][1]
            else:
                curves.append(curve := [])
            curve.append(event_point(line, end))
            now.append((end, curve))
        before = now
    return curves

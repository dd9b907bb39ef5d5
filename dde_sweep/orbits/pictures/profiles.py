"""Find the stored orbits of one grid point again, with their profiles and multipliers."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...config.load import sized
from ...store.result import Result
from ..corrector import Solved
from ..line import Line, Model

_SAME = 1e-6


class Stored(NamedTuple):
    number: int  # along the axis `orbit`, from 1
    period: float
    amplitude: np.ndarray
    mean: np.ndarray
    multiplier: float
    unstable: int


def stored_orbits(result: Result, cut: Mapping[str, int]) -> list[Stored]:
    where = tuple(cut[name] for name in result.axes)
    names = "period", "amplitude", "mean", "multiplier", "unstable_multipliers"
    rows = zip(*(result.read(name, where) for name in names), strict=True)
    return [Stored(k, *row) for k, row in enumerate(rows, 1) if np.isfinite(row[0])]


def recover(result: Result, cut: Mapping[str, int], wanted: list[Stored]) -> tuple[list[Solved | None], list[str]]:
    """Follows the point's line as the run did, until all are met. Also gives the names of the profiles' states."""
    config = sized(result.config, cut)
    fixed = {name: float(values[cut[name]]) for name, values in result.axes.items()}
    place, model = fixed.pop(str(config.orbits.along)), Model(config)
    line, names = Line(model, fixed, keeps=True), list(model.equations.names)
    states = [result.dimensions("amplitude")[-1].values.tolist().index(name) for name in names]
    solutions, met, seen = line.findings.solutions, dict[int, Solved](), 0
    assert solutions is not None
    while len(met) < len(wanted) and line.advance():
        found = line.findings.orbits.get(place, [])
        for k, orbit in enumerate(found[seen:], seen):
            for stored in (stored for stored in wanted if stored.number not in met):
                ours, theirs = np.array([orbit.amplitude, orbit.mean]), np.array([stored.amplitude, stored.mean])
                slack = 10 * _SAME * ours[0] + 1e-12 * abs(ours) + 1e-9 * ours[0].max()
                if abs(orbit.period / stored.period - 1) < _SAME and (abs(ours - theirs[:, states]) <= slack).all():
                    met[stored.number] = solutions["orbit", place, k]
                    break
        seen = len(found)
        solutions.clear()  # a long line's would fill the memory
    return [met.get(stored.number) for stored in wanted], names

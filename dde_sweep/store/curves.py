"""Boundary curves, and their CSV file."""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .files import replacing

ALONE = "-"  # in place of a second axis: find crossings along the first alone
KINDS = (
    *("hopf", "steady", "fold", "double_hopf", "bautin", "zero_hopf", "double_zero", "chain"),
    *("cycle_fold", "period_doubling", "torus", "cycle_branch", "homoclinic"),
    *("resonance_1_1", "resonance_1_2", "resonance_1_3", "resonance_1_4", "fold_torus", "chenciner"),
)
_COLUMNS = (
    "kind",
    "root_frequency",
    "lyapunov",
    "criticality",
    "direction",
    "direction_y",
    "mode",
    "second_frequency",
    "note",
)
ORBIT_COLUMNS = ("period", "angle")  # only for a result of `orbits`
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


class CurvePoint(NamedTuple):
    place: Mapping[str, float | str]  # on every axis of the grid
    kind: str
    root_frequency: float
    lyapunov: float
    criticality: str
    direction: tuple[int, ...] = ()
    mode: str = ""
    second_frequency: float = math.nan
    note: str = ""
    period: float = math.nan
    angle: float = math.nan  # of the critical multiplier, over π


@dataclass(frozen=True)
class Curves:
    axes: list[str]  # of the grid
    curves: list[list[CurvePoint]]
    along: tuple[str, ...] = ()  # the one or two axes that the curves run along
    untraced: tuple[str, ...] = ()  # where a piece is missing, and why
    of_orbits: bool = False

    def __iter__(self) -> Iterator[list[CurvePoint]]:
        return iter(self.curves)

    def __len__(self) -> int:
        return len(self.curves)

    def columns(self) -> dict[str, np.ndarray]:
        """The columns of the CSV file, as arrays. An empty direction is NaN."""
        header, *rows = self._table()
        return {str(name): np.array([row[k] for row in rows]) for k, name in enumerate(header)}

    def _table(self) -> list[list[float | str]]:
        more = ORBIT_COLUMNS if self.of_orbits else ()
        rows: list[list[float | str]] = [["curve", *(axis_column(axis, more) for axis in self.axes), *_COLUMNS, *more]]
        for number, curve in enumerate(self.curves, 1):
            for p in curve:
                before = [*(p.place[axis] for axis in self.axes), p.kind, p.root_frequency, p.lyapunov, p.criticality]
                directions = (*p.direction, math.nan, math.nan)[:2]
                after: list[float | str] = [p.mode, p.second_frequency, p.note, *(getattr(p, name) for name in more)]
                rows.append([number, *before, *directions, *after])
        return rows

    def through(self, place: Mapping[str, float | str]) -> list[list[CurvePoint]]:
        """The curves that lie in a slice."""

        def agrees(own: float | str, wanted: float | str) -> bool:
            return own == wanted if isinstance(own, str) or isinstance(wanted, str) else math.isclose(own, wanted)

        shared = [axis for axis in self.axes if axis in place]
        return [c for c in self.curves if all(agrees(point.place[axis], place[axis]) for point in c for axis in shared)]


def axis_column(axis: str, more: tuple[str, ...] = ()) -> str:
    return f"{axis}_axis" if axis in ("curve", *_COLUMNS, *more) else axis


def _cell(value: float | str, is_whole: bool) -> str:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str):
        return "'" * value.lstrip().startswith(_FORMULA_STARTS) + value
    return "" if math.isnan(value) else str(int(value)) if is_whole else repr(float(value) + 0.0)


def write_curves(path: Path, curves: Curves) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        header, *rows = curves._table()
        whole = {"curve", "direction", "direction_y"}
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([_cell(value, name in whole) for name, value in zip(header, row, strict=True)] for row in rows)

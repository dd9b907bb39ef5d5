"""Boundary curves, and their CSV file."""

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .files import replacing

ALONE = "-"  # in place of a second axis: find crossings along the first alone
KINDS = ("hopf", "steady", "fold", "double_hopf", "bautin", "zero_hopf", "double_zero")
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


@dataclass(frozen=True)
class Curves:
    axes: list[str]
    curves: list[list[CurvePoint]]

    def through(self, place: Mapping[str, float | str]) -> list[list[CurvePoint]]:
        """The curves that lie in a slice."""

        def agrees(own: float | str, wanted: float | str) -> bool:
            return own == wanted if isinstance(own, str) or isinstance(wanted, str) else math.isclose(own, wanted)

        shared = [axis for axis in self.axes if axis in place]
        return [c for c in self.curves if all(agrees(point.place[axis], place[axis]) for point in c for axis in shared)]


def axis_column(axis: str) -> str:
    return f"{axis}_axis" if axis in ("curve", *_COLUMNS) else axis


def _cell(value: float | str) -> str:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str):
        return "'" * value.lstrip().startswith(_FORMULA_STARTS) + value
    return "" if math.isnan(value) else repr(float(value) + 0.0)


def write_curves(path: Path, curves: Curves) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["curve", *map(axis_column, curves.axes), *_COLUMNS])
        for number, curve in enumerate(curves.curves, 1):
            for p in curve:
                before = [*(p.place[axis] for axis in curves.axes), p.kind, p.root_frequency, p.lyapunov, p.criticality]
                after: list[float | str] = [p.mode, p.second_frequency, p.note]
                writer.writerow([number, *map(_cell, before), *(*p.direction, "", "")[:2], *map(_cell, after)])

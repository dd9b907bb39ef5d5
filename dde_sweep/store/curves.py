"""Boundary curves, and their CSV file."""

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..config.text import read_text
from ..errors import InputError, Place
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


def _column(axis: str) -> str:
    return f"{axis}_axis" if axis in ("curve", *_COLUMNS) else axis


def _cell(value: float | str) -> str:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str):
        return "'" * value.lstrip().startswith(_FORMULA_STARTS) + value
    return "" if math.isnan(value) else repr(float(value) + 0.0)


def write_curves(path: Path, curves: Curves) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["curve", *map(_column, curves.axes), *_COLUMNS])
        for number, curve in enumerate(curves.curves, 1):
            for p in curve:
                before = [*(p.place[axis] for axis in curves.axes), p.kind, p.root_frequency, p.lyapunov, p.criticality]
                after: list[float | str] = [p.mode, p.second_frequency, p.note]
                writer.writerow([number, *map(_cell, before), *(*p.direction, "", "")[:2], *map(_cell, after)])


def read_curves(path: Path, axes: list[str]) -> Curves:
    """What drawing needs of a file that `write_curves` wrote for a result with these axes."""
    reader = csv.DictReader(read_text(path).split("\n"))
    curves: dict[str, list[CurvePoint]] = {}
    try:
        if missing := [
            name for name in ("curve", *map(_column, axes), *_COLUMNS[:4]) if name not in (reader.fieldnames or [])
        ]:
            raise ValueError(f"there is no column '{missing[0]}'")
        for row in reader:
            place: dict[str, float | str] = {axis: float(row[_column(axis)]) for axis in axes if axis != "branch"}
            place |= {"branch": row["branch"].removeprefix("'")} if "branch" in row else {}
            if row["kind"] not in KINDS:
                raise ValueError(f"'{row['kind']}' is no kind of point")
            numbers = float(row["root_frequency"] or "nan"), float(row["lyapunov"] or "nan")
            curves.setdefault(row["curve"], []).append(
                CurvePoint(place, row["kind"], *numbers, row["criticality"] or "")
            )
    except (ValueError, TypeError, AttributeError, csv.Error) as error:
        message = f"{error}. Give a file that `dde-sweep boundary` wrote for this result."
        raise InputError(message, Place(str(path), max(1, reader.line_num))) from None
    return Curves(axes, list(curves.values()))

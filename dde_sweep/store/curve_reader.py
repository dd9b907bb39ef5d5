"""Read the CSV file of boundary curves, also after a spreadsheet has saved it again."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from ..config.formats.numerals import NUMBER, with_decimal_points
from ..config.formats.sheet import Row, Sheet, read_sheet
from ..config.nodes import keyword
from ..config.text import plain_math
from .curves import KINDS, ORBIT_COLUMNS, CurvePoint, Curves, axis_column
from .layout import Dimension

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_NUMBERS = ("root_frequency", "lyapunov")
_FIX = "Give a file that `dde-sweep boundary` wrote for this result."
_NO_VALUE = ("", "na", "nan", "#n/a")  # as R, pandas and spreadsheets write an empty cell again

Tell = Callable[[str], None]


def read_curves(path: Path, grid: Sequence[Dimension], drawn: Sequence[str], tell: Tell) -> Curves:
    """What drawing needs of the file. On the axes that are not `drawn`, a rounded value becomes the grid's own."""
    sheet = read_sheet(path, heading="criticality")
    numeric, named = [d for d in grid if not d.is_text], [d for d in grid if d.is_text]
    header, rows = _below_header(sheet)
    titles = [cell.lower() for cell in header.cells]
    after_kind = titles[titles.index("kind") :] if "kind" in titles else []
    more = tuple(name for name in ORBIT_COLUMNS if name in after_kind and _is_no_axis(name, titles, grid))
    headings = [*(axis_column(d.name, more) for d in numeric), *_NUMBERS, *more]
    words = [_column(header, name) for name in ("curve", "kind", "criticality", *(d.name for d in named))]
    columns = [_column(header, name) for name in headings]
    _check_other_axes(header, rows, words + columns)
    numbers = with_decimal_points([row.picked(columns) for row in rows], sheet.separator)

    curves: dict[str, list[CurvePoint]] = {}
    written: dict[str, list[Row]] = {}
    for row, cells in zip(rows, numbers, strict=True):
        curve, kind, criticality, *names = row.picked(words).cells
        if kind.lower() not in KINDS:
            row.fail(f"'{kind[:40]}' is no kind of point. {_FIX}")
        if not curve:
            row.fail(f"the point has no number under 'curve'. {_FIX}")
        read = [_number(cells, k, name, k >= len(numeric)) for k, name in enumerate(headings)]
        values, (frequency, lyapunov, *others) = read[: len(numeric)], read[len(numeric) :]
        place: dict[str, float | str] = {d.name: value for d, value in zip(numeric, values, strict=True)}
        place |= {d.name: _name(name, d) for d, name in zip(named, names, strict=True)}
        period, angle = (dict(zip(more, others, strict=True)).get(name, math.nan) for name in ORBIT_COLUMNS)
        point = CurvePoint(place, kind.lower(), frequency, lyapunov, criticality.lower(), period=period, angle=angle)
        curves.setdefault(curve, []).append(point)
        written.setdefault(curve, []).append(cells)

    coordinates = [k for k, d in enumerate(numeric) if d.name in drawn]
    finest = min((_last_place(row.cells[k]) for row in numbers for k in coordinates), default=0.0)
    for k, dimension in ((k, d) for k, d in enumerate(numeric) if d.name not in drawn):
        slices: dict[str, float] = {}
        for curve, points in curves.items():
            first = written[curve][0]
            if len({point.place[dimension.name] for point in points}) == 1:
                if first.cells[k] not in slices:
                    slices[first.cells[k]] = _slice(first.picked([k]), dimension, finest, tell)
                points[:] = [p._replace(place={**p.place, dimension.name: slices[first.cells[k]]}) for p in points]
    return Curves([d.name for d in grid], list(curves.values()), of_orbits=bool(more))


def _is_no_axis(name: str, titles: list[str], grid: Sequence[Dimension]) -> bool:
    return f"{name}_axis" in titles or all(d.name != name for d in grid)


def _below_header(sheet: Sheet) -> tuple[Row, list[Row]]:
    found = (k for k, row in enumerate(sheet.rows) if {"curve", "kind"} <= {cell.lower() for cell in row.cells})
    header, *rows = sheet.rows[next(found, 0) :]
    if rows and all(row.is_quoted for row in rows) and "kind" in header.cells:
        after = header.cells.index("kind") + 1
        if rows[0].picked([after]).cells[0] in KINDS:  # R's write.table puts no heading above its row names
            header = header.holding(["", *header.cells])
    return header, rows


def _column(header: Row, name: str) -> int:
    columns = [k for k, cell in enumerate(header.cells) if cell == plain_math(name)]
    columns = columns or [k for k, cell in enumerate(header.cells) if keyword(cell) == keyword(plain_math(name))]
    if len(columns) != 1:
        header.fail(f"there is {'more than one' if columns else 'no'} column '{name}'. {_FIX}")
    return columns[0]


def _check_other_axes(header: Row, rows: list[Row], known: list[int]) -> None:
    """Axes stand between `curve` and `kind`. Along one that the result lacks, no slice can be chosen."""
    for k in range(known[0] + 1, known[1]):
        if k not in known and len({row.picked([k]).cells[0] for row in rows}) > 1:
            header.warn(f"the result has no axis '{header.cells[k][:40]}', so curves for all its values are drawn.")


def _number(row: Row, k: int, heading: str, may_be_empty: bool) -> float:
    cell = row.cells[k]
    if may_be_empty and cell.lower() in _NO_VALUE:
        return math.nan
    if may_be_empty and cell.lower().lstrip("-") == "inf":
        return float(cell)
    if not NUMBER.fullmatch(cell) or not math.isfinite(float(cell)) or len(cell.lower().partition("e")[2]) > 5:
        row.fail(f"'{cell[:40]}' under '{heading}' is not a number. Write plain numbers, with no thousands marks.")
    return float(cell)


def _name(cell: str, dimension: Dimension) -> str:
    """A spreadsheet may have dropped the apostrophe that keeps a name text, or made 1 of 1.0."""
    own = {plain_math(name): str(name) for name in dimension.values}
    for text in (cell.removeprefix("'").strip(), cell):
        if text in own:
            return own[text]
    value = float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else None
    equal = [name for text, name in own.items() if NUMBER.fullmatch(text) and float(text.replace(",", ".")) == value]
    return equal[0] if len(equal) == 1 else cell


def _last_place(cell: str) -> float:
    """One unit of the last digit written: 0.01 for 0.33, and 100 for 1.2E+03."""
    return float(Decimal(1).scaleb(int(Decimal(cell).as_tuple().exponent)))


def _slice(row: Row, dimension: Dimension, finest: float, tell: Tell) -> float:
    """The value of the axis that a cell was rounded from, or else the cell's own."""
    (cell,), values = row.cells, np.unique(dimension.values)
    value, unit = float(cell), _last_place(cell)
    nearest, *others = values[np.argsort(abs(values - value))].tolist()
    spacing = abs(others[0] - nearest) if others else 0.0
    if math.isclose(value, nearest, abs_tol=1e-9 * spacing):
        return nearest
    # Beside longer numbers, one digit is no rounding: 0.5 is then another slice than 0.54.
    if len("".join(map(str, Decimal(cell).as_tuple().digits)).strip("0")) < 2 and finest < unit:
        return value
    near = [own for own in (nearest, *others) if abs(own - value) <= 0.5000001 * unit]
    if len(near) > 1:
        row.fail(
            f"{dimension.name} = {cell} is rounded so far that it fits both {near[0]:.10g} and {near[1]:.10g}. "
            "Save the file with more digits, or write it again with `dde-sweep boundary`."
        )
    if near and not math.isclose(value, nearest, rel_tol=1e-4):
        tell(f"Taking {dimension.name} = {cell} in '{row.place.source}' for {nearest:.6g}, rounded.")
    return nearest if near else value

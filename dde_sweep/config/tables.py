"""CSV files as spreadsheets save them."""

import csv
import re
from pathlib import Path
from typing import Literal

from ..errors import InputError, Place
from . import limits
from .nodes import Node
from .text import plain_math, read_text

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_COMMENT = re.compile(r"\s*#(?!(N/A|DIV/0!|[A-Z]+[!?]|#+)([,;\t]|$))")  # but not a spreadsheet's #N/A or ####
_COLUMNS = (re.compile(r"(delay|lag|time|tau|τ|s|t)s?\b", re.I), re.compile(r"(density|pdf|weight|kernel|g)s?\b", re.I))

Rows = list[tuple[int, list[str]]]  # each with its line


def read_csv(path: Path, named_at: Place, kind: Literal["density", "weights", "expressions"]) -> Node:
    """The data rows, without titles, headers or labels. The last two kinds are square matrices."""
    source, square = str(path), kind != "density"
    lines = ["" if _COMMENT.match(line) else line for line in read_text(path, named_at).split("\n")]
    separator = _separator(lines)
    rows, header = _split(lines, separator, source), list[str]()
    while rows and _is_title(rows[0][1], len(rows[-1][1]), square):
        header = rows.pop(0)[1]
    rows = _without_labels(rows) if square else _named_columns(rows, header)
    if not rows:
        raise InputError("the file holds no data. Separate numbers with commas or semicolons.", Place(source))
    if sum(len(cells) for _, cells in rows) > limits.YAML_NODES * 0.9:
        raise InputError(f"more than the limit of {int(limits.YAML_NODES * 0.9):,} values.", Place(source))
    _read_decimal_commas(rows, separator, source)
    table = []
    for line, cells in rows:
        place = Place(source, line)
        if len(cells) != len(rows[0][1]) or "" in cells:
            raise InputError(
                f"expected {len(rows[0][1])} filled cells in this row, as in the first. Mend the row.", place
            )
        for cell in cells:
            if re.fullmatch(rf"\({_NUMBER.pattern}\)", cell):
                raise InputError(f"'{cell}' may be a spreadsheet's negative number. Write it without brackets.", place)
            if kind != "expressions" and not all(map(_NUMBER.fullmatch, cell.split("/"))):
                raise InputError(f"'{cell[:40]}' is not a number. Write plain numbers, with no thousands marks.", place)
        table.append(Node([Node(cell, place) for cell in cells], place))
    return Node(table, Place(source, rows[0][0]))


def _separator(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip(' \t,;|"')]
    if filled and (declared := re.fullmatch("sep=(.)", filled[0].strip().strip('"'))):
        lines[lines.index(filled[0])] = ""
        return declared[1]
    last = re.sub('"[^"]*"', "0", filled[-1].strip()) if filled else ""
    return next((mark for mark in ";\t|," if mark in last), " ")


def _split(lines: list[str], separator: str, source: str) -> Rows:
    reader = csv.reader([line.strip(" ") + "\n" for line in lines], delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [plain_math(cell) for cell in cells]) for cells in reader]
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"this is not valid CSV ({error}). Check its quotes.", Place(source, reader.line_num)
        ) from None
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    rows = [row for row in rows if row[1]]
    margin = min((next(k for k, cell in enumerate(cells) if cell) for _, cells in rows[1:]), default=0)
    return [(line, cells if any(cells[:margin]) else cells[margin:]) for line, cells in rows]


def _is_title(cells: list[str], width: int, square: bool) -> bool:
    """A row with a number in the data's own shape is never skipped: it may be data with a slip in it."""
    numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
    if len(cells) != width:
        return not numbers[0] and bool(cells[0])
    return not square and not any(numbers)


def _named_columns(rows: Rows, header: list[str]) -> Rows:
    """Delay and density, from wherever a header says that they are."""
    found = [[k for k, name in enumerate(header) if pattern.match(name)] for pattern in _COLUMNS]
    if any(len(columns) != 1 for columns in found) or any(len(cells) != len(header) for _, cells in rows):
        return rows
    return [(line, [cells[k] for (k,) in found]) for line, cells in rows]


def _without_labels(rows: Rows) -> Rows:
    if not rows:
        return rows
    top, width = rows[0][1], len(rows[-1][1])
    words = [not _NUMBER.fullmatch(cell) for cell in top]
    if len(rows) == width + 1 and all(words):
        return rows[1:]
    # An empty corner marks labels on both sides, even numbered ones.
    down = all(not _NUMBER.fullmatch(cells[0]) for _, cells in rows)
    mirrored = all(words) or top[1:] == [cells[0] for _, cells in rows[1:]]
    body_is_numbers = all(_NUMBER.fullmatch(cell) for _, cells in rows[1:] for cell in cells[1:])
    if len(rows) == width > 1 and (
        (not top[0] and mirrored) or (all(words) and down and body_is_numbers and width > 2)
    ):
        return [(line, cells[1:]) for line, cells in rows[1:]]
    if len(rows) == width - 1 and down:
        return [(line, cells[1:]) for line, cells in rows]
    return rows


def _read_decimal_commas(rows: Rows, separator: str, source: str) -> None:
    numbers = [(line, cell) for line, cells in rows for cell in cells if _NUMBER.fullmatch(cell)]
    commas = [(line, cell) for line, cell in numbers if "," in cell]
    if not commas:
        return
    line, cell = commas[0]
    thousands = separator != ";" and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for _, cell in commas)
    if thousands or any("." in cell for _, cell in numbers):
        message = f"the comma in '{cell}' may mark decimals or thousands. Use decimal points and no thousands marks."
        raise InputError(message, Place(source, line))
    for _, cells in rows:
        cells[:] = [cell.replace(",", ".") if _NUMBER.fullmatch(cell) else cell for cell in cells]

"""Numbers as they are written in data files: decimal commas are read, and thousands marks refused."""

import re
from itertools import chain

from ...errors import InputError, Place
from .. import limits
from ..nodes import Node
from .sheet import Row

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
MOST_CELLS = int(limits.YAML_NODES * 0.9)  # so that the config stored in a result stays within its own limit

_FRACTION = re.compile(rf"{NUMBER.pattern}(/{NUMBER.pattern})*")
_BRACKETED = re.compile(rf"\({NUMBER.pattern}\)")
_WHOLE = re.compile(r"[-+]?\d+")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = re.compile(r"n/?a|nan|null|none|-?inf|#.*[!?A#]", re.I)


def is_number(cell: str) -> bool:
    return bool(_FRACTION.fullmatch(cell))


def is_word(cell: str) -> bool:
    """Whether a cell could be a heading, and not a number in a form that is refused."""
    return bool(re.search(r"[^\W\deE]|^[eE]", cell)) and not _MISSING.fullmatch(cell)


def whole_number(cell: str) -> int | None:
    """The value of a cell that could number a row or a node."""
    if not NUMBER.fullmatch(cell) or _THOUSANDS.fullmatch(cell):
        return None
    value = float(cell.replace(",", "."))
    return int(value) if value >= 0 and value.is_integer() else None


def is_count(cells: list[str]) -> bool:
    """Whether cells run 0, 1, 2, … or 1, 2, 3, …, as the labels that pandas and R make up."""
    return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def with_decimal_points(rows: list[Row], separator: str) -> list[Row]:
    """Rows of equal length, with any decimal commas turned into points. Other text is left as it is."""
    if not any("," in "".join(row.cells) for row in rows):
        pointed = (cell for row in rows for cell in row.cells if "." in cell and NUMBER.fullmatch(cell))
        if (first := next(pointed, None)) is None or not all(map(_THOUSANDS.fullmatch, chain([first], pointed))):
            return rows
    numbers = [(row, k, cell) for row in rows for k, cell in enumerate(row.cells) if NUMBER.fullmatch(cell)]
    commas, points = ([number for number in numbers if mark in number[2]] for mark in ",.")
    if commas and points:
        row, _, cell = min(commas, points, key=lambda some: (not _are_thousands(some), len(some)))[0]
        row.fail(_two_ways(cell))
    if (marked := commas or points) and _are_thousands(marked):
        _check_thousands(marked, [(k, cell) for _, k, cell in numbers if _WHOLE.fullmatch(cell)], separator)
    if not commas:
        return rows
    return [row.holding([cell.replace(",", ".") if is_number(cell) else cell for cell in row.cells]) for row in rows]


def _are_thousands(numbers: list[tuple[Row, int, str]]) -> bool:
    return all(_THOUSANDS.fullmatch(cell) for _, _, cell in numbers)


def _two_ways(cell: str) -> str:
    mark = "comma" if "," in cell else "point"
    fix = "Use one decimal mark throughout, and no thousands marks."
    if _THOUSANDS.fullmatch(cell):
        fix = f"Write {re.sub('[.,]', '', cell)} for thousands, or {cell}0 for decimals. {fix}"
    return f"the {mark} in '{cell}' may mark decimals or thousands. {fix}"


def _check_thousands(marked: list[tuple[Row, int, str]], wholes: list[tuple[int, str]], separator: str) -> None:
    """Every mark in the file stands before three digits, so only the separator and the other numbers tell its sense."""
    row, _, cell = marked[0]
    columns = {k for _, k, _ in marked}
    beside = [whole for k, whole in wholes if k in columns]
    is_padded = bool(beside) and any(cell.endswith("0") for _, _, cell in marked)  # 1.200, but 3 and not 3.000
    has_hundreds = any(len(whole.lstrip("+-")) == 3 for whole in beside)
    if "," in cell:
        is_refused, is_doubtful = separator != ";" or (is_padded and has_hundreds), is_padded or has_hundreds
    elif separator == ";":
        is_refused, is_doubtful = bool(wholes), True
    else:
        is_doubtful = separator not in ", " and bool(beside)
        is_refused = is_doubtful and (is_padded or has_hundreds)
    if is_refused:
        row.fail(_two_ways(cell))
    if is_doubtful:
        row.warn(f"'{cell}' is read as {float(cell.replace(',', '.')):g}, but {_two_ways(cell)}")


def check_numbers(rows: list[Row], allow_expressions: bool = False) -> None:
    for row in rows:
        for cell in dict.fromkeys(row.cells):
            if is_number(cell):
                continue
            if _BRACKETED.fullmatch(cell):
                row.fail(f"'{cell}' may be a spreadsheet's negative number. Write it without brackets.")
            if not allow_expressions:
                row.fail(f"'{cell[:40]}' is not a number. Write plain numbers, with no units or thousands marks.")


def as_node(rows: list[Row]) -> Node:
    if sum(len(row.cells) for row in rows) > MOST_CELLS:
        raise InputError(
            f"more than the limit of {MOST_CELLS:,} values, for all but a square matrix of plain numbers.",
            Place(rows[0].place.source),
        )
    return Node([Node([Node(cell, row.place) for cell in row.cells], row.place) for row in rows], rows[0].place)

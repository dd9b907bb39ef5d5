"""A CSV file as rows of text, however a spreadsheet or a program has saved it."""

import csv
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, NoReturn

from ...errors import InputError, InputWarning, Place
from ..text import plain_math, read_text

_COMMENT = re.compile(r"```|\s*#(?!(N/A|DIV/0!|[A-Z]+[!?]|#+)([,;\t]|$))")  # but not a spreadsheet's #N/A or ####
_SEPARATORS = ";\t|,"  # a comma comes last, since beside any other it marks decimals
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")


class Row(NamedTuple):
    place: Place
    cells: list[str]
    is_quoted: bool = False  # whether its line starts with a quote

    def fail(self, message: str) -> NoReturn:
        raise InputError(message, self.place)

    def warn(self, message: str) -> None:
        warnings.warn(InputWarning(f"{self.place}: {message}"), stacklevel=1)

    def holding(self, cells: list[str]) -> "Row":
        return self._replace(cells=cells)

    def picked(self, columns: Sequence[int]) -> "Row":
        return self.holding([self.cells[k] if k < len(self.cells) else "" for k in columns])

    def shown(self) -> str:
        return ", ".join(self.cells)[:80]


@dataclass(frozen=True)
class Sheet:
    lines: list[str]
    separator: str
    rows: list[Row]  # without comments, empty rows, an empty left margin, or empty cells at their ends

    @property
    def width(self) -> int:
        """The usual length of the rows that hold numbers, so that one faulty row does not set it."""
        *upper, last = self.rows
        has_numbers = [any(map(_STARTS_AS_NUMBER.match, row.cells)) for row in upper]
        votes = Counter(len(row.cells) for row in (last, *reversed(list(itertools.compress(upper, has_numbers)))))
        headings = {len(row.cells) for row, is_data in zip(upper, has_numbers, strict=True) if not is_data} - {1}
        return max(votes, key=lambda length: (votes[length], length in headings))

    def remarks(self, first: Row) -> Iterator[Row]:
        """The comments and titles above a row, nearest first, cut in each way that would head its columns.

        `numpy.savetxt` writes its header as a comment, with whatever separator it was given.
        """
        for number in range((first.place.line or 1) - 1, 0, -1):
            line = plain_math(self.lines[number - 1]).replace('"', "")
            bare = re.sub(r"^[#%\s]*(\w+:)?", "", line).strip()
            for text in (bare, line):
                for cut in (r"[,;\t|]", r"\s{2,}", r"\s+(?![(\[])"):
                    if len(cells := re.split(cut, text)) == len(first.cells):
                        yield Row(Place(first.place.source, number), [cell.strip() for cell in cells])


def read_sheet(path: Path, named_at: Place | None = None, heading: str = "") -> Sheet:
    """`heading` is a word that only the header is expected to hold; that line then shows the separator."""
    lines = read_text(path, named_at).split("\n")
    kept = ["" if _COMMENT.match(line) else line.strip(" ") for line in lines]
    filled = [line for line in kept if line.strip(' \t,;|"')]
    if filled and (declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', filled[0])):
        kept[kept.index(filled[0])], separator = "", declared[1]
    else:
        separator = _separator([line for line in filled if heading in line.lower()] or filled)
    if not (rows := _split(kept, separator, str(path))):
        raise InputError("the file holds no data. Separate numbers with commas or semicolons.", Place(str(path)))
    return Sheet(lines, separator, _without_margin(rows))


def _separator(lines: list[str]) -> str:
    """The last line shows it, where titles cannot mislead, unless that line is a footnote."""
    lines = [re.sub('"[^"]*"', "0", line.strip()) for line in lines[-9:]] or [""]
    if mark := next((mark for mark in _SEPARATORS if mark in lines[-1]), None):
        return mark
    usual = [mark for mark in _SEPARATORS if len(lines) > 2 and all(mark in line for line in lines[-3:-1])]
    is_footnote = not any(re.fullmatch(r"[-+.\deE]+", word) for word in lines[-1].split()[:2])
    return usual[0] if usual and is_footnote else " "


def _split(lines: list[str], separator: str, source: str) -> list[Row]:
    rows, line = [], 1
    try:
        reader = csv.reader([line + "\n" for line in lines], delimiter=separator, skipinitialspace=True)
        for written in reader:
            cells = [cell.strip() if cell.isascii() else plain_math(cell) for cell in written]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(Place(source, line), cells, lines[line - 1].startswith('"')))
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise InputError(f"this is not valid CSV ({error}). Check its quotes.", Place(source, line)) from None
    return rows


def _without_margin(rows: list[Row]) -> list[Row]:
    indents = (next(k for k, cell in enumerate(row.cells) if cell) for row in rows[1:] if len(row.cells) > 1)
    margin = min(indents, default=0)
    return [row if any(row.cells[:margin]) else row.holding(row.cells[margin:]) for row in rows]


def check_filled(rows: list[Row], width: int) -> None:
    for row in rows:
        if len(row.cells) != width or "" in row.cells:
            fix = "With decimal commas, separate by ';'." if len(row.cells) > width else "Write 0 for a zero."
            found = sum(map(bool, row.cells))
            row.fail(f"expected {width} filled cells in this row, but found {found}. Mend or remove the row. {fix}")

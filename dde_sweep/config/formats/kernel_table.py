"""A kernel's table: find the delays and the densities among a file's columns."""

import itertools
import math
import re
from pathlib import Path

from ...errors import Place
from ..nodes import Node
from .arrays.array_file import Array, read_array
from .headings import Certainty, Meaning, Role, best_columns, fitted, is_index, is_plain, is_time_unit, table_meaning
from .numerals import NUMBER, as_node, check_numbers, is_count, is_number, is_word, with_decimal_points
from .sheet import Row, Sheet, check_filled, read_sheet

# The documented names. They win over other columns that could be meant, as `count` beside `weight`.
_PLAIN = {
    Role.DELAY: re.compile(r"(delay|lag|time|tau|τ|s|t)s?\b", re.I),
    Role.DENSITY: re.compile(r"(density|pdf|weight|kernel|g)s?\b", re.I),
}
_NAME_THEM = "Put a header above the numbers that names the columns 'delay' and 'density'."


def read_density(path: Path, named_at: Place) -> Node:
    """Rows of delay and density."""
    array = read_array(path, named_at)
    if array and not array.header:
        return _from_array(array)
    sheet = array.sheet() if array else read_sheet(path, named_at)
    width = sheet.width
    above = list(itertools.takewhile(lambda row: _is_heading(row, width), sheet.rows))
    if not (rows := sheet.rows[len(above) :]):
        above[-1].fail("the file holds no data. Write plain numbers, separated by commas or semicolons.")
    if named := _named_columns(sheet, above, rows):
        return as_node(_numbers([row.picked(named) for row in rows], sheet))
    header = above[-1] if above and len(above[-1].cells) == width else None
    if width == 3 and _has_index(sheet, above, rows):
        rows = [row.holding(row.cells[1:]) for row in rows]
    elif width != 2:
        (header or rows[0]).fail(
            f"expected a column of delays and one of densities, but found {width} and cannot tell which they are. "
            f"{_NAME_THEM} With decimal commas, separate by ';'."
        )
    rows = _numbers(rows, sheet)
    if header is None:
        if remark := _swapping_remark(sheet, rows):
            remark.warn(f"this line is taken for a header, so the delays are the second column. {_NAME_THEM}")
            return as_node([row.picked((1, 0)) for row in rows])
        rows = _without_numbered_header(rows)
    _check_order(header, rows)
    return as_node(rows)


def _from_array(array: Array) -> Node:
    pairs = array if len(array.cells[0]) == 2 else array.transposed()
    if len(pairs.cells[0]) != 2:
        array.fail(f"expected a column of delays and one of densities, but the array is {array.size}. Save those two.")
    check_numbers(rows := pairs.rows())
    _check_order(None, rows)
    return as_node(rows)


def _is_heading(row: Row, width: int) -> bool:
    """A row with a number in the data's own shape is not skipped: it may be data with a slip in it."""
    first, *rest = row.cells
    if len(row.cells) != width:
        return bool(first) and not is_number(first) if any(map(is_number, row.cells)) else _has_text(row)
    if is_index(first) and rest == ["0", "1"]:  # pandas, for columns without names
        return True
    if rest == ["0"] and table_meaning(first).certainty > Certainty.HINT:  # and for a series without one
        return True
    return not any(map(is_number, row.cells)) and _has_text(row)


def _has_text(row: Row) -> bool:
    return any(is_word(cell) or not re.search(r"\w", cell) for cell in row.cells if cell) or len(row.cells) == 1


def _numbers(rows: list[Row], sheet: Sheet) -> list[Row]:
    check_filled(rows, 2)
    check_numbers(rows)
    return with_decimal_points(rows, sheet.separator)


def _named_columns(sheet: Sheet, above: list[Row], rows: list[Row]) -> tuple[int, int] | None:
    """By the last row above the numbers; or by the one before, if that gives units; or else by a comment."""
    widest = sheet.width if sheet.separator == " " else math.inf  # spaces also cut titles, and 'delay (ms)'
    headers = [row for row in reversed(above) if max(2, sheet.width - 1) <= len(row.cells) <= widest]
    headers = headers[: 2 if headers and any(map(is_time_unit, headers[0].cells)) else 1]
    for header in [*headers, *(sheet.remarks(rows[0]) if sheet.width > 2 else ())]:
        if found := _columns(header):
            whole = fitted(header, rows, sheet)
            delay, density = (k + len(whole.cells) - len(header.cells) for k in found)
            _check_meanings(whole, [delay, density], rows)
            return None if sheet.width == 2 and delay == 1 and _may_be_a_title(header, rows) else (delay, density)
    if headers and len(headers[0].cells) == sheet.width <= 3:
        _check_meanings(headers[0], [sheet.width - 2, sheet.width - 1], rows)
    return None


def _may_be_a_title(header: Row, rows: list[Row]) -> bool:
    """'Kernel, measured delays' is too little to swap the columns, unless only the second rises as delays do."""
    density, delay = header.cells[:2]
    if is_plain(delay) or table_meaning(density).certainty not in (Certainty.NONE, Certainty.NOUN):
        return False
    return [all(step > 0 for step in _steps(_column(rows, k))) for k in (0, 1)] != [False, True]


def _columns(header: Row) -> tuple[int, int] | None:
    names = dict(enumerate(header.cells))
    if len(names) > 2 and is_index(names[0]) and names[0] != "x":
        names[0] = ""
    meanings = [table_meaning(name) for name in names.values()]
    plain = [[k for k in names if _PLAIN[role].match(names[k]) and meanings[k].role is role] for role in _PLAIN]
    if not all(len(columns) == 1 for columns in plain):
        plain = [best_columns(meanings, role) for role in _PLAIN]
    if all(len(columns) == 1 for columns in plain):
        return plain[0][0], plain[1][0]
    candidates = [k for k in names if names[k] or len(names) == 2]
    return _by_one_name(candidates, meanings) if len(candidates) == 2 else None


def _by_one_name(columns: list[int], meanings: list[Meaning]) -> tuple[int, int] | None:
    """Of two columns, one clear name settles both."""
    for known, other in itertools.permutations(columns):
        is_clear = meanings[known].role in _PLAIN and meanings[known].certainty > Certainty.HINT
        if is_clear and meanings[other].role is None:
            return (known, other) if meanings[known].role is Role.DELAY else (other, known)
    return None


def _check_meanings(header: Row, columns: list[int], rows: list[Row]) -> None:
    for name in (header.cells[k] for k in columns):
        if table_meaning(name).role is Role.DERIVED:
            header.fail(
                f"'{name[:40]}' names a cumulative sum or a logarithm. "
                "Give the values themselves, in columns named 'delay' and 'density'."
            )
    density = columns[-1]
    if density == 0 and is_index(header.cells[0]) and is_count([row.cells[0] for row in rows]):
        header.fail("the first column only numbers the rows, so there are no densities. Add a column 'density'.")


def _has_index(sheet: Sheet, above: list[Row], rows: list[Row]) -> bool:
    if not above or len(above[-1].cells) not in (2, 3) or any(len(row.cells) != 3 for row in rows):
        return False
    name = fitted(above[-1], rows, sheet).cells[0]
    return is_index(name) and (not name or is_count([row.cells[0] for row in rows]))


def _column(rows: list[Row], k: int) -> list[float]:
    """NaN, which has no order, stands for anything but a plain number."""
    cells = (row.picked([k]).cells[0] for row in rows)
    return [float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else math.nan for cell in cells]


def _steps(values: list[float]) -> list[float]:
    return [after - before for before, after in itertools.pairwise(values)]


def _swapping_remark(sheet: Sheet, rows: list[Row]) -> Row | None:
    """A comment or a title that lists density before delay, if the second column is in order as delays are."""
    steps = _steps(_column(rows, 1))
    if not (all(step >= 0 for step in steps) or all(step <= 0 for step in steps)):
        return None
    for remark in sheet.remarks(rows[0]):
        first, second = map(table_meaning, remark.cells)
        if (first.role, second.role) == (Role.DELAY, Role.DENSITY):
            break
        is_header = first.certainty is not Certainty.NOUN and is_plain(remark.cells[1])
        if (first.role, second.role) == (Role.DENSITY, Role.DELAY) and is_header:
            return remark
    return None


def _without_numbered_header(rows: list[Row]) -> list[Row]:
    """A first row `0,1` is what pandas writes above unnamed columns, and also how e^{−s} starts."""
    first, *rest = rows
    if first.cells != ["0", "1"] or len(rest) < 2:
        return rows
    densities = _column(rest, 1)
    if _column(rest, 0)[0] == 0:  # as data it would enclose no area
        return rest
    fix = "Put the header 'delay,density' in its place, or above it if it is data."
    is_written_alike = not any(cell.endswith(".0") for row in rest for cell in row.cells)
    is_whole_without = math.isclose(sum(densities), 1, abs_tol=1e-3) and len(set(densities) - {0, 1}) > 0
    if is_whole_without or not is_written_alike or any(step > 0 for step in _steps([1, *densities])):
        first.fail(f"'0,1' may be a header that numbers the columns, or the density 1 at delay 0. {fix}")
    first.warn(f"'0,1' is read as the density 1 at delay 0, but may be a header that numbers the columns. {fix}")
    return rows


def _check_order(header: Row | None, rows: list[Row]) -> None:
    """Nothing names the columns, so the delays come first. Object if the second column looks more like them."""
    first, second = (_steps(_column(rows, k)) for k in (0, 1))
    if len(rows) < 3 or not all(step > 0 for step in second):
        return
    is_even = [all(math.isclose(step, steps[0], rel_tol=1e-3) for step in steps) for steps in (first, second)]
    is_falling = all(step <= 0 for step in first)
    if header and is_falling and is_even == [False, True]:
        header.fail(f"'{header.shown()}' does not say which column holds the delays. Name them 'delay' and 'density'.")
    if is_falling or (header and is_even != [True, False]):
        (header or rows[0]).warn(f"the first column is taken for the delays, but the second may be them. {_NAME_THEM}")

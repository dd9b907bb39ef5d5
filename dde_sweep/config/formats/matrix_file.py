"""A square matrix, with or without titles and labels."""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import Place
from ..nodes import Node
from ..sparse_matrix import MOST_TEXT_ROWS, SparseMatrix, plain_numbers
from .arrays.array_file import Array, read_array
from .edge_list import EDGE_HINT, EdgeList, could_be_links, find_edge_list, read_links, refuse_undirected_header
from .headings import Role, is_index, link_meaning, words
from .matrix_labels import column_order, have_any_in_common, positions, refuse_unmatched
from .numerals import as_node, check_numbers, is_count, is_number, is_word, whole_number, with_decimal_points
from .sheet import Row, Sheet, check_filled, read_sheet

IsEntry = Callable[[str], bool]
_VARIABLE = re.compile(r"(?<![\w.])[^\W\d]\w*(?![\w(\[])")


class Matrix(NamedTuple):
    rows: list[Row]  # with `numbers`, only one, to say where they are from
    labels: list[str]  # of rows and columns alike; none if the file has none
    numbers: SparseMatrix | None = None

    def node(self) -> Node:
        return Node(self.numbers, self.rows[0].place) if self.numbers else as_node(self.rows)

    def in_order(self, order: list[int]) -> "Matrix":
        labels = [self.labels[k] for k in order]
        if self.numbers:
            return Matrix(self.rows, labels, self.numbers.in_order(order))
        return Matrix([self.rows[k].picked(order) for k in order], labels)

    def finished(self, separator: str) -> "Matrix":
        """With decimal points; and as arrays, if it is large and all numbers."""
        rows = with_decimal_points(self.rows, separator)
        numbers = SparseMatrix.of_cells([row.cells for row in rows])
        return Matrix(rows[:1] if numbers else rows, self.labels, numbers)


def matrix_of_links(header: Row, links: dict[tuple[str, str], str], nodes: list[str]) -> Matrix:
    if len(nodes) <= MOST_TEXT_ROWS:
        return Matrix([header.holding([links.get((i, j), "0") for j in nodes]) for i in nodes], nodes)
    if (values := plain_numbers(list(links.values()))) is None:
        (target, source), cell = next(item for item in links.items() if plain_numbers(item[1:]) is None)
        header.fail(f"the link from '{source[:40]}' to '{target[:40]}' has '{cell[:40]}'. Give it a finite number.")
    index = {node: k for k, node in enumerate(nodes)}
    rows, columns = np.array([(index[i], index[j]) for i, j in links]).T
    return Matrix([header], nodes, SparseMatrix.of(len(nodes), rows, columns, values))


def read_weights(path: Path, named_at: Place, link_values: Collection[str] = ()) -> Matrix:
    """A network's weights, from a matrix or an edge list. The latter may have columns of `link_values` too."""
    found = read_network_file(path, named_at)
    if isinstance(found, Matrix):
        return found
    return matrix_of_links(found.header, *read_links(found, used=link_values))


def read_network_file(path: Path, named_at: Place) -> Matrix | EdgeList:
    if array := read_array(path, named_at, is_matrix=True):
        return _network_array(array)
    sheet = read_sheet(path, named_at)
    if edges := find_edge_list(sheet):
        return EdgeList(sheet, *edges)
    header, rows = _below_titles(sheet, is_number)
    refuse_undirected_header(rows[0], rows[1:])
    matrix = _square(header, rows, is_number, f" {EDGE_HINT}")
    check_numbers(matrix.rows)
    if len(matrix.rows) == 3 and could_be_links(matrix.rows):
        rows[0].warn(f"this is read as a 3 × 3 matrix. {EDGE_HINT} If not, label its rows and columns alike.")
    corner = words(rows[0].cells[0])
    if (
        corner
        and header is None
        and len(rows) > len(matrix.rows)
        and link_meaning(corner[0]).role is Role.SOURCE
        and not corner[0].startswith("col")
    ):
        _warn_unless_symmetric(rows[0], matrix)
    return matrix.finished(sheet.separator)


def _network_array(array: Array) -> Matrix | EdgeList:
    first, fix = Row(array.place, ["source", "target", "weight"]), "save arrays named source, target and weight"
    if array.numbers:
        return _square_array(array)
    if array.header:
        if not (edges := find_edge_list(array.sheet())):
            array.fail(
                f"'{', '.join(array.header)[:80]}' are not the columns of an edge list. Name a matrix, or {fix}."
            )
        return EdgeList(array.sheet(), *edges)
    height, width = len(array.cells), len(array.cells[0])
    links = array.transposed() if width > 3 else array
    is_list = len(links.cells[0]) in (2, 3) and all(whole_number(c) is not None for r in links.cells for c in r[:2])
    if is_list and height != width:
        first.warn(
            f"this {array.size} array is read as an edge list, with a link in each {'column' if width > 3 else 'row'} "
            f"and sources before targets; the target hears the source. To say so, {fix}."
        )
        return EdgeList(links.sheet(), first.picked(range(len(links.cells[0]))), links.rows())
    matrix = _square_array(array)
    if any(cell.endswith("j") for row in array.cells for cell in row):
        array.fail("the values of a network must be real. Complex matrices belong in a 'linear' model.")
    if height == 3 and could_be_links(matrix.rows):
        first.warn(f"this is read as a 3 × 3 matrix. If it is an edge list, {fix}.")
    return matrix


def _square_array(array: Array) -> Matrix:
    if array.numbers:
        return Matrix([Row(array.place, [])], [], array.numbers)
    if array.header:
        array.fail(f"'{', '.join(array.header)[:80]}' are columns, not a matrix. Name one array, as FILE:NAME.")
    if len(array.cells) != len(array.cells[0]):
        array.fail(f"the matrix must be square, but the array is {array.size}. Save the whole matrix.")
    return Matrix(array.rows(), [])


def read_matrix(path: Path, named_at: Place, names: Collection[str]) -> Matrix:
    """A matrix of expressions. The `names` that the config declares tell entries from labels."""

    def is_entry(cell: str) -> bool:
        if is_number(cell):
            return True
        return bool(re.search(r"\w", cell)) and all(name in names for name in _VARIABLE.findall(cell))

    if array := read_array(path, named_at, is_matrix=True):
        return _square_array(array)
    sheet = read_sheet(path, named_at)
    if (edges := find_edge_list(sheet)) and not all(map(is_entry, edges[0].cells)):
        edges[0].fail("this is an edge list, which can only describe a network. Write the matrix out in full.")
    header, rows = _below_titles(sheet, is_entry)
    if not any(map(is_entry, rows[0].cells)) and max(map(len, rows[0].cells)) > 1:
        refuse_undirected_header(rows[0], rows[1:])
    matrix = _square(header, rows, is_entry, "")
    check_numbers(matrix.rows, allow_expressions=True)
    return matrix.finished(sheet.separator)


def aligned(matrices: list[Matrix]) -> list[Matrix]:
    """The matrices of one system, with those that have the same labels in the order of the first."""
    found: list[Matrix] = []
    for matrix in matrices:
        for other in (other for other in found if other.labels and len(other.labels) == len(matrix.labels)):
            if (order := positions(other.labels, matrix.labels)) is not None:
                matrix = matrix.in_order(order)
                break
            moved = [a for a, b in zip(matrix.labels, other.labels, strict=True) if a != b and a in other.labels]
            if moved:
                matrix.rows[0].fail(
                    f"the labels differ from those in {other.rows[0].place.source}, where '{moved[0][:40]}' has "
                    "another position. Give every matrix the same labels."
                )
        found.append(matrix)
    return found


def _below_titles(sheet: Sheet, is_entry: IsEntry) -> tuple[Row | None, list[Row]]:
    """The rows from the header on; but a header that lacks its corner, as R's `write.table` leaves it, comes apart."""
    rows, width, short = sheet.rows, sheet.width, None
    while len(rows) > 1:
        cells = rows[0].cells
        if len(cells) == width - 1 == len(rows) - 1 and _are_labels(cells, [row.cells[0] for row in rows[1:]]):
            short = rows[0]
        elif not _is_title(cells, width, len(rows), is_entry):
            break
        rows = rows[1:]
    remarks = sheet.remarks(rows[0].picked(range(width - 1))) if len(rows) == width - 1 else ()
    return short or next((r for r in remarks if positions([row.cells[0] for row in rows], r.cells)), None), rows


def _are_labels(top: list[str], side: list[str]) -> bool:
    if all(map(is_number, top)):
        return len(set(top)) == len(top) > 1 and sorted(top) == sorted(side)
    if any(map(is_number, top)) and not any(map(is_number, side)):
        return False
    return all(top) and (have_any_in_common(top, side) or positions(side, top) is not None)


def _is_title(cells: list[str], width: int, height: int, is_entry: IsEntry) -> bool:
    """A row with a number in the data's own shape is not skipped: it may be data with a slip in it."""
    if len(cells) == width:
        return height > width + 1 and all(map(is_word, cells)) and not any(map(is_entry, cells))
    if not cells[0]:
        return sum(map(bool, cells)) == 1 and is_word(cells[-1]) and not is_entry(cells[-1])
    return not is_number(cells[0]) and (len(cells) == 1 or not all(map(is_entry, cells)))


def _square(header: Row | None, rows: list[Row], is_entry: IsEntry, hint: str) -> Matrix:
    top, *below = rows
    side = [row.cells[0] for row in rows]
    if header is None and _has_both_labels(top.cells, side[1:], is_entry):
        header, rows, side = top.holding(top.cells[1:]), below, side[1:]
    if header is not None:
        check_filled([header], len(header.cells))
        if len(rows) != len(header.cells) and have_any_in_common(side, header.cells):
            refuse_unmatched(header, rows)
        body = _checked([row.holding(row.cells[1:]) for row in rows], len(header.cells), hint)
        order = column_order(header, rows)
        matrix = Matrix([row.picked(order) for row in body], side)
        if not all(map(is_word, side)) and all(map(is_word, header.cells)):
            return matrix._replace(labels=[header.cells[k] for k in order])
        by_header = positions(header.cells, side) if is_count(header.cells) else None
        return matrix if by_header is None else matrix.in_order(by_header)
    width = len(top.cells)
    if below and _is_header(top, below, is_entry):
        return Matrix(_checked(below, width, hint), top.cells if all(map(is_word, top.cells)) else [])
    if width > 1 and len(rows) != width and _are_words(side, is_entry):
        return Matrix(_checked([row.holding(row.cells[1:]) for row in rows], _usual(rows) - 1, hint), side)
    if hint and width in (2, 3) and _are_words(side, is_entry):
        top.fail(f"'{top.cells[0][:40]}' is not a number, and these rows are no labelled square matrix.{hint}")
    return Matrix(_checked(rows, _usual(rows), hint), [])


def _usual(rows: list[Row]) -> int:
    """The commonest length of the rows; in a tie, the one that makes a square."""
    lengths = [len(row.cells) for row in rows]
    return max(dict.fromkeys(lengths), key=lambda length: (lengths.count(length), length == len(rows)))


def _are_words(cells: list[str], is_entry: IsEntry) -> bool:
    """Whether cells could be labels, which may share their names with parameters."""
    are_names = all(map(str.isidentifier, cells)) and len(set(cells)) == len(cells)
    return not any(map(is_number, cells)) and (are_names or not all(map(is_entry, cells)))


def _has_both_labels(top: list[str], side: list[str], is_entry: IsEntry) -> bool:
    corner, *labels = top
    if not side or not labels or is_number(corner):
        return False
    are_alike = len(side) == len(labels) and positions(side, labels) is not None
    if all(map(is_number, labels + side)):
        # A symmetric matrix with a slip in its first cell mirrors its labels too, so the corner must be no slip.
        is_corner = not corner or (is_word(corner) and len(corner) > 1 and not is_entry(corner) and len(side) > 1)
        are_related = are_alike or (is_count(labels) and is_count(side) and len(side) > 2)
        return is_corner and are_related and len(set(labels)) == len(labels)
    if not corner:
        return are_alike or not any(map(is_number, labels)) or _are_words(side, is_entry)
    if len(labels) < 2:
        return False
    if not any(map(is_entry, labels + side)) or (are_alike and not is_entry(corner)):
        return not any(map(is_number, labels)) or not all(map(is_entry, labels))
    is_numbered = is_index(corner) and corner != "x" and len(side) == len(labels) and is_count(side)
    return is_numbered and not any(map(is_entry, top))


def _is_header(top: Row, below: list[Row], is_entry: IsEntry) -> bool:
    if len(below) != len(top.cells):
        return not any(map(is_entry, top.cells)) and all(is_entry(row.cells[0]) for row in below)
    if is_count(top.cells) and len(below) > 1:
        if could_be_links([top, *below]) or (len(below) == 3 and could_be_links(below)):
            top.fail(f"'{top.shown()}' may number the columns of a matrix. If so, remove it. {EDGE_HINT}")
        return True
    return all(top.cells) and _are_words(top.cells, is_entry)


def _checked(rows: list[Row], width: int, hint: str) -> list[Row]:
    check_filled(rows, width)
    if len(rows) != width:
        rows[0].fail(
            f"the matrix must be square, but has {len(rows)} rows of {width} entries. Label both its rows and its "
            f"columns, or neither, and give every one of them.{hint}"
        )
    return rows


def _warn_unless_symmetric(header: Row, matrix: Matrix) -> None:
    cells = [row.cells for row in matrix.rows]
    if len(header.cells) > len(cells) and cells != [list(column) for column in zip(*cells, strict=True)]:
        header.warn(
            f"'{header.cells[0][:40]}' suggests that each row is a source, but a row is read as the node that listens. "
            "Transpose the matrix, or empty this cell."
        )

"""Values by link and by node, from files. Labelled ones are put in the order of the network's nodes."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from ...errors import Place
from ..nodes import Node
from .arrays.array_file import read_array
from .edge_list import read_links
from .headings import fitted, is_headed, is_index
from .matrix_file import Matrix, matrix_of_links, read_network_file
from .matrix_labels import positions
from .numerals import check_numbers, is_count, is_number, whole_number, with_decimal_points
from .sheet import Row, Sheet, check_filled, read_sheet

Links = Callable[[int], Iterable[tuple[int, int]]]  # the listener and the sender of each link among n nodes
_LABEL_COLUMN = re.compile(r"(node|name|label|region|area|vertex|id|index)([ _.]?(name|id|label))?s?", re.I)


def read_link_values(path: Path, named_at: Place, name: str, nodes: list[str], needed: Links) -> Node:
    """`nodes` are the labels of the weights, if they have any."""
    found = read_network_file(path, named_at)
    if isinstance(found, Matrix):
        order = _order(found.labels, nodes, found.rows[0])
        return (found if order is None else found.in_order(order)).node()
    header = found.header
    links, labels = read_links(found, value=name)
    if not nodes and any(whole_number(label) is None for label in labels):
        header.fail("these nodes have names, but those of the network have none. Label its weights, or use numbers.")
    if not nodes or not set(labels) <= set(nodes):
        labels = [labels[k] for k in _order(labels, nodes, header) or range(len(labels))]
    else:
        labels = nodes
    for target, source in ((labels[i], labels[j]) for i, j in needed(len(labels)) if max(i, j) < len(labels)):
        if (target, source) not in links:
            header.fail(f"the link from '{source[:40]}' to '{target[:40]}' has no '{name}'. Add a row for it.")
    return matrix_of_links(header, links, labels).node()


def read_node_values(path: Path, named_at: Place, name: str, nodes: list[str]) -> Node:
    array = read_array(path, named_at)
    if array and not array.header and min(len(array.cells), len(array.cells[0])) > 1:
        array.fail(f"'{name}' needs one value for each node, but the array is {array.size}. Save a vector.")
    sheet = array.sheet() if array else read_sheet(path, named_at)
    rows, labels = _node_rows(sheet, name)
    check_filled(rows, 1)
    check_numbers(rows)
    rows = with_decimal_points(rows, sheet.separator)
    order = _order(labels, nodes, rows[0]) or range(len(rows))
    return Node([Node(rows[k].cells[0], rows[k].place) for k in order], named_at)


def _node_rows(sheet: Sheet, name: str) -> tuple[list[Row], list[str]]:
    """A row with one value for each node, and the labels of the nodes if there are any."""
    rows, header = sheet.rows, None
    while len(rows) > 1 and (not rows[0].cells[0] or not any(map(is_number, rows[0].cells))):
        header, *rows = rows
    if header and len(header.cells) < sheet.width - 1:
        header = None  # a title
    if len(rows) == 1 and all(map(is_number, rows[0].cells)) and not (header and _named(header, name)):
        labels = header.cells if header and len(header.cells) == len(rows[0].cells) > 1 else []
        return [rows[0].holding([cell]) for cell in rows[0].cells], labels
    if header and _named(header, name):
        header = fitted(header, rows, sheet)
    check_filled(rows, sheet.width)
    if sheet.width == 1:
        return [row.picked([0]) for row in rows], []
    names = header.cells if header and len(header.cells) == sheet.width else []
    value = _named(header, name) if header and names else []
    label = [k for k, cell in enumerate(names) if _LABEL_COLUMN.fullmatch(cell) and [k] != value]
    first = [row.cells[0] for row in rows]
    are_numbered = all(whole_number(cell) is not None for cell in first) and (not names or is_index(names[0]))
    if not label and value != [0] and (are_numbered or not any(map(is_number, first))):
        label = [0]
    if not value and label and sheet.width == 2:
        value = [1 - label[0]]
    if len(value) != 1 or (not names and are_numbered and sheet.separator == "," and not _count(first)):
        (header or rows[0]).fail(f"cannot tell which column holds '{name}'. Head the columns 'node' and '{name}'.")
    label.sort(key=lambda k: is_number(rows[0].cells[k]))  # names before row numbers
    return [row.picked(value) for row in rows], [row.cells[label[0]] for row in rows] if label else []


def _named(header: Row, name: str) -> list[int]:
    return [k for k, cell in enumerate(header.cells) if is_headed(cell, name)]


def _count(labels: list[str]) -> list[int] | None:
    """The order in which labels count from 0 or 1, if they do."""
    order = sorted(range(len(labels)), key=lambda k: whole_number(labels[k]) or 0)
    return order if is_count([str(whole_number(labels[k])) for k in order]) else None


def _order(labels: list[str], nodes: list[str], first: Row) -> list[int] | None:
    """Where each node stands among the labels; None to go by position."""
    if not labels:
        return None
    if len(set(labels)) < len(labels):
        first.fail(f"'{next(a for k, a in enumerate(labels) if a in labels[:k])[:40]}' is repeated. Give it once.")
    if nodes and (order := positions(nodes, labels)) is not None:
        return order
    if not nodes or (len(nodes) == len(labels) and _count(labels) and (is_count(nodes) or not is_number(nodes[0]))):
        return _count(labels)
    stranger = next((label for label in labels if label not in nodes), None)
    if stranger is not None:
        first.fail(f"the network has no node '{stranger[:40]}'. Use the labels of its weights.")
    first.fail(f"the node '{next(node for node in nodes if node not in labels)[:40]}' is missing. Add it.")

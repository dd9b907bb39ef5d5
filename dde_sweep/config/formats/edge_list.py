"""An edge list → the weight matrix. Node i hears node j by W[i, j], so a link's target is its row."""

import itertools
from collections.abc import Collection
from typing import NamedTuple

from .. import limits
from .headings import Certainty, Role, best_columns, fitted, is_headed, is_index, link_meaning, table_meaning
from .numerals import check_numbers, is_number, is_word, whole_number, with_decimal_points
from .sheet import Row, Sheet, check_filled

EDGE_HINT = "If this is an edge list, head its columns 'source', 'target' and 'weight'; the target hears the source."


class EdgeList(NamedTuple):
    sheet: Sheet
    header: Row
    rows: list[Row]


def find_edge_list(sheet: Sheet) -> tuple[Row, list[Row]] | None:
    """The header and the links, if a header names a source and a target."""
    for k, header in enumerate(sheet.rows[:-1]):
        if _names_ends(header) and len(header.cells) >= len(sheet.rows[k + 1].cells) - 1:
            if _names_ends(sheet.rows[k + 1]) and len(sheet.rows[k + 1].cells) > len(header.cells):
                continue  # a title such as "From, to"
            return None if _labels_matrix(header, sheet.rows[k + 1 :]) else (header, sheet.rows[k + 1 :])
        if len(header.cells) == sheet.width and any(map(is_number, header.cells)):
            break
    if len(sheet.rows) == 1 and _names_ends(sheet.rows[0]):
        sheet.rows[0].fail("the edge list has no links. Add a row for each.")
    first = next((row for row in sheet.rows if len(row.cells) == sheet.width), sheet.rows[0])
    rows = sheet.rows[sheet.rows.index(first) :]
    if sheet.width == 2 >= len(rows) and not could_be_links(rows):
        return None
    for remark in sheet.remarks(first):
        if _names_ends(remark) and all(link_meaning(name).role for name in remark.cells):
            return None if _labels_matrix(remark, rows) else (remark, rows)
    return None


def _names_ends(header: Row) -> bool:
    return all(len(_ends(header, role)) == 1 for role in (Role.SOURCE, Role.TARGET))


def _ends(header: Row, role: Role) -> list[int]:
    columns = best_columns([link_meaning(name) for name in header.cells], role)
    return [k for k in columns if len(columns) == 1 or k > 0 or not is_index(header.cells[0])]


def _labels_matrix(header: Row, rows: list[Row]) -> bool:
    """Whether 'source' and 'sink' are rather the names of two nodes."""
    if _labels_rows(header, rows):
        return True
    ends = _ends(header, Role.SOURCE) + _ends(header, Role.TARGET)
    names = [name.lower() for name in header.picked(ends).cells]
    if any(link_meaning(name) == (Role.WEIGHT, Certainty.NOUN) for name in header.cells):
        return False
    if _is_square([row.cells[1:] for row in rows]) and all(is_word(row.cells[0]) for row in rows):
        return 0 not in ends or len(header.cells) == len(rows)
    if not _is_square([row.cells for row in rows]) or names in (["source", "target"], ["from", "to"]):
        return False
    has_weights = any(link_meaning(name).role is Role.WEIGHT for name in header.cells)
    links = [row.picked(ends) for row in rows]
    are_nodes = all(whole_number(cell) is not None for row in links for cell in row.cells)
    is_list = (are_nodes and has_weights and len(rows) == 3) or could_be_links(links)
    if is_list:
        header.warn("this is read as an edge list. If it is a matrix, label its rows too; if not, use 'source,target'.")
    return not is_list


def _labels_rows(header: Row, rows: list[Row]) -> bool:
    return len(rows) > 1 and sorted(row.cells[0] for row in rows) == sorted(header.cells[-len(rows) :])


def _is_square(cells: list[list[str]]) -> bool:
    return all(len(row) == len(cells) and all(map(is_number, row)) for row in cells)


def could_be_links(rows: list[Row]) -> bool:
    """Whether rows of two or three numbers would also make a likely edge list."""
    pairs = [tuple(map(whole_number, row.cells[:2])) for row in rows]
    nodes = {node for pair in pairs for node in pair}
    return (
        all(len(row.cells) in (2, 3) and 0 not in map(whole_number, row.cells[2:]) for row in rows)
        and all(len(set(pair)) == 2 for pair in pairs)
        and len(set(pairs)) == len(pairs)
        and any(nodes == set(range(first, first + len(nodes))) for first in (0, 1))
    )


def refuse_undirected_header(header: Row, rows: list[Row]) -> None:
    """A header such as `node1,node2,weight` heads an edge list, but does not say which way its links go."""
    if _labels_rows(header, rows):
        return
    if len(header.cells) == 4 and is_index(header.cells[0]):
        header, rows = header.picked((1, 2, 3)), [row.picked((1, 2, 3)) for row in rows]
    meanings = [link_meaning(name) for name in header.cells]
    weights = best_columns(meanings, Role.WEIGHT)
    if len(header.cells) != 3 or len(weights) != 1 or not all(map(is_word, header.cells)):
        return
    ends = [k for k in range(3) if k != weights[0]]
    links = [row.picked(ends) for row in rows]
    if weights == [0] and len(rows) == 2:  # the corner of a labelled matrix
        return
    is_list = (
        meanings[weights[0]].certainty is Certainty.NOUN  # but a matrix may well be headed u, v, w
        or header.cells[:2] == ["i", "j"]
        or could_be_links([row.picked(ends + weights) for row in rows])
    )
    if is_list and all(whole_number(cell) is not None or is_word(cell) for row in links for cell in row.cells):
        header.fail(f"'{header.shown()}' does not say which way the links go. {EDGE_HINT}")


def read_links(
    edges: EdgeList, value: str = "", used: Collection[str] = ()
) -> tuple[dict[tuple[str, str], str], list[str]]:
    """The weight of each (target, source), and the nodes in order.

    With `value`, that column is read in place of the weights. `used` are the columns that are read that way.
    """
    sheet, rows = edges.sheet, edges.rows
    header = fitted(edges.header, rows, sheet)
    columns = _ends(header, Role.SOURCE) + _ends(header, Role.TARGET)
    weight = _value_column(header, rows, columns, value) if value else _weight_column(header, rows, columns, used)
    check_filled([row.picked(columns + weight) for row in rows], len(columns + weight))
    weights = [row.picked(weight) if weight else row.holding(["1"]) for row in rows]
    check_numbers(weights)
    weights = with_decimal_points(weights, sheet.separator)
    ends, nodes = _nodes([row.picked(columns) for row in rows], is_whole=not value)
    if len(nodes) > limits.NODES:
        header.fail(f"the list has {len(nodes):,} nodes, more than the limit of {limits.NODES:,}.")

    links: dict[tuple[str, str], Row] = {}
    for row, (source, target), cell_row in zip(rows, ends, weights, strict=True):
        is_mutual = any(cell.lower() == "undirected" for cell in row.cells)  # as Gephi marks them
        for link in dict.fromkeys([(target, source), (source, target)][: 1 + is_mutual]):
            if links.setdefault(link, cell_row) is not cell_row:
                first = links[link].place
                row.fail(
                    f"the link from '{link[1][:40]}' to '{link[0][:40]}' is also "
                    f"{f'on line {first.line}' if first.line else f'in {first}'}. Give it once, with its whole weight."
                )
    return {link: row.cells[0] for link, row in links.items()}, nodes


def _value_column(header: Row, rows: list[Row], ends: list[int], name: str) -> list[int]:
    others = [k for k, cell in enumerate(header.cells) if k not in ends and (k > 0 or not is_index(cell))]
    found = [k for k in others if is_headed(header.cells[k], name)]
    found = found or [k for k in others if any(is_number(row.picked([k]).cells[0]) for row in rows)]
    if len(found) != 1:
        header.fail(f"cannot tell which column holds '{name}'. Give one column that name.")
    return found


def _weight_column(header: Row, rows: list[Row], ends: list[int], used: Collection[str]) -> list[int]:
    """One column, or none where every link has the weight 1."""
    others = {k: name for k, name in enumerate(header.cells) if k not in ends}
    others = {k: name for k, name in others.items() if not is_index(name) or (k > 0 and name in ("x", ""))}
    meanings = [link_meaning(others.get(k, "")) for k in range(len(header.cells))]
    named = best_columns(meanings, Role.WEIGHT)
    numeric = [k for k in others if k not in named and any(is_number(row.picked([k]).cells[0]) for row in rows)]
    numeric = [k for k in numeric if not any(is_headed(others[k], name) for name in used)]
    if len(named) > 1 or (numeric and not named):
        names = " or ".join(f"'{others[k][:40]}'" for k in named or numeric)
        header.fail(
            f"cannot tell whether {names} holds the weights. Name one column 'weight', or remove those of no use."
        )
    for name in (others[k] for k in numeric):
        if table_meaning(name) == (Role.DELAY, Certainty.NOUN):
            header.warn(
                f"the column '{name[:40]}' is not read: an edge list gives weights only. "
                "Remove it, or name it and this file under 'per_link'."
            )
    return named


def _nodes(rows: list[Row], is_whole: bool) -> tuple[list[list[str]], list[str]]:
    """The ends of each link, and the nodes in order: numbers as they rise, and names as they first appear."""
    first_seen: dict[str, Row] = {}
    for row in rows:
        for cell in row.cells:
            first_seen.setdefault(cell, row)
    numbers = {cell: number for cell in first_seen if (number := whole_number(cell)) is not None}
    if len(numbers) < len(first_seen):
        _check_names(first_seen, len(numbers))
        return [row.cells for row in rows], list(first_seen)
    nodes = sorted(set(numbers.values()))
    gaps = [before + 1 for before, after in itertools.pairwise(nodes) if after > before + 1]
    if is_whole and (gaps or nodes[0] > 1):
        absent = gaps[0] if gaps else nodes[0] - 1
        rows[0].warn(
            f"no link names node {absent}, so the network has only the {len(nodes)} nodes that are named. "
            "To keep a node without links, give it a link to itself of weight 0."
        )
    return [[str(numbers[cell]) for cell in row.cells] for row in rows], list(map(str, nodes))


def _check_names(first_seen: dict[str, Row], numbered: int) -> None:
    spellings: dict[str, str] = {}
    for name, row in first_seen.items():
        if whole_number(name) is None and (not is_word(name) or numbered == len(first_seen) - 1):
            if numbered or is_number(name):
                row.fail(f"'{name[:40]}' is unlike the other nodes. Name them all by whole numbers, or all by words.")
            row.warn(f"'{name[:40]}' is read as the name of a node. If it stands for a missing one, mend the row.")
        if (other := spellings.setdefault(name.casefold(), name)) != name:
            row.warn(f"'{name[:40]}' and '{other[:40]}' are read as two nodes. If they are one, spell them alike.")

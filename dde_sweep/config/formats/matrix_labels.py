"""Match the labels of a matrix's rows with those of its columns, or of another matrix."""

import re
from typing import NoReturn

from .numerals import is_number, whole_number
from .sheet import Row


def _shared(labels: list[str]) -> int:
    """The length of the start that all have in common."""
    first, last = min(labels), max(labels)
    return next((k for k, (a, b) in enumerate(zip(first, last, strict=False)) if a != b), len(first))


def _spellings(labels: list[str]) -> list[list[str]]:
    """The labels as written, then with ever less of what programs and people vary."""
    folded = [re.sub(r"[\W_]", "", label.casefold()) or label for label in labels]  # R turns 'a b' into a.b
    numbers = [label if (number := whole_number(label)) is None else str(number) for label in labels]
    if all(map(is_number, labels)):
        return [labels, numbers, numbers, numbers]
    # V1, X1 or node_1 for 1; from_a and to_a, or dx/dt and x.
    start, end = (_shared([label[::step] for label in folded]) for step in (1, -1))
    stems = [label[start : len(label) - end] for label in folded]
    return [labels, numbers, folded, stems]


def positions(wanted: list[str], labels: list[str]) -> list[int] | None:
    """Where each wanted label stands among the others, if both name the same things."""
    for ours, theirs in zip(_spellings(wanted), _spellings(labels), strict=True):
        if ours == theirs:
            return list(range(len(ours)))
        if len(set(ours)) == len(ours) == len(theirs) and set(ours) == set(theirs):
            index = {label: k for k, label in enumerate(theirs)}
            return [index[label] for label in ours]
    return None


def have_any_in_common(ours: list[str], theirs: list[str]) -> bool:
    return any(set(a) & set(b) for a, b in list(zip(_spellings(ours), _spellings(theirs), strict=True))[:-1])


def column_order(header: Row, rows: list[Row]) -> list[int]:
    """The column that belongs to each labelled row. Labels of two unrelated kinds, as 1, 2 and a, b, go by position."""
    side = [row.cells[0] for row in rows]
    if (order := positions(side, header.cells)) is not None:
        return order
    if not have_any_in_common(side, header.cells):
        return list(range(len(side)))
    refuse_unmatched(header, rows)


def refuse_unmatched(header: Row, rows: list[Row]) -> NoReturn:
    side = [row.cells[0] for row in rows]
    fix = "Give the rows and the columns the same labels, each once."
    for k, (row, label) in enumerate(zip(rows, side, strict=True)):
        if label in side[:k]:
            row.fail(f"the label '{label[:40]}' is repeated, so rows cannot be matched with columns. {fix}")
        if not have_any_in_common([label], header.cells):
            row.fail(f"the row '{label[:40]}' has no column; the header has {header.shown()}. {fix}")
    for label in (label for label in header.cells if not have_any_in_common([label], side)):
        header.fail(f"the column '{label[:40]}' has no row, but the matrix must be square. {fix}")
    header.fail(f"these labels cannot be matched with those of the rows. {fix}")

"""MATLAB's `[0 1; -1 -1]` or `sparse(i, j, v, n, n)` as the value of a key."""

import re

import numpy as np

from .. import limits
from ..nodes import Node
from ..sparse_matrix import SparseMatrix, plain_numbers
from ..text import plain_math
from .numerals import as_node
from .sheet import Row

_PIECE = re.compile(r"\s+|[\w.]+|.")
_STARTS_ENTRY = re.compile(r"[\w.(]|[-+]\S")  # so `a -b` is two entries, but `a - b` and `a-b` are one
_ENDS_ENTRY = re.compile(r"[\w.)]")
_SPARSE = re.compile(r"sparse\(" + r"\s*\[([^\]]*)\]\s*," * 3 + r"\s*([0-9]{1,9})\s*,\s*\4\s*\)")
_BARE = re.compile(r"[-+.0-9eEj,]*")
_IMAGINARY = re.compile(r"(?<![\w.])((?:\d+\.\d*|\.?\d+)(?:[eE][-+]?\d+)?)i\b")


def is_matlab(node: Node) -> bool:
    """Without quotes, YAML has taken the brackets for a list, and has cut it at any commas."""
    if isinstance(node.value, list):
        return bool(node.value) and all(isinstance(item.value, str) for item in node.value)
    return isinstance(node.value, str) and bool(re.fullmatch(r"\[.*\][\s.';]*", node.value.strip(), re.S))


def is_sparse(node: Node) -> bool:
    return isinstance(node.value, str) and node.value.startswith("sparse(") and "[" in node.value


def matlab_sparse(node: Node) -> Node:
    form = "Write sparse([rows], [columns], [values], n, n) in plain numbers, and count from 1."
    if not (match := _SPARSE.fullmatch(node.text("a matrix").strip())):
        node.fail(f"this is not a square sparse matrix. {form}")
    if not 0 < (size := int(match[4])) <= limits.NODES:
        node.fail(f"a matrix must have from 1 to {limits.NODES:,} rows.")
    rows, columns, values = (plain_numbers(match[k].replace(",", " ").split()) for k in (1, 2, 3))
    if rows is None or columns is None or values is None or not len(rows) == len(columns) == len(values):
        node.fail(f"these are not three lists of numbers, of one length. {form}")
    if not np.isin(np.concatenate([rows, columns]), np.arange(1, size + 1)).all():
        node.fail(f"a row or a column here is not a whole number from 1 to {size:,}. {form}")
    matrix = SparseMatrix.of(size, rows.real.astype(int) - 1, columns.real.astype(int) - 1, values)
    if not np.isfinite(matrix.values).all():
        node.fail("repeated entries add up to infinity here. Give each once.")
    return Node(matrix, node.place)


def matlab_rows(node: Node) -> list[Row]:
    if isinstance(node.value, list):
        text = ", ".join(item.text("an entry") for item in node.value)
    else:
        text = node.text("a matrix").strip().rstrip("; ")
        if not text.endswith("]"):
            node.fail("a matrix cannot be transposed here. Write out its rows.")
        if "[" in (text := text[1:-1]):
            node.fail("this matrix has brackets inside it. Remove its quotes, or write it as [0 1; -1 -1].")
    text = re.sub(r"\.\.\.[^\S\n]*\n?", " ", re.sub(r"(?<!\S)%.*", "", plain_math(text)))
    if sum(1 for _ in re.finditer(r"[\s,;]+", text)) > 2 * limits.DATA_VALUES:
        node.fail(f"more than the limit of {limits.DATA_VALUES:,} values.")
    rows = [Row(node.place, _entries(line.strip())) for line in re.split(r"[;\n]", text) if line.strip()]
    if not rows:
        node.fail("the matrix is empty. Write it as [0 1; -1 -1].")
    for k, row in enumerate(rows, 1):
        if len(row.cells) != len(rows[0].cells):
            node.fail(
                f"row {k} has {len(row.cells)} entries ({row.shown()}), but row 1 has {len(rows[0].cells)}. "
                "As in MATLAB, 'a -b' is two entries and 'a - b' is one."
            )
    return rows


def matlab_matrix(node: Node) -> Node:
    rows = matlab_rows(node)
    if len(rows) == 1 < len(rows[0].cells):
        node.fail(
            "this matrix has only one row. Write [[0, 1], [-1, -1]], or end each row with ';' as in [0 1; -1 -1]."
        )
    numbers = SparseMatrix.of_cells([row.cells for row in rows])
    return Node(numbers, node.place) if numbers else as_node(rows)


def _entries(line: str) -> list[str]:
    if _BARE.fullmatch(line):
        return line.removesuffix(",").split(",")
    cuts, depth = [-1], 0
    for piece in _PIECE.finditer(line := line.removesuffix(",")):
        depth += (piece[0] == "(") - (piece[0] == ")")
        is_gap = piece[0].isspace() and _ENDS_ENTRY.match(line, piece.start() - 1)
        if not depth and (piece[0] == "," or (is_gap and _STARTS_ENTRY.match(line, piece.end()))):
            cuts.append(piece.start())
    entries = (line[start + 1 : end].strip() for start, end in zip(cuts, [*cuts[1:], len(line)], strict=True))
    return [_IMAGINARY.sub(r"\1j", entry) for entry in entries]

"""Put the contents of data files in the place of their paths."""

from collections.abc import Collection
from pathlib import Path

from . import keys, limits
from .formats import Matrix, aligned, read_density, read_matrix, read_weights
from .formats.arrays.array_file import split_name
from .formats.matlab_matrix import is_matlab, is_sparse, matlab_matrix, matlab_rows, matlab_sparse
from .formats.network_values import Links, read_link_values, read_node_values
from .formats.numerals import is_number
from .nodes import Node, keyword
from .sparse_matrix import MOST_TEXT_ROWS, SparseMatrix

_VALUES = ("per_link", "per_node")
_LINKS: dict[str, Links] = {
    "ring": lambda n: ((i, j) for i in range(n) for j in sorted({(i - 1) % n, (i + 1) % n})),
    "directed_ring": lambda n: ((i, (i - 1) % n) for i in range(n) if n > 1),
    "chain": lambda n: ((i, j) for i in range(n) for j in (i - 1, i + 1) if 0 <= j < n),
    "complete": lambda n: ((i, j) for i in range(n) for j in range(n) if i != j),
}


class Tally:
    """Counts the entries that files and MATLAB's text bring into one config, since a short path can stand for many."""

    MOST = limits.TOTAL_NODES // 2  # reading an entry costs two symbols

    def __init__(self) -> None:
        self.entries = self.numbers = 0  # as text, and in arrays

    def counted(self, rows: Node, named_by: Node) -> Node:
        if isinstance(rows.value, SparseMatrix):
            self.numbers += max(len(rows.value.values), rows.value.size)
        else:
            self.entries += sum(len(row.one_or_more()) for row in rows.one_or_more())
        for count, most in ((self.entries, self.MOST), (self.numbers, limits.DATA_VALUES)):
            if count > most:
                named_by.fail(f"together, the config's data pass the limit of {most:,} values. Use fewer or smaller.")
        return rows


def is_file(folder: Path, name: str) -> bool:
    try:
        return (folder / name).is_file()
    except (OSError, ValueError):
        return False


def path_of(node: Node, folder: Path | None) -> Path:
    if folder is None:
        node.fail("the config inside a result file may not name other files.")
    name = node.text("a file's path")
    return folder / (name if is_file(folder, split_name(name)[0]) else name.replace("\\", "/"))


def _in_place(node: Node, tally: Tally) -> Node | None:
    """A matrix that the config itself holds, unless that is in plain lists, which stay as they are."""
    if isinstance(node.value, SparseMatrix):
        return tally.counted(node, node)
    if is_sparse(node):
        return tally.counted(matlab_sparse(node), node)
    if is_matlab(node):
        return tally.counted(matlab_matrix(node), node)
    if isinstance(node.value, list) and len(node.value) > MOST_TEXT_ROWS:
        cells = [[c.value if isinstance(c.value, str) else "" for c in row.one_or_more()] for row in node.value]
        if numbers := SparseMatrix.of_cells(cells):
            return tally.counted(Node(numbers, node.place), node)
    return None


def inline_linear(node: Node, folder: Path | None, names: Collection[str], tally: Tally) -> Node:
    """`names` are those that an entry may use."""
    items = node.items("'linear'")
    terms = [item.fields("a linear term", keys.TERM, ["matrix"]) for item in items]
    in_files, matrices = [], []
    for term in terms:
        if matrix_node := _in_place(written := term["matrix"], tally):
            term["matrix"] = matrix_node
        elif isinstance(written.value, str):
            in_files.append(term)
            matrices.append(read_matrix(path_of(written, folder), written.place, names))
            tally.counted(matrices[-1].node(), written)
    for term, matrix in zip(in_files, aligned(matrices), strict=True):
        term["matrix"] = matrix.node()
    return Node([Node(term, item.place) for term, item in zip(terms, items, strict=True)], node.place)


def inline_kernel(node: Node, folder: Path | None, tally: Tally) -> Node:
    fields = node.fields("a kernel", ["type", *keys.PART, *(key for kind in keys.KERNELS.values() for key in kind)])
    if "parts" in fields:
        parts = [inline_kernel(part, folder, tally) for part in fields["parts"].items("'parts'")]
        fields["parts"] = Node(parts, fields["parts"].place)
    is_table = "type" in fields and keyword(fields["type"].text("'type'")) == "table"
    if is_table and "file" in fields and "points" not in fields:
        fields["points"] = tally.counted(read_density(path_of(fields["file"], folder), fields.pop("file").place), node)
    elif is_table and "points" in fields and is_matlab(fields["points"]):
        fields["points"] = tally.counted(matlab_matrix(fields["points"]), node)
    return Node(fields, node.place)


def locate_network(node: Node, folder: Path | None, tally: Tally) -> Node:
    """Join a network's paths to their folder. Its files are read later, together, when it is known which ones count."""

    def located(value: Node, is_matrix: bool = True) -> Node:
        if is_matrix and (matrix := _in_place(value, tally)):
            return matrix
        if is_matlab(value):
            return tally.counted(_vector(value), value)
        return Node(str(path_of(value, folder)), value.place) if isinstance(value.value, str) else value

    fields = node.fields("'network'", keys.NETWORK)
    if "file" in fields and "matrix" not in fields:
        fields["matrix"] = Node(fields["file"].text("'file'"), fields.pop("file").place)
    if "matrix" in fields:
        fields["matrix"] = located(fields["matrix"])
    for key in fields.keys() & _VALUES:
        named = fields[key].mapping(f"'{key}'")
        fields[key] = Node({name: located(named[name], key == "per_link") for name in named}, fields[key].place)
    return Node(fields, node.place)


def _vector(node: Node) -> Node:
    if isinstance(node.value, list) and len(node.value) > 1:
        return node
    rows = matlab_rows(node)
    if len(rows) > 1 and len(rows[0].cells) > 1:
        node.fail("this is a matrix, where one value for each node is expected. Write a list, as [1, 2, 3].")
    return Node([Node(cell, node.place) for row in rows for cell in row.cells], node.place)


def merge_networks(old: dict[str, Node], new: dict[str, Node]) -> dict[str, Node]:
    """New weights replace the old. Values by link and by node are replaced by name, and removed by an empty one."""
    replaces = "matrix" in new or ("matrix" in old and "type" in new)
    merged = {key: node for key, node in (new if replaces else old | new).items() if key not in _VALUES}
    for key in _VALUES:
        given = [fields[key] for fields in (old, new) if key in fields]
        named = {name: value for node in given for name, value in node.mapping(f"'{key}'").items()}
        if kept := {name: value for name, value in named.items() if value.value is not None}:
            merged[key] = Node(kept, given[-1].place)
    return merged


def inline_network(node: Node, tally: Tally) -> Node:
    """Read the files of a network that has been located."""
    fields = dict(node.mapping("'network'"))
    per_link, per_node = (dict(fields[key].mapping(f"'{key}'")) if key in fields else {} for key in _VALUES)
    weights = Matrix([], [])
    if "matrix" in fields and isinstance(path := fields["matrix"].value, str):
        weights = read_weights(Path(path), fields["matrix"].place, per_link)
        fields["matrix"] = tally.counted(weights.node(), fields["matrix"])
    for name, value in per_link.items():
        if isinstance(value.value, str):
            rows = read_link_values(Path(value.value), value.place, name, weights.labels, _links(fields))
            per_link[name] = tally.counted(rows, value)
    for name, value in per_node.items():
        if isinstance(value.value, str):
            per_node[name] = tally.counted(
                read_node_values(Path(value.value), value.place, name, weights.labels), value
            )
    for key, named in zip(_VALUES, (per_link, per_node), strict=True):
        if key in fields:
            fields[key] = Node(named, fields[key].place)
    return Node(fields, node.place)


def _links(fields: dict[str, Node]) -> Links:
    if "matrix" not in fields:
        return _LINKS[fields["type"].choice("network type", _LINKS) if "type" in fields else "complete"]
    if isinstance(numbers := fields["matrix"].value, SparseMatrix):
        return lambda n: zip(numbers.rows.tolist(), numbers.columns.tolist(), strict=True)
    rows = [row.items("a row of a matrix") for row in fields["matrix"].items("a matrix")]
    cells = {(i, j): cell.text("a weight") for i, row in enumerate(rows) for j, cell in enumerate(row)}
    return lambda n: (link for link, c in cells.items() if not is_number(c) or c.strip("+-0.")[:1] not in "eE")

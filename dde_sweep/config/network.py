"""Read a network: its weights, and the values that differ by node or by link."""

from collections.abc import Mapping, Sequence

import numpy as np

from . import keys, limits
from .expressions.expansion import Role
from .expressions.numeric import NumericValues
from .expressions.scope import Scope, checked_name
from .expressions.tree import Expr
from .nodes import Node
from .objects import Network
from .sparse_matrix import SparseMatrix

_LOCAL = {"per_node": Role.NODE_VALUE, "per_link": Role.LINK_VALUE}


def square(node: Node, most: int) -> list[list[Node]]:
    rows = [row.items("a row of a matrix") for row in node.items("a matrix")]
    if not 0 < len(rows) <= most:
        node.fail(f"a matrix must have from 1 to {most:,} rows.")
    for row, written in zip(rows, node.items("a matrix"), strict=True):
        if len(row) != len(rows):
            written.fail(f"the matrix must be square, but has {len(rows)} rows, and {len(row)} entries in this one.")
    return rows


def declare_local_values(node: Node, scope: Scope) -> None:
    fields = node.mapping("'network'")
    for key, role in _LOCAL.items():
        for name, values in _named(fields, key).items():
            scope.declare(name, role, values)


def _named(fields: Mapping[str, Node], key: str) -> dict[str, Node]:
    named = fields[key].mapping(f"'{key}'") if key in fields else {}
    return {checked_name(name, node, f"a {_LOCAL[key]}"): node for name, node in named.items()}


def read_network(node: Node, scope: Scope) -> Network:
    fields = node.mapping("'network'")
    plain = _weights({key: field for key, field in fields.items() if key not in _LOCAL}, node, scope)
    per_node = {name: _per_node(name, values, plain, scope) for name, values in _named(fields, "per_node").items()}
    per_link = {name: _per_link(name, values, plain, scope) for name, values in _named(fields, "per_link").items()}
    return Network(plain.weights, plain.circulant, per_node, per_link)


def _weights(fields: Mapping[str, Node], node: Node, scope: Scope) -> Network:
    from scipy import sparse

    if fields.keys() == {"matrix"}:
        if (matrix := _real_numbers(fields["matrix"], "a weight")) is None:
            rows = square(fields["matrix"], limits.NODES)
            matrix = SparseMatrix.of_array(np.array([[scope.constant(c, "a weight") for c in row] for row in rows]))
        weights = sparse.csr_array((matrix.values, (matrix.rows, matrix.columns)), shape=(matrix.size,) * 2)
        return Network(weights, matrix.is_circulant)
    if fields.keys() != {"type", "nodes"}:
        node.fail("a network needs either 'type' and 'nodes', or 'file', or 'matrix'.")
    kind = fields["type"].choice("network type", keys.NETWORK_TYPES)
    n = scope.size(fields["nodes"], "'nodes'", 1, limits.NODES)
    if kind == "complete":
        others = np.arange(n - 1, dtype=np.int32)
        senders = (others + (others >= np.arange(n)[:, None])).ravel()
        starts = np.arange(n + 1, dtype=np.int32) * (n - 1)
        return Network(sparse.csr_array((np.ones(len(senders)), senders, starts), shape=(n, n)), True)
    heard = np.arange(1 if kind == "chain" else 0, n)  # node i hears node i − 1
    one_way = sparse.csr_array((np.ones(len(heard)), (heard, (heard - 1) % n)), shape=(n, n))
    return Network(one_way if kind == "directed_ring" else sparse.csr_array(one_way + one_way.T), kind != "chain")


def _real_numbers(node: Node, what: str) -> SparseMatrix | None:
    if isinstance(node.value, SparseMatrix) and node.value.is_complex:
        node.fail(f"{what} must be real. Complex matrices belong in a 'linear' model.")
    return node.value if isinstance(node.value, SparseMatrix) else None


def _per_node(name: str, node: Node, network: Network, scope: Scope) -> tuple[Expr, ...]:
    items = node.items(f"'{name}'")
    if len(items) != network.nodes:
        node.fail(f"'{name}' has {len(items)} values, but the network has {network.nodes} nodes. Give one for each.")
    return tuple(scope.read(item, f"a value of '{name}'") for item in items)


def _per_link(name: str, node: Node, network: Network, scope: Scope) -> Sequence[Expr]:
    """Entries where there is no link are not read."""
    numbers = _real_numbers(node, f"a value of '{name}'")
    rows = [] if numbers else square(node, limits.NODES)
    if (size := numbers.size if numbers else len(rows)) != network.nodes:
        node.fail(f"'{name}' has {size} rows, but the network has {network.nodes} nodes. Make them agree.")
    if numbers:
        return NumericValues(
            numbers.at(np.arange(size).repeat(np.diff(network.weights.indptr)), network.weights.indices)
        )
    return tuple(scope.read(rows[i][j], f"a value of '{name}'") for i, j in network.links)

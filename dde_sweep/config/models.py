"""Read a model in any of its forms."""

from collections.abc import Sequence

from ..errors import Place, suggest
from . import limits
from .equations import declare_states, read_equations
from .expressions.compose import ONE, multiply, subtract
from .expressions.numeric import NumericRows
from .expressions.parser import split_equation
from .expressions.scope import Scope
from .expressions.tree import Expr, Kind
from .network import declare_local_values, read_network, square
from .nodes import Node
from .objects import Characteristic, Equations, Linear, LinearTerm
from .sparse_matrix import SparseMatrix
from .text import plain_math

_FORMS = ("equations", "linear", "characteristic")


def declare_model(node: Node, scope: Scope) -> None:
    """Enter the model's states and shorthands, so that any expression can be read."""
    fields = node.mapping("'model'")
    if sum(form in fields for form in _FORMS) != 1:
        node.fail("the model needs exactly one of 'equations', 'linear' and 'characteristic'.")
    if "equations" in fields:
        declare_states(fields, scope)
    elif "network" in fields:
        fields["network"].fail("a network needs the 'equations' of one node. Use them, or write the whole matrix.")
    for key in () if "equations" in fields else fields.keys() & {"complex", "angles"}:
        fields[key].fail(f"'{key}' names states, which only 'equations' have. Remove it.")
    if "network" in fields:
        declare_local_values(fields["network"], scope)
    for head, body in (fields["define"].mapping("'define'") if "define" in fields else {}).items():
        scope.define(head, body)


def read_model(node: Node, scope: Scope) -> Equations | Linear | Characteristic:
    fields = node.mapping("'model'")
    if "characteristic" in fields:
        written = split_equation(fields["characteristic"], "'characteristic'")
        sides = [scope.read(side, "'characteristic'", [Kind.VARIABLE], complex_=True) for side in written]
        return Characteristic(subtract(*sides) if len(sides) == 2 else sides[0], fields["characteristic"].place)
    if "linear" in fields:
        return _linear(fields["linear"], scope)
    return read_equations(fields, scope, read_network(fields["network"], scope) if "network" in fields else None)


def read_period(node: Node, scope: Scope) -> tuple[Expr, Place] | None:
    if (period := node.mapping("'model'").get("period")) is None:
        return None
    if "characteristic" in node.mapping("'model'"):
        period.fail("a characteristic function has no periodic coefficients. Give the model as 'equations'.")
    return scope.read(period, "'period'"), period.place


def _matrix(node: Node, gain: Expr, scope: Scope) -> Sequence[Sequence[Expr]]:
    if isinstance(node.value, SparseMatrix):
        if node.value.size > limits.STATES:
            node.fail(f"a matrix must have from 1 to {limits.STATES:,} rows.")
        return NumericRows(node.value, gain)
    rows = square(node, limits.STATES)
    matrix = tuple(tuple(scope.read(c, "a matrix entry", [Kind.TIME], complex_=True) for c in row) for row in rows)
    return matrix if gain is ONE else tuple(tuple(multiply(gain, entry) for entry in row) for row in matrix)


def _linear(node: Node, scope: Scope) -> Linear:
    terms, time = list[LinearTerm](), [Kind.TIME]
    for item in node.items("'linear'"):
        fields = item.mapping("a linear term")
        gain = scope.read(fields["gain"], "'gain'", time, complex_=True) if "gain" in fields else ONE
        matrix = _matrix(fields["matrix"], gain, scope)
        if terms and len(matrix) != len(terms[0].matrix):
            item.fail(f"this matrix has {len(matrix)} rows, but the first has {len(terms[0].matrix)}. Make them agree.")
        kernel = plain_math(fields["kernel"].text("'kernel'")) if "kernel" in fields else None
        if kernel is not None and kernel not in scope.kernels:
            item.fail(f"the kernel '{kernel}' is not defined. Add it under 'kernels'. {suggest(kernel, scope.kernels)}")
        delay = scope.read(fields["delay"], "'delay'", time) if "delay" in fields else None
        derivative = "derivative" in fields and fields["derivative"].truth("'derivative'")
        terms.append(LinearTerm(matrix, delay, kernel, derivative))
    if not terms:
        node.fail("'linear' has no terms. Add one, as '- matrix: [[-1]]'.")
    return Linear(tuple(terms), node.place)

"""Read a model in any of its forms, and its equilibria."""

import re

import numpy as np

from ..errors import Place, suggest
from . import keys, limits
from .expressions.scope import Role, Scope, checked_name
from .expressions.tree import Kind
from .nodes import Node
from .objects import Branch, Characteristic, Equations, Linear, LinearTerm, Network, StateValues
from .text import plain_math

_FORMS = ("equations", "linear", "characteristic")


def declare_model(node: Node, scope: Scope) -> None:
    """Enter the model's states and shorthands, so that any expression can be read."""
    fields = node.mapping("'model'")
    if sum(form in fields for form in _FORMS) != 1:
        node.fail("the model needs exactly one of 'equations', 'linear' and 'characteristic'.")
    if "equations" in fields:
        equations = fields["equations"].mapping("'equations'")
        if not 0 < len(equations) <= limits.STATES:
            fields["equations"].fail(f"give from 1 to {limits.STATES:,} equations, each as 'state: its derivative'.")
        for written, equation in equations.items():
            scope.declare(_state_name(written, equation), Role.STATE, equation)
    elif "network" in fields:
        fields["network"].fail("a network needs the 'equations' of one node. Use them, or write the whole matrix.")
    for head, body in (fields["define"].mapping("'define'") if "define" in fields else {}).items():
        scope.define(head, body)


def _state_name(written: str, node: Node) -> str:
    text = plain_math(written)
    if re.search("['′]{2}", text):
        node.fail("equations are of first order. Add a state for the derivative: 'x: v', then 'v: ...'.")
    match = re.fullmatch(r"d(\w+)(?:\(t\))?/dt|(\w+)['′](?:\(t\))?", text)
    return checked_name((match[1] or match[2]) if match else text, node, "a state")


def read_model(node: Node, scope: Scope) -> Equations | Linear | Characteristic:
    fields = node.mapping("'model'")
    if "characteristic" in fields:
        function = fields["characteristic"]
        return Characteristic(scope.read(function, "'characteristic'", [Kind.VARIABLE], complex_=True), function.place)
    if "linear" in fields:
        return _linear(fields["linear"], scope)
    network = _network(fields["network"], scope) if "network" in fields else None
    allow = [Kind.STATE, Kind.TIME, Kind.AT, Kind.CONV, *([Kind.COUPLED] if network else [])]
    rates = {}
    for written, equation in fields["equations"].mapping("'equations'").items():
        name = _state_name(written, equation)
        rates[name] = scope.read(equation, f"the equation of '{name}'", allow), equation.place
    return Equations(rates, network)


def _square(node: Node, most: int) -> list[list[Node]]:
    rows = [row.items("a row of a matrix") for row in node.items("a matrix")]
    if not 0 < len(rows) <= most:
        node.fail(f"a matrix must have from 1 to {most:,} rows.")
    for row, written in zip(rows, node.items("a matrix"), strict=True):
        if len(row) != len(rows):
            written.fail(f"the matrix must be square, but has {len(rows)} rows, and {len(row)} entries in this one.")
    return rows


def _linear(node: Node, scope: Scope) -> Linear:
    terms: list[LinearTerm] = []
    for item in node.items("'linear'"):
        fields = item.mapping("a linear term")
        rows = _square(fields["matrix"], limits.STATES)
        if terms and len(rows) != len(terms[0].matrix):
            item.fail(f"this matrix has {len(rows)} rows, but the first has {len(terms[0].matrix)}. Make them agree.")
        kernel = plain_math(fields["kernel"].text("'kernel'")) if "kernel" in fields else None
        if kernel is not None and kernel not in scope.kernels:
            item.fail(f"the kernel '{kernel}' is not defined. Add it under 'kernels'. {suggest(kernel, scope.kernels)}")
        matrix = tuple(tuple(scope.read(cell, "a matrix entry", complex_=True) for cell in row) for row in rows)
        terms.append(LinearTerm(matrix, scope.read(fields["delay"], "'delay'") if "delay" in fields else None, kernel))
    if not terms:
        node.fail("'linear' has no terms. Add one, as '- matrix: [[-1]]'.")
    return Linear(tuple(terms), node.place)


def _network(node: Node, scope: Scope) -> Network:
    from scipy import sparse

    fields = node.mapping("'network'")
    if fields.keys() == {"matrix"}:
        rows = _square(fields["matrix"], limits.NODES)
        weights = np.array([[scope.constant(cell, "a weight") for cell in row] for row in rows])
        return Network(sparse.csr_array(weights), bool((np.roll(weights, 1, (0, 1)) == weights).all()))
    if fields.keys() != {"type", "nodes"}:
        node.fail("a network needs either 'type' and 'nodes', or 'file', or 'matrix'.")
    kind = fields["type"].choice("network type", keys.NETWORK_TYPES)
    n = scope.whole(fields["nodes"], "'nodes'", 1, limits.NODES)
    if kind == "complete":
        return Network(sparse.csr_array(1 - np.eye(n)), True)
    heard = np.arange(1 if kind == "chain" else 0, n)  # node i hears node i − 1
    one_way = sparse.csr_array((np.ones(len(heard)), (heard, (heard - 1) % n)), shape=(n, n))
    return Network(one_way if kind == "directed_ring" else sparse.csr_array(one_way + one_way.T), kind != "chain")


def read_state_values(node: Node, what: str, model: Equations, scope: Scope, allow: list[Kind]) -> StateValues:
    nodes = model.network.weights.shape[0] if model.network else 1
    values = {}
    for written, value in node.mapping(what).items():
        name = plain_math(written)
        if name not in model.rates:
            value.fail(f"'{written}' in {what} is not a state. {suggest(name, model.rates)}")
        values[name] = tuple(scope.read(item, f"'{name}' in {what}", allow) for item in value.one_or_more())
        if len(values[name]) not in (1, nodes):
            value.fail(f"give '{name}' one value{f', or one for each of the {nodes} nodes' * (nodes > 1)}.")
    return values


def read_branches(
    sections: dict[str, Node], model: Equations | Linear | Characteristic, scope: Scope, defaults: dict[str, float]
) -> tuple[Branch, ...]:
    """`defaults` are the values under `parameters` that axes override."""
    given = [sections[key] for key in ("equilibrium", "equilibria") if key in sections]
    if not given:
        place = next(iter(model.rates.values()))[1] if isinstance(model, Equations) else model.place
        return (Branch(None, {}, {}, Place(place.source, place.line)),)
    if len(given) == 2:
        given[1].fail("give 'equilibrium' or 'equilibria', not both.")
    if not isinstance(model, Equations):
        given[0].fail("a model that is already linear has no equilibrium to find. Remove this key.")
    named: dict[str | None, Node] = {None: given[0]}
    if "equilibria" in sections:
        named = dict(given[0].mapping("'equilibria'").items())
    if not named:
        given[0].fail("'equilibria' is empty. Name a branch, as 'M0: {guess: {x: 0}}'.")
    return tuple(_branch(name, node, model, scope, defaults) for name, node in named.items())


def _branch(name: str | None, node: Node, model: Equations, scope: Scope, defaults: dict[str, float]) -> Branch:
    if name is not None and not (name.strip() and name.isprintable()):
        node.fail("a branch needs a printable name.")
    fields = node.fields("an equilibrium", keys.BRANCH)
    guess = read_state_values(fields["guess"], "the guess", model, scope, []) if "guess" in fields else {}
    at = {}
    for written, value in (fields["at"].mapping("'at'") if "at" in fields else {}).items():
        parameter = plain_math(written)
        if scope.roles.get(parameter) != Role.PARAMETER:
            choices = [key for key, role in scope.roles.items() if role == Role.PARAMETER]
            value.fail(f"'{written}' under 'at' is not an axis or a plain parameter. {suggest(parameter, choices)}")
        at[parameter] = scope.constant(value, f"'{written}' under 'at'")
    if at:
        # A guess of plain numbers was presumably found with the values under `parameters`.
        followed = {label for values in guess.values() for expr in values for label in expr.labels(Kind.PARAMETER)}
        at = {key: value for key, value in defaults.items() if key not in followed} | at
    return Branch(name, guess, at, node.place)

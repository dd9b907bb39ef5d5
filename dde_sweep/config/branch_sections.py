"""Read the sections `equilibrium` and `equilibria`, and values of states."""

from ..errors import Place, suggest
from . import keys
from .expressions.complex_parts import Splitter, part_names
from .expressions.expansion import Role
from .expressions.scope import Scope
from .expressions.tree import Expr, Kind
from .nodes import Node
from .objects import Branch, Characteristic, Equations, Linear, StateValues
from .text import plain_math


def read_state_values(node: Node, what: str, model: Equations, scope: Scope, allow: list[Kind]) -> StateValues:
    """A complex state's value is split into its parts."""
    nodes, values = model.network.nodes if model.network else 1, dict[str, tuple[Expr, ...]]()
    for written, value in node.mapping(what).items():
        name = plain_math(written).replace("′", "'").replace("’", "'")
        if name not in model.rates and name not in model.complex_states:
            value.fail(f"'{written}' in {what} is not a state. {suggest(name, [*model.complex_states, *model.rates])}")
        label, splitter = f"'{name}' in {what}", Splitter((), value)
        given = [scope.read(item, label, [*allow, Kind.NODE_VALUE], complex_=True) for item in value.one_or_more()]
        if len(given) not in (1, nodes):
            value.fail(f"give '{name}' one value{f', or one for each of the {nodes} nodes' * (nodes > 1)}.")
        if model.network and any(expr.labels(Kind.NODE_VALUE) for expr in given):
            given = [model.network.at_node(given[k % len(given)], k) for k in range(nodes)]
        if name in model.complex_states:
            values |= zip(part_names(name), zip(*map(splitter.split, given), strict=True), strict=True)
        else:
            is_real = not any(part.value.imag for expr in given for part in expr.walk())
            values[name] = tuple(given if is_real else (splitter.real(expr, label) for expr in given))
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
    frequency = _frequency(fields["frequency"], model, scope) if "frequency" in fields else None
    at = {}
    for written, value in (fields["at"].mapping("'at'") if "at" in fields else {}).items():
        parameter = plain_math(written)
        if scope.roles.get(parameter) != Role.PARAMETER:
            choices = [key for key, role in scope.roles.items() if role == Role.PARAMETER]
            value.fail(f"'{written}' under 'at' is not an axis or a plain parameter. {suggest(parameter, choices)}")
        at[parameter] = scope.constant(value, f"'{written}' under 'at'")
    if at:
        # A guess of plain numbers was presumably found with the values under `parameters`.
        given = [*(expr for values in guess.values() for expr in values), *filter(None, [frequency])]
        followed = {label for expr in given for label in expr.labels(Kind.PARAMETER)}
        at = {key: value for key, value in defaults.items() if key not in followed} | at
    return Branch(name, guess, at, node.place, frequency)


def _frequency(node: Node, model: Equations, scope: Scope) -> Expr:
    if not (model.complex_states or model.angles):
        node.fail("'frequency' needs states that can turn. List them in the model, under 'complex' or 'angles'.")
    if "frequency" in model.rates or "frequency" in scope.sizes:
        node.fail("the result will have a dataset called 'frequency', so no state or axis can. Rename that.")
    return scope.read(node, "'frequency'")

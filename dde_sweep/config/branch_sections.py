"""Read the sections `equilibrium` and `equilibria`, and values of states."""

from ..errors import Place, suggest
from . import keys, limits
from .expressions.complex_parts import Splitter, part_names
from .expressions.expansion import Role
from .expressions.scope import Scope
from .expressions.tree import Expr, Kind, calculate
from .nodes import Node, keyword
from .objects import Branch, Characteristic, Equations, Linear, Ranges, StateValues
from .text import plain_math


def _state_name(written: str) -> str:
    return plain_math(written).replace("′", "'").replace("’", "'")


def read_state_values(node: Node, what: str, model: Equations, scope: Scope, allow: list[Kind]) -> StateValues:
    """A complex state's value is split into its parts."""
    nodes, values = model.network.nodes if model.network else 1, dict[str, tuple[Expr, ...]]()
    for written, value in node.mapping(what).items():
        name = _state_name(written)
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
    fields = node.fields("an equilibrium", keys.EQUILIBRIUM)
    if "within" in fields and name is not None:
        fields["within"].fail("'within' finds the branches itself. Write it as 'equilibrium: {within: ...}'.")
    if "within" in fields and "at" in fields:
        fields["at"].fail("'within' searches at every point, so it needs no 'at'. Remove one of them.")
    if "branches" in fields and "within" not in fields:
        fields["branches"].fail("'branches' belongs with 'within'. To name branches, use 'equilibria'.")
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
    within = _ranges(fields["within"], model, scope, frequency is not None) if "within" in fields else None
    least = scope.whole(fields["branches"], "'branches'", 1, limits.BRANCHES) if "branches" in fields else 0
    return Branch(name, guess, at, node.place, frequency, within, least)


def _ranges(node: Node, model: Equations, scope: Scope, turns: bool) -> Ranges:
    if not isinstance(node.value, dict):
        if not isinstance(node.value, str):
            node.fail("'within' is nonnegative, all, or a range for each state, as {x: [0, 1]}.")
        is_all = keyword(node.value).replace("_", "") != "nonnegative" and node.choice("'within'", keys.SETS) == "all"
        # The parts of a complex state have no natural sign.
        parts = {part for name in model.complex_states for part in part_names(name)}
        return {} if is_all else {name: (Expr(Kind.NUMBER, value=0.0), None) for name in model.rates.keys() - parts}
    ranges, names = {}, [*model.rates, *["frequency"] * turns]
    for written, value in node.mapping("'within'").items():
        if (name := _state_name(written)) not in names:
            parts_advice = f"Give ranges for {' and '.join(part_names(name))}." * (name in model.complex_states)
            value.fail(f"'{written}' in 'within' is not a real state. {parts_advice or suggest(name, names)}")
        if not isinstance(value.value, list) or len(ends := value.items("a range")) != 2:
            value.fail(f"give '{name}' its least and greatest value, as [0, 1] or [0, inf].")
        low, high = ranges[name] = _end(ends[0], "-", scope), _end(ends[1], "+", scope)
        is_fixed = low and high and low.labels(Kind.PARAMETER) | high.labels(Kind.PARAMETER) <= scope.values.keys()
        if low and high and is_fixed and not calculate(low, scope.values).real <= calculate(high, scope.values).real:
            value.fail(f"the range of '{name}' is empty. Give its least value first.")
    return ranges


def _end(node: Node, sign: str, scope: Scope) -> Expr | None:
    """None for an infinity with this sign."""
    text = plain_math(node.text("the end of a range")).replace(" ", "")
    if text.lstrip("+-.").lower() not in ("inf", "infinity", "∞") or text.lstrip("+-") in scope.roles:
        return scope.read(node, "the end of a range")
    if text.startswith("-") != (sign == "-"):
        node.fail("this range is empty. Give its least value first, as in [-inf, 0] or [0, inf].")
    return None


def _frequency(node: Node, model: Equations, scope: Scope) -> Expr:
    if not (model.complex_states or model.angles):
        node.fail("'frequency' needs states that can turn. List them in the model, under 'complex' or 'angles'.")
    if "frequency" in model.rates or "frequency" in scope.sizes:
        node.fail("the result will have a dataset called 'frequency', so no state or axis can. Rename that.")
    return scope.read(node, "'frequency'")

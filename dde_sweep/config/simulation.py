"""Read the `simulate` section."""

from ..errors import InputError, suggest
from . import keys, limits
from .branch_sections import read_state_values
from .expressions.compose import ZERO, delayed
from .expressions.scope import Scope
from .expressions.tree import Expr, Kind
from .nodes import Node, keyword
from .objects import Characteristic, Equations, Linear, RandomHistories, Simulation, StateValues
from .text import plain_math

Model = Equations | Linear | Characteristic


def as_equations(model: Model) -> Equations:
    """A linear system gets the states x1, x2 and so on; for a characteristic function, only their names are known."""
    if isinstance(model, Equations):
        return model
    if isinstance(model, Characteristic):
        return Equations({f"x{k + 1}": (ZERO, model.place) for k in range(limits.STATES)}, None)
    entries = (entry for term in model.terms for row in term.matrix for entry in row)
    if any(part.value.imag for entry in entries for part in entry.walk()):
        raise InputError("a complex matrix cannot be simulated. Give 'equations', with 'complex' states.", model.place)
    rates = {}
    for i in range(len(model.terms[0].matrix)):
        summands = []
        for term in model.terms:
            for j, entry in enumerate(term.matrix[i]):
                signal = Expr(Kind.STATE, label=f"x{j + 1}")
                if term.derivative:
                    signal = Expr(Kind.DERIVATIVE, (signal,), signal.label)
                if term.delay:
                    signal = delayed(signal, term.delay)
                if entry.kind != Kind.NUMBER or entry.value:
                    summands.append(
                        Expr(Kind.PRODUCT, (entry, Expr(Kind.CONV, (signal,), term.kernel) if term.kernel else signal))
                    )
        rates[f"x{i + 1}"] = Expr(Kind.SUM, tuple(summands)), model.place
    return Equations(rates, None)


def read_simulation(node: Node, model: Model, scope: Scope, fingerprint: str) -> Simulation:
    fields = node.fields("'simulate'", keys.SIMULATE)

    def constant(key: str, usual: float) -> float:
        return scope.constant(fields[key], f"'{key}'") if key in fields else usual

    time = constant("time", 4 * constant("transient", 1500) / 3)
    transient, tolerance = constant("transient", 0.75 * time), constant("tolerance", 1e-8)
    if not 0 <= transient < time:
        fields.get("transient", fields.get("time", node)).fail(
            "'time' must be positive, and 'transient' from 0 to below it."
        )
    if not 1e-13 <= tolerance <= 1e-2:
        fields["tolerance"].fail(f"'tolerance' must lie between 1e-13 and 1e-2, but is {tolerance:g}.")
    histories = (
        [_history(item, as_equations(model), scope) for item in fields["histories"].one_or_more()]
        if "histories" in fields
        else []
    )
    if sum(item.count if isinstance(item, RandomHistories) else 1 for item in histories) > limits.HISTORIES:
        fields["histories"].fail(f"there are more than the limit of {limits.HISTORIES:,} histories.")
    return Simulation(
        time,
        transient,
        tolerance,
        tuple(histories),
        _phase(fields["phase"], as_equations(model)) if "phase" in fields else None,
        scope.whole(fields["samples"], "'samples'", 2, limits.AXIS_POINTS) if "samples" in fields else 20_001,
        "trajectories" in fields and fields["trajectories"].truth("'trajectories'"),
        node.place,
        fingerprint,
        read_state_values(fields["initial"], "'initial'", as_equations(model), scope, [])
        if "initial" in fields
        else {},
        frozenset(fields),
    )


def _history(node: Node, model: Equations, scope: Scope) -> StateValues | RandomHistories:
    if not any(keyword(key) == "random" and key not in model.rates for key in node.mapping("a history")):
        return read_state_values(node, "a history", model, scope, [Kind.TIME])
    fields = node.fields("random histories", keys.RANDOM)
    ends = (
        [scope.constant(item, "'range'") for item in fields["range"].items("'range'")] if "range" in fields else [-1, 1]
    )
    if len(ends) != 2 or not 0 < ends[1] - ends[0] < 1e300:
        fields["range"].fail("'range' must be two rising numbers, as in [-1, 1].")
    seed = scope.whole(fields["seed"], "'seed'", 0, 2**53) if "seed" in fields else 0
    return RandomHistories(scope.whole(fields["random"], "'random'", 1, limits.HISTORIES), seed, *ends)


def _phase(node: Node, model: Equations) -> tuple[str, str]:
    """Two states; in a network written as x[2], or as a node's number for its first state."""
    names, first = list(model.rates), next(iter(model.rates))
    if model.network:
        names = [f"{name}[{i + 1}]" for i in range(model.network.weights.shape[0]) for name in names]
    pair = [plain_math(item.text("'phase'")) for item in node.items("'phase'")]
    pair = [f"{first}[{name}]" if name.isdecimal() else name for name in pair]
    if len(pair) != 2 or pair[0] == pair[1]:
        node.fail("'phase' compares two states or nodes, as in [u1, u3] or [1, 2].")
    for name in pair:
        if name not in names:
            node.fail(f"'{name}' under 'phase' is not a state. {suggest(name, names)}")
    return pair[0], pair[1]

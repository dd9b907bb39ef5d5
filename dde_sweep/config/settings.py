"""Read the `solver`, `outputs` and `render` sections."""

from ..errors import suggest
from . import keys, limits
from .expressions.complex_parts import part_names
from .expressions.expansion import Role
from .expressions.scope import Scope
from .nodes import Node
from .objects import RenderOption, Solver
from .text import plain_math


def read_solver(node: Node, scope: Scope) -> Solver:
    fields, usual = node.fields("'solver'", keys.SOLVER), Solver()
    tolerance = scope.constant(fields["tolerance"], "'tolerance'") if "tolerance" in fields else usual.tolerance
    if not 1e-14 <= tolerance <= 1e-2:
        fields["tolerance"].fail(f"'tolerance' must lie between 1e-14 and 1e-2, but is {tolerance:g}.")
    method = fields["method"].choice("method", keys.METHODS) if "method" in fields else usual.method
    zeros = fields.get("ignore_zero_roots")
    return Solver(tolerance, method, scope.whole(zeros, "'ignore_zero_roots'", 0, limits.NODES) if zeros else 0)


def read_outputs(node: Node) -> frozenset[str]:
    return frozenset(item.choice("output", keys.OUTPUTS) for item in node.one_or_more())


def read_render(node: Node, scope: Scope) -> dict[str, RenderOption]:
    """The defaults for `render`. They may name a fixed parameter, since --set can drop an axis."""
    known = [*(name for name, role in scope.roles.items() if role != Role.STATE), "branch", "history", "state"]
    quantities = {
        "frequency",
        "amplitude",
        "period",
        *(name for name, role in scope.roles.items() if role == Role.STATE),
    }
    quantities |= {part for name in scope.complex_states for part in part_names(name)}

    def axis(text: str, where: Node) -> str:
        if plain_math(text) not in known:
            where.fail(f"'{text}' under 'render' is not an axis. {suggest(text, known)}")
        return plain_math(text)

    options: dict[str, RenderOption] = {}
    for key, field in node.fields("'render'", keys.RENDER).items():
        if key in ("x", "y") and plain_math(field.text(f"'{key}'")).partition("[")[0] in quantities:
            options[key] = plain_math(field.text(f"'{key}'"))  # for a phase portrait or a bifurcation diagram
        elif key in ("x", "y", "z", "overlay"):
            options[key] = axis(field.text(f"'{key}'"), field)
        elif key == "panels":
            options[key] = tuple(axis(item.text("'panels'"), item) for item in field.one_or_more())
        elif key == "at" and isinstance(field.value, dict):
            options[key] = {axis(name, item): item.text("'at'") for name, item in field.value.items()}
        elif key == "at":
            pairs = [item.text("'at'").partition("=") for item in field.one_or_more()]
            options[key] = {axis(name, field): value for name, _, value in pairs}
        elif key in ("labels", "units"):
            options[key] = _read_captions(field, key, {*known, *quantities, "t"})
        elif key == "dpi":
            options[key] = scope.whole(field, "'dpi'", 30, 1200)
        elif keys.RENDER[key].get("type") == "boolean":
            options[key] = field.truth(f"'{key}'")
        else:
            options[key] = field.text(f"'{key}'")
    return options


def _read_captions(node: Node, key: str, names: set[str]) -> dict[str, str]:
    """Text for each name. That of a state also serves for its nodes and derivatives, unless they have their own."""
    captions = {}
    for written, item in node.mapping(f"'{key}'").items():
        name = plain_math(written)
        if name.partition("[")[0].rstrip("'") not in names:
            item.fail(f"'{written}' under '{key}' is no parameter or state, nor t. {suggest(name, sorted(names))}")
        captions[name] = " ".join(item.text(f"'{written}' under '{key}'").split())
    return captions

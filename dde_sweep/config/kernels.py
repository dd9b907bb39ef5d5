"""Read delay kernels."""

import itertools

from . import keys
from .expressions.expansion import INFINITY
from .expressions.scope import Scope
from .expressions.tree import Kind
from .kernel_types import KERNEL_TYPES
from .nodes import Node
from .objects import Kernel


def read_kernel(node: Node, scope: Scope, is_part: bool = False) -> Kernel:
    if "type" not in node.mapping("a kernel"):
        node.fail(f"the kernel needs a 'type': {', '.join(keys.KERNELS)}.")
    kind = node.mapping("a kernel")["type"].choice("kernel type", keys.KERNELS)
    extra = list(keys.PART) if is_part else []
    fields = node.fields(f"a {kind} {'part' if is_part else 'kernel'}", ["type", *keys.KERNELS[kind], *extra], extra)
    forms = KERNEL_TYPES[kind].forms
    if fields.keys() & set().union(*forms) not in forms:
        choices = ", or ".join(" and ".join(f"'{key}'" for key in keys.KERNELS[kind] if key in form) for form in forms)
        node.fail(f"a {kind} kernel needs exactly {choices}.")
    is_endless = kind == "formula" and _is_infinite(fields["to"], scope)
    parts = (
        tuple(read_kernel(part, scope, True) for part in fields["parts"].items("'parts'")) if "parts" in fields else ()
    )
    if kind == "mixture" and not parts:
        node.fail("the mixture has no parts. Add at least one.")
    values = {
        key: scope.read(field, f"'{key}'", [Kind.NODE_VALUE, Kind.LINK_VALUE, *[Kind.VARIABLE] * (key == "density")])
        for key, field in fields.items()
        if key not in ("type", "parts", "points", "to" * is_endless)
    }
    return Kernel(kind, values, node.place, parts, _table(fields["points"], scope) if "points" in fields else ())


def _is_infinite(node: Node, scope: Scope) -> bool:
    text = node.text("'to'")
    return text.lower().strip(".+") in (*INFINITY, "∞") and text not in scope.roles


def _table(node: Node, scope: Scope) -> tuple[tuple[float, float], ...]:
    points: list[tuple[float, float]] = []
    rows = node.items("a table")
    for row in rows:
        cells = row.items("a row of a table")
        if len(cells) != 2:
            row.fail(
                f"expected a delay and a density, but found {len(cells)} values. With decimal commas, separate by ';'."
            )
        delay, density = scope.constant(cells[0], "a delay"), scope.constant(cells[1], "a density")
        if delay < 0 or density < 0:
            row.fail(
                "a table's delays and densities cannot be negative. For a signed kernel, use a mixture or formula."
            )
        points.append((delay, density))
    if len(points) > 1 and points[0][0] > points[-1][0]:
        points, rows = points[::-1], rows[::-1]
    for row, before, after in zip(rows[1:], points, points[1:], strict=False):
        if after[0] < before[0]:
            row.fail(f"the delay {after[0]:g} is out of order. Sort the table by delay.")
    if not any(b[0] > a[0] and a[1] + b[1] > 0 for a, b in itertools.pairwise(points)):
        node.fail("the table encloses no area. Give at least two delays, and a positive density.")
    return tuple(points)

"""Read the axes of the grid."""

import numpy as np

from . import keys, limits
from .expressions.scope import Scope
from .nodes import Node
from .objects import Axis


def read_axes(nodes: dict[str, Node], scope: Scope) -> tuple[Axis, ...]:
    axes: list[Axis] = []
    points = 1
    for name, node in nodes.items():
        if name in keys.RESERVED:
            node.fail(f"the result file has a dataset called '{name}', so an axis cannot. Rename the parameter.")
        axes.append(_range(name, node, scope) if isinstance(node.value, dict) else _listed(name, node, scope))
        points *= len(axes[-1].values)
        if points > limits.GRID_POINTS or len(axes) > limits.AXES:
            node.fail(f"the grid passes the limit of {limits.GRID_POINTS:,} points or {limits.AXES} axes. Thin it.")
    return tuple(axes)


def _listed(name: str, node: Node, scope: Scope) -> Axis:
    values = np.array([scope.constant(item, f"a value of '{name}'") for item in node.one_or_more()])
    if len(values) == 0:
        node.fail(f"the axis '{name}' has no values. Give a list, or {{from: 0, to: 1, points: 11}}.")
    distinct, counts = np.unique(values, return_counts=True)
    if counts.max() > 1:
        node.fail(f"the axis '{name}' repeats {distinct[counts.argmax()]:g}. List it once, with a point for decimals.")
    return Axis(name, values)


def _range(name: str, node: Node, scope: Scope) -> Axis:
    fields = node.fields(f"the axis '{name}'", keys.RANGE, ["from", "to", "points"])
    first, last = scope.constant(fields["from"], "'from'"), scope.constant(fields["to"], "'to'")
    points = scope.whole(fields["points"], "'points'", 1, limits.AXIS_POINTS)
    if (points == 1) != (first == last):
        node.fail(f"'{name}' includes both ends, so use one point if they are equal, and two or more if they differ.")
    log = "scale" in fields and fields["scale"].choice("scale", keys.RANGE["scale"]["enum"]) == "log"
    if log and np.sign(first) * np.sign(last) <= 0:
        node.fail(f"the log axis '{name}' cannot reach or cross zero. Start it at a small value.")
    with np.errstate(all="ignore"):
        values = np.geomspace(first, last, points) if log else np.linspace(first, last, points)
    if not np.isfinite(values).all() or (values[1:] == values[:-1]).any():
        node.fail(f"double precision cannot hold {points} distinct values of '{name}' here. Change the range.")
    if not log:
        # A coupling that should vanish must not be left at 4e-16.
        inner = values[1:-1]
        inner[np.abs(inner) < 2 * np.finfo(float).eps * max(abs(first), abs(last))] = 0.0
    return Axis(name, values, log)

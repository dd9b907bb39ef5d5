"""Read the `orbits` section."""

from collections.abc import Sequence

from ..errors import suggest
from . import keys
from .expressions.scope import Scope
from .nodes import Node
from .objects import Axis, OrbitSettings
from .text import plain_math


def read_orbits(node: Node, axes: Sequence[Axis], scope: Scope, fingerprint: str) -> OrbitSettings:
    """By default branches are followed along the last axis that has several values."""
    fields = node.fields("'orbits'", keys.ORBITS)
    usable = [axis for axis in axes if axis.name not in scope.sizing]
    names = [axis.name for axis in usable]
    along = next(reversed([axis.name for axis in usable if len(axis.values) > 1] or names), None)
    if "along" in fields:
        given = plain_math(fields["along"].text("'along'"))
        if given not in names and given not in scope.values:  # --set may have fixed it
            fields["along"].fail(f"branches cannot be followed along '{given}'. {suggest(given, names)}")
        along = given if given in names else along
    limits = None
    if "range" in fields:
        ends = [scope.constant(item, "an end of 'range'") for item in fields["range"].one_or_more()]
        if len(ends) != 2 or not ends[0] < ends[1]:
            fields["range"].fail("'range' must be two numbers, the lower first, as in [0, 20].")
        limits = ends[0], ends[1]

    def whole(key: str, usual: int, least: int, most: int) -> int:
        return scope.whole(fields[key], f"'{key}'", least, most) if key in fields else usual

    numbers = whole("depth", 3, 0, 8), whole("most", 32, 1, 1000), whole("probes", 12, 0, 10_000)
    return OrbitSettings(along, limits, *numbers, node.place, fingerprint)

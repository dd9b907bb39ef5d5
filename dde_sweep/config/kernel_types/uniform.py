"""The uniform kernel, g(s) = 1/(2b) for |s − a| ≤ b."""

from typing import ClassVar

import numpy as np

from .family import Basic, ClosedForm, Condition, Density, Fields, Points


class Uniform(ClosedForm):
    name = "uniform"
    keys: ClassVar = {
        "mean": "The middle of the range of delays",
        "half_width": "Half of the range",
        "from": "The shortest delay",
        "to": "The longest delay",
    }
    forms = ({"mean", "half_width"}, {"from", "to"})
    label = "uniform(mean {}, half width {})"
    dimensions = (1, 1)

    def conditions(self, fields: Fields) -> list[Condition]:
        if "from" in fields:
            return []
        return [
            Condition(fields["half_width"], 0, "'half_width' is negative"),
            Condition(fields["mean"], fields["half_width"], "the kernel reaches into the future"),
        ]

    def basic(self, fields: Fields, points: Points) -> Basic:
        if "from" in fields:
            return Basic(((fields["from"] + fields["to"]) / 2, (fields["to"] - fields["from"]) / 2))
        return Basic((fields["mean"], fields["half_width"]))

    def mean(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return a

    def density(self, a: float, b: float) -> Density:
        return Density(None, {}, 0.0, 1.0, shift=max(a - b, 0.0), stretch=2 * b, has_corners=True)

"""The kernels that need no transform of their own: a discrete delay, sums, and any density on a finite range."""

from typing import ClassVar

from .family import Basic, Condition, Fields, KernelType, Points


class Delta(KernelType):
    name = "delta"
    keys: ClassVar = {"at": "The delay"}
    forms = ({"at"},)

    def basic(self, fields: Fields, points: Points) -> None:
        return None


class Mixture(KernelType):
    name = "mixture"
    keys: ClassVar = {"parts": "Kernels, each with a weight"}
    forms = ({"parts"},)

    def basic(self, fields: Fields, points: Points) -> None:
        return None


class Table(KernelType):
    name = "table"
    keys: ClassVar = {
        "file": "A CSV file of delay and density",
        "points": "Pairs of delay and density, in place of a file",
        "stretch": "A factor on the delays",
    }
    forms = ({"file"}, {"points"})

    def conditions(self, fields: Fields) -> list[Condition]:
        return [Condition(fields.get("stretch", 1), 0, "'stretch' is negative")]

    def basic(self, fields: Fields, points: Points) -> Basic:
        return Basic((fields.get("stretch", 1),), table=points)


class Formula(KernelType):
    name = "formula"
    keys: ClassVar = {
        "density": "An expression in s, taken as written",
        "from": "The shortest delay",
        "to": "The longest delay, or inf",
    }
    forms = ({"density", "from", "to"},)

    def basic(self, fields: Fields, points: Points) -> Basic:
        return Basic(tuple(fields[key] for key in ("from", "to") if key in fields), density=fields["density"])

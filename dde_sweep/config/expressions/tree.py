"""Expression trees, and the value of a constant one."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto


class Kind(StrEnum):
    NUMBER = auto()  # with a value
    NAME = auto()  # label: a name, before it is looked up
    CALL = auto()  # label: a function
    SUM = auto()
    PRODUCT = auto()
    NEGATIVE = auto()
    RECIPROCAL = auto()
    POWER = auto()
    PARAMETER = auto()
    STATE = auto()
    TIME = auto()  # t
    VARIABLE = auto()  # the s of a density or a characteristic function
    AT = auto()  # the first operand, at the time given by the second
    CONV = auto()  # label: a kernel
    COUPLED = auto()
    SELF = auto()  # its operand, at the node that listens
    NODE_VALUE = auto()  # label: a name under `per_node`
    LINK_VALUE = auto()  # label: a name under `per_link`
    DERIVATIVE = auto()  # of its operand, a state
    INTEGRAL = auto()  # of the first operand, between the other two; label: its variable
    BOUND = auto()  # label: the variable of an integral
    CONDITION = auto()  # its operand, which is known to be 0 or 1


# What a config may call, by its name there. Those of two arguments follow.
FUNCTIONS: dict[str, Callable[..., float]] = {
    name: getattr(math, name)
    for name in [
        "exp",
        "log",
        "sqrt",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "asinh",
        "atanh",
        "erf",
        "floor",
        "gamma",
    ]
} | {"abs": abs, "heaviside": lambda x: float(x >= 0) if x == x else x}
BINARY: dict[str, Callable[..., float]] = {"min": min, "max": max, "atan2": math.atan2, "hypot": math.hypot}
GATE = "gate"  # gate(c, a) is c·a, but zero for c = 0 even where a has no value
PARTS: dict[str, Callable[[complex], complex]] = {
    "re": lambda z: z.real,
    "im": lambda z: z.imag,
    "conj": lambda z: z.conjugate(),
    "arg": cmath.phase,
}


@dataclass(frozen=True)
class Expr:
    kind: Kind
    operands: "tuple[Expr, ...]" = ()
    label: str = ""
    value: complex = 0.0
    size: int = field(init=False, compare=False, repr=False)
    depth: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", 1 + sum(operand.size for operand in self.operands))
        object.__setattr__(self, "depth", 1 + max((operand.depth for operand in self.operands), default=0))

    def walk(self) -> "Iterator[Expr]":
        pending = [self]
        while pending:
            yield (expr := pending.pop())
            pending.extend(expr.operands)

    def labels(self, kind: Kind) -> set[str]:
        return {expr.label for expr in self.walk() if expr.kind == kind}

    def replaced(self, change: "Callable[[Expr], Expr | None]") -> "Expr":
        """With each outermost part for which `change` gives something exchanged for that."""
        if (new := change(self)) is not None:
            return new
        return self.of(*(operand.replaced(change) for operand in self.operands)) if self.operands else self

    def of(self, *operands: "Expr") -> "Expr":
        return Expr(self.kind, operands, self.label)


def number(value: complex) -> Expr:
    return Expr(Kind.NUMBER, value=value.real if value.imag == 0 else value)


def calculate(expr: Expr, parameters: Mapping[str, float]) -> complex:
    """The value of an expression of numbers and parameters; NaN where it has none."""
    if expr.kind == Kind.NUMBER:
        return expr.value
    if expr.kind == Kind.PARAMETER:
        return parameters[expr.label]
    values = [calculate(operand, parameters) for operand in expr.operands]
    is_real = not any(isinstance(value, complex) for value in values)
    try:
        match expr.kind:
            case Kind.SUM:
                return sum(values)
            case Kind.PRODUCT:
                return math.prod(values)
            case Kind.NEGATIVE:
                return -values[0]
            case Kind.RECIPROCAL:
                return 1 / values[0]
            case Kind.POWER:
                return math.pow(values[0].real, values[1].real) if is_real else values[0] ** values[1]
            case Kind.CONDITION:
                return values[0]
        if expr.label == GATE:
            return values[0] and values[0] * values[1]
        if expr.label in PARTS:
            return PARTS[expr.label](values[0])
        if is_real or expr.label == "abs":
            return float((FUNCTIONS | BINARY)[expr.label](*values))
        return complex(getattr(cmath, expr.label)(*values)) if hasattr(cmath, expr.label) else math.nan
    except (ArithmeticError, ValueError):
        return math.nan

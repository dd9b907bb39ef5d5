"""A checked config. Expressions have their names looked up and their shorthands written out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import Place
from .expressions.numeric import NumericRows
from .expressions.tree import Expr, Kind

if TYPE_CHECKING:  # only a network needs SciPy
    from scipy.sparse import csr_array

RenderOption = str | int | bool | tuple[str, ...] | dict[str, str]


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    values: np.ndarray
    log: bool = False


@dataclass(frozen=True)
class Kernel:
    type: str
    fields: Mapping[str, Expr]
    place: Place
    parts: "tuple[Kernel, ...]" = ()  # of a mixture, each with a `weight` among its fields
    points: tuple[tuple[float, float], ...] = ()  # of a table


@dataclass(frozen=True, eq=False)
class Network:
    weights: "csr_array"
    circulant: bool
    per_node: Mapping[str, tuple[Expr, ...]] = field(default_factory=dict)
    per_link: Mapping[str, Sequence[Expr]] = field(default_factory=dict)  # in the order of `links`

    @property
    def nodes(self) -> int:
        return int(self.weights.shape[0])

    @property
    def links(self) -> list[tuple[int, int]]:
        """The listener and the sender of each stored weight."""
        listeners = np.repeat(np.arange(self.nodes), np.diff(self.weights.indptr))
        return list(zip(listeners.tolist(), self.weights.indices.tolist(), strict=True))

    def at_node(self, expr: Expr, node: int) -> Expr:
        return expr.replaced(lambda part: self.per_node[part.label][node] if part.kind == Kind.NODE_VALUE else None)


@dataclass(frozen=True)
class Equations:
    """Real, of first order, and solved for the rates."""

    rates: Mapping[str, tuple[Expr, Place]]
    network: Network | None
    complex_states: tuple[str, ...] = ()  # each is two of the states; see `part_names`
    angles: tuple[str, ...] = ()


@dataclass(frozen=True)
class LinearTerm:
    matrix: Sequence[Sequence[Expr]]
    delay: Expr | None
    kernel: str | None
    derivative: bool = False

    def entries(self) -> Iterator[tuple[int, int, Expr]]:
        """Those that are not zero as written, with their rows and columns."""
        if isinstance(self.matrix, NumericRows):
            every = self.matrix.entries()
        else:
            every = ((i, j, entry) for i, row in enumerate(self.matrix) for j, entry in enumerate(row))
        return ((i, j, entry) for i, j, entry in every if entry.kind != Kind.NUMBER or entry.value)


@dataclass(frozen=True)
class Linear:
    terms: tuple[LinearTerm, ...]
    place: Place


@dataclass(frozen=True)
class Characteristic:
    function: Expr
    place: Place


StateValues = Mapping[str, tuple[Expr, ...]]  # for each state one value, or one for each node
Ranges = Mapping[str, tuple[Expr | None, Expr | None]]  # of some states; None where there is no bound


@dataclass(frozen=True)
class Branch:
    name: str | None
    guess: StateValues
    at: Mapping[str, float]
    place: Place
    frequency: Expr | None = None  # the guess for Ω, if the state turns
    within: Ranges | None = None  # with this, it stands for all equilibria in that set
    least: int = 0  # branches to make room for

    @property
    def is_default(self) -> bool:
        """Whether the config leaves it open which equilibrium is meant."""
        return not (self.name or self.guess or self.at or self.frequency) and self.within is None


@dataclass(frozen=True)
class Solver:
    tolerance: float = 1e-8
    method: str = "auto"
    ignore_zero_roots: int = 0


@dataclass(frozen=True)
class RandomHistories:
    count: int
    seed: int
    low: float
    high: float


@dataclass(frozen=True)
class Simulation:
    time: float
    transient: float
    tolerance: float
    histories: tuple[StateValues | RandomHistories, ...]
    phase: tuple[str, str] | None
    samples: int
    trajectories: bool
    place: Place
    fingerprint: str  # of all that affects a simulation
    initial: StateValues
    given: frozenset[str]  # the keys that the config sets; the defaults of some others follow the model


@dataclass(frozen=True)
class OrbitSettings:
    along: str | None  # None without an axis
    range: tuple[float, float] | None
    depth: int
    most: int
    probes: int
    place: Place
    fingerprint: str  # of all that affects the orbits


@dataclass(frozen=True)
class Config:
    """A model with its grid. Get one from `load_config`."""

    source: str
    title: str
    model: Equations | Linear | Characteristic
    kernels: Mapping[str, Kernel]
    parameters: Mapping[str, float]  # those that are not axes
    axes: tuple[Axis, ...]
    branches: tuple[Branch, ...]
    solver: Solver
    outputs: frozenset[str]
    simulation: Simulation
    orbits: OrbitSettings
    render: Mapping[str, Any]
    text: str  # YAML that needs no other file
    fingerprint: str  # of all that affects the numbers of `run`
    period: tuple[Expr, Place] | None = None  # of the coefficients
    sizing: tuple[str, ...] = ()  # axes on which the size of the model depends; `model` is for their first values
    regions: Mapping[str, Expr] = field(default_factory=dict)  # conditions on the parameters

    @property
    def named_branches(self) -> bool:
        return self.branches[0].name is not None

    @property
    def finds_branches(self) -> bool:
        return self.branches[0].within is not None

    @property
    def shape(self) -> tuple[int, ...]:
        """Without the branches of `within`, which only a search can count."""
        return (len(self.branches),) * self.named_branches + tuple(len(axis.values) for axis in self.axes)

    @property
    def points(self) -> int:
        return math.prod(self.shape)

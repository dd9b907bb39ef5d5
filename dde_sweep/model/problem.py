"""One branch of a model, turned into the core's arrays for any set of points."""

import functools
import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..config import limits
from ..config.objects import Config
from ..core import records as r
from ..errors import InputError
from ..status import Status
from .branch import Linearisation
from .factoring.bands import STATES_PER_WIDTH
from .factoring.certify import modes_hold
from .factoring.pack import fresh
from .factoring.patterns import Pattern, Patterns
from .factoring.structure import Structure, factorise
from .linearised import Linearised, Numbers
from .symbolic.atoms import SLOPE
from .symbolic.densities import TAIL_REACH
from .symbolic.tapes import Numeric

if TYPE_CHECKING:
    from ..core.neutral.space import Chains
    from .difference import Difference
    from .factoring.large_forms import Large, LargeForms

_LARGEST_FALLBACK = 100  # states; beyond this the unreduced system takes minutes a point
_KEPT_STRUCTURES = 256
_NO_MATRICES = np.zeros((0, 0, 0), complex)


class Batch(NamedTuple):
    """The points of a set that share a pattern, ready for the core."""

    pattern: Pattern
    structure: Structure
    work: Any  # a Work; or with `chains`, a NeutralWork
    points: r.Points
    unreduced: "Callable[[], Batch] | None" = None  # for points at which the error of the reduction is too much
    chains: "Chains | None" = None
    # Where a block has a band, low rank or many delays. If it comes first, `work` has no matrices.
    large: "Large | None" = None


class Problem(Linearised):
    def __init__(self, config: Config, linearisation: Linearisation) -> None:
        super().__init__(config, linearisation)
        self._structures: dict[tuple[Pattern, bool], Structure] = {}
        self._forms: dict[tuple[Pattern, bool], LargeForms] = {}
        self._lock = threading.Lock()
        steady, modes = linearisation.steady, linearisation.modes
        self._network = network = steady.field.network if steady and modes[0].name else None
        self._states = self.system.size * sum(mode.copies for mode in modes)
        if network and not modes_hold(network.weights, modes, network.circulant):
            if self._states > limits.STATES:
                raise InputError(
                    f"the weights' eigenvalues cannot be confirmed, so all {self._states:,} states must "
                    f"be solved together, and the limit is {limits.STATES:,}. Use fewer nodes.",
                    config.branches[0].place,
                )
            self.system, self._network = self.system.unrolled(network.weights), None
        self.difference = self._difference() if SLOPE in self.atoms else None

    def _difference(self) -> "Difference":
        from .difference import Difference

        difference = Difference(self.system, self.atoms, self.config.model)
        usual = self.structure(self.patterns.usual)
        if difference.acts_in(usual) and not usual.work.blocks["expanded"].all():
            raise InputError(
                f"this neutral equation has a block of {usual.work.blocks['size'].max()} states that cannot be split, "
                f"and its determinant must be multiplied out, which takes at most {r.MAX_DEGREE} states and 2,000 "
                "terms. Use fewer states, delays or swept coefficients.",
                self.config.branches[0].place,
            )
        return difference

    @functools.cached_property
    def patterns(self) -> Patterns:
        numbers = self.sample[1]
        usable = numbers.status == Status.PENDING
        kinds = [atom.kind for atom in self.atoms]
        return Patterns(kinds, numbers.factors, numbers.roundoffs, usable if numbers.equilibrium else None)

    def structure(self, pattern: Pattern, reduce: bool = True) -> Structure:
        with self._lock:
            if (pattern, reduce) not in self._structures:
                if len(self._structures) >= _KEPT_STRUCTURES:
                    del self._structures[oldest := next(iter(self._structures))]
                    self._forms.pop(oldest, None)
                system = self.system.unrolled(self._network.weights) if self._network and not reduce else self.system
                self._structures[pattern, reduce] = factorise(
                    system, [atom.kind for atom in self.atoms], pattern, reduce
                )
            return self._structures[pattern, reduce]

    def _large(self, structure: Structure, pattern: Pattern, reduce: bool) -> "Large | None":
        if (
            self.difference
            or self.config.solver.method != "auto"
            or structure.work.blocks["size"].max() <= STATES_PER_WIDTH
        ):
            return None
        from .factoring.large_forms import Large, LargeForms

        sample = self.sample[1]
        with self._lock:
            if (pattern, reduce) not in self._forms:
                factors = _columns(sample.factors, sample.shape, complex)[sample.status.ravel() == Status.PENDING]
                typical = factors if len(factors) else np.ones((1, len(sample.factors)))
                self._forms[pattern, reduce] = LargeForms(structure, typical)
            forms = self._forms[pattern, reduce]
        return Large(forms) if forms.come_first or forms.has_structure else None

    def batches(self, numbers: Numbers, order: np.ndarray) -> list[Batch]:
        """The pending points, by pattern. `order` is a path through all points that keeps neighbours together."""
        shape, kernels = numbers.shape, numbers.kernels
        factors, roundoffs = _columns(numbers.factors, shape, complex), _columns(numbers.roundoffs, shape, float)
        fields = _columns([field for abc in kernels.fields for field in abc], shape, float).reshape(len(factors), -1, 3)
        if numbers.status.any():
            order = order[numbers.status.ravel()[order] == Status.PENDING]

        # It must not name itself: such a cycle would keep every tile's arrays until the next garbage collection.
        def batch(pattern: Pattern, members: np.ndarray, fallback: Callable[[], Batch] | None) -> Batch:
            reduce = fallback is not None
            structure = self.structure(pattern, reduce)
            large = self._large(structure, pattern, reduce)
            laid_out = structure
            if large and large.comes_first:  # a matrix for each delay of a network would take gigabytes
                laid_out = structure._replace(work=structure.work._replace(matrices=_NO_MATRICES))
            work = self._work(numbers, laid_out, factors, members[:: 1 + len(members) // 8])
            points = r.Points(members, factors, roundoffs, fields, *self._left_limits(numbers, pattern, structure))
            is_exact = not (self._network or any(piece.block.approximate for piece in structure.pieces))
            is_last = is_exact or not reduce or self._states > (r.MAX_DEGREE if self.difference else _LARGEST_FALLBACK)
            unreduced = None if is_last else fallback
            if self.difference and self.difference.acts_in(structure):
                neutral, chains = self.difference.laid_out(work, pattern, len(factors))
                return Batch(pattern, structure, neutral, points, unreduced, chains)
            return Batch(pattern, structure, work, points, unreduced, large=large)

        batches = []
        for pattern, members in self.patterns.group(numbers.factors, numbers.roundoffs, kernels, shape, order):
            for k, twin in enumerate(pattern.factor_of):
                if twin not in (k, -1):  # one factor stands for both, so its roundoff must cover both
                    apart = roundoffs[members, k] + abs(factors[members, k] - factors[members, twin])
                    roundoffs[members, twin] = np.maximum(roundoffs[members, twin], apart)
            batches.append(batch(pattern, members, functools.cache(functools.partial(batch, pattern, members, None))))
        return batches

    def _work(self, numbers: Numbers, structure: Structure, factors: np.ndarray, typical: np.ndarray) -> r.Work:
        """A work space with the solver's settings, in a unit of time that suits the `typical` points."""
        kernels, solver = numbers.kernels, self.config.solver
        work = fresh(structure.work, kernels.pieces)
        state = work.state
        state["tolerance"], state["spectral"] = solver.tolerance, solver.method == "spectral"
        state["ignore_zeros"] = zeros = solver.ignore_zero_roots + self.linearisation.zeros
        state["count_unstable"] = "unstable_roots" in self.config.outputs
        state["can_vectorise"] &= solver.method == "auto" and zeros == 0
        delays = [np.broadcast_to(length, numbers.shape).flat[typical] for length in kernels.typical]
        state["unit"] = _unit_of_rate(structure, factors[typical], delays)
        ranges = [abc for abc, atom in zip(kernels.fields, self.atoms, strict=True) if atom.kind == r.RowKind.DENSITY]
        for cost in ("cost", "dense_cost"):  # a density takes time for each of its pieces
            work.blocks[cost] += sum(np.mean(b - a) for a, b, _ in ranges) * (3 + kernels.pieces["terms"].mean())
        return work

    def _left_limits(self, numbers: Numbers, pattern: Pattern, structure: Structure) -> tuple[np.ndarray, np.ndarray]:
        """The rightmost branch point, or root −rate of a gamma chain that the determinant misses; and its status."""
        limit, status = np.array(-np.inf), np.array(Status.VERIFIED)
        for k, atom in enumerate(self.atoms):
            if (form := atom.closed_form) and pattern.atom_of[k] >= 0:
                a, b, _ = map(np.asarray, numbers.kernels.fields[k])
                cut = form.branch_point(a, b)
                is_missed = atom.kind == r.RowKind.GAMMA and structure.chains[k] < self.linearisation.chains[atom]
                own = -b if is_missed else cut
                status = np.where(own > limit, np.where(cut > -np.inf, Status.BRANCH_POINT, Status.VERIFIED), status)
                limit = np.where(own > limit, own, limit)
            elif atom.is_endless:  # its tail was cut, so further left nothing is known
                own = -TAIL_REACH / numbers.kernels.typical[k]
                status, limit = np.where(own > limit, Status.FAILED, status), np.where(own > limit, own, limit)
        return _columns([limit], numbers.shape, float)[:, 0], _columns([status], numbers.shape, np.uint8)[:, 0]


def _columns(arrays: list[Numeric], shape: tuple[int, ...], dtype: type) -> np.ndarray:
    table: np.ndarray = np.empty((*shape, len(arrays)), dtype)
    for k, array in enumerate(arrays):
        table[..., k] = array
    return table.reshape(math.prod(shape), len(arrays))


@np.errstate(all="ignore")
def _unit_of_rate(structure: Structure, factors: np.ndarray, delays: list[np.ndarray]) -> float:
    """A power of two near the slow rates of some points. Only overflow and the solver's first guesses depend on it."""
    block, generators, _ = max(structure.pieces[:4], key=lambda piece: len(piece.block.elements))
    e, sizes = block.elements, abs(factors).mean(axis=0)[generators.factor]
    n, rates = block.size, np.zeros(block.size)
    places, which = np.unique(e["i"] * n + e["j"], return_inverse=True)
    values, (i, j) = np.bincount(which, abs(e["value"]) * sizes[e["generator"]], len(places)), np.divmod(places, n)
    opposite = np.searchsorted(places, j * n + i).clip(max=len(places) - 1)
    loops = np.where(places[opposite] == j * n + i, np.sqrt(values) * np.sqrt(values[opposite]), 0.0)
    np.maximum.at(rates, i, loops)  # through one or two states, so free of the states' units
    if not rates.any() and np.isfinite(values).all():
        matrix = np.zeros((n, n))
        matrix[i, j] = values
        rates[:] = np.abs(np.linalg.eigvals(matrix))
    rate = np.exp(np.log(rates[rates > 0]).mean()) if rates.any() else np.inf
    longest = max((float(np.nan_to_num(lengths).mean()) for lengths in delays), default=0.0)
    rate = min(rate, 1 / longest if longest > 0 else np.inf)
    return 2.0 ** round(math.log2(rate)) if 1e-300 < rate < 1e300 else 1.0

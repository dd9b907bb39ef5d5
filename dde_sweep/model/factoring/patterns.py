"""Sort points by the coincidences that let their determinant factor further.

A coupling that vanishes, a delay of zero, two equal delays or a symmetric equilibrium each bring multiple roots or
terms that cancel. Factoring such points on their own keeps them exact and cheap.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.records import EPS, RowKind
from ..symbolic.atoms import KernelNumbers
from ..symbolic.tapes import Numeric

_MOST_DELAYS = 12  # that are compared pair by pair
_FACTOR, _ATOM = range(2)  # the fields of a `Pattern`


class Pattern(NamedTuple):
    """For each factor and atom the one that it equals; or -1, for a factor that is zero and a transform that is one."""

    factor_of: tuple[int, ...]
    atom_of: tuple[int, ...]


class Patterns:
    def __init__(
        self, kinds: list[RowKind], factors: list[Numeric], roundoffs: list[Numeric], usable: np.ndarray | None
    ) -> None:
        """Factors that agree at the `usable` points of a sample are tested for that at every point."""
        self.atoms = len(kinds)
        self._delay_pairs = list(
            itertools.combinations([k for k, kind in enumerate(kinds) if kind == RowKind.DELAY][:_MOST_DELAYS], 2)
        )
        if RowKind.ONE in kinds:  # a neutral equation's delays are not tied by having the same value
            self._delay_pairs = []
        self._twin = list(range(len(factors)))
        if usable is not None and usable.any():
            values, spread = (
                [np.broadcast_to(a, usable.shape)[usable] for a in arrays] for arrays in (factors, roundoffs)
            )
            order = sorted(range(len(values)), key=lambda k: (values[k].real.sum(), k))
            for before, k in itertools.pairwise(order):
                twin = self._twin[before]
                if values[k].any() and _agree(values[k], values[twin], spread[k] + spread[twin]).all():
                    self._twin[k] = twin

    @property
    def usual(self) -> Pattern:
        """A guess from the sample: good for names and estimates, but not for numbers."""
        return Pattern(tuple(self._twin), tuple(range(self.atoms)))

    def group(
        self,
        factors: list[Numeric],
        roundoffs: list[Numeric],
        kernels: KernelNumbers,
        shape: tuple[int, ...],
        order: np.ndarray,
    ) -> Iterator[tuple[Pattern, np.ndarray]]:
        """Each pattern with its points, which keep their order."""
        tests: list[tuple[int, int, int, np.ndarray]] = []  # factor or atom, which one, what it equals, and where
        for k, twin in enumerate(self._twin):
            if twin != k:
                tests.append((_FACTOR, k, twin, _agree(factors[k], factors[twin], roundoffs[k] + roundoffs[twin])))
        for first, second in reversed(self._delay_pairs):
            tests.append((_ATOM, second, first, _agree(kernels.fields[first][0], kernels.fields[second][0], 0.0)))
        tests += [(_FACTOR, k, -1, np.equal(factor, 0) & np.equal(roundoffs[k], 0)) for k, factor in enumerate(factors)]
        tests += [(_ATOM, k, -1, instant) for k, instant in enumerate(kernels.instant)]

        groups = [(order, [list(range(len(factors))), list(range(self.atoms))])] if len(order) else []
        for which, k, equals, where in tests:
            if not where.any():
                continue
            holds = None if where.all() else np.broadcast_to(where, shape).ravel()
            for members, maps in list(groups):
                inside = None if holds is None else holds[members]
                if inside is None or inside.all():
                    maps[which][k] = equals
                elif inside.any():
                    groups[[m is members for m, _ in groups].index(True)] = members[~inside], maps
                    groups.append((members[inside], [list(maps[_FACTOR]), list(maps[_ATOM])]))
                    groups[-1][1][which][k] = equals
        for members, maps in groups:
            yield Pattern(*(tuple(k if k < 0 else each[k] for k in each) for each in maps)), members


def _agree(a: Numeric, b: Numeric, roundoff: Numeric) -> np.ndarray:
    """|a − b| ≤ min(roundoff, 1e-12 |a|) + 2 eps |a|"""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.abs(a - b) <= np.minimum(roundoff, 1e-12 * np.abs(a)) + 2 * EPS * np.abs(a))

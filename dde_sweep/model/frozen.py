"""Delays that depend on the state, which are known only once the equilibrium is."""

from typing import Any

import numpy as np
import sympy as sp

from .branch import Linearisation
from .factoring.system import System
from .symbolic.atoms import Atom, KernelNumbers, Validity
from .symbolic.tapes import Numeric, Tape, Values


class FrozenDelays:
    """`others` are the atoms with a stand-in for each such delay, and `other_rules` those that need no equilibrium."""

    def __init__(self, atoms: list[Atom], form: Linearisation, system: System) -> None:
        late = {*form.states, *(atom.mass for atom in atoms if atom.density is not None)}
        self._system, self._which = system, [k for k, atom in enumerate(atoms) if atom.symbols & late]
        self._delays = Tape([atoms[k].fields[0] for k in self._which])
        self.others = [Atom(a.kind, (sp.S.One,)) if k in self._which else a for k, a in enumerate(atoms)]
        waits = {rule: bool((rule.plus.free_symbols | rule.minus.free_symbols) & late) for rule in form.rules}
        self.other_rules = [rule for rule, is_late in waits.items() if not is_late]
        self.validity = Validity([rule for rule, is_late in waits.items() if is_late])
        self.at_zero: dict[Any, Numeric] = dict.fromkeys(form.states if self._which else (), 0.0)

    @np.errstate(all="ignore")
    def put_in(
        self, values: Values, spread: Values, kernels: KernelNumbers, factors: list[Any], roundoffs: list[Numeric]
    ) -> tuple[KernelNumbers, list[Numeric]]:
        """An error δτ changes exp(−λτ) by the share |λ| δτ, which is added to the roundoff of its factors."""
        if not self._which:
            return kernels, roundoffs
        fields, instant, typical = list(kernels.fields), list(kernels.instant), list(kernels.typical)
        roundoffs, rate = list(roundoffs), self._rate(factors) if spread else 0.0
        for k, delay, error in zip(self._which, *self._delays.with_roundoffs(values, spread), strict=True):
            delay = np.maximum(np.real(delay), 0.0)
            fields[k], instant[k], typical[k] = (delay, 0.0, 0.0), np.asarray(delay == 0), delay
            for j in {entry.factor for entry in self._system.entries if k in entry.signal}:
                roundoffs[j] = roundoffs[j] + abs(factors[j]) * error * rate
        return kernels._replace(fields=fields, instant=instant, typical=typical), roundoffs

    def _rate(self, factors: list[Any]) -> Numeric:
        """max_i Σ_j √|a_ij a_ji|: about the largest |λ| near the axis, whatever the states' units."""
        sizes: dict[tuple[int, int], Numeric] = {}
        for entry in self._system.entries:
            sizes[entry[:2]] = sizes.get(entry[:2], 0.0) + abs(entry.value * factors[entry.factor])
        rows: list[Numeric] = [0.0] * self._system.size
        for (i, j), size in sizes.items():
            rows[i] = rows[i] + np.sqrt(size * sizes.get((j, i), 0.0))
        return np.asarray(np.max(np.broadcast_arrays(*rows), axis=0))

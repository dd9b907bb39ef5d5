"""A solver for each branch of the equilibria in a set, which serves wherever that of a guess does."""

import copy
import math

import numpy as np
import sympy as sp

from ...config import limits
from ...config.objects import Branch, Config, Equations
from ...core.equilibria.found import Role
from ...errors import InputError
from ...status import Search
from ..equilibrium import Equilibria, Equilibrium, EquilibriumSolver
from ..symbolic.algebra import Sym, number, to_sympy
from ..symbolic.field import Field
from ..symbolic.tapes import Values
from ..turning import symmetry_advice
from .atlas import Atlas
from .finder import Finder


class Member(EquilibriumSolver):
    atlas: Atlas
    number: int

    def __call__(self, values: Values, keep: bool = True) -> Equilibrium:
        chart, k = self.atlas(values), self.number
        return Equilibrium(chart.states[..., k, :], chart.roundoffs[..., k, :], chart.found[..., k])

    def inputs(self, values: Values) -> np.ndarray:
        return self.atlas.inputs(values)


def members(branch: Branch, system: Equilibria, field: Field, config: Config) -> list[Member]:
    if len(system.states) > limits.SEARCHED_STATES:
        raise InputError(
            f"'within' must search all {len(system.states):,} states together, and the limit is "
            f"{limits.SEARCHED_STATES}. Name the equilibria that you want under 'equilibria'.",
            branch.place,
        )
    solver = Member(branch, system, {sp.Symbol(name): value for name, value in config.parameters.items()})
    solver.atlas = Atlas(Finder(solver, *_bounds(branch, system, config), system.guess), config)
    sets = solver.atlas.sets
    if not sets.counts.any():
        advice = "" if branch.frequency else symmetry_advice(field, config)
        if (sets.search == Search.CONTINUUM).any():
            advice = advice or (
                "If a quantity is conserved, give a 'guess' beside 'within' to set its value; or else remove a state "
                "that no equation reads, or map one equilibrium with a 'guess' alone"
            )
            raise InputError(f"the equilibria in this set are not isolated. {advice}.", branch.place)
        if advice:
            raise InputError(f"no equilibrium was found in this set. {advice}.", branch.place)
    solvers = [copy.copy(solver) for _ in range(solver.atlas.branches)]
    for k, each in enumerate(solvers):
        each.number = k
    return solvers


def _bounds(branch: Branch, system: Equilibria, config: Config) -> tuple[list[Sym | None], list[Sym | None]]:
    assert isinstance(config.model, Equations) and branch.within is not None
    names = list(config.model.rates)
    turns = branch.frequency is not None
    names = names * ((len(system.states) - turns) // len(names)) + ["frequency"] * turns
    lows, highs = [], []
    for k, name in enumerate(names):
        low, high = (None if end is None else to_sympy(end) for end in branch.within.get(name, (None, None)))
        if k == system.pinned:
            low, high = (system.guess[k] - 1, None) if system.roles[k] == Role.ANGLE else (None, None)
        elif k + 1 == system.pinned and system.roles[k + 1] != Role.ANGLE:  # or each would come with its opposite
            low = sp.S.Zero if low is None else sp.Max(low, 0)
        elif system.roles[k] == Role.ANGLE and low is None:
            low = number(-math.pi) if high is None else high - number(2 * math.pi)
        lows.append(low)
        highs.append(high)
    return lows, highs

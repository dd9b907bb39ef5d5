"""Which symmetry mode each block of the determinant belongs to."""

import numpy as np

from ..model.factoring.mode_names import match_blocks, mode_names
from ..model.factoring.patterns import Pattern
from ..model.problem import Problem


class ModeLabels:
    def __init__(self, problems: list[Problem]) -> None:
        self._usual = {id(p): mode_names(p.system, p.structure(p.patterns.usual)) for p in problems}
        names = dict.fromkeys(name for usual in self._usual.values() for name in usual)
        self.names = sorted(names, key=lambda name: name != "synchronous")

    def of_blocks(self, problem: Problem, pattern: Pattern) -> list[str]:
        """Empty for a block that is in no mode, as where a symmetry that holds elsewhere on the grid is broken."""
        structure, usual = problem.structure(pattern), problem.patterns.usual
        if problem.system.modes[0].name or pattern == usual:
            return mode_names(problem.system, structure)
        names = [*self._usual[id(problem)], ""]
        return [names[k] for k in match_blocks(structure, pattern, problem.structure(usual))]

    def codes(self, problem: Problem, pattern: Pattern) -> np.ndarray:
        index = {name: code for code, name in enumerate(self.names)}
        return np.array([index.get(name, -1) for name in self.of_blocks(problem, pattern)])

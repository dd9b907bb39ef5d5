"""Compare two results, tile by tile."""

from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..status import Status
from .layout import Box
from .result import Result
from .summary import stability
from .tolerances import Arrays, Tolerances, gap

_EXAMPLES = 10
_BOOKKEEPING = ("error", "family", "position")  # these, and the events on branches of orbits, depend on the steps taken


@dataclass
class Finding:
    """The points at which one thing differs."""

    count: int = 0
    examples: list[str] = field(default_factory=list)
    largest: float | None = None  # for a float dataset, over all points
    where: str = ""


@dataclass
class Comparison:
    points: int
    findings: dict[str, Finding]  # by dataset, and "stability"
    unmatched: list[str]  # datasets that only one result has

    @property
    def same(self) -> bool:
        return not any(finding.count for finding in self.findings.values())


def compare(a: Result, b: Result, tolerance: float | None = None) -> Comparison:
    """Values may differ by `tolerance`; without it, `max_real` by the sum of the two error bounds."""
    check_comparable(a, b)
    names = [name for name in a.datasets if name in b and name not in _BOOKKEEPING and not name.startswith("event_")]
    findings = {name: Finding() for name in names + ["stability"] * ("max_real" in names)}
    tolerances = Tolerances(a, b, tolerance)
    for tile in range(a.layout.tiles):
        box = a.layout.box(tile)
        ours, theirs = ({name: r.read(name, box) for name in [*names, *["error"] * ("error" in a)]} for r in (a, b))
        for name in names:
            differs = _differs(name, ours, theirs, tolerances)
            _note(findings[name], differs, a, name, box, ours[name], theirs[name])
            if ours[name].dtype.kind == "f":
                gaps = np.asarray(np.fmax(gap(name, ours[name], theirs[name]), -1))
                if gaps.max() > (-1 if findings[name].largest is None else findings[name].largest):
                    findings[name].largest = float(gaps.max())
                    findings[name].where = _where(
                        a, name, box, tuple(map(int, np.unravel_index(gaps.argmax(), gaps.shape)))
                    )
        if "stability" in findings:
            flipped = stability(ours["max_real"], ours["error"]) * stability(theirs["max_real"], theirs["error"]) < 0
            _note(findings["stability"], flipped, a, "max_real", box, ours["max_real"], theirs["max_real"])
    return Comparison(int(np.prod(a.layout.shape)), findings, sorted(a.datasets.keys() ^ b.datasets.keys()))


def check_comparable(a: Result, b: Result) -> None:
    for result in (a, b):
        if result.unfinished or result.layout.shard:
            state, fix = ("unfinished", "Finish the run") if result.unfinished else ("one shard", "Merge the shards")
            raise InputError(f"'{result.name}' is {state}. {fix} first.")
    if a.layout.command != b.layout.command:
        raise InputError(
            f"'{a.name}' comes from `{a.layout.command}` and '{b.name}' from `{b.layout.command}`. "
            "Compare like with like."
        )
    for name in [name for name in a.datasets if name in b]:
        ours, theirs = a.dimensions(name), b.dimensions(name)
        problem = ""
        if [d.name for d in ours] != [d.name for d in theirs]:
            problem = " against ".join(f"the axes ({', '.join(d.name for d in side)})" for side in (ours, theirs))
        for x, y in zip(ours, theirs, strict=False):
            if not problem and len(x.values) != len(y.values):
                problem = f"'{x.name}' has {len(x.values)} values against {len(y.values)}"
            elif not problem and (unequal := np.flatnonzero(_unequal(x.values, y.values))).size:
                problem = f"'{x.name}' has {x.values[unequal[0]]} against {y.values[unequal[0]]}"
        if problem:
            raise InputError(f"'{a.name}' and '{b.name}' have different grids: {problem}. Run both on one grid.")


def _unequal(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if object in (x.dtype, y.dtype):
        return np.asarray(x != y)
    spacing = abs(np.diff(x)).min() if len(x) > 1 else 0.0
    return np.asarray(abs(x - y) > 1e-14 * abs(x) + 1e-10 * spacing)  # machines round log axes differently


def _differs(name: str, ours: Arrays, theirs: Arrays, tolerances: Tolerances) -> np.ndarray:
    x, y = ours[name], theirs[name]
    if x.dtype.kind != "f":
        return np.asarray((x != y) | ((x == Status.PENDING) & (name == "status")))
    close = (x == y) | (gap(name, x, y) <= tolerances.allowed(name, ours, theirs))
    return np.asarray(~close & ~(np.isnan(x) & np.isnan(y)))


def _note(
    finding: Finding, differs: np.ndarray, result: Result, name: str, box: Box, x: np.ndarray, y: np.ndarray
) -> None:
    if count := int(np.count_nonzero(differs)):
        finding.count += count
        labels = result.datasets[name].meanings
        for index in map(tuple, np.argwhere(differs)[: _EXAMPLES - len(finding.examples)]):
            before, after = (labels.get(side[index].item(), f"{side[index]:.10g}") for side in (x, y))
            finding.examples.append(f"{_where(result, name, box, index)}: {before} → {after}")


def _where(result: Result, name: str, box: Box, index: tuple[int, ...]) -> str:
    starts = [side.start for side in box] + [0] * (len(index) - len(box))
    pairs = zip(result.dimensions(name), starts, index, strict=True)
    return ", ".join(f"{d.name} = {d.text(start + k)}" for d, start, k in pairs) or "the only point"

"""What a search for orbits found, and where it gave up."""

import textwrap
from collections import Counter

import numpy as np

from ..status import REMEDIES, Event, Status
from ..store.layout import Layout, Progress
from ..store.result import Result
from ..store.summary import Summary
from .floquet_spectrum import UNKNOWN

_REMEDIES = REMEDIES | {
    Status.VERIFIED: "every orbit found here is resolved, and its unstable multipliers are counted",
    Status.INEXACT: "an orbit is less exact than asked (read `error`), its count is unknown, as at a bifurcation or "
    "near a homoclinic orbit, or a branch was given up nearby",
}
TROUBLES = {
    Event.LOST: "Newton's method lost a branch, as at a jump of the equations or in a continuum of orbits; "
    "its orbits beyond are missing",
    Event.TOO_FINE: "a branch outgrew the finest mesh; its orbits beyond are missing. Raise solver.tolerance",
    Event.TOO_SLOW: "a branch was left once its period had grown 300-fold; its orbits beyond are missing",
    Event.WINDS: "a branch winds to and fro, as beside a homoclinic orbit; not all of its orbits there are listed",
    Event.TOO_LONG: "the work limit ran out; orbits are missing. Lower orbits.depth, or narrow orbits.range",
    Event.NOT_STARTED: "no branch could be started, as where the equations are linear or not smooth",
    Event.NOT_LOCATED: "stability changes along a branch, but the place could not be found",
    Event.NOT_SCANNED: "the equilibrium's roots could not be counted, so a Hopf point may be missed",
    Event.TOO_DEEP: "a stable orbit hands over to a branch that was not followed. Raise orbits.depth",
}


class OrbitSummary(Summary):
    remedies = _REMEDIES

    def __init__(self) -> None:
        super().__init__()
        self.counts, self.events = Counter[str](), Counter[int]()
        self.most = self.most_stable = self.room = 0
        self.examples: dict[int, tuple[int, float]] = {}  # the first tile with each trouble, and the place

    def add(self, progress: Progress) -> None:
        super().add(progress)
        arrays, kinds = progress.arrays, progress.arrays["event_kind"]
        orbits, stable = np.maximum(arrays["orbits"], 0), np.maximum(arrays["stable_orbits"], 0)
        self.room, self.most = arrays["period"].shape[-1], max(self.most, int(orbits.max()))
        self.most_stable = max(self.most_stable, int(stable.max()))
        self.counts.update(all=int(orbits.sum()), stable=int(stable.sum()), points=int((orbits > 0).sum()))
        self.counts.update(unknown=int((arrays["unstable_multipliers"] == UNKNOWN).sum()))
        self.events.update(kinds[kinds > 0].tolist())
        for kind in set(kinds.ravel().tolist()) & TROUBLES.keys():
            own = progress.tile, float(arrays["event_place"][kinds == kind][0])
            self.examples[kind] = min(self.examples.get(kind, own), own)

    def lines(self, layout: Layout) -> list[str]:
        counts, lines = self.counts, ["No periodic orbit was found at the points of this grid."] * bool(self.points)
        if counts["all"]:
            lines = [
                f"Orbits: {counts['all']:,} at {counts['points']:,} points; {counts['stable']:,} are stable, up to "
                f"{self.most_stable} at one point."
                + f" {counts['unknown']:,} have an unknown count."
                * bool(counts["unknown"])
            ]
        elif self.points:
            lines[0] += " Give simulate.histories, or an orbits.range that reaches a Hopf point."
        if kinds := [
            f"{self.events[kind]:,} {kind.label}" for kind in Event if kind.is_bifurcation and self.events[kind]
        ]:
            lines.append(f"Met along the branches: {', '.join(kinds)}. `boundary` lists them.")
        if self.most > self.room:
            lines.append(f"Only {self.room} orbits are stored at a point. For all, set orbits.most to {self.most}.")
        return lines + super().lines(layout)

    def warnings(self, result: Result) -> list[str]:
        lines, layout, along = [], result.layout, result.config.orbits.along
        for kind, (tile, place) in sorted(self.examples.items()):
            sides = zip(layout.grid, layout.box(tile), strict=True)
            at = ", ".join(
                f"{d.name} = {f'{place:.6g}' if d.name == along else d.text(side.start)}" for d, side in sides
            )
            more = f" and {self.events[kind] - 1:,} more" * (self.events[kind] > 1)
            lines += textwrap.wrap(f"Near {at}{more}: {TROUBLES[Event(kind)]}.", 110, subsequent_indent="  ")
        return lines

"""The job of `run`: the rightmost root at every point of a tile."""

import math
from typing import TYPE_CHECKING, cast

import numpy as np
import sympy as sp

from ..config import Config
from ..core import records as r
from ..core.equilibria.found import Found
from ..errors import InputError
from ..model.branch import linearise
from ..model.jumps import Jumps
from ..model.linearised import Numbers, Where
from ..model.problem import Batch, Problem
from ..model.rivals import rival_hints
from ..model.symbolic.algebra import state_name
from ..spectrum import Fragility
from ..status import Search, Status
from ..store.layout import Dataset, Dimension, Layout, Progress, flags
from ..store.summary import COUNT, JUMP, SEARCH
from ..sweep.tiles import WANTED_TILES, serpentine, tile_shape
from .mode_labels import ModeLabels
from .points import solve_batch
from .stability_summary import FRAGILITY

if TYPE_CHECKING:
    from ..model.within.members import Member

Arrays = dict[str, np.ndarray]

_QUOTA = 5e6  # of work between two chances to save or stop: about a third of a second
_CHEAP = 16  # simple points that a point is worth; up to this, setting a small tile up costs as much as solving it
_FEWEST_LINES = 4  # of a tile whose columns are worth following
_MANY_POINTS = 100
_SEARCH_QUOTA = 1e9  # the same, in the operations of a search for all equilibria


class StabilityJob:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.problems = [Problem(config, linearisation) for linearisation in linearise(config)]
        for problem in self.problems:
            problem.check_guess()
        self.has_branches = config.named_branches or config.finds_branches
        self.atlas = cast("Member", self.problems[0].linearisation.solver).atlas if config.finds_branches else None
        self.labels = ModeLabels(self.problems) if "mode" in config.outputs else None
        self.layout = self._layout()
        self._jumps = {p: Jumps(p, p.linearisation.solver) for p in self.problems if p.linearisation.solver}
        self.tally = np.zeros(4, np.int64)  # evaluations, Newton steps, counts and collocations, roughly if threaded

    def _layout(self) -> Layout:
        config = self.config
        grid = [Dimension(axis.name, axis.values, axis.log) for axis in config.axes]
        if self.has_branches:
            grid.insert(0, Dimension("branch", np.array([p.linearisation.name for p in self.problems], object)))
        datasets = [
            Dataset("max_real", "f8", np.nan, attributes={"long_name": "largest real part of a characteristic root"}),
            Dataset("root_frequency", "f8", np.nan, attributes={"long_name": "absolute imaginary part of that root"}),
            Dataset("error", "f4", np.nan, attributes={"long_name": "bound on the error of max_real"}),
            Dataset("status", "u1", 0, attributes=flags(Status)),
        ]
        forms = [problem.linearisation for problem in self.problems]
        states = max((form.states[: len(form.states) - form.turns] for form in forms), key=len)
        inner = []
        if any(problem.linearisation.solver for problem in self.problems):
            inner.append(Dimension("state", np.array([state_name(state) for state in states], object)))
            datasets.append(Dataset("equilibrium", "f8", np.nan, ("state",), optional=True))
            meaning = {"long_name": "bit k: the equilibrium jumps on the way to the next larger value of axis k"}
            datasets.append(Dataset(JUMP, "u2", 0, attributes=meaning))
        if self.atlas:
            datasets.append(Dataset(COUNT, "u2", 0, attributes={"long_name": "equilibria found in the set"}))
            datasets.append(Dataset(SEARCH, "u1", 0, attributes=flags(Search)))
        if any(form.turns for form in forms):
            meaning = {"long_name": "angular frequency at which the state turns"}
            datasets.append(Dataset("frequency", "f8", np.nan, attributes=meaning))
        if "unstable_roots" in config.outputs:
            meaning = {"long_name": "roots right of the imaginary axis; -1 where unknown"}
            datasets.append(Dataset("unstable_roots", "i4", -1, attributes=meaning))
        if any(problem.difference for problem in self.problems):
            datasets.append(Dataset(FRAGILITY, "u1", 0, attributes=flags(Fragility)))
        if self.labels:
            names = self.labels.names
            named = {"flag_values": np.arange(len(names), dtype=np.int16), "flag_meanings": " ".join(names)}
            datasets.append(Dataset("mode", "i2", -1, attributes=named))
        cost = max(map(_cost, self.problems))
        most, least = max(1, 2**16 // cost), max(1, 2**10 // cost)
        together = len(self.problems) if self.atlas else 1  # these branches share one search
        most = max(1, min(most // together, int(_SEARCH_QUOTA / self.atlas.work))) if self.atlas else most
        wanted = WANTED_TILES // 4 if cost <= _CHEAP and not self.atlas else WANTED_TILES
        sides = tile_shape([len(axis.values) for axis in config.axes], most, least, wanted)
        tile = (together,) * self.has_branches + sides
        return Layout("run", config.text, config.fingerprint, tuple(grid), tuple(inner), tuple(datasets), tile)

    def locate(self, tile: int) -> tuple[list[Problem], Where]:
        """The branches and the points of a tile."""
        box = self.layout.box(tile)
        sides = box[self.has_branches :]
        values = np.ix_(*(axis.values[side] for axis, side in zip(self.config.axes, sides, strict=True)))
        where = {axis.name: value for axis, value in zip(self.config.axes, values, strict=True)}
        return self.problems[box[0]] if self.has_branches else self.problems, where

    def advance(self, tile: int, earlier: Progress | None) -> Progress:
        (problems, where), arrays = self.locate(tile), self.layout.blank(tile)
        if self.atlas:
            chart = self.atlas(self.atlas.finder.solver.with_masses(problems[0].values(where)))
            arrays[COUNT][...], arrays[SEARCH][...] = chart.counts, chart.search
        carry = earlier.carry if earlier else b""
        for k, problem in enumerate(problems):
            part = slice(k, k + 1) if self.has_branches else ...
            own = {name: array[part] for name, array in arrays.items()}
            before = {name: array[part] for name, array in earlier.arrays.items()} if earlier else None
            if before and before["status"].all():
                for name, array in own.items():
                    array[...] = before[name]
            elif carry := self._advance_branch(problem, where, own, before, carry):
                break
        return Progress(tile, arrays, carry)

    def _advance_branch(
        self, problem: Problem, where: Where, arrays: Arrays, earlier: Arrays | None, carry: bytes
    ) -> bytes:
        """Gives what it needs to go on, which is nothing once it is done."""
        numbers = problem.numbers(where)
        self._begin(arrays, numbers, problem.linearisation.turns)
        if earlier:
            finished = earlier["status"] != Status.PENDING
            for name, array in arrays.items():
                array[finished] = earlier[name][finished]
        if numbers.equilibrium:
            arrays[JUMP][...] = self._jumps[problem](where, numbers.equilibrium)
        flat = {name: array.reshape(-1) for name, array in arrays.items()}
        blocks = np.full(len(flat["status"]), -1, np.int32)
        unstable = flat.get("unstable_roots", np.zeros(0, np.int32))
        answers = r.Answers(flat["max_real"], flat["root_frequency"], flat["error"], flat["status"], blocks, unstable)
        inner = inner_axis(problem, where)
        for batch in problem.batches(numbers, serpentine(numbers.shape, inner)):
            if earlier and flat["status"][batch.points.order[-1]] != Status.PENDING:
                continue
            track = np.frombuffer(bytearray(carry), r.TRACK) if carry else _new_tracks(batch, numbers.shape, inner)
            done, carry = solve_batch(batch, answers, track, _QUOTA), b""
            self._record(problem, batch, blocks, flat)
            if not done:
                return track.tobytes()
        return b""

    def _begin(self, arrays: Arrays, numbers: Numbers, turns: bool) -> None:
        arrays["status"][...] = numbers.status
        if "equilibrium" in arrays:
            found, width = numbers.equilibrium, arrays["equilibrium"].shape[-1]
            states = np.where(found.found[..., None] == Found.YES, found.states, np.nan) if found else np.zeros(1)
            if "frequency" in arrays:
                arrays["frequency"][...] = states[..., -1] if turns else 0 * states[..., 0]
                states = states[..., :-1] if turns else states
            arrays["equilibrium"][...] = np.tile(states, width // states.shape[-1])

    def _record(self, problem: Problem, batch: Batch, blocks: np.ndarray, flat: Arrays) -> None:
        self.tally += batch.work.state[["evaluations", "newton_steps", "counts", "collocations"]][0].item()
        if batch.chains:
            flat[FRAGILITY] |= batch.chains.fragility
        if self.labels:
            solved = batch.points.order[blocks[batch.points.order] >= 0]
            flat["mode"][solved] = self.labels.codes(problem, batch.pattern)[blocks[solved]]

    def hints(self) -> list[str]:
        return rival_hints(self.problems[0]) if self.config.branches[0].is_default else []

    def nothing_valid(self, which: str = "of the grid") -> InputError:
        """The error for a grid on which every point is invalid."""
        reason = self.problems[0].why_invalid({axis.name: axis.values[0] for axis in self.config.axes})
        return InputError(f"{reason} Every point {which} is invalid.")


def _new_tracks(batch: Batch, shape: tuple[int, ...], inner: int) -> np.ndarray:
    """A track for the path through a tile, and one for each column that its lines cross."""
    columns = shape[inner] if shape and math.prod(shape) >= _FEWEST_LINES * shape[inner] else 0
    tracks = np.zeros(1 + columns, r.TRACK)
    tracks["block"], tracks["stride"] = r.UNSEEDED, math.prod(shape[inner + 1 :])
    # A collocation costs as much as hundreds of points in vectors, and the search can start without it.
    is_plain = batch.chains is None and batch.large is None
    if is_plain and batch.work.state["can_vectorise"][0] and len(batch.points.order) >= _MANY_POINTS:
        tracks["block"] = r.NO_BLOCK
    return tracks


def _cost(problem: Problem) -> int:
    """Roughly how many simple points one point is worth, as a power of two."""
    system = problem.system
    cost = len(system.modes) * (1 + min(system.size**2, 4 * len(system.entries)) // 32) + len(system.factors) // 16
    if solver := problem.linearisation.solver:
        cost += 4 + len(solver.states) ** 3 // 64
    cost += 16 * any(atom.density is not None for atom in problem.atoms)
    return int(2 ** math.floor(math.log2(cost)))


def inner_axis(problem: Problem, where: Where) -> int:
    """The axis to run along: a long one, and if possible one along which the coefficients stay as they are."""
    solver = problem.linearisation.solver
    moving = {*problem.factors.inputs, *(solver.parameters if solver else ())}
    scores = [np.size(values) * (1 if sp.Symbol(name) in moving else 4) for name, values in where.items()]
    return max(range(len(scores)), key=lambda k: (scores[k], k), default=0)

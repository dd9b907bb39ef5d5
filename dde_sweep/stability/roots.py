"""The rightmost roots at one point, checked complete by a count."""

import dataclasses
import math
from typing import TYPE_CHECKING, cast

import numpy as np

from ..config import Config
from ..core import records as r
from ..core.equilibria.found import Found
from ..errors import InputError, suggest
from ..model.branch import linearise
from ..model.linearised import Numbers
from ..model.matrices import characteristic, log_derivative, log_determinant
from ..model.problem import Batch, Problem
from ..model.symbolic.algebra import state_name
from ..spectrum import FRAGILITIES, Root, Spectrum
from ..status import Search, Status
from .isolate import Isolator
from .mode_labels import ModeLabels
from .points import blank_answers, count_in, new_track, solve_batch

if TYPE_CHECKING:
    from ..model.within.members import Member

_SHARP = 1e-8  # how well a listed simple root must be known, relative to its size
_MOST_NYQUIST_STATES = 12  # beyond this only the leading block is drawn


def spectra(config: Config, wanted: int, branch: str | None = None) -> list[Spectrum]:
    if swept := [axis for axis in config.axes if len(axis.values) > 1]:
        flags = " ".join(f"--set {axis.name}={axis.values[len(axis.values) // 2]:.3g}" for axis in swept)
        raise InputError(f"roots works at one point, but {config.source} has a grid. Fix each axis, as in: {flags}")
    forms = linearise(config)
    names = [form.name for form in forms]
    if branch is not None and branch not in names:
        raise InputError(f"the config has no branch '{branch}'. {suggest(branch, filter(None, names))}")
    found = [_spectrum(Problem(config, form), form.name, wanted) for form in forms if branch in (None, form.name)]
    if config.finds_branches:
        found = [each for each in found if each.status != Status.NO_EQUILIBRIUM] or found[:1]
        search = Search(cast("Member", forms[0].solver).atlas.sets.search[0])
        for spectrum in found:
            spectrum.search = search
    return found


def _spectrum(problem: Problem, name: str | None, wanted: int) -> Spectrum:
    problem.check_guess()
    where = {axis.name: axis.values[0] for axis in problem.config.axes}
    numbers = problem.numbers(where)
    if numbers.status == Status.INVALID:
        raise problem.why_invalid(where)
    answers, batches = blank_answers(numbers), problem.batches(numbers, np.arange(1))
    for batch in batches:
        solve_batch(batch, answers, new_track(), np.inf)
    chains = batches[0].chains if batches else None
    spectrum = Spectrum(
        name, Status(answers.status[0]), max_real=float(answers.max_real[0]), error=float(answers.error[0])
    )
    if numbers.equilibrium is None or (numbers.equilibrium.found == Found.YES).all():
        states = problem.linearisation.states
        values = numbers.equilibrium.states.ravel() if numbers.equilibrium else np.zeros(len(states))
        spectrum.equilibrium = {state_name(state): float(value) for state, value in zip(states, values, strict=True)}
    if math.isfinite(spectrum.max_real):
        (batch,) = problem.batches(numbers, np.arange(1))
        limit, frequency = float(chains.abscissa[0]) if chains else -math.inf, answers.root_frequency[0]
        listed = _Point(problem, numbers, batch, limit).listed(spectrum, wanted, frequency)
        if not listed.complete and batch.unreduced:
            listed = _Point(problem, numbers, batch.unreduced(), limit).listed(spectrum, wanted, frequency)
        if limit > -math.inf:
            listed.remark = (
                f"The equation is neutral, and infinitely many roots tend to Re λ = {limit:.10g}; only those right of "
                "that can be counted."
            )
        if chains and (fragility := FRAGILITIES.get(chains.fragility[0])):
            listed.remark += f"\nHere {fragility}."
        return listed
    return spectrum


class _Point:
    def __init__(self, problem: Problem, numbers: Numbers, batch: Batch, chain: float) -> None:
        self.chain = chain  # the limit of a neutral equation's root chains
        self.problem, self.numbers, self.batch, self.structure = problem, numbers, batch, batch.structure
        self.batch.work.state["ignore_zeros"] = 0
        self.unit = float(self.batch.work.state["unit"][0])
        self.modes = [""] * len(self.structure.pieces)
        if self.structure is problem.structure(batch.pattern):
            self.modes = ModeLabels([problem]).of_blocks(problem, batch.pattern)
        self.cut, self.cut_by = -math.inf, ""  # the rightmost branch point, and the type of its kernel
        self.hidden: list[Root] = []  # of chains that the determinant misses
        self.poles: dict[int, tuple[float, float]] = {}  # place and order, by atom
        for k, atom in enumerate(problem.atoms):
            if (form := atom.closed_form) and self.batch.pattern.atom_of[k] >= 0:
                a, b, _ = map(np.asarray, self.numbers.kernels.fields[k])
                if (cut := float(form.branch_point(a, b))) > -math.inf:
                    self.cut, self.cut_by = max((self.cut, self.cut_by), (cut, form.name))
                elif atom.kind == r.RowKind.GAMMA:
                    shape, rate = float(a), float(b)
                    self.poles[k] = -rate, shape
                    if (unseen := problem.linearisation.chains[atom] - self.structure.chains[k]) > 0:
                        self.hidden.append(Root(complex(-rate), int(shape * unseen), "chain"))

    def count(self, line: float, block: int | None = None) -> tuple[int, np.ndarray]:
        work = self.batch.work
        if block is not None:
            work = work._replace(blocks=work.blocks[block : block + 1])
        answers, state = blank_answers(self.numbers), work.state[0]
        count_in(self.batch._replace(work=work), answers, line or 1e-300)
        number = int(answers.unstable_roots[0])
        if block is not None:
            number //= int(work.blocks["copies"][0])
        elif number >= 0:
            number += sum(root.multiplicity for root in self.hidden if root.value.real > line)
        return number, state["guesses"][np.isfinite(state["guess_scores"])] * self.unit

    def _block_poles(self, block: int) -> list[tuple[float, float]]:
        record = self.batch.work.blocks[block]
        rows = self.batch.work.rows[record["first_row"] : record["end_row"]]
        chains = {int(row["kernel"]): row["chains"] for row in rows if row["kind"] == r.RowKind.GAMMA}
        return [(place, shape * chains[k]) for k, (place, shape) in self.poles.items() if k in chains]

    def _isolator(self, block: int) -> Isolator:
        piece, poles = self.structure.pieces[block], self._block_poles(block)

        def cleared(lam: np.ndarray) -> np.ndarray:
            ratio = log_derivative(*characteristic(self.problem, self.numbers, piece, lam))
            return np.where(lam.real > self.cut, ratio + sum(order / (lam - place) for place, order in poles), np.nan)

        return Isolator(
            cleared, lambda line: self.count(line, block), bool(self.batch.work.blocks["real"][block]), self.unit
        )

    def _line_with(self, least: int, high: float, have: int) -> tuple[float, int]:
        """A line left of `high` with a little over `least` roots right of it; else the furthest that can be counted."""
        low, step, best = -math.inf, 0.1 * self.unit, (high, have)
        for _ in range(120):
            line = max(high - step, self.cut + 1e-7 * abs(self.cut) if self.cut > -math.inf else -math.inf)
            line = max(line, self.chain + 0.03 * (high - self.chain)) if self.chain > -math.inf else line
            line = line if low == -math.inf else 0.47 * low + 0.53 * high
            if not line < high or high - max(low, self.chain) < 1e-6 * (abs(line) + 1e-3 * self.unit):
                break
            number = self.count(line)[0]
            if number < 0:  # a root on the line, or too far to the left
                line -= 0.1 * (high - line) * (line > self.cut + 0.2 * (high - line))
                number = self.count(line)[0]
            if number >= least or best[1] < number:
                best = line, number
            if least <= number <= 1.5 * least + 2:
                break
            low, high, step = (low, line, 2 * step) if 0 <= number < least else (line, high, step)
        return best

    def listed(self, answer: Spectrum, wanted: int, frequency: float) -> Spectrum:
        """The sweep's answer, with the roots."""
        spectrum = dataclasses.replace(answer)
        if math.isnan(frequency):  # the value is the chains' limit
            spectrum.line, spectrum.complete = spectrum.max_real + spectrum.error, True
            spectrum.nyquist = lambda: self._nyquist(spectrum, 0)
            return spectrum
        top = max(spectrum.max_real, 0.0) + 2 * spectrum.error + 1e-3 * self.unit
        isolators: dict[int, Isolator] = {}
        line, counted, roots, leading = top, 0, list[Root](), 0
        spectrum.complete = True
        while len(roots) < wanted and spectrum.complete:
            before = counted
            line, counted = self._line_with(counted + wanted - len(roots), line, counted)
            if counted == before:
                break
            roots = [root for root in self.hidden if root.value.real > line]
            for block in range(len(self.structure.pieces)):
                if self.count(line, block)[0] != 0:
                    isolator = isolators.setdefault(block, self._isolator(block))
                    guesses = [complex(spectrum.max_real, frequency), *(place for place, _ in self._block_poles(block))]
                    spectrum.complete &= isolator.find_all(line, top, guesses)
                    roots += self._with_copies(block, isolator, line)
            roots = _without_zeros(_merged(roots, self.unit), self.problem.linearisation.zeros, self.unit)
        if isolators:
            leading = max(isolators, key=lambda k: max((c.value.real for c in isolators[k].found), default=-math.inf))
        if spectrum.status != Status.BRANCH_POINT:  # the sweep's own answer must be among them
            spectrum.complete &= any(
                abs(z.real - spectrum.max_real) <= 2 * spectrum.error + 1e-9 * self.unit for z, _, _ in roots
            ) or (len(roots) >= wanted and roots[-1].value.real > spectrum.max_real)
        # Roots that are level with the last one wanted, as its conjugate is, stay in.
        last = roots[:wanted][-1].value if roots else 0j
        spectrum.roots = [root for root in roots if root.value.real >= last.real - 1e-9 * (abs(last) + self.unit)]
        rest = roots[len(spectrum.roots) :]
        spectrum.line = (last.real + rest[0].value.real) / 2 if rest else line
        spectrum.remark = (
            self._why_few(counted - self.problem.linearisation.zeros)
            if len(roots) < wanted and spectrum.complete
            else ""
        )
        spectrum.nyquist = lambda: self._nyquist(spectrum, leading)
        spectrum.complete &= all(self._is_sharp(k, isolator, spectrum.line) for k, isolator in isolators.items())
        return spectrum

    def _is_sharp(self, block: int, isolator: Isolator, line: float) -> bool:
        """Whether the error of the reduction leaves a block's roots where they are listed.

        Where it is more than rounding, counts on either side of each root must show that.
        """
        piece = self.structure.pieces[block]
        mode = self.problem.system.modes[piece.mode] if self.modes[block] else None
        if not (piece.block.approximate or (mode and mode.roundoff > 64 * r.EPS * abs(mode.weight))):
            return True
        for value, multiplicity, _ in isolator.found:
            reach = _SHARP ** (1 / multiplicity) * (abs(value) + self.unit)
            for side in (value.real - reach, value.real + reach) if value.real > line else ():
                if self.count(side, block)[0] < 0:
                    return False
        return True

    def _why_few(self, counted: int) -> str:
        if self.cut > -math.inf:
            return f"A {self.cut_by} kernel has a branch point at {self.cut:.10g}; no root is sought left of it."
        kinds = self.batch.work.rows["kind"]
        if np.isin(kinds, [r.RowKind.ONE, r.RowKind.PRODUCT, r.RowKind.GAMMA]).all():  # det Δ is rational
            return f"The system has only {counted} roots."
        return "Any other roots lie too far to the left to be counted."

    def _with_copies(self, block: int, isolator: Isolator, line: float) -> list[Root]:
        piece = self.structure.pieces[block].block
        return [
            Root(value, cluster.multiplicity * copies, self.modes[block] if len(set(self.modes)) > 1 else "")
            for cluster in isolator.found
            for value, copies in (
                (cluster.value, piece.copies - piece.mirrored),
                (cluster.value.conjugate(), piece.mirrored),
            )
            if copies and value.real > line
        ]

    def _nyquist(self, spectrum: Spectrum, leading: int) -> tuple[np.ndarray, np.ndarray, str]:
        """det Δ(iω)/(iω + c)ⁿ, which ends at 1 and circles the origin clockwise once for each unstable root."""
        pieces = self.structure.pieces
        states = sum(piece.block.size * piece.block.copies for piece in pieces)
        whole = states <= _MOST_NYQUIST_STATES
        scale = max([abs(root.value) for root in spectrum.roots[:2]] + [self.unit])
        shift = float(f"{scale:.1g}")

        def curve(omega: np.ndarray) -> np.ndarray:
            total = np.zeros(len(omega), complex)
            for piece in pieces if whole else [pieces[leading]]:
                block = piece.block
                for side, copies in ((1, block.copies - block.mirrored), (-1, block.mirrored)) if whole else [(1, 1)]:
                    lam = 1j * side * omega
                    own = log_determinant(characteristic(self.problem, self.numbers, piece, lam)[0])
                    own = np.maximum(own.real, -700) + 1j * own.imag - block.size * np.log(lam + shift)
                    total += copies * (own if side > 0 else own.conj())
            return np.exp(total)

        omega = scale * np.sinh(np.linspace(-7, 7, 801))
        values = curve(omega)
        for _ in range(12):  # refine where the curve would show corners
            coarse = abs(np.diff(values)) > np.minimum(0.01 * abs(values).max(), 0.2 * abs(values[1:]))
            if not coarse.any() or len(omega) > 50_000:
                break
            places = np.flatnonzero(coarse) + 1
            middle = (omega[places - 1] + omega[places]) / 2
            omega, values = np.insert(omega, places, middle), np.insert(values, places, curve(middle))
        power, part = (states, "") if whole else (pieces[leading].block.size, ", leading block")
        return omega, values, rf"$\det\Delta(i\omega)\,/\,(i\omega + {shift:g})^{{{power}}}${part}"


def _without_zeros(roots: list[Root], zeros: int, unit: float) -> list[Root]:
    """Less those at zero that are no roots of the model, as that of a turning frame is not."""
    for root in sorted(roots, key=lambda root: abs(root.value)):
        if zeros and abs(root.value) <= _SHARP ** (1 / root.multiplicity) * unit:
            rest, zeros = root.multiplicity - zeros, max(0, zeros - root.multiplicity)
            roots = [own._replace(multiplicity=rest) if own is root else own for own in roots]
    return [root for root in roots if root.multiplicity > 0]


def _merged(roots: list[Root], unit: float) -> list[Root]:
    """From the right, with equal roots of different blocks as one."""
    merged: list[Root] = []
    for root in sorted(roots, key=lambda root: (-root.value.real, -root.value.imag)):
        same = [
            k for k, other in enumerate(merged) if abs(other.value - root.value) <= 1e-11 * (abs(root.value) + unit)
        ]
        if not same:
            merged.append(root._replace(value=root.value + 0j))
            continue
        other = merged[same[0]]
        modes = dict.fromkeys(filter(None, [*other.mode.split(", "), root.mode]))
        merged[same[0]] = Root(other.value, other.multiplicity + root.multiplicity, ", ".join(modes))
    return merged

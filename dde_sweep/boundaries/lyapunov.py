"""The first Lyapunov coefficient, from symbolic second and third derivatives.

On the centre manifold x = qz + q̄z̄ + h20 z²/2 + h11 zz̄ + …, and the term in zᵃz̄ᵇ oscillates at (a − b)ω. A delay or a
kernel just multiplies it by its transform there, so the terms can be carried through any nesting of kernels and
nonlinear functions. With B and C the second and third derivatives,

    h20 = Δ(2iω)⁻¹ B(q, q),    h11 = Δ(0)⁻¹ B(q, q̄),    c1 = p·[C(q, q, q̄) + B(q̄, h20) + 2 B(q, h11)] / 2.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ..model.matrices import transforms
from ..model.problem import Problem
from ..model.symbolic.algebra import Sym
from ..model.symbolic.atoms import KernelValues
from ..model.symbolic.field import Coupled, Feature, Filtered, Past
from ..model.symbolic.tapes import Specialiser, Tape
from .crossing import Crossing, Kind, grouped, points_of
from .plane import Plane

Taps = dict[Sym, np.ndarray]  # one term of each tap, over (point, node, column)
Slopes = dict[tuple[Sym, ...], np.ndarray]  # of one expression, by the sorted taps that it is differentiated by
Forcing = Callable[[Slopes], np.ndarray | float]

_SINGULAR = 1e-8
_MOST_LINKS = 400


class Lyapunov:
    def __init__(self, problem: Problem) -> None:
        self.problem, steady = problem, problem.linearisation.steady
        self.derivatives: dict[Sym, tuple[list[tuple[Sym, ...]], Tape]] = {}
        self.is_linear = True
        self.excuse = ""  # for having no coefficient anywhere
        if steady is None:
            return
        self.field, put_in = steady.field, Specialiser(problem.fixed)
        if problem.linearisation.turns:
            self.excuse = "the state turns"
        elif Feature.STATE_DEPENDENT in self.field.features:
            self.excuse = "a delay depends on the state, and freezing it would give the coefficient of another equation"
        elif (network := self.field.network) and not self.field.is_uniform:
            if network.weights.nnz > _MOST_LINKS:
                self.excuse = f"over {_MOST_LINKS} links have terms of their own"
            else:
                self.field = self.field.written_out()
        if self.excuse:
            self.is_linear = False
            return
        inners = [tap.inner for tap in self.field.taps.values() if not isinstance(tap, Past)]
        for expr in dict.fromkeys([*inners, *self.field.rates]):
            found = level = {(): put_in(expr)}
            for _ in range(3):
                level = {
                    (*by, tap): slope.diff(tap)
                    for by, slope in level.items()
                    for tap in self.field.taps_in(slope)
                    if not by or tap.name >= by[-1].name
                }
                found = found | level
            self.is_linear &= all(len(by) < 2 for by in found)
            self.derivatives[expr] = list(found), Tape(list(found.values()))
        self.kernels = KernelValues(
            list(dict.fromkeys(tap.atom for tap in self.field.taps.values() if isinstance(tap, Filtered)))
        )
        self.delays = {symbol: Tape([tap.delay]) for symbol, tap in self.field.taps.items() if isinstance(tap, Past)}

    def label(self, plane: Plane, crossings: Sequence[Crossing]) -> None:
        """Give each Hopf point its coefficient and criticality, or a note that says why it has none."""
        for group in grouped((c for c in crossings if c.kind == Kind.HOPF), lambda c: c.block):
            block, mode = plane.pieces[group[0].block].block, plane.modes[group[0].block]
            if self.excuse or self.is_linear or block.copies > (1 if plane.is_real[group[0].block] else 2):
                reason = self.excuse or (
                    "the model is linear" if self.is_linear else "a multiple root: the mode is repeated by symmetry"
                )
                for crossing in group:
                    crossing.note = crossing.note or reason
                continue
            weights, share = self._network(mode)
            chunk = max(1, 2_000_000 // (len(weights) ** 2 * len(self.field.states) * len(self.field.taps)))
            for part in (group[k : k + chunk] for k in range(0, len(group), chunk)):
                frequency = abs(np.array([crossing.frequency for crossing in part]))
                with np.errstate(all="ignore"):
                    values, reasons = _Expansion(self, plane, points_of(part), weights).coefficient(frequency)
                for crossing, value, reason in zip(part, values * share, reasons, strict=True):
                    crossing.lyapunov, crossing.note = float(value), crossing.note or str(reason)
                    crossing.criticality = "" if reason else "supercritical" if value < 0 else "subcritical"

    def _network(self, mode: str) -> tuple[np.ndarray, float]:
        """The weights, and the share of the nodes that they stand for: a pattern of one or two values needs no more."""
        if self.field.network is None:
            return np.zeros((1, 1)), 1.0
        weights = self.field.network.weights
        if self.problem.system.modes[0].name == "synchronous" and mode in ("synchronous", "anti-phase"):
            small = np.ones((1, 1)) if mode == "synchronous" else 1 - np.eye(2)
            if mode == "synchronous" or self.field.network.circulant:
                return small * weights.sum(axis=1)[0], len(small) / weights.shape[0]
        return weights.toarray(), 1.0


class _Expansion:
    """The derivatives of a field at some points. Arrays run over (point, node, column)."""

    def __init__(self, model: Lyapunov, plane: Plane, points: np.ndarray, weights: np.ndarray) -> None:
        self.model, self.field, self.weights = model, model.field, weights
        self.shape = len(points), len(weights), len(self.field.states)
        where = {name: np.reshape(value, (-1, 1, 1)) for name, value in plane.where(points).items()}
        values, equilibrium = model.problem.values(where), plane.numbers(points).equilibrium
        self.kernels = model.kernels(values)
        self.delays = {symbol: tape(values)[0] for symbol, tape in model.delays.items()}
        states = equilibrium.states if equilibrium else np.zeros(self.shape[2])
        states = np.tile(states, self.shape[1] * self.shape[2] // min(states.shape[-1], self.shape[1] * self.shape[2]))
        at_nodes = np.broadcast_to(states.reshape(-1, *self.shape[1:]), self.shape)
        self.slopes: dict[Sym, Slopes] = {}

        def evaluate(expr: Sym) -> np.ndarray:
            keys, tape = model.derivatives[expr]
            self.slopes[expr] = dict(zip(keys, tape(values), strict=True))
            return np.broadcast_to(self.slopes[expr][()], (*self.shape[:2], 1))

        for symbol, tap in self.field.taps.items():
            if isinstance(tap, Past):
                values[symbol] = at_nodes[..., tap.state, None] * (not tap.is_slope)
            elif isinstance(tap, Coupled):
                values[symbol] = weights @ evaluate(tap.inner)
            else:
                values[symbol] = self.kernels.masses.get(tap.atom.mass, 1.0) * evaluate(tap.inner)
        for rate in self.field.rates:
            evaluate(rate)

    def carry(self, lam: np.ndarray, x: np.ndarray, forcing: Forcing = lambda _: 0) -> tuple[Taps, np.ndarray]:
        """The term in exp(λt) of every tap and of the rates, given that of the states: (point, state, column)."""
        taps: Taps = {}
        lam, states = lam[:, None, None], x.reshape(*self.shape, -1)
        nothing = np.zeros_like(states[:, :, 0])

        def term(expr: Sym) -> np.ndarray:
            slopes = self.slopes[expr]
            return np.asarray(
                sum((slope * taps[by[0]] for by, slope in slopes.items() if len(by) == 1), nothing + forcing(slopes))
            )

        for symbol, tap in self.field.taps.items():
            if isinstance(tap, Past):
                taps[symbol] = lam**tap.is_slope * np.exp(-lam * self.delays[symbol]) * states[:, :, tap.state]
            elif isinstance(tap, Coupled):
                taps[symbol] = self.weights @ term(tap.inner)
            else:
                k = self.model.kernels.atoms.index(tap.atom)
                transform = transforms(tap.atom, self.kernels.fields[k], self.kernels.pieces, lam)[0]
                taps[symbol] = np.where(self.kernels.instant[k], 1, transform) * term(tap.inner)
        return taps, np.stack([term(rate) for rate in self.field.rates], axis=2).reshape(x.shape)

    def _decomposed(self, lam: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Δ(λ)⁻¹ = right · diag(1/values) · left, by the SVD of Δ with its rows and columns evened out."""
        identity = np.broadcast_to(
            np.eye(self.shape[1] * self.shape[2], dtype=complex), (len(lam), *[self.shape[1] * self.shape[2]] * 2)
        )
        linear = np.nan_to_num(self.carry(lam, identity)[1])
        terms = abs(linear) + size[:, None, None] * identity.real
        rows, columns = np.ones_like(terms[:, :, :1]), np.ones_like(terms[:, :1])
        for _ in range(12):
            rows = rows / np.sqrt((terms * rows * columns).max(axis=2, keepdims=True))
            columns = columns / np.sqrt((terms * rows * columns).max(axis=1, keepdims=True))
        u, values, vh = np.linalg.svd((lam[:, None, None] * identity - linear) * rows * columns)
        return (vh.conj() * columns).swapaxes(1, 2), values, (u.conj() * rows).swapaxes(1, 2)

    def coefficient(self, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Re(c1)/ω, and for each point the reason why it does not decide, if any."""
        lam = 1j * omega
        right, values, left = self._decomposed(lam, omega)
        q, p = right[:, :, -1:], left[:, -1:]
        q = q / np.linalg.norm(q, axis=1, keepdims=True)
        circle = 1e-3 * np.exp(2j * np.pi * np.arange(8) / 8)[:, None] * np.minimum(omega, self._slowest())
        change = np.mean([self.carry(lam + step, q)[1] / step[:, None, None] for step in circle], axis=0)
        p = p / (p @ (q - change))
        first = self.carry(lam, q)[0]
        mirror = {symbol: value.conj() for symbol, value in first.items()}
        second, is_singular = [], []
        for at, pair in ((2 * lam, (first, first)), (0 * lam, (first, mirror))):
            forcing = _form((1, pair))
            right, sizes, left = self._decomposed(at, omega)
            h = right @ (left @ self.carry(at, 0 * q, forcing)[1] / sizes[..., None])
            second.append(self.carry(at, h, forcing)[0])
            is_singular.append(sizes[:, -1] < _SINGULAR)
        cubic = self.carry(
            lam, 0 * q, _form((1, (first, first, mirror)), (1, (mirror, second[0])), (2, (first, second[1])))
        )[1]
        c1 = (p @ cubic)[:, 0, 0] / 2
        reasons = {
            "a multiple root": values[:, -2] < _SINGULAR if values.shape[1] > 1 else np.zeros(len(lam), bool),
            "a resonance: 2iω is also a root": is_singular[0],
            "a resonance: zero is also a root": is_singular[1],
            "the equations are not three times differentiable here": ~np.isfinite(c1),
        }
        holds = ~np.any(list(reasons.values()), axis=0)
        reasons["the coefficient vanishes, so higher terms decide"] = (
            abs(c1.real) <= 1e-12 * (abs(p) @ abs(cubic))[:, 0, 0]
        )
        return np.where(holds, c1.real / omega, np.nan), np.select(list(reasons.values()), list(reasons), "")

    def _slowest(self) -> np.ndarray:
        longest = sum(
            np.broadcast_to(np.nan_to_num(d), (self.shape[0], 1, 1))
            for d in (0, *self.delays.values(), *self.kernels.typical)
        )
        return 1 / np.ravel(longest)


def _form(*terms: tuple[int, tuple[Taps, ...]]) -> Forcing:
    """A weighted sum of an expression's symmetric forms: B for two arguments, and C for three."""
    return lambda slopes: sum(
        weight * slope * np.prod([taps[tap] for taps, tap in zip(arguments, order, strict=True)], axis=0)
        for weight, arguments in terms
        for by, slope in slopes.items()
        if len(by) == len(arguments)
        for order in dict.fromkeys(itertools.permutations(by))
    )

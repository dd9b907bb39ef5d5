"""The cubic coefficient of a torus bifurcation, by harmonic balance about the orbit.

With time in periods, let M(μ) be the linearised equation for solutions with y(t + 1) = μ y(t), so that M(μ)q = 0 and
pM(μ) = 0. Put u + zq + z²h₂₀/2 + |z|²h₁₁ + … into the equations, with z′ = cz|z|², and let ln T grow by σ|z|². Then

    M(μ²) h₂₀ = B(q, q),        M(1) h₁₁ + σ ∂G/∂ln T = B(q, q̄),
    c p μM′(μ) q = p [C(q, q, q̄)/2 + B(q̄, h₂₀)/2 − (∂M/∂u h₁₁ + σ ∂M/∂ln T) q].

G is the residual, and B and C are the second and third derivatives of the right side. A stable torus needs Re c < 0.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...core.floquet.periodic import NOW, Periodic
from ...core.tape.batch import run_rows
from ...jit.decorators import entry
from .. import direct
from ..corrector import Corrector, Solved
from ..orbit import DEGREE, ELEMENT
from ..orbit_equations import OrbitEquations

_MOST_WEIGHTS = 2**21
_TAP_STEP, _ORBIT_STEP = 3e-4, 1e-5  # of the central differences, in the scales of the variables


@entry
def _run_tape(code: np.ndarray, registers: np.ndarray) -> None:
    run_rows(code, registers, len(registers))


class _Twisted:
    """A linearisation, for solutions that each period multiplies by a given number."""

    def __init__(self, s: Periodic) -> None:
        self.s, self._nodes = s, len(s.weights)
        own = np.arange(self._nodes)[:, None]
        self._stencils = {NOW: (own, np.ones(own.shape))}
        for lag in set(s.wiring.taps[:, 1].tolist()) - {NOW}:
            width = s.length[lag].max()
            self._stencils[lag] = s.first[lag, :, None] + np.arange(width), s.weights[:, s.columns[lag] :][:, :width]
        slope = own // DEGREE * DEGREE - 1 + np.arange(DEGREE + 1)
        derivative = (ELEMENT.derivative / np.diff(s.mesh)[:, None, None]).reshape(self._nodes, -1)
        blocks = [(v, v, *((slope, derivative) if x else self._stencils[NOW])) for v, x in enumerate(s.wiring.is_state)]
        for (row, tap), coefficient in zip(s.wiring.terms, s.coefficients, strict=True):
            read, weights = self._stencils[s.wiring.taps[tap, 1]]
            blocks.append((row, s.wiring.taps[tap, 0], read, -coefficient[:, None] * weights))
        n = self._nodes
        parts = [np.broadcast_arrays(x, i * n + own, j * n + read % n, read // n) for i, j, read, x in blocks]
        self._entries = [np.concatenate([part.ravel() for part in side]) for side in zip(*parts, strict=True)]

    def matrix(self, phase: float, order: int = 0) -> sparse.csc_array:
        """(μ d/dμ)^order M at μ = exp(i·phase)."""
        values, rows, columns, turns = self._entries
        shape = (self._nodes * len(self.s.reach),) * 2
        return sparse.csc_array((values * turns**order * np.exp(1j * phase * turns), (rows, columns)), shape=shape)

    def taps(self, y: np.ndarray, phase: float) -> np.ndarray:
        """(tap, node)"""
        y, n = y.reshape(-1, self._nodes), self._nodes
        stencils = ((v, *self._stencils[lag]) for v, lag in self.s.wiring.taps)
        return np.array([(w * np.exp(1j * phase * (read // n)) * y[v, read % n]).sum(1) for v, read, w in stencils])


def _slopes(equations: OrbitEquations, inputs: list[float], taps: np.ndarray) -> np.ndarray:
    """(term, node), of the right side."""
    program = equations.program
    registers = np.repeat(program.registers[:, None], taps.shape[1], axis=1)
    registers[: len(taps)], registers[len(taps) : len(taps) + len(inputs)] = taps, np.array(inputs)[:, None]
    _run_tape(program.code, registers)
    return np.asarray(registers[program.outputs[equations.variables :][: len(equations.wiring.terms)]])


def _null_vectors(matrix: sparse.csc_array) -> tuple[np.ndarray, np.ndarray] | None:
    """Left and right, by inverse iteration. None if there is a second pair."""
    factors = splu(matrix + 1e-10 * sparse.eye_array(matrix.shape[0], format="csc"))
    q = np.random.default_rng(0).normal(size=(matrix.shape[0], 2)) + 0j
    p = q[:, 0]
    for _ in range(3):
        p, (q, growth) = factors.solve(p / abs(p).max(), "T"), np.linalg.qr(factors.solve(q))
    first = factors.solve(factors.solve(q[:, 0]))  # free of the rounding that QR spreads over all entries
    return (p, first / abs(first).max()) if abs(growth[1, 1]) < 0.1 * abs(growth[0, 0]) else None


def _size(y: np.ndarray, moves: np.ndarray, change: Callable[[float], float]) -> float:
    """The multiple of y that is large for the equations. `moves` marks the entries whose scale is an amplitude.

    A state that rests on the orbit has no such scale. It is then grown until the `change` in the rates is near 1.
    """
    size, most = 1 / (abs(y).max() + 1e-100), 1 / (abs(y[moves]).max() + 1e-100)
    if most < 100 * size:
        return float(size)
    grows = change(size) < 1
    for _ in range(60):
        size *= 4 if grows else 0.25
        if size > most or (change(size) < 1) != grows:
            break
    found = change(size)
    return float(min(most, size / math.sqrt(found) if 1e-2 < found < 1e2 else size))


def cubic_coefficient(corrector: Corrector, solved: Solved, angle: float, inputs: list[float]) -> float:
    """Re c for μ = exp(iπ·angle), where q is about as large as the orbit. NaN if it cannot be computed.

    `inputs` are those of the tape at the orbit's parameters.
    """
    orbit, scale, phase = solved.orbit, solved.hint.scale.copy(), math.pi * angle
    if (rests := solved.amplitude < 1e-6 * scale).any() and scale[rests].max() < 1e-20:
        scale[rests] /= scale[rests].max()
    at = corrector.linearised(orbit, scale, None, 1)
    if at is None or at.equation.weights.size * orbit.variables > _MOST_WEIGHTS:
        return math.nan
    own, wiring, nodes = _Twisted(at.equation), at.equation.wiring, orbit.values.shape[1]
    units, metric = np.repeat(scale, nodes), corrector.metric(orbit, solved.hint._replace(scale=scale))
    times, rows, moves = np.where(wiring.is_state, orbit.period, 1.0), wiring.terms[:, 0], np.repeat(~rests, nodes)
    base, is_own = own.taps(orbit.values, 0).real, wiring.taps[wiring.terms[:, 1], 0] == rows
    here = _slopes(corrector.equations, inputs, base)

    def applied(slopes: np.ndarray, taps: np.ndarray) -> np.ndarray:
        total = np.zeros(orbit.values.shape, complex)
        np.add.at(total, rows, slopes * taps[wiring.terms[:, 1]])
        return np.asarray((times / scale)[:, None] * total).ravel()

    def change(taps: np.ndarray, size: float) -> float:
        """Of the slopes of each variable's rate in itself, which have no unit."""
        slopes = _slopes(corrector.equations, inputs, base + size * taps) - here
        return float(abs(times[rows, None] * slopes)[is_own].max(initial=0))

    try:
        vectors, doubled = _null_vectors(own.matrix(phase)), splu(own.matrix(2 * phase))
    except RuntimeError:  # exactly at a resonance
        return math.nan
    if vectors is None:
        return math.nan
    p, q = vectors
    wave = own.taps(units * q, phase)
    size = _size(q, moves, functools.partial(change, wave.real))
    q, wave = size * q, size * wave
    sides = wave.real, -wave.real, wave.imag, -wave.imag
    near = [_slopes(corrector.equations, inputs, base + _TAP_STEP * side) for side in sides]
    second = (near[0] - near[1] + 1j * (near[2] - near[3])) / (2 * _TAP_STEP)  # B(q, ·)
    third = (sum(near) - 4 * here) / _TAP_STEP**2  # C(q, q̄, ·)
    h20 = own.taps(units * doubled.solve(applied(second, wave)), 2 * phase)
    solve = direct.factorised(at.equation, at.rows[2:], corrector.borders(at, metric, []))
    h11 = solve(np.append(applied(second, wave.conj()).real, 0.0))
    step = _ORBIT_STEP * _size(
        h11, np.append(moves, True), functools.partial(change, own.taps(units * h11[:-1], 0).real)
    )
    shift, drift = np.append(step * h11, [0, 0]) * metric.units, np.zeros_like(q)
    for side in (1, -1):  # one at a time, since a linearisation lasts only until the next
        if (moved := corrector.linearised(orbit.holding(orbit.vector + side * shift), scale, None, 0)) is None:
            return math.nan
        drift += side * (_Twisted(moved.equation).matrix(phase) @ q) / step
    right = (applied(third, wave) + applied(second.conj(), h20) - drift) / 2
    return float((p @ right / (p @ (own.matrix(phase, 1) @ q))).real)

"""States that turn uniformly: z e^(iΩt) for complex states, and θ + Ωt for angles."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..config.objects import Branch, Config, Equations
from ..core.equilibria.found import Role
from ..errors import InputError
from .equilibrium import Equilibria
from .symbolic.algebra import Hypot, Sym, ordered_symbols, to_sympy
from .symbolic.field import FREQUENCY, Coupled, Field, Past, turning_states
from .symbolic.tapes import Numeric, Tape, Values
from .symbolic.terms import Term

_MOST_TRIED = 8  # states among which an undeclared symmetry is looked for
_ROUNDING = 1e-11


class Rotation(NamedTuple):
    angles: Sequence[int]
    pairs: Sequence[tuple[int, int]]


def check_symmetry(field: Field, config: Config, branch: Branch) -> None:
    assert isinstance(config.model, Equations)
    if problem := _asymmetry(field, config, Rotation(*turning_states(config.model))):
        raise InputError(f"'frequency' needs equations that are the same after a turn, but {problem}.", branch.place)


def symmetry_advice(field: Field, config: Config) -> str:
    """If turning some states leaves the equations as they are, how to ask for a state that turns."""
    assert isinstance(config.model, Equations)
    declared, names = Rotation(*turning_states(config.model)), field.states
    said = "so its states may turn uniformly and never rest"
    if any(declared):
        advice = f"The model is the same after a turn, {said}. Guess the rate as 'equilibrium.frequency'"
        return "" if _asymmetry(field, config, declared) else advice
    for rotation in _rotations(len(names)):
        if not _asymmetry(field, config, rotation):
            listed = ", ".join(names[k] for k in rotation.angles or itertools.chain(*rotation.pairs))
            change = f"add 'angles: [{listed}]' to the model" if rotation.angles else "write them as 'complex' states"
            return (
                f"The model is the same after a {'shift' if rotation.angles else 'rotation'} of {listed}, {said}. "
                f"To map that, {change}, and give 'equilibrium: {{frequency: 1}}' with a guess for the rate"
            )
    return ""


def _rotations(count: int) -> Iterator[Rotation]:
    for size in range(count, 0, -1) if count <= _MOST_TRIED else [count]:
        yield from (Rotation(angles, ()) for angles in itertools.combinations(range(count), size))
    for first in range(min(count, _MOST_TRIED) - 1):
        for end in range(first + 2, count + 1, 2):
            yield Rotation((), [(k, k + 1) for k in range(first, end, 2)])


def _asymmetry(field: Field, config: Config, rotation: Rotation) -> str:
    """What changes under a turn, at random states and at parameters near the config's; empty if nothing does."""
    whole, width = field.written_out(), len(field.states)
    offsets = range(0, len(whole.states), width)
    angles = [k + offset for k in rotation.angles for offset in offsets]
    re, im = ([pair[part] + offset for pair in rotation.pairs for offset in offsets] for part in (0, 1))
    random, turn = np.random.default_rng(8), 0.7

    def turned(x: np.ndarray, shift: float) -> np.ndarray:
        y = x.copy()
        y[angles] += shift
        y[re], y[im] = x[re] * np.cos(turn) - x[im] * np.sin(turn), x[re] * np.sin(turn) + x[im] * np.cos(turn)
        return y

    # Columns are trials, at sizes of many decades, so that no term hides behind a larger one in all of them.
    sizes = np.where(np.isin(np.arange(len(whole.states)), angles)[:, None], 1.0, 10.0 ** np.arange(-6, 13, 3))
    typical = {
        **config.parameters,
        **{axis.name: float(axis.values[abs(axis.values).argmax()]) for axis in config.axes},
    }
    before: dict[Sym, Numeric] = {sp.Symbol(name): value for name, value in typical.items()}
    after, pasts, filters = dict(before), dict[tuple[Sym, bool], np.ndarray](), []
    for symbol, tap in whole.taps.items():
        if isinstance(tap, Past):
            x = pasts.setdefault((tap.delay, tap.is_slope), sizes * random.uniform(0.2, 1, sizes.shape))
            before[symbol], after[symbol] = x[tap.state], turned(x, 0.0 if tap.is_slope else turn)[tap.state]
        elif not isinstance(tap, Coupled):
            inner = Tape([tap.inner])
            (before[symbol],), (after[symbol],) = inner(before), inner(after)
            filters.append(_differ(np.array([before[symbol]]), np.array([after[symbol]]), _spread(inner, before)))
    tape = Tape(whole.rates)
    rates = [np.array([np.broadcast_to(rate, sizes.shape[1]) for rate in tape(side)]) for side in (before, after)]
    spread = _spread(tape, before) + _spread(tape, after)
    spread[re] = spread[im] = spread[re] + spread[im]
    if (changed := _differ(turned(rates[0], 0.0), rates[1], spread)).any():
        return f"that of {field.states[int(changed.argmax()) % width]} is not. Remove the term that fixes the phase"
    if np.any(filters):
        return "a state that turns passes through a kernel, which is not supported. Write the kernel as further states"
    return ""


def _spread(tape: Tape, values: Values) -> np.ndarray:
    """How far a small relative change of the inputs can move each output."""
    moves = tape.with_roundoffs(values, {symbol: _ROUNDING * np.abs(values[symbol]) for symbol in tape.inputs})[1]
    width = max(map(np.size, values.values()), default=1)
    return np.array([np.broadcast_to(move, width) for move in moves])


def _differ(a: np.ndarray, b: np.ndarray, spread: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.asarray((abs(a - b).reshape(len(a), -1) > spread).any(axis=1))


def with_frequency(system: Equilibria, model: Equations, branch: Branch) -> Equilibria:
    """With Ω as a last unknown, and an equation that fixes the phase of one state.

    If that state is complex, its equations are divided by it. That rules out z = 0, where any Ω would do.
    """
    assert branch.frequency is not None
    (angles, pairs), width = turning_states(model), len(model.rates)
    states, guess, rates = system.states, list(system.guess), list(system.rates)
    pairs = [(re + k, im + k) for k in range(0, len(states), width) for re, im in pairs]
    rows: tuple[int, ...] = ()
    if angles:
        pinned, value = angles[0], guess[angles[0]]
    else:
        rows = re, pinned = next((pair for pair in pairs if any(guess[k] != 0 for k in pair)), pairs[0])
        guess, value = _aligned(guess, pairs, rows), sp.S.Zero
        for row in rows:
            terms = sp.Add.make_args(sp.expand_mul(rates[row].xreplace({states[pinned]: value})))
            rates[row] = sp.Add(*(term / states[re] for term in terms))
    zero, last = sp.S.Zero, len(states)
    index = {state: k for k, state in enumerate([*states, FREQUENCY])}
    jacobian = [term._replace(coefficient=zero) if term.row in rows else term for term in system.jacobian]
    for row, rate in enumerate(rates):
        unknowns = [symbol for symbol in ordered_symbols(rate) if symbol in index] if row in rows else [FREQUENCY]
        jacobian += [Term(row, index[symbol], rate.diff(symbol), zero) for symbol in unknowns]
    jacobian.append(Term(last, pinned, -sp.S.One, zero))
    guess, rates = [*guess, to_sympy(branch.frequency)], [*rates, value - states[pinned]]
    return Equilibria(list(index), guess, rates, jacobian, [*system.roles, Role.FREQUENCY], pinned)


def _aligned(guess: list[Sym], pairs: list[tuple[int, int]], reference: tuple[int, ...]) -> list[Sym]:
    """Turned so that one complex state is real and positive."""
    x, y = (guess[k] for k in reference)
    size, guess = Hypot(x, y), list(guess)
    if x != 0 or y != 0:
        for re, im in pairs:
            guess[re], guess[im] = (guess[re] * x + guess[im] * y) / size, (guess[im] * x - guess[re] * y) / size
    guess[reference[0]], guess[reference[1]] = size if x != 0 or y != 0 else sp.S.One, sp.S.Zero
    return guess

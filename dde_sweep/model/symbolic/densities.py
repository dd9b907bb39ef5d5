"""Tables and formulas as pieces of Legendre series, whose transforms the core knows exactly."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre

from ...core.records import PIECE, PIECE_TERMS
from ...core.tape import opcodes as op
from .algebra import VARIABLE, Sym
from .tapes import Tape

_NODES, _WEIGHTS = legendre.leggauss(PIECE_TERMS + 8)
_ORDERS = np.arange(len(_NODES))
_TO_SERIES = legendre.legvander(_NODES, _ORDERS[-1]) * _WEIGHTS[:, None] * (_ORDERS + 0.5)
_PROBES = np.concatenate([[-1], _NODES, [1]])
_MOST_PIECES = 4000  # of one density
_DEEPEST = 200
_ACCURACY = 1e-14  # for one piece, relative to ∫|g|
_UNDERFLOW = 1e-290
_TAIL_DEPTH, TAIL_REACH = 200.0, 160.0  # in e-folds: how far an endless density is followed, and may be magnified
_SCALES = 2.0 ** np.arange(-100, 100, 1 / 32)  # delays at which to look for it


def make_pieces(
    start: np.ndarray, end: np.ndarray, series: np.ndarray, error: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """Pieces in order of delay; `last` marks where each density ends."""
    pieces = np.zeros(len(start), PIECE)
    orders, size = np.arange(series.shape[1]), np.abs(series)
    pieces["centre"], pieces["half"], pieces["error"] = (start + end) / 2, (end - start) / 2, error
    pieces["series"][:, : len(orders)] = series
    pieces["terms"] = np.where(size > 0, orders + 1, 1).max(axis=1)
    pieces["peak"] = size.sum(axis=1)
    one_sign = 2 * size[:, 0] >= pieces["peak"]
    pieces["mass"] = (end - start) * np.where(one_sign, size[:, 0], np.sqrt((size**2 / (2 * orders + 1)).sum(axis=1)))
    left, right = series @ (-1.0) ** orders, series.sum(axis=1)
    before = np.roll(np.where(last, 0, right), 1)
    pieces["variation"] = size @ (2 * orders) + np.abs(left - before) + np.abs(right) * last
    return pieces


def table_pieces(points: Sequence[tuple[float, float]]) -> np.ndarray:
    """Points joined by lines, and scaled to unit mass."""
    delay, density = np.array(points).T
    keep = np.diff(delay) > 0
    series = np.stack([density[1:] + density[:-1], np.diff(density)], axis=1)[keep] / 2
    start, end = delay[:-1][keep], delay[1:][keep]
    filled = np.flatnonzero(series[:, 0])
    start, end, series = (part[filled[0] : filled[-1] + 1] for part in (start, end, series))
    series /= series[:, 0] @ (end - start)
    return make_pieces(start, end, series, np.zeros(len(start)), np.arange(len(start)) == len(start) - 1)


def formula_pieces(
    tape: Tape, values: dict[Sym, np.ndarray], start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit one density for each element of the 1-D arguments, halving pieces until their series have converged.

    Gives the pieces, where each density's pieces begin (and the last one's end), and each one's mass: NaN for a density
    that is not finite or not integrable.
    """
    count, span = len(start), end - start
    owner, settled = np.arange(count), np.zeros(count)
    done = []
    for depth in range(_DEEPEST + 1):
        width = end - start
        delays = start[:, None] + width[:, None] * (_PROBES + 1) / 2
        registers = tape.registers({VARIABLE: delays} | {key: value[owner, None] for key, value in values.items()})
        samples = np.broadcast_to(registers[tape.outputs[0]], delays.shape)[:, 1:-1]
        samples = np.where(np.abs(samples).max(axis=1, keepdims=True) < _UNDERFLOW, 0, samples)
        series = samples @ _TO_SERIES
        size = width * (np.abs(samples) @ _WEIGHTS) / 2
        rounding = 32 * np.finfo(float).eps * np.abs(samples).max(axis=1, keepdims=True) * (1 + _ORDERS / 2)
        lost = np.where(np.abs(series) < rounding / 16, series, 0)
        series -= lost
        tail = width * np.abs(series[:, PIECE_TERMS:]).sum(axis=1)
        # A series that is far from converged says little about its own error.
        error = np.where(tail > 1e-3 * size, 30 * size, tail) + 16 * np.finfo(float).eps * size
        error += width * np.sqrt((lost**2 / (2 * _ORDERS + 1)).sum(axis=1))
        total = (settled + np.bincount(owner, size, count))[owner]
        is_roundoff = (np.abs(series) <= rounding)[:, PIECE_TERMS:].all(axis=1)
        in_a_tail = _falls_steeply(samples) & (error > 10 * _ACCURACY * size) & (width > 1e-6 * span[owner])
        split = ((error > _ACCURACY * total) | in_a_tail) & ~is_roundoff
        split |= _may_hide_a_feature(tape, registers, delays.shape) & (width > 1e-10 * span[owner])
        split &= np.isfinite(size) & (width > 1e-13 * end) & (depth < _DEEPEST)
        split &= np.bincount(owner, minlength=count)[owner] < _MOST_PIECES
        done.append([part[~split] for part in (owner, start, end, series[:, :PIECE_TERMS], error)])
        settled += np.bincount(owner[~split], size[~split], count)
        middle = (start + end)[split] / 2
        owner, start, end = np.tile(owner[split], 2), np.append(start[split], middle), np.append(middle, end[split])
        if not len(owner):
            break
    owner, start, end, series, error = map(np.concatenate, zip(*done, strict=True))
    order = np.lexsort((start, owner))
    owner, start, end, series, error = (part[order] for part in (owner, start, end, series, error))
    # A far end that is zero throughout would only overflow exp(−λs).
    filled = series.any(axis=1) | (np.diff(owner, prepend=-1) > 0)
    last = np.zeros(count, int)
    np.maximum.at(last, owner[filled], np.flatnonzero(filled))
    keep = np.arange(len(owner)) <= last[owner]
    owner, start, end, series, error = (part[keep] for part in (owner, start, end, series, error))
    mass = 1.0 * np.bincount(owner, series[:, 0] * (end - start), count)
    mass[~(np.bincount(owner, error, count) <= 1e-2 * settled)] = np.nan
    pieces = make_pieces(start, end, series, error, np.append(np.diff(owner) > 0, True))
    return pieces, np.searchsorted(owner, np.arange(count + 1)), mass


def tail_end(tape: Tape, values: dict[Sym, np.ndarray], count: int) -> np.ndarray:
    """Where to cut each density on [0, ∞): an L beyond which |g(s)| exp(σs) stays negligible, for σ = TAIL_REACH/L.

    The transform then holds right of Re λ = −σ. NaN for a tail that is heavier than exponential.
    """
    ends = np.empty(count)
    for part in np.array_split(np.arange(count), 1 + count // 256):
        (samples,) = tape({VARIABLE: _SCALES} | {key: value[part, None] for key, value in values.items()})
        logs = np.log(abs(np.broadcast_to(samples, (len(part), len(_SCALES)))) * _SCALES)
        logs[np.isnan(logs)] = -np.inf  # as ∞·0 far out
        logs -= logs.max(axis=1, keepdims=True)
        last = len(_SCALES) - 1 - np.argmax(logs[:, ::-1] > -_TAIL_DEPTH, axis=1)
        end = _SCALES[np.minimum(last + 1, len(_SCALES) - 1), None]
        magnified = np.where(end <= _SCALES, logs + TAIL_REACH * _SCALES / end, -np.inf)
        ends[part] = np.where((magnified < TAIL_REACH - _TAIL_DEPTH + 1).all(axis=1), end[:, 0], np.nan)
    return ends


def _falls_steeply(samples: np.ndarray) -> np.ndarray:
    """Left of the imaginary axis exp(−λs) magnifies a tail, which must therefore be accurate beside its own size."""
    third = samples.shape[1] // 3
    return np.asarray(np.abs(samples[:, :third]).max(axis=1) > 4 * np.abs(samples[:, -third:]).max(axis=1))


def _may_hide_a_feature(tape: Tape, registers: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """Whether a narrow peak or a kink could lie between the samples, judged from the arguments of each function."""
    hidden = np.zeros(shape[0], bool)
    for code, a, b in tape.code:
        if code in (op.ADD, op.MUL, op.GATE):
            continue
        argument = registers[a] - registers[b] if code == op.MAX else registers[b if code == op.DIV else a]
        if np.shape(argument) != shape:
            continue
        jump = np.abs(np.diff(argument))
        distance = np.minimum(np.abs(argument[:, 1:]), np.abs(argument[:, :-1]))
        if code == op.FLOOR:
            hidden |= np.diff(np.floor(argument)).any(axis=1)
        elif code in (op.MAX, op.ABS, op.DIV, op.SQRT, op.LOG, op.POW, op.STEP):  # these are not smooth at zero
            hidden |= (distance < jump).any(axis=1)
        else:  # the others do all that they do within a few tens of zero
            widest = np.maximum(jump, np.maximum(np.roll(jump, 1, axis=1), np.roll(jump, -1, axis=1)))
            hidden |= ((widest > 3) & (distance < 40 + widest)).any(axis=1)
    return hidden

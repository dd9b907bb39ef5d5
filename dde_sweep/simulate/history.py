"""Find the kinks and the narrow features of a history, however narrow, by interval arithmetic.

The past is cut into pieces until no function in the history can do anything abrupt over the range that its argument
covers in one piece. Samples alone could miss a pulse; the range of its argument cannot.
"""

import functools

import numpy as np

from ..core.tape import opcodes as op
from ..core.tape.intervals import enclose
from ..jit.decorators import entry
from .workspace import EPSILON

_MOST_PIECES = 100_000
_FEW = 1000  # pieces, which are then cut in eight and not in two
_FAR = 40  # beyond this argument tanh is flat, and e^−x is lost beside 1

Range = np.ndarray  # (least or greatest, piece)


def landmarks(history: op.Program, start: float, end: float = 0.0) -> tuple[np.ndarray, bool]:
    """Times between which a history or a forcing is smooth and unhurried, and whether all were found."""
    return _landmarks(history.code.tobytes(), history.registers.tobytes(), float(start), float(end))


@functools.lru_cache(maxsize=64)
def _landmarks(code_bytes: bytes, register_bytes: bytes, start: float, end: float) -> tuple[np.ndarray, bool]:
    code, registers = np.frombuffer(code_bytes, np.int64).reshape(-1, 3).copy(), np.frombuffer(register_bytes)
    most = min(_MOST_PIECES, 2**23 // len(registers))
    pieces, found, is_whole = np.array([[start], [end]]), [np.zeros(0)], True
    peaks = np.full(len(code), -np.inf)
    while pieces.size and start < end:
        bounds = np.tile(registers, (2, pieces.shape[1], 1))
        bounds[:, :, 0] = pieces
        _enclose_all(code, bounds[0], bounds[1])
        with np.errstate(all="ignore"):
            is_abrupt, is_kinked = _examine(code, bounds.transpose(2, 0, 1), peaks)
        is_least = pieces[1] - pieces[0] < 8 * EPSILON * (abs(pieces[0]) + 1e-6 * (end - start))
        # A kink needs only the ends of the last run of pieces that closed in on it.
        found += [np.setxor1d(*pieces[:, is_kinked & is_least])]
        is_cut = (is_abrupt | is_kinked) & ~is_least
        edges = np.linspace(pieces[0, is_cut], pieces[1, is_cut], (8 if is_cut.sum() < _FEW else 2) + 1)
        found += [edges[:, is_abrupt[is_cut]].ravel()]
        pieces = np.stack([edges[:-1].ravel(), edges[1:].ravel()])
        if pieces.shape[1] > most:
            found, is_whole = [*found, np.sort(pieces[0])[:: most // _FEW + 1]], False
            break
    return np.unique(np.concatenate(found)), is_whole


@entry
def _enclose_all(code: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
    for piece in range(len(low)):
        enclose(code, low[piece], high[piece], low.shape[1])


def _examine(code: np.ndarray, ranges: np.ndarray, peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each piece, whether a function may change abruptly in it, and whether it may hold a kink.

    `peaks` keeps the largest value that each operation's argument is known to reach.
    """
    is_abrupt, is_kinked = np.zeros((2, ranges[0].shape[1]), bool)
    for k, (operation, first, second) in enumerate(code.tolist()):
        a, b = ranges[first], ranges[second]
        if operation in (op.ABS, op.KINK, op.MAX, op.STEP):
            low, high = a - b[::-1] if operation == op.MAX else a
            is_kinked |= (low <= 0) & (high >= 0) & (low < high)
        elif operation == op.FLOOR:
            is_kinked |= np.floor(a[0]) < np.floor(a[1])
        elif operation not in (op.ADD, op.MUL, op.GATE):
            argument = _logarithm(a, b) if operation == op.POW else b if operation == op.DIV else a
            peaks[k] = np.fmax(peaks[k], argument[0].max())
            is_abrupt |= _is_abrupt(operation, argument, peaks[k])
    return is_abrupt, is_kinked


def _is_abrupt(operation: int, argument: Range, peak: float) -> np.ndarray:
    """A power counts as the exponential of its logarithm."""
    width, distance = argument[1] - argument[0], _size(argument)[0]
    if operation in (op.SIN, op.COS, op.TAN):
        return np.asarray(width > 3)
    if operation in (op.DIV, op.LOG, op.SQRT):  # singular at zero
        return np.asarray(width > 3 * distance)
    if operation in (op.ATAN, op.ASINH):
        return np.asarray(width > 3 + 3 * distance)
    if operation in (op.EXP, op.POW):  # a bell may have any height
        distance = np.minimum(distance, np.maximum(peak - argument[1], 0))
    return np.asarray((width > 3 + distance) & (distance < _FAR))


def _size(a: Range) -> Range:
    return np.stack([np.maximum(np.maximum(a[0], -a[1]), 0), abs(a).max(axis=0)])


def _logarithm(base: Range, exponent: Range) -> Range:
    """Of the size of a power."""
    corners = np.nan_to_num(exponent[:, None] * np.log(_size(base)), nan=0.0, posinf=np.inf, neginf=-np.inf)
    return np.stack([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])

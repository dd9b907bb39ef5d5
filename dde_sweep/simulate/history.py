"""Find the kinks and the narrow features of a history, however narrow, by interval arithmetic.

The past is cut into pieces until no function in the history can do anything abrupt over the range that its argument
covers in one piece. Samples alone could miss a pulse; the range of its argument cannot.
"""

import functools
from collections.abc import Callable

import numpy as np
from scipy import special

from ..core import opcodes as op
from .records import EPSILON

_MOST_PIECES = 100_000
_PARTS = 8  # into which a piece is cut
_FAR = 40  # beyond this argument tanh is flat, and e^−x is lost beside 1

Range = np.ndarray  # (least or greatest, piece)

_MONOTONE: dict[int, Callable[[Range], Range]] = {
    op.EXP: np.exp,
    op.LOG: lambda a: np.log(np.maximum(a, 0)),
    op.SQRT: lambda a: np.sqrt(np.maximum(a, 0)),
    op.ASIN: lambda a: np.arcsin(np.clip(a, -1, 1)),
    op.ACOS: lambda a: np.arccos(np.clip(a, -1, 1))[::-1],
    op.ATAN: np.arctan,
    op.SINH: np.sinh,
    op.TANH: np.tanh,
    op.ASINH: np.arcsinh,
    op.ATANH: lambda a: np.arctanh(np.clip(a, -1, 1)),
    op.ERF: special.erf,
    op.KINK: np.sign,
}


def landmarks(history: op.Program, start: float) -> tuple[np.ndarray, bool]:
    """Times from `start` to 0 between which the history is smooth and unhurried, and whether all were found."""
    return _landmarks(history.code.tobytes(), history.registers.tobytes(), float(start))


@functools.lru_cache(maxsize=64)
def _landmarks(code_bytes: bytes, register_bytes: bytes, start: float) -> tuple[np.ndarray, bool]:
    code, registers = np.frombuffer(code_bytes, np.int64).reshape(-1, 3).tolist(), np.frombuffer(register_bytes)
    given, most = registers[1 : len(registers) - len(code)], min(_MOST_PIECES, 2**24 // len(registers))
    pieces, found, is_whole = np.array([[start], [0.0]]), [np.zeros(0)], True
    peaks = np.full(len(code), -np.inf)
    while pieces.size and start < 0:
        with np.errstate(all="ignore"):
            is_abrupt, is_kinked = _examine(code, [pieces, *(np.full((2, 1), value) for value in given)], peaks)
        is_least = pieces[1] - pieces[0] < 8 * EPSILON * (abs(pieces[0]) + 1e-6 * abs(start))
        # A kink needs one landmark, not the ends of all the pieces that close in on it.
        found += [pieces[:, is_kinked & is_least].mean(axis=0)]
        is_cut = (is_abrupt | is_kinked) & ~is_least
        edges = np.linspace(pieces[0, is_cut], pieces[1, is_cut], _PARTS + 1)
        found += [edges[:, is_abrupt[is_cut]].ravel()]
        pieces = np.stack([edges[:-1].ravel(), edges[1:].ravel()])
        if pieces.shape[1] > most:
            is_whole = False
            break
    return np.unique(np.concatenate(found)), is_whole


def _examine(code: list[list[int]], ranges: list[Range], peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each piece, whether a function may change abruptly in it, and whether it may hold a kink.

    `peaks` keeps the largest value that each operation's argument is known to reach.
    """
    is_abrupt, is_kinked = np.zeros((2, ranges[0].shape[1]), bool)
    for k, (operation, first, second) in enumerate(code):
        a, b = ranges[first], ranges[second]
        ranges.append(
            _product(_size(a), _size(a)) if operation == op.MUL and first == second else _apply(operation, a, b)
        )
        if operation in (op.ABS, op.KINK, op.MAX):
            low, high = a - b[::-1] if operation == op.MAX else a
            is_kinked |= (low <= 0) & (high >= 0) & (low < high)
        elif operation not in (op.ADD, op.MUL):
            argument = _product(b, np.log(_size(a))) if operation == op.POW else b if operation == op.DIV else a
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


def _product(a: Range, b: Range) -> Range:
    corners = np.nan_to_num(a[:, None] * b[None], nan=0.0, posinf=np.inf, neginf=-np.inf)
    return np.stack([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])


def _reciprocal(a: Range) -> Range:
    return np.where((a[0] <= 0) & (a[1] >= 0), [[-np.inf], [np.inf]], 1 / a[::-1])


def _sine(a: Range) -> Range:
    crest, trough = (np.diff(np.floor((a - top) / (2 * np.pi)), axis=0)[0] != 0 for top in (np.pi / 2, -np.pi / 2))
    return np.stack([np.where(trough, -1, np.sin(a).min(axis=0)), np.where(crest, 1, np.sin(a).max(axis=0))])


def _power(a: Range, b: Range) -> Range:
    size, is_odd = np.exp(_product(b, np.log(_size(a)))), b[0] % 2 == 1
    either = np.where(a[1] < 0, -size[::-1], np.stack([-size[1], size[1]]))
    return np.where(is_odd & (a[0] < 0), either, size)


_OTHERS: dict[int, Callable[[Range, Range], Range]] = {
    op.ADD: np.add,
    op.MUL: _product,
    op.DIV: lambda a, b: _product(a, _reciprocal(b)),
    op.POW: _power,
    op.MAX: np.maximum,
    op.ABS: lambda a, _: _size(a),
    op.COSH: lambda a, _: np.cosh(_size(a)),
    op.SIN: lambda a, _: _sine(a),
    op.COS: lambda a, _: _sine(a + np.pi / 2),
    op.TAN: lambda a, _: _product(_sine(a), _reciprocal(_sine(a + np.pi / 2))),
}


def _apply(operation: int, a: Range, b: Range) -> Range:
    return _MONOTONE[operation](a) if operation in _MONOTONE else _OTHERS[operation](a, b)

"""An array that a file lists, and that is read only when it is wanted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ... import limits
from ...sparse_matrix import MOST_TEXT_ROWS, SparseMatrix

TOO_LONG = f"the array takes more than the limit of {limits.FILE_BYTES >> 20} MiB. Save a smaller one by itself."

Loaded = np.ndarray | SparseMatrix  # the latter only if it is large and square


class Unusable(Exception):
    """The file may be sound, but what it holds cannot be used. The message says why."""


class Stored(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], Loaded]


Catalogue = dict[str, Stored | None]  # None for what is not numbers


def is_large_square(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and MOST_TEXT_ROWS < shape[0] == shape[1] <= limits.NODES


def check_shape(shape: tuple[int, ...], most: int = limits.DATA_VALUES, is_sparse: bool = False) -> None:
    if min(shape, default=0) < 0:
        raise ValueError("a negative size")
    if max((math.prod(shape), *shape)) > most and not (is_sparse and is_large_square(shape)):
        raise Unusable(
            f"the array is {' × '.join(map(str, shape[:9]))}, more than the limit of {most:,} values. "
            f"A square matrix that is saved as sparse may have {limits.NODES:,} rows."
        )


def from_entries(shape: tuple[int, ...], rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> Loaded:
    """Repeated entries add up, as they do in SciPy."""
    check_shape(shape, is_sparse=True)
    if is_large_square(shape):
        return SparseMatrix.of(shape[0], rows, columns, values)
    if not rows.shape == columns.shape == values.shape or min(rows.min(initial=0), columns.min(initial=0)) < 0:
        raise ValueError("its sparse indices are not valid")
    full = np.zeros(shape, bool if values.dtype == bool else np.result_type(values, float))
    np.add.at(full, (rows, columns), values)
    return full


def from_columns(shape: tuple[int, ...], starts: np.ndarray, rows: np.ndarray, values: np.ndarray) -> Loaded:
    """The same from compressed sparse columns."""
    check_shape(shape, is_sparse=True)
    columns = expanded(starts, shape[1], len(values))
    return from_entries(shape, rows[: len(columns)], columns, values[: len(columns)])


def expanded(starts: np.ndarray, lines: int, most: int) -> np.ndarray:
    """The row or column of each entry, from where each of those starts."""
    counts: np.ndarray = np.diff(starts.astype(np.int64))
    total = int(starts[-1])
    if len(counts) != lines or starts[0] or total > most or ((counts < 0) | (counts > total)).any():
        raise ValueError("its sparse indices are not valid")
    return np.repeat(np.arange(lines), counts)

"""An array that a file lists, and that is read only when it is wanted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ... import limits
from ..numerals import MOST_CELLS

TOO_LONG = f"the array takes more than the limit of {limits.FILE_BYTES >> 20} MiB. Save a smaller one by itself."


class Unusable(Exception):
    """The file may be sound, but what it holds cannot be used. The message says why."""


class Stored(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]


Catalogue = dict[str, Stored | None]  # None for what is not numbers


def check_shape(shape: tuple[int, ...]) -> None:
    if min(shape, default=0) < 0:
        raise ValueError("a negative size")
    if max((math.prod(shape), *shape)) > MOST_CELLS:
        raise Unusable(
            f"the array is {' × '.join(map(str, shape[:9]))}, more than the limit of {MOST_CELLS:,} values, or "
            f"{math.isqrt(MOST_CELLS)} rows of a square matrix. The zeros of a sparse one count too."
        )


def from_entries(shape: tuple[int, ...], rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A sparse matrix in full. Repeated entries add up, as they do in SciPy."""
    check_shape(shape)
    if not rows.shape == columns.shape == values.shape or min(rows.min(initial=0), columns.min(initial=0)) < 0:
        raise ValueError("its sparse indices are not valid")
    full = np.zeros(shape, bool if values.dtype == bool else np.result_type(values, float))
    np.add.at(full, (rows, columns), values)
    return full


def from_columns(shape: tuple[int, ...], starts: np.ndarray, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The same from compressed sparse columns."""
    check_shape(shape)
    counts: np.ndarray = np.diff(starts.astype(np.int64))
    total = int(starts[-1])
    if len(counts) != shape[1] or starts[0] or total > len(values) or ((counts < 0) | (counts > total)).any():
        raise ValueError("its sparse indices are not valid")
    return from_entries(shape, rows[:total], np.repeat(np.arange(shape[1]), counts), values[:total])

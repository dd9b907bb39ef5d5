"""A large matrix of plain numbers, which is kept as arrays on its way from a file to the model and into a result."""

import cmath
import functools
import hashlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

MOST_TEXT_ROWS = 50  # a matrix of up to this size stays text, as it was written
NAME = re.compile(r"array_[0-9a-f]{32}")

_UNSIGNED = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
REAL = re.compile(rf"[-+]?{_UNSIGNED}")
_COMPLEX = re.compile(rf"(?:{REAL.pattern}[-+]|[-+]?){_UNSIGNED}j")
_DIGITS = re.compile(r"[-+.0-9eE]*")


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """The entries of a square matrix that are not zero, row after row."""

    size: int
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray  # complex only if some are

    @classmethod
    def of(cls, size: int, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> "SparseMatrix":
        """From entries in any order. Repeated ones add up, as they do in SciPy and MATLAB."""
        is_whole = rows.dtype.kind in "iu" and columns.dtype.kind in "iu"
        if not (is_whole and rows.shape == columns.shape == values.shape == (len(values),)) or any(
            len(index) and not 0 <= index.min() <= index.max() < size for index in (rows, columns)
        ):
            raise ValueError("its sparse indices are not valid")
        places = rows.astype(np.int64) * size + columns.astype(np.int64)
        order = np.argsort(places, kind="stable")
        firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
        with np.errstate(all="ignore"):
            sums = np.add.reduceat(values[order].astype(complex if values.dtype.kind == "c" else float), firsts)
        sums = (sums > 0) * 1.0 if values.dtype == bool else sums + 0.0 if sums.imag.any() else sums.real
        rows, columns = np.divmod(places[order][firsts][sums != 0], size)
        return cls(size, rows, columns, sums[sums != 0])

    @classmethod
    def of_array(cls, array: np.ndarray) -> "SparseMatrix":
        rows, columns = np.nonzero(array)
        return cls.of(len(array), rows, columns, array[rows, columns])

    @classmethod
    def of_cells(cls, rows: Sequence[Sequence[str]]) -> "SparseMatrix | None":
        """None unless these are a large square matrix of plain numbers."""
        if len(rows) <= MOST_TEXT_ROWS or any(len(row) != len(rows) for row in rows):
            return None
        columns, values = [], []
        for row in rows:
            if (numbers := plain_numbers(row)) is None:
                return None
            columns.append(np.flatnonzero(numbers))
            values.append(numbers[columns[-1]])
        counts = [len(own) for own in columns]
        return cls.of(len(rows), np.arange(len(rows)).repeat(counts), np.concatenate(columns), np.concatenate(values))

    @functools.cached_property
    def name(self) -> str:
        """It stands for the matrix in a stored config and in fingerprints, so it is a hash of all of it."""
        digest = hashlib.sha256((self.rows * self.size + self.columns).astype("<i8").tobytes())
        digest.update(self.values.astype("<c16").tobytes() + str(self.size).encode())
        return f"array_{digest.hexdigest()[:32]}"

    def __hash__(self) -> int:
        return hash(self.name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SparseMatrix) and self.name == other.name

    @property
    def is_complex(self) -> bool:
        return bool(self.values.dtype.kind == "c")

    @property
    def is_circulant(self) -> bool:
        turned = self.of(self.size, (self.rows + 1) % self.size, (self.columns + 1) % self.size, self.values)
        return turned == self

    def in_order(self, order: Sequence[int]) -> "SparseMatrix":
        """With row and column order[k] in place k."""
        place = np.argsort(order)
        return self.of(self.size, place[self.rows], place[self.columns], self.values)

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        own = np.append(self.rows * self.size + self.columns, self.size**2)
        found = np.searchsorted(own, wanted := rows.astype(np.int64) * self.size + columns)
        return np.where(own[found] == wanted, np.append(self.values, 0)[found], 0)

    def full(self) -> np.ndarray:
        array = np.zeros((self.size, self.size), self.values.dtype)
        array[self.rows, self.columns] = self.values
        return array


def plain_numbers(cells: Sequence[str]) -> np.ndarray | None:
    """The values of cells such as 0.5, 1/3 and 1+2j; None if any is something else, or is not finite."""
    try:
        is_real = _DIGITS.fullmatch("".join(cells))
        values = np.array(cells, float) if is_real else np.array([_value(cell) for cell in cells])
    except (ValueError, ArithmeticError):
        return None
    return values if np.isfinite(values).all() else None


def _value(cell: str) -> complex:
    if _COMPLEX.fullmatch(cell):
        return complex(cell)
    parts = [float(part) if REAL.fullmatch(part) else math.nan for part in cell.split("/")]
    value = math.prod([parts[0], *(1 / part for part in parts[1:])])  # rounded as in an expression
    return value if all(map(cmath.isfinite, parts)) else math.nan


def as_texts(values: np.ndarray) -> Iterable[str]:
    """Text that reads back as the same doubles."""
    if not values.imag.any():
        return (text.removesuffix(".0") for text in map(repr, (values.real + 0.0).tolist()))
    return (f"{z.real!r}{z.imag:+}j" if z.imag else repr(z.real + 0.0).removesuffix(".0") for z in values.tolist())

"""Arrays of numbers that read as expressions. One is made only for an entry that is asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..sparse_matrix import SparseMatrix
from .compose import ONE, ZERO, multiply
from .tree import Expr, number


@dataclass(frozen=True, eq=False)
class NumericValues(Sequence[Expr]):
    values: np.ndarray

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        return NumericValues(self.values[index]) if isinstance(index, slice) else number(self.values[index].item())


@dataclass(frozen=True)
class NumericRows(Sequence[Sequence[Expr]]):
    """The rows of gain · numbers."""

    numbers: SparseMatrix
    gain: Expr = ONE

    def __len__(self) -> int:
        return self.numbers.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(chosen := range(len(self))[index], range):
            return tuple(self[k] for k in chosen)
        row = [ZERO] * len(self)
        for _, column, entry in self.entries(slice(*np.searchsorted(self.numbers.rows, [chosen, chosen + 1]))):
            row[column] = entry
        return tuple(row)

    def entries(self, span: slice = slice(None)) -> Iterator[tuple[int, int, Expr]]:
        parts = (self.numbers.rows, self.numbers.columns, self.numbers.values)
        for i, j, value in zip(*(part[span].tolist() for part in parts), strict=True):
            yield i, j, multiply(self.gain, number(value))

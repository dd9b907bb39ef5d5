"""The text of a config, and the shorter form in which it is stored and sent: with its large matrices as arrays."""

import functools
from collections.abc import Mapping
from typing import Any

from . import limits
from .sparse_matrix import NAME, SparseMatrix, as_texts

Arrays = Mapping[str, SparseMatrix]  # by their names


class _WithArrays(str):
    """Whole YAML that remembers the arrays in it, so that whoever is handed it need not parse their numbers."""

    outline: str
    arrays: Arrays

    def __reduce__(self) -> tuple[Any, ...]:
        return whole_text, (self.outline, self.arrays)


def whole_text(outline: str, arrays: Arrays) -> str:
    """YAML that needs nothing else, from YAML that holds the names of arrays in their places."""
    if not arrays:
        return outline
    if sum(arrays[name].size + len(arrays[name].values) for name in NAME.findall(outline) if name in arrays) > (
        2 * limits.DATA_VALUES
    ):
        raise ValueError("its config holds more data than any that dde-sweep writes")
    text = _WithArrays(NAME.sub(lambda name: _written(arrays[name[0]]) if name[0] in arrays else name[0], outline))
    text.outline, text.arrays = outline, arrays
    return text


def split_text(text: str) -> tuple[str, Arrays]:
    """The inverse of `whole_text`."""
    return (text.outline, text.arrays) if isinstance(text, _WithArrays) else (text, {})


@functools.lru_cache(maxsize=8)  # the shards of a run, and the steps of a worker, all have the same
def _written(matrix: SparseMatrix) -> str:
    """As in MATLAB, in whichever of its two ways is shorter."""
    if 4 * len(matrix.values) > matrix.size**2:
        return "'[" + "; ".join(",".join(as_texts(row)) for row in matrix.full()) + "]'"
    lists = (",".join(as_texts(part)) for part in (matrix.rows + 1, matrix.columns + 1, matrix.values))
    return f"'sparse([{'], ['.join(lists)}], {matrix.size}, {matrix.size})'"

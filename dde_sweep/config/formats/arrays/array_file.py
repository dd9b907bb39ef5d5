"""`FILE.npy`, `FILE.npz:NAME` or `FILE.mat:NAME` → rows of text, as a CSV file gives them; or a large matrix."""

import math
import re
import warnings
from pathlib import Path
from typing import IO, NamedTuple, NoReturn

import numpy as np

from ....errors import InputError, Place, suggest
from ...sparse_matrix import SparseMatrix, as_texts
from ..headings import link_meaning, table_meaning
from ..numerals import MOST_CELLS
from ..sheet import Row, Sheet
from .stored import Catalogue, Loaded, Stored, Unusable, check_shape, is_large_square

_NAMED = re.compile(r"(.*\.(npy|npz|mat))(?::\s*(.*))?", re.I | re.S)


class Array(NamedTuple):
    place: Place
    header: list[str]  # the names of its columns, if it has any
    cells: list[list[str]]  # a vector is one column
    numbers: SparseMatrix | None = None  # in place of the cells

    def fail(self, message: str) -> NoReturn:
        raise InputError(message, self.place)

    @property
    def size(self) -> str:
        return f"{len(self.cells)} × {len(self.cells[0])}"

    def transposed(self) -> "Array":
        return self._replace(cells=[list(column) for column in zip(*self.cells, strict=True)])

    def rows(self) -> list[Row]:
        return [Row(Place(f"{self.place}, row {k}"), cells) for k, cells in enumerate(self.cells, 1)]

    def sheet(self) -> Sheet:
        return Sheet([], ",", [Row(self.place, self.header)] * bool(self.header) + self.rows())


def split_name(written: str) -> tuple[str, str]:
    """A file's path and the name of an array in it. A colon anywhere else, as after a drive, belongs to the path."""
    match = _NAMED.fullmatch(written)
    return (match[1], match[3] or "") if match else (written, "")


def read_array(path: Path, named_at: Place, is_matrix: bool = False) -> Array | None:
    """None if the path is not that of an array file. Only where a matrix is wanted can it have `numbers`."""
    if not (match := _NAMED.fullmatch(str(path))):
        return None
    place = Place(str(path))
    try:
        file = open(match[1], "rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read '{match[1]}': {reason}. Check the path.", named_at) from None
    try:
        with file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            name = match[3] or ""
            return _chosen(_catalogue(file, match[2].lower(), name), name, place, is_matrix)
    except Unusable as error:
        raise InputError(str(error), place) from None
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and HDF5 raise a dozen kinds for damaged bytes
        reason = " ".join(str(error).split())[:100] or "it is cut short"
        raise InputError(f"this is damaged, or not a .{match[2]} file ({reason}). Save it again.", place) from None


def _catalogue(file: IO[bytes], suffix: str, name: str) -> Catalogue:
    from .mat_file import mat_catalogue
    from .numpy_file import npz_catalogue, read_npy

    if suffix == "npy":
        array = read_npy(file)
        return {"": Stored(array.shape, array.view)}
    return npz_catalogue(file) if suffix == "npz" else mat_catalogue(file, name)


def _chosen(catalogue: Catalogue, name: str, place: Place, is_matrix: bool) -> Array:
    arrays = {key: stored for key, stored in catalogue.items() if stored}
    if name in arrays:
        return _table(arrays[name].load(), place, is_matrix)
    if name in catalogue:
        raise Unusable(f"'{name}' is not an array of numbers. Save it as a plain or a sparse matrix.")
    if "" in arrays:
        raise Unusable(f"the file holds one array, which has no name. Remove ':{name}'.")
    inside = {key: stored for key, stored in arrays.items() if not name or key.startswith(f"{name}.")}
    if not inside:
        raise Unusable(f"there is no array {f'{name!r}' if name else 'of numbers'} here. {suggest(name, arrays)}")
    inside = {key: stored for key, stored in inside.items() if math.prod(stored.shape) != 1} or inside
    if len(inside) == 1:
        return _table(next(iter(inside.values())).load(), place, is_matrix)
    if _are_columns(inside):
        return _columns({key.rpartition(".")[2]: _full(stored.load()).ravel() for key, stored in inside.items()}, place)
    example = f"{Path(split_name(place.source)[0]).name}:{next(iter(inside))}"
    raise Unusable(f"the file holds several arrays. Name one, as in {example}. {suggest('', inside)}")


def _are_columns(arrays: dict[str, Stored]) -> bool:
    """Whether these are vectors of one length, with the headings of an edge list or a kernel's table."""
    lengths = {length for stored in arrays.values() for length in (math.prod(stored.shape), max((1, *stored.shape)))}
    names = [key.rpartition(".")[2] for key in arrays]
    if len(lengths) > 1 or len(set(names)) < len(names):
        return False
    check_shape((*lengths, len(names)), MOST_CELLS)
    return any(len({meaning(name).role for name in names} - {None}) > 1 for meaning in (link_meaning, table_meaning))


def _full(loaded: Loaded) -> np.ndarray:
    check_shape((loaded.size,) * 2 if isinstance(loaded, SparseMatrix) else loaded.shape, MOST_CELLS)
    return loaded.full() if isinstance(loaded, SparseMatrix) else loaded


def _table(loaded: Loaded, place: Place, is_matrix: bool) -> Array:
    if is_matrix and isinstance(loaded, np.ndarray) and is_large_square(loaded.shape) and loaded.dtype.kind in "biufc":
        loaded = SparseMatrix.of_array(loaded)
    if is_matrix and isinstance(loaded, SparseMatrix):
        for k in np.flatnonzero(~np.isfinite(loaded.values))[:1]:
            raise _not_finite(loaded.columns[k], f"row {loaded.rows[k] + 1}")
        return Array(place, [], [], loaded)
    array = _full(loaded)
    if array.dtype.names:
        check_shape((array.size, len(array.dtype.names)), MOST_CELLS)
        return _columns({name: array[name].reshape(array.size) for name in array.dtype.names}, place)
    if array.ndim > 2 or not array.size:
        raise Unusable(f"the array is {' × '.join(map(str, array.shape))}. Save a matrix or a vector that has values.")
    if array.dtype.kind not in "biufc":
        raise Unusable("the array does not hold numbers. Save it with a numeric type.")
    matrix = array.reshape(-1, 1) if array.ndim < 2 else array
    return Array(place, [], [_texts(row, f"row {k}") for k, row in enumerate(matrix, 1)])


def _columns(columns: dict[str, np.ndarray], place: Place) -> Array:
    if not all(column.size for column in columns.values()):
        raise Unusable("the array is empty. Save one that has values.")
    return Array(place, list(columns), [_texts(column, f"'{name}'") for name, column in columns.items()]).transposed()


def _texts(values: np.ndarray, where: str) -> list[str]:
    if values.dtype.kind in "SU":
        return values.astype(str).tolist()
    numbers = values.astype(complex)
    if not (is_finite := np.isfinite(numbers)).all():
        raise _not_finite(int(is_finite.argmin()), where)
    return list(as_texts(numbers))


def _not_finite(index: int, where: str) -> Unusable:
    return Unusable(f"entry {index + 1} of {where} is NaN or infinite. Write 0 where there is nothing.")

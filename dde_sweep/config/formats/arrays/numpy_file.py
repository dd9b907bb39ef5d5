"""`.npy` and `.npz` files, and SciPy's sparse matrices among the latter."""

import io
import math
import zipfile
from functools import partial
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ... import limits
from .stored import TOO_LONG, Catalogue, Loaded, Stored, Unusable, check_shape, expanded, from_columns, from_entries

_HEADER_BYTES = 10_100  # NumPy refuses longer ones


def _header(data: bytes) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    stream = io.BytesIO(data[:_HEADER_BYTES])
    read = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    return *read(stream), stream.tell()


def read_npy(file: IO[bytes]) -> np.ndarray:
    data = file.read(limits.FILE_BYTES)
    shape, is_fortran, dtype, start = _header(data)
    if dtype.hasobject:
        raise Unusable(
            "it holds pickled Python objects, which are never loaded. Save plain numbers with numpy.save, "
            "or a sparse matrix with scipy.sparse.save_npz."
        )
    check_shape(shape)
    if start + math.prod(shape) * dtype.itemsize > limits.FILE_BYTES:
        raise Unusable(TOO_LONG)
    return np.frombuffer(data, dtype, math.prod(shape), start).reshape(shape, order="F" if is_fortran else "C")


def npz_catalogue(file: IO[bytes]) -> Catalogue:
    archive = zipfile.ZipFile(file)
    members = {member.filename[:-4]: member for member in archive.infolist() if member.filename.endswith(".npy")}
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members.values()):
        raise ValueError("a compression that NumPy does not use")  # and that zipfile unpacks with no bound

    def load(name: str) -> np.ndarray:
        with archive.open(members[name]) as member:
            return read_npy(member)

    if {"format", "shape", "data"} <= members.keys():
        parts = {"format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets"} & members.keys()
        check_shape(shape := tuple(map(int, load("shape"))), is_sparse=True)
        return {"": Stored(shape, lambda: _sparse(shape, {name: load(name) for name in parts}))}
    found: Catalogue = {}
    for name, info in members.items():
        with archive.open(info) as member:
            found[name] = Stored(_header(member.read(_HEADER_BYTES))[0], partial(load, name))
    return found


def _sparse(shape: tuple[int, ...], parts: dict[str, np.ndarray]) -> Loaded:
    """SciPy's own conversions trust the indices, and would write out of bounds for a damaged file."""
    values = parts["data"]
    match parts["format"].astype(str).item():
        case "csc":
            return from_columns(shape, parts["indptr"], parts["indices"], values)
        case "csr":
            rows = expanded(parts["indptr"], shape[0], len(values))
            return from_entries(shape, rows, parts["indices"][: len(rows)], values[: len(rows)])
        case "coo":
            rows, columns = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
            return from_entries(shape, rows, columns, values)
        case "dia":
            diagonals, columns = np.meshgrid(*map(np.arange, values.shape), indexing="ij")
            rows = columns - parts["offsets"][diagonals]
            inside = (rows >= 0) & (rows < shape[0]) & (columns < shape[1])
            return from_entries(shape, rows[inside], columns[inside], values[inside])
        case "bsr":
            _, height, width = values.shape
            block, down, across = np.indices(values.shape).reshape(3, -1)
            rows = expanded(parts["indptr"], shape[0] // height, len(values))[block] * height + down
            return from_entries(shape, rows, parts["indices"][block].astype(int) * width + across, values.ravel())
    raise Unusable("this kind of sparse matrix is not read. Save it after .tocsr().")

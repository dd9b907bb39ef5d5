"""MATLAB's files of version 7.3. They are HDF5, with the axes of each array reversed."""

import math
import re
import zlib
from functools import partial
from typing import IO

import h5py
import numpy as np

from ... import limits
from ..numerals import MOST_CELLS
from .stored import TOO_LONG, Catalogue, Loaded, Stored, Unusable, check_shape, from_columns, from_entries

_NUMERIC = re.compile(r"double|single|logical|u?int\d+")
_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}


def hdf5_catalogue(file: IO[bytes]) -> Catalogue:
    found: Catalogue = {}

    def visit(path: str, item: h5py.Group | h5py.Dataset) -> None:
        if path.startswith("#") or "MATLAB_class" not in item.attrs:
            return
        name, kind = path.replace("/", "."), np.asarray(item.attrs["MATLAB_class"]).astype(str).item()
        if not _NUMERIC.fullmatch(kind) or "MATLAB_empty" in item.attrs:
            found.update({} if kind == "struct" else {name: None})
        elif "MATLAB_sparse" in item.attrs:
            shape = np.asarray(item.attrs["MATLAB_sparse"]).item(), _part(item, "jc").size - 1
            found[name] = Stored(shape, partial(_load, file, path, shape))
        else:
            found[name] = Stored(item.shape[::-1], partial(_load, file, path, item.shape[::-1]))

    with h5py.File(file) as root:
        root.visititems(visit)  # which follows no link to another file
    return found


def _load(file: IO[bytes], path: str, shape: tuple[int, ...]) -> Loaded:
    with h5py.File(file) as root:
        item = root[path]
        if isinstance(item, h5py.Dataset):
            return _values(item).T
        if item.get("data", getlink=True) is None:
            return from_entries(shape, *np.zeros((3, 0), int))
        return from_columns(shape, *(_values(_part(item, key)).ravel() for key in ("jc", "ir", "data")))


def _part(group: h5py.Group, key: str) -> h5py.Dataset:
    if not isinstance(group.get(key, getlink=True), h5py.HardLink):
        raise ValueError(f"a sparse matrix lacks '{key}'")
    return group[key]


def _values(dataset: h5py.Dataset) -> np.ndarray:
    settings, dtype = dataset.id.get_create_plist(), dataset.dtype
    filters = [settings.get_filter(k)[0] for k in range(settings.get_nfilters())]
    if dataset.is_virtual or dataset.external or len(_FILTERS & set(filters)) < len(filters):
        raise ValueError("its data are stored in a way that MATLAB does not use")
    if dtype.hasobject or dtype.itemsize > 16:
        raise ValueError("its values are not numbers")
    check_shape(dataset.shape)
    chunk_bytes = math.prod(dataset.chunks or ()) * dtype.itemsize
    if max(chunk_bytes, dataset.id.get_storage_size()) > limits.FILE_BYTES:
        raise Unusable(TOO_LONG)
    if (
        dataset.chunks
        and math.prod(-(-a // b) for a, b in zip(dataset.shape, dataset.chunks, strict=True)) > MOST_CELLS
    ):
        raise ValueError("its data are stored in a way that MATLAB does not use")
    if h5py.h5z.FILTER_DEFLATE in filters:  # HDF5 would unpack a chunk to any length
        for chunk in dataset.iter_chunks():
            corner = tuple(side.start for side in chunk)
            stored = dataset.id.get_chunk_info_by_coord(corner)
            if stored.size and not stored.filter_mask >> filters.index(h5py.h5z.FILTER_DEFLATE) & 1:
                stream = zlib.decompressobj()
                stream.decompress(dataset.id.read_direct_chunk(corner)[1], chunk_bytes + 64)
                if not stream.eof:
                    raise ValueError("a chunk has the wrong length")
    values = dataset[()]
    return values["real"] + 1j * values["imag"] if dtype.names else np.asarray(values)

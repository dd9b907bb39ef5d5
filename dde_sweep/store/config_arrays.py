"""The large matrices of a result's config, in a group of their own."""

import h5py
import numpy as np

from ..config import limits
from ..config.config_text import Arrays
from ..config.sparse_matrix import SparseMatrix

GROUP = "config arrays"  # no axis can have this name
_PARTS = ("row", "column", "value")
_CHUNK = 2**16


def write_arrays(file: h5py.File, arrays: Arrays) -> None:
    for name, matrix in arrays.items():
        group = file.require_group(GROUP).create_group(name)
        group.attrs["size"] = matrix.size
        parts = (matrix.rows.astype(np.uint16), matrix.columns.astype(np.uint16), matrix.values)
        options = {"chunks": (min(len(matrix.values), _CHUNK),), "fletcher32": True} if len(matrix.values) else {}
        for key, part in zip(_PARTS, parts, strict=True):
            group.create_dataset(key, data=part, **options)


def read_arrays(file: h5py.File) -> Arrays:
    """Each is checked against its name, which is its hash."""
    arrays, room = {}, limits.DATA_VALUES
    groups = _member(file, GROUP, h5py.Group) if file.get(GROUP, getlink=True) else {}
    for name in groups:
        group = _member(groups, name, h5py.Group)
        size, parts = int(group.attrs["size"]), [_member(group, key, h5py.Dataset) for key in _PARTS]
        room -= len(parts[0])
        if room < 0 or not 0 < size <= limits.NODES or not all(_is_plain(part, len(parts[0])) for part in parts):
            raise ValueError("an array of its config is unlike any that dde-sweep writes")
        arrays[name] = SparseMatrix.of(size, *(part[()] for part in parts))
        if arrays[name].name != name or not np.isfinite(arrays[name].values).all():
            raise ValueError("an array of its config has changed since it was written")
    return arrays


def _member(group: h5py.Group, key: str, kind: type) -> h5py.Group | h5py.Dataset:
    """A link could make us read another file."""
    if not isinstance(group.get(key, getlink=True), h5py.HardLink) or not isinstance(group[key], kind):
        raise ValueError(f"it lacks a readable '{key[:60]}'")
    return group[key]


def _is_plain(data: h5py.Dataset, length: int) -> bool:
    is_own = not (data.external or data.is_virtual) and max(data.chunks or (0,)) <= limits.DATA_VALUES
    return is_own and data.shape == (length,) and data.dtype.kind in "iufc"

"""MATLAB's files up to version 7.

`scipy.io.loadmat` takes the sizes and type codes of versions 5 to 7 on trust, so a damaged file can exhaust memory or
crash the interpreter. The few kinds of element that hold numbers are therefore read here.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import IO

import numpy as np

from ... import limits
from .stored import TOO_LONG, Catalogue, Loaded, Stored, Unusable, check_shape, from_columns, from_entries

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15  # types of element
_STRUCT, _SPARSE, _NUMERIC, _OPAQUE = 2, 5, range(5, 16), 17  # classes of array
_LOGICAL, _COMPLEX = 0x200, 0x800  # flags
_FILE_HEADER, _ARRAY_HEADER = 128, 1024  # bytes

Element = tuple[int, memoryview]


def mat_catalogue(file: IO[bytes], wanted: str) -> Catalogue:
    """The fields of a struct are listed as `struct.field`."""
    header = file.read(_FILE_HEADER)
    if 0 in header[:4]:
        return _version_4(header + file.read(limits.FILE_BYTES))
    order = {b"IM": "<", b"MI": ">"}.get(header[-2:])
    if order is None:
        raise Unusable("this is not a binary MAT-file. Save it with save('-v7', ...), or name a text file .txt.")
    if struct.unpack(order + "H", header[-4:-2])[0] == 0x200:
        from .mat_hdf5 import hdf5_catalogue

        return hdf5_catalogue(file)
    return _Version5(file, order).catalogue(wanted)


def _version_4(data: bytes) -> Catalogue:
    from scipy.io import loadmat  # for this version it is plain Python, and only views the bytes
    from scipy.sparse import issparse

    if len(data) > limits.FILE_BYTES:
        raise Unusable(TOO_LONG)
    found: Catalogue = {}
    for name, array in loadmat(io.BytesIO(data)).items():
        if issparse(array):
            found[name] = Stored(array.shape, partial(from_entries, array.shape, array.row, array.col, array.data))
        else:
            found[name] = Stored(array.shape, array.view) if array.dtype.kind in "iufc" else None
    return found


class _Version5:
    def __init__(self, file: IO[bytes], order: str) -> None:
        self.file, self.order = file, order
        self.budget = 8 * limits.FILE_BYTES  # for all that is unpacked

    def catalogue(self, wanted: str) -> Catalogue:
        found: Catalogue = {}
        start = _FILE_HEADER
        while tag := self.file.read(8):
            kind, size = struct.unpack(self.order + "II", tag)
            read = partial(self.variable, start + 8, size, kind)
            flags, shape, name, _ = self.opened(read(_ARRAY_HEADER))
            if flags & 0xFF == _STRUCT and wanted.partition(".")[0] in ("", name):
                found |= self.listed(read(limits.FILE_BYTES), name)
            elif name:  # MATLAB keeps the contents of objects in a nameless array
                stored = Stored(shape, partial(self.load, read))
                found[name] = stored if flags & 0xFF in _NUMERIC else None
            start = self.file.seek(start + 8 + size)
        return found

    def variable(self, start: int, size: int, kind: int, most: int) -> memoryview:
        """Up to `most` bytes of a variable."""
        if kind not in (_MATRIX, _COMPRESSED):
            raise ValueError("an unknown kind of element")
        self.file.seek(start)
        data = self.file.read(min(size, most))
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            data = stream.decompress(data, most)[8:]
            if most == limits.FILE_BYTES and not stream.eof and max(size, len(data) + 8) < most:
                raise ValueError("it is cut short")
        self.budget -= max(len(data), _ARRAY_HEADER)
        if self.budget < 0 or len(data) + 8 >= limits.FILE_BYTES:
            raise Unusable(TOO_LONG)
        return memoryview(data)

    def load(self, read: "partial[memoryview]") -> Loaded:
        return self.array(read(limits.FILE_BYTES))

    def elements(self, data: memoryview) -> Iterator[Element]:
        start = 0
        while start < len(data):
            kind, size = struct.unpack_from(self.order + "II", data, start)
            if kind >> 16:  # up to four bytes share the tag's eight
                yield kind & 0xFFFF, data[start + 4 : start + 8][: kind >> 16]
                start += 8
            else:
                yield kind, data[start + 8 : start + 8 + size]
                start += 8 + size + -size % 8

    def numbers(self, element: Element) -> np.ndarray:
        if element[0] not in _TYPES:
            raise ValueError("an unknown type of number")
        return np.frombuffer(element[1], self.order + _TYPES[element[0]])

    def opened(self, data: memoryview) -> tuple[int, tuple[int, ...], str, Iterator[Element]]:
        """An array's flags, shape and name, and the elements after them."""
        elements = self.elements(data)
        flags = int(self.numbers(next(elements))[0])
        shape = () if flags & 0xFF == _OPAQUE else tuple(self.numbers(next(elements))[:64].tolist())
        return flags, shape, bytes(next(elements)[1]).decode("latin-1"), elements

    def listed(self, data: memoryview, name: str) -> Catalogue:
        self.budget -= _ARRAY_HEADER
        if self.budget < 0:
            raise Unusable(TOO_LONG)
        if not data or name.count(".") > limits.YAML_DEPTH:
            return {name: None}
        flags, shape, _, elements = self.opened(data)
        if flags & 0xFF != _STRUCT or math.prod(shape) != 1:
            return {name: Stored(shape, partial(self.array, data)) if flags & 0xFF in _NUMERIC else None}
        width, names = int(self.numbers(next(elements))[0]), next(elements)[1]
        found: Catalogue = {}
        for start in range(0, len(names), max(width, 1)):
            field = bytes(names[start : start + min(width, 64)]).partition(b"\0")[0].decode("latin-1")
            found |= self.listed(next(elements)[1], f"{name}.{field}")
        return found

    def array(self, data: memoryview) -> Loaded:
        flags, shape, _, elements = self.opened(data)
        check_shape(shape, is_sparse=flags & 0xFF == _SPARSE)
        indices = [self.numbers(next(elements)) for _ in range(2)] if flags & 0xFF == _SPARSE else []
        kind, real = next(elements)
        if indices and flags & _LOGICAL and len(real) < 8 * int(indices[1][-1]) and _TYPES[kind] == "f8":
            values = np.frombuffer(real, "u1")  # MATLAB tags these bytes as doubles
        else:
            values = self.numbers((kind, real))
        if flags & _COMPLEX:
            values = values + 1j * self.numbers(next(elements)).reshape(values.shape)
        return from_columns(shape, indices[1], indices[0], values) if indices else values.reshape(shape, order="F")

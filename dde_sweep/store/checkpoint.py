"""The checkpoint of an unfinished run: a file of checksummed records, to which one only ever appends.

HDF5 cannot promise anything about a file whose writer was killed. Here a torn or damaged record costs only its tile.
"""

import hashlib
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from .layout import Layout, Progress
from .writer import skeleton, write_all

_MAGIC = b"\xddde-tile"
_HEAD = struct.Struct("<8s16sqqqqqqI")
_CHECK = struct.Struct("<I")
_SKELETON = -1  # in place of a tile: an empty result, so that the file can be read without its config


class _Head(NamedTuple):
    magic: bytes
    identity: bytes
    tile: int
    before: int  # points of the tile finished before this record, and with it
    after: int
    mask: int  # the lengths of the parts: which points the record holds, the job's carry, and the values
    carry: int
    values: int
    crc: int


def checkpoint_path(result: Path) -> Path:
    return result.with_name(result.name + ".partial")


def identity(layout: Layout) -> bytes:
    described = layout.command, layout.fingerprint, layout.shape, layout.tile, layout.shard, layout.version
    return hashlib.sha256(repr(described).encode()).digest()[:16]


class Checkpoint:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._chains: dict[int, list[int]] = {}  # where each tile's records are
        self.finished: dict[int, int] = {}  # how many points of each tile
        self.identity: bytes | None = None
        self.damaged = False  # a torn last record, which any kill can leave, does not count
        self._end = 0
        self._scan()

    def _scan(self) -> None:
        size, position = self._file.seek(0, os.SEEK_END), 0
        while position + _HEAD.size + _CHECK.size <= size:
            head = self._head(position)
            end = position + _HEAD.size + _CHECK.size + (head.mask + head.carry + head.values if head else 0)
            if end > size:
                break
            if head and zlib.crc32(self._file.read(end - self._file.tell())) == head.crc:
                self.identity = self.identity or head.identity
                if head.identity == self.identity:
                    self._index(head, position)
                position = self._end = end
            else:
                self.damaged, position = True, self._next_magic(position + 1, size)

    def _head(self, position: int) -> _Head | None:
        self._file.seek(position)
        packed, check = self._file.read(_HEAD.size), self._file.read(_CHECK.size)
        if check != _CHECK.pack(zlib.crc32(packed)) or not packed.startswith(_MAGIC):
            return None
        head = _Head(*_HEAD.unpack(packed))
        return head if min(head.mask, head.carry, head.values) >= 0 else None

    def _next_magic(self, position: int, size: int) -> int:
        while position < size:
            self._file.seek(position)
            if (found := self._file.read(2**20 + len(_MAGIC)).find(_MAGIC)) >= 0:
                return position + found
            position += 2**20
        return size

    def _index(self, head: _Head, position: int) -> None:
        if head.before == 0:
            self._chains[head.tile] = []
        elif head.before != self.finished.get(head.tile):
            return  # it follows a record that was lost
        self._chains[head.tile].append(position)
        if head.tile != _SKELETON:
            self.finished[head.tile] = head.after

    def _parts(self, position: int) -> tuple[bytes, bytes, memoryview]:
        head = self._head(position)
        body = self._file.read(head.mask + head.carry + head.values) if head else b""
        if not head or zlib.crc32(body) != head.crc:
            raise OSError("the checkpoint changed while it was in use")
        return body[: head.mask], body[head.mask : head.mask + head.carry], memoryview(body)[head.mask + head.carry :]

    def skeleton(self) -> bytes | None:
        return bytes(self._parts(self._chains[_SKELETON][0])[2]) if _SKELETON in self._chains else None

    def load(self, layout: Layout, tile: int) -> Progress | None:
        if tile not in self._chains:
            return None
        arrays, shape, carry = layout.blank(tile), layout.box_shape(tile), b""
        points = int(np.prod(shape))
        for position in self._chains[tile]:
            mask, carry, values = self._parts(position)
            held = (
                np.unpackbits(np.frombuffer(zlib.decompress(mask), np.uint8), count=points) > 0 if mask else slice(None)
            )
            for name in sorted(arrays):
                rows = arrays[name].reshape(points, -1)
                length = rows[held].nbytes
                rows[held], values = (
                    np.frombuffer(values[:length], rows.dtype).reshape(-1, rows.shape[1]),
                    values[length:],
                )
        return Progress(tile, arrays, carry)

    def tiles(self, layout: Layout, only: Iterable[int] | None = None) -> Iterator[Progress]:
        for tile in sorted(self.finished if only is None else only):
            if progress := self.load(layout, tile):
                yield progress

    def begin(self, layout: Layout) -> None:
        """Make ready to append. A checkpoint of anything else is discarded."""
        if self.identity != identity(layout):
            self._chains, self.finished, self.identity, self._end = {}, {}, identity(layout), 0
        self._file.truncate(self._end)
        if _SKELETON not in self._chains:
            self._append(_SKELETON, 0, 0, b"", b"", [skeleton(layout)])

    def save(self, layout: Layout, progress: Progress, earlier: Progress | None) -> int:
        """Append the points that are new since `earlier`, and give their number."""
        points = int(np.prod(layout.box_shape(progress.tile)))
        new = progress.arrays["status"].reshape(points, -1).all(axis=1)
        after = int(np.count_nonzero(new))
        if earlier:
            new &= ~earlier.arrays["status"].reshape(points, -1).all(axis=1)
        count = int(np.count_nonzero(new))
        held, mask = (slice(None), b"") if count == points else (new, zlib.compress(np.packbits(new).tobytes()))
        values = [progress.arrays[name].reshape(points, -1)[held].tobytes() for name in sorted(progress.arrays)]
        self._append(progress.tile, after - count, after, mask, progress.carry, values)
        return count

    def _append(self, tile: int, before: int, after: int, mask: bytes, carry: bytes, values: list[bytes]) -> None:
        body = b"".join([mask, carry, *values])
        lengths = len(mask), len(carry), len(body) - len(mask) - len(carry)
        head = _Head(_MAGIC, self.identity or b"", tile, before, after, *lengths, zlib.crc32(body))
        packed = _HEAD.pack(*head)
        self._file.seek(self._end)
        write_all(self._file, packed + _CHECK.pack(zlib.crc32(packed)))
        write_all(self._file, body)
        self._index(head, self._end)
        self._end = self._file.tell()

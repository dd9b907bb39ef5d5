"""The bytes of a result, as HDF5 reads them.

HDF5 is given a Python file and not a name. It then takes no lock, and does not share the file with other readers in
this process, which it would refuse unless all their settings were equal.
"""

import io
import struct
from typing import Any

_HEAP = b"GCOL\x01\0\0\0"
_ENTRY = struct.Struct("<H6xQ")  # an object's index and size; the heap's own head also ends with its size


class Source(io.BufferedReader):
    """Checks each global heap that HDF5 asks for. Heaps hold the text and the links to the axes, and have no checksum.

    HDF5 steps through a heap by its objects' sizes, and never returns from a step of zero.
    """

    def readinto(self, buffer: Any) -> int:
        start, count = self.tell(), super().readinto(buffer)
        if memoryview(buffer)[: len(_HEAP)] == _HEAP:
            self._check_heap(start)
            self.seek(start + count)
        return count

    def _check_heap(self, start: int) -> None:
        position, end = start + _ENTRY.size, start + self._entry(start)[1]
        while position + _ENTRY.size <= end:
            index, size = self._entry(position)
            step = _ENTRY.size + -(-size // 8) * 8 if index else size  # object 0 is the free space, with its head
            position += step
            if step < _ENTRY.size or position > end:
                raise OSError("the sizes in a heap do not add up")

    def _entry(self, position: int) -> tuple[int, int]:
        self.seek(position)
        return _ENTRY.unpack(self.read(_ENTRY.size).ljust(_ENTRY.size, b"\0"))

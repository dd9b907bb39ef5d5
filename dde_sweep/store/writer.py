"""Write a result in format 1."""

import io
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from ..config.config_text import split_text
from .config_arrays import write_arrays
from .layout import Layout, Progress

FORMAT_VERSION = 1
_MOST_LISTED = 2**16  # tiles


class _Deferring(io.RawIOBase):
    """Holds back a failure to write. HDF5 cannot close a file after one, and then crashes the process as it exits.

    What was not written stays in memory, since HDF5 reads some of it back.
    """

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.failure: OSError | None = None
        self.unwritten: list[tuple[int, bytes]] = []

    def seek(self, offset: int, whence: int = 0) -> int:
        return self.file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self.file.tell()
        view[:] = self.file.read(len(view)).ljust(len(view), b"\0")
        for offset, data in self.unwritten:
            first, last = max(start, offset), min(start + len(view), offset + len(data))
            if first < last:
                view[first - start : last - start] = data[first - offset : last - offset]
        return len(view)

    def write(self, data: Any) -> int:
        offset = self.file.tell()
        try:
            if not self.failure:
                write_all(self.file, data)
        except OSError as error:
            self.failure = error
        if self.failure:
            self.unwritten.append((offset, bytes(data)))
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            self.file.truncate(size)
        except OSError as error:
            self.failure = self.failure or error
        return size or 0


def write_all(file: BinaryIO, data: Any) -> None:
    view = memoryview(data).cast("B")
    while view:
        view = view[file.write(view) :]


def write_result(path: Path, layout: Layout, tiles: Iterable[Progress]) -> None:
    """Tiles that are not given stay pending."""
    with path.open("wb+", buffering=0) as raw:
        target = _Deferring(raw)
        try:
            with _open(target) as file:
                _describe(file, layout)
                datasets = {dataset.name: file[dataset.name] for dataset in layout.datasets}
                empty = {dataset.name for dataset in layout.datasets if dataset.optional and layout.shard is None}
                for progress in tiles:
                    if target.failure:
                        break
                    box = layout.box(progress.tile)
                    for name, dataset in datasets.items():
                        dataset[box] = progress.arrays[name]
                    empty = {name for name in empty if not np.nan_to_num(progress.arrays[name]).any()}
                for name in empty:
                    _drop(file, name, layout)
        finally:
            if target.failure:
                raise target.failure


def skeleton(layout: Layout) -> bytes:
    """A result with no tile in it."""
    buffer = io.BytesIO()
    with _open(buffer) as file:
        _describe(file, layout)
    return buffer.getvalue()


def _open(target: Any) -> h5py.File:
    # This version of the file structure puts checksums on the metadata; fletcher32 does so on the data.
    return h5py.File(target, "w", track_order=True, libver=("v110", "v110"), rdcc_nbytes=0)


def _describe(file: h5py.File, layout: Layout) -> None:
    outline, arrays = split_text(layout.config)
    file.attrs.update(format_version=FORMAT_VERSION, dde_sweep_version=layout.version, config=outline)
    file.attrs.update(config_crc32=zlib.crc32(outline.encode()), command=layout.command, fingerprint=layout.fingerprint)
    write_arrays(file, arrays)
    if layout.shard:
        file.attrs["shard"] = np.array(layout.shard)
    for dimension in (*layout.grid, *layout.inner):
        options = {"dtype": h5py.string_dtype()} if dimension.is_text else {"fletcher32": True}
        scale = file.create_dataset(dimension.name, data=dimension.values, **options)
        scale.make_scale(dimension.name)
        if dimension.log:
            scale.attrs["scale"] = "log"
    for spec in layout.datasets:
        inner = layout.inner_shape(spec)
        options = {"chunks": layout.tile + inner, "fletcher32": True} if layout.grid or inner else {}
        # For a fixed shape HDF5 sets room aside for every chunk's address; for an open one it keeps a tree.
        if layout.shard and layout.tiles > _MOST_LISTED and len(layout.grid) > 1:
            options["maxshape"] = (None,) * len(layout.grid) + inner
        # Other floats would shrink by a quarter, at the cost of the solve.
        if options and (spec.is_sparse or np.dtype(spec.dtype).kind != "f"):
            options |= {"compression": "gzip", "compression_opts": 1}
        dataset = file.create_dataset(spec.name, layout.shape + inner, spec.dtype, fillvalue=spec.fill, **options)
        dataset.attrs.update(spec.attributes)
        for axis, name in zip(dataset.dims, [d.name for d in layout.grid] + list(spec.inner), strict=True):
            axis.attach_scale(file[name])


def _drop(file: h5py.File, name: str, layout: Layout) -> None:
    scales = [axis[0] for axis in file[name].dims]
    for axis, scale in zip(file[name].dims, scales, strict=True):
        axis.detach_scale(scale)
    del file[name]
    for dimension in layout.inner:
        if not any(dimension.name in spec.inner for spec in layout.datasets if spec.name in file):
            del file[dimension.name]

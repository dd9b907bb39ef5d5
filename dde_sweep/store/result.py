"""Read a result. The file is as untrusted as any other input."""

import contextlib
import functools
import io
import math
import warnings
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self

import h5py
import numpy as np

from ..analyses import PACKAGES, analysis
from ..config import Config, limits, parse_config
from ..config.config_text import split_text, whole_text
from ..errors import InputError, InputWarning, suggest
from .config_arrays import read_arrays
from .layout import Dataset, Dimension, Layout, Progress
from .source import Source
from .writer import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray

_TROUBLE = (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError, OverflowError)
_LARGEST_CHUNK = 2**25  # values


class DamagedError(InputError):
    """A result that cannot be read whole."""


class Result:
    """An open result file. `result["max_real"]` gives a whole dataset; `read` gives a part."""

    def __init__(
        self, source: Path | bytes, name: str, unfinished: bool = False, cleanup: contextlib.ExitStack | None = None
    ) -> None:
        self.name, self.unfinished = name, unfinished
        self._cleanup = cleanup or contextlib.ExitStack()
        # HDF5 must let go of a Python file while the interpreter still runs.
        self._close = weakref.finalize(self, self._cleanup.close)
        try:
            self._file = self._open(source)
            with self._reading():
                self.layout = self._layout()
                self._check_config()
        except BaseException:
            self.close()
            raise
        self.version = self.layout.version

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        self._close()

    def __repr__(self) -> str:
        return f"<Result {self.name}: {' × '.join(f'{name}[{len(values)}]' for name, values in self.axes.items())}>"

    def __contains__(self, name: str) -> bool:
        return name in self.datasets

    def __getitem__(self, name: str) -> np.ndarray:
        return self.read(name, ())

    @functools.cached_property
    def datasets(self) -> dict[str, Dataset]:
        return {dataset.name: dataset for dataset in self.layout.datasets}

    @property
    def axes(self) -> dict[str, np.ndarray]:
        """The values along each axis of the grid, in stored order."""
        return {dimension.name: dimension.values for dimension in self.layout.grid}

    @functools.cached_property
    def config(self) -> Config:
        return parse_config(self.layout.config, f"{self.name} (its stored config)")

    def dimensions(self, name: str) -> list[Dimension]:
        if name not in self.datasets:
            fix = (
                f"Add 'outputs: [{name}]' to the config and run it again." if name in ("mode", "unstable_roots") else ""
            )
            raise InputError(f"'{self.name}' has no dataset '{name}'. {fix or suggest(name, self.datasets)}")
        inner = {dimension.name: dimension for dimension in self.layout.inner}
        return [*self.layout.grid, *(inner[key] for key in self.datasets[name].inner)]

    def read(self, name: str, selection: object) -> np.ndarray:
        """`selection` is any index that h5py takes."""
        self.dimensions(name)
        with self._reading():
            return np.asarray(self._handles[name][selection])

    def to_xarray(self) -> "xarray.Dataset":
        """Every dataset, in memory, with the axes as coordinates. It stays usable when the result is closed."""
        try:
            import xarray
        except ImportError:
            raise InputError("to_xarray needs xarray. Install it with: pip install xarray") from None
        layout = self.layout
        variables = {
            name: ([d.name for d in self.dimensions(name)], self[name], dict(dataset.attributes))
            for name, dataset in self.datasets.items()
        }
        coordinates = {
            d.name: (d.name, d.values.astype(str) if d.is_text else d.values, {"scale": "log"} if d.log else {})
            for d in (*layout.grid, *layout.inner)
        }
        about = {"command": layout.command, "dde_sweep_version": layout.version, "config": str(layout.config)}
        return xarray.Dataset(variables, coordinates, about)

    def tile(self, tile: int) -> Progress:
        box = self.layout.box(tile)
        return Progress(tile, {name: self.read(name, box) for name in self.datasets})

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _TROUBLE as error:
            raise DamagedError(f"'{self.name}' is damaged ({error}). Copy it again, or recompute it.") from None

    def _open(self, source: Path | bytes) -> h5py.File:
        try:
            raw = io.BytesIO(source) if isinstance(source, bytes) else io.FileIO(source)
            file = self._cleanup.enter_context(Source(raw))
            start = file.read(4)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read '{self.name}': {reason}. Check the path.") from None
        try:
            return self._cleanup.enter_context(h5py.File(file, "r", locking=False, rdcc_nbytes=0))
        except _TROUBLE as error:
            raise _unopened(self.name, start, error) from None

    def _check_config(self) -> None:
        """By the checksum of its text. The fingerprint would also change with the way that a version reads it."""
        stored = self._file.attrs.get("config_crc32")
        if stored is None:
            message = f"'{self.name}' has lost its config's checksum, so the config may have been changed."
            warnings.warn(InputWarning(message), stacklevel=1)
        elif stored != zlib.crc32(split_text(self.layout.config)[0].encode(errors="replace")):
            unusable = ""
            try:
                parse_config(self.layout.config, "its config")
            except InputError as error:
                unusable = f" ({error})"
            raise DamagedError(
                f"'{self.name}' is damaged: its stored config has changed since it was written{unusable}. "
                "Copy it again, or recompute it."
            )

    def _layout(self) -> Layout:
        attributes = self._file.attrs
        command = self._checked_command()
        stored = _own_datasets(self._file)
        names = {key: [axis[0].name[1:] for axis in data.dims] for key, data in stored.items() if _is_labelled(data)}
        if missing := [key for key in analysis(command).needed if key not in names]:
            raise ValueError(f"it lacks a readable '{missing[0]}'")
        grid = names["status"][: len(names["status"]) - analysis(command).status_axes]
        self._handles = {key: stored[key] for key in names if names[key][: len(grid)] == grid}
        dimensions = {name: _dimension(stored[name]) for key in self._handles for name in names[key]}
        shape = stored["status"].shape[: len(grid)]
        if math.prod(shape) > limits.GRID_POINTS or not self._handles.keys() >= set(analysis(command).needed):
            raise ValueError("its datasets do not fit one grid")
        config = attributes["config"]
        return Layout(
            command,
            whole_text(config.decode() if isinstance(config, bytes) else str(config), read_arrays(self._file)),
            str(attributes.get("fingerprint", "")),
            tuple(dimensions[name] for name in grid),
            tuple(dimension for name, dimension in dimensions.items() if name not in grid),
            tuple(_dataset(key, stored[key], [dimensions[n] for n in names[key]], len(grid)) for key in self._handles),
            (stored["status"].chunks or tuple(min(length, 64) for length in shape))[: len(grid)],
            _shard(attributes),
            str(attributes.get("dde_sweep_version", "unknown")),
        )

    def _checked_command(self) -> str:
        """The command that wrote the file, if this version can read what it wrote."""
        attributes = self._file.attrs
        if "format_version" not in attributes or "config" not in attributes:
            raise InputError(
                f"'{self.name}' is an HDF5 file, but not a dde-sweep result. Give a file that `run` wrote."
            )
        if (version := int(attributes["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"'{self.name}' has format {version}, which is newer than this dde-sweep reads ({FORMAT_VERSION}). "
                "Upgrade dde-sweep."
            )
        if (command := str(attributes.get("command", "run"))) not in PACKAGES:
            raise InputError(f"'{self.name}' comes from a command that this dde-sweep lacks. Upgrade dde-sweep.")
        return command


def _own_datasets(file: h5py.File) -> dict[str, h5py.Dataset]:
    """Without links and external storage, which could make us read other files."""
    stored = {key: file[key] for key in file if isinstance(file.get(key, getlink=True), h5py.HardLink)}
    return {k: v for k, v in stored.items() if isinstance(v, h5py.Dataset) and not (v.external or v.is_virtual)}


def _dataset(name: str, data: h5py.Dataset, dimensions: list[Dimension], grid_axes: int) -> Dataset:
    lengths = tuple(len(dimension.values) for dimension in dimensions)
    if data.shape != lengths or data.dtype.kind not in "fiu" or math.prod(data.chunks or ()) > _LARGEST_CHUNK:
        raise ValueError(f"'{name}' does not fit its axes")
    own = {key: value for key, value in data.attrs.items() if not key.isupper()}
    inner = tuple(dimension.name for dimension in dimensions[grid_axes:])
    return Dataset(name, data.dtype.str, data.fillvalue, inner, own, optional=name == "equilibrium")


def _shard(attributes: h5py.AttributeManager) -> tuple[int, int] | None:
    index, count = map(int, attributes.get("shard", (0, 0)))
    if count and not 1 <= index <= count <= limits.SHARDS:
        raise ValueError("its shard number is out of range")
    return (index, count) if count else None


def _is_labelled(data: h5py.Dataset) -> bool:
    return not data.is_scale and all(len(axis) > 0 for axis in data.dims)


def _dimension(scale: h5py.Dataset) -> Dimension:
    if scale.ndim != 1 or not 0 < len(scale) <= limits.AXIS_POINTS:
        raise ValueError(f"'{scale.name}' is not an axis")
    values = scale.asstr()[()] if h5py.check_string_dtype(scale.dtype) else scale[()]
    if values.dtype != object and not np.isfinite(values).all():
        raise ValueError(f"'{scale.name}' holds a value that is not finite")
    return Dimension(scale.name[1:], values, str(scale.attrs.get("scale")) == "log")


def _unopened(name: str, start: bytes, error: Exception) -> InputError:
    if not b"\x89HDF".startswith(start):
        fix = f"Run it first: dde-sweep run {name}" if name.endswith((".yaml", ".yml")) else "Give a result file."
        return InputError(f"'{name}' is not an HDF5 file, so not a dde-sweep result. {fix}")
    state = "cut short" if "truncated" in str(error) or "signature" in str(error) else "cut short or damaged"
    return DamagedError(f"'{name}' is {state}. Copy it again, or recompute it.")

"""Join shards into one result."""

import contextlib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import __version__
from ..errors import InputError
from ..status import Status
from .checkpoint import checkpoint_path
from .files import check_target, replacing
from .layout import Layout, Progress
from .lock import locked
from .opening import open_file
from .result import DamagedError, Result
from .summary import Summary
from .versions import caution
from .writer import write_result

_SHARD_NAME = re.compile(r"(.*)\.shard-(\d+)-of-(\d+)\.h5(\..*)?")


def shard_path(output: Path, shard: tuple[int, int]) -> Path:
    return output.with_name(f"{output.name.removesuffix('.h5')}.shard-{shard[0]}-of-{shard[1]}.h5")


def as_ranges(indices: Iterable[int]) -> str:
    """As schedulers take them: 2,5-7."""
    runs = [[n for _, n in run] for _, run in itertools.groupby(enumerate(sorted(indices)), lambda p: p[1] - p[0])]
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)


def merge(
    paths: Sequence[Path], output: Path | None, force: bool, tell: Callable[[str], None]
) -> tuple[Path, Layout, Summary]:
    layout, shards = _survey(paths)
    if output is None:
        if not (named := _SHARD_NAME.fullmatch(shards[1].name)):
            raise InputError("name the joined result with -o.")
        output = shards[1].with_name(f"{named[1]}.h5")
    check_target(output, tuple(paths))
    summary = layout.analysis.summary()
    with locked(output, tell) as check:
        if not force:
            holds(output, layout)
        with replacing(output) as draft:
            write_result(draft, layout, summary.watch(_tiles(shards)))
            if summary.statuses[Status.INVALID] == summary.points:
                raise InputError("every point of the grid is invalid. `dde-sweep check` on the config says why.")
            check()
    if doubt := caution(str(output), layout.version):
        tell(f"Warning: {doubt} Run the shards again with --force to be sure.")
    return output, layout, summary


def holds(output: Path, layout: Layout) -> bool:
    """Whether the output already is this result. Raises if it is anything else."""
    if not os.path.lexists(output):
        return False
    try:
        with open_file(output) as existing:
            theirs = existing.layout
    except InputError as error:
        raise InputError(
            f"{str(error).rpartition('. ')[0]}. Use --force to replace it, or -o for another name."
        ) from None
    if theirs.command != layout.command:
        raise InputError(
            f"'{output}' holds a result of `{theirs.command}`. Use -o for another name, or --force to replace it."
        )
    if theirs.shard != layout.shard or (theirs.fingerprint != layout.fingerprint and theirs.config != layout.config):
        other = f", or dde-sweep {theirs.version} read them otherwise" * (theirs.version != layout.version)
        raise InputError(
            f"'{output}' holds the result of another config (or its model or data files have changed{other}). "
            "Use --force to replace it, or -o for another name."
        )
    return True


def _survey(paths: Sequence[Path]) -> tuple[Layout, dict[int, Path]]:
    """Check that the shards belong together and that none is lacking."""
    shards: dict[int, Path] = {}
    first: tuple[Path, Layout] | None = None
    versions: dict[str, set[int]] = {}
    problems: dict[int, str] = {}
    count = 0
    for path in paths:
        named = _SHARD_NAME.fullmatch(path.name)
        if named and (named[4] or not path.exists()):  # a checkpoint or lock that a wildcard caught
            count = count or int(named[3])
            continue
        try:
            with open_file(path) as result:
                layout = result.layout
        except InputError as error:
            if not named or not isinstance(error, DamagedError):
                raise
            problems[int(named[2])], count = f"{error}", count or int(named[3])
            continue
        if layout.shard is None:
            raise InputError(f"'{path}' is a whole result, not a shard. Leave it out.")
        first = first or (path, layout)
        if layout.version == first[1].version:  # another may have read the same config otherwise
            _check_alike(path, layout, *first)
        versions.setdefault(layout.version, set()).add(layout.shard[0])
        shards[layout.shard[0]], count = path, layout.shard[1]
    if len(versions) > 1:
        raise _mixed(versions)
    if first is None or len(shards) < count:
        raise _incomplete(
            paths, [index for index in range(1, min(count, 10**6) + 1) if index not in shards], count, problems
        )
    return replace(first[1], shard=None), shards


def _check_alike(path: Path, layout: Layout, first: Path, model: Layout) -> None:
    same_axes = all(np.array_equal(a.values, b.values) for a, b in zip(layout.grid, model.grid, strict=False))
    assert layout.shard and model.shard
    if (layout.command, layout.fingerprint, layout.shape) != (
        model.command,
        model.fingerprint,
        model.shape,
    ) or not same_axes:
        difference = "another config"
    elif layout.shard[1] != model.shard[1]:
        difference = f"a split into {layout.shard[1]} shards, not {model.shard[1]},"
    elif (layout.tile, [d.name for d in layout.datasets]) != (model.tile, [d.name for d in model.datasets]):
        difference = "another version of dde-sweep"
    else:
        return
    raise InputError(f"'{path}' is foreign: it comes from {difference} unlike '{first}'. Leave one of them out.")


def _mixed(versions: dict[str, set[int]]) -> InputError:
    listed = "; ".join(f"{as_ranges(indices)} from {version}" for version, indices in sorted(versions.items()))
    others = set().union(*(indices for version, indices in versions.items() if version != __version__))
    return InputError(
        f"cannot merge shards of different versions of dde-sweep: {listed}. Delete those of another version than "
        f"{__version__}.\nResubmit with --array={as_ranges(others)}"
    )


def _incomplete(paths: Sequence[Path], lacking: list[int], count: int, problems: dict[int, str]) -> InputError:
    begun = set()
    for stem in {path.with_name(named[1]) for path in paths if (named := _SHARD_NAME.fullmatch(path.name))}:
        begun |= {index for index in lacking if checkpoint_path(shard_path(stem, (index, count))).exists()}
    lines = [f"cannot merge: {len(lacking)} of {count} shards are not ready."]
    if missing := set(lacking) - begun - problems.keys():
        lines.append(f"Missing: {as_ranges(missing)}.")
    if begun:
        lines.append(f"Unfinished: {as_ranges(begun)}.")
    lines += [f"{problem} Delete it before resubmitting." for index, problem in problems.items() if index in lacking]
    return InputError("\n".join([*lines, f"Resubmit with --array={as_ranges(lacking)}"]))


def _tiles(shards: dict[int, Path]) -> Iterator[Progress]:
    problems = {}
    for index, path in sorted(shards.items()):
        try:
            with contextlib.closing(Result(path, str(path))) as result:
                for tile in result.layout.own_tiles():
                    progress = result.tile(int(tile))
                    if not progress.done:
                        raise DamagedError(f"'{path}' is unfinished: some of its points are pending.")
                    yield progress
        except DamagedError as error:
            problems[index] = str(error)
    if problems:
        raise _incomplete([], sorted(problems), len(shards), problems)

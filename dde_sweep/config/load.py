"""Put a config together from its sections."""

import hashlib
import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, InputWarning, Place, suggest
from . import limits
from .branch_sections import read_branches
from .config_text import split_text
from .expressions.expansion import Role
from .expressions.parser import parse_expression
from .expressions.scope import Scope, checked_name
from .expressions.tree import Kind
from .formats.foreign import is_foreign
from .grid import read_axes
from .kernels import read_kernel
from .models import declare_model, read_model, read_period
from .nodes import Node, dump_yaml, parse_yaml
from .objects import Config
from .orbit_settings import read_orbits
from .regions import read_regions
from .resolve import resolve
from .settings import read_outputs, read_render, read_solver
from .simulation import read_simulation
from .sparse_matrix import MOST_TEXT_ROWS, SparseMatrix
from .text import read_text

Overrides = Mapping[str, float | str]


def load_config(source: str | os.PathLike[str] | Mapping[str, object], overrides: Overrides | None = None) -> Config:
    """Read and check a YAML file, or a dict of the same shape. `overrides` act as `--set` does."""
    if isinstance(source, Mapping):
        return _build(_from_python(source, "config", 0), Path(), overrides or {})
    path = Path(source)
    if is_foreign(path):
        return _build(Node({"model": Node(str(path), Place(str(path)))}, Place(str(path))), Path(), overrides or {})
    return _build(parse_yaml(read_text(path), str(path)), path.parent, overrides or {})


def parse_config(text: str, source: str, overrides: Overrides | None = None) -> Config:
    """Check the config stored in a result. It is as untrusted as any other, and may not name files."""
    outline, arrays = split_text(text)
    if len(outline) > 2 * limits.FILE_BYTES:
        raise InputError("the stored config is larger than any that dde-sweep writes.", Place(source))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # they were given when it ran
        return _build(parse_yaml(outline, source, arrays), None, overrides or {})


def _from_python(value: object, where: str, depth: int) -> Node:
    place = Place(where)
    if depth > limits.YAML_DEPTH:
        raise InputError(f"nested deeper than the limit of {limits.YAML_DEPTH} levels.", place)
    if matrix := _large_matrix(value, place):
        return Node(matrix, place)
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, Mapping):
        return Node({str(key): _from_python(item, f"{where}.{key}", depth + 1) for key, item in value.items()}, place)
    if isinstance(value, list | tuple | range):
        return Node([_from_python(item, where, depth + 1) for item in value], place)
    return Node(None if value is None else str(value), place)


def _large_matrix(value: Any, place: Place) -> SparseMatrix | None:
    """Of a NumPy array; or of a SciPy sparse one, whatever its size."""
    is_sparse = hasattr(value, "tocoo")
    if not (is_sparse or isinstance(value, np.ndarray)):
        return None
    if value.shape != value.shape[:1] * 2 or not value.shape or value.dtype.kind not in "iufc" + "b" * is_sparse:
        if is_sparse:
            raise InputError("a sparse matrix must be square, and hold numbers.", place)
        return None
    if not is_sparse and (len(value) <= MOST_TEXT_ROWS or np.ma.is_masked(value)):
        return None
    if not 0 < value.shape[0] <= limits.NODES:
        raise InputError(f"a matrix must have from 1 to {limits.NODES:,} rows.", place)
    if is_sparse:
        entries = value.tocoo()
        matrix = SparseMatrix.of(value.shape[0], entries.row, entries.col, entries.data)
    else:
        matrix = SparseMatrix.of_array(np.asarray(value))
    if not np.isfinite(matrix.values).all():
        raise InputError("an entry of this matrix is NaN or infinite. Write 0 where there is nothing.", place)
    return matrix


def _build(root: Node, folder: Path | None, overrides: Overrides, sizes: Mapping[str, float] | None = None) -> Config:
    sections, strangers = resolve(root, folder, {name: str(value) for name, value in overrides.items()})

    def section(key: str) -> Node:
        return sections.get(key, Node(None, root.place))

    scope = Scope()
    declare_model(sections["model"], scope)
    grid = section("grid").mapping("'grid'")
    defaults = _declare_parameters(section("parameters").mapping("'parameters'"), grid, scope)
    kernel_nodes = section("kernels").mapping("'kernels'")
    scope.kernels = {checked_name(name, node, "a kernel") for name, node in kernel_nodes.items()}

    axes = read_axes(grid, scope)
    scope.sizes = {axis.name: float(axis.values[0]) for axis in axes} | dict(sizes or {})

    model = read_model(sections["model"], scope)
    period = read_period(sections["model"], scope)
    kernels = {name: read_kernel(node, scope) for name, node in kernel_nodes.items()}
    branches = read_branches(sections, model, scope, defaults)
    simulation = read_simulation(section("simulate"), model, scope, _fingerprint(sections, scope, ("orbits",)))
    for name in [name for name in grid if name not in scope.used]:
        message = f"the model never uses the axis '{name}', so nothing will change along it."
        warnings.warn(InputWarning(f"{grid[name].place}: {message}"), stacklevel=1)
    regions = read_regions(section("regions"), scope)
    scope.check_shorthands()
    solver, outputs = read_solver(section("solver"), scope), read_outputs(section("outputs"))
    for name in sorted(strangers.keys() - scope.used):  # a misspelt override would silently leave the default
        choices = sorted(scope.used & scope.values.keys())
        strangers[name].fail(f"the model has no parameter '{name}'. {suggest(name, choices)}")

    return Config(
        source=root.place.source,
        title=section("title").text("'title'").strip() if section("title").value is not None else "",
        model=model,
        kernels=kernels,
        parameters=scope.values,
        axes=axes,
        branches=branches,
        solver=solver,
        outputs=outputs,
        simulation=simulation,
        orbits=read_orbits(section("orbits"), axes, scope, _fingerprint(sections, scope, ())),
        render=read_render(section("render"), scope),
        text=dump_yaml(Node(sections, root.place)),
        fingerprint=_fingerprint(sections, scope, ("simulate", "orbits")),
        period=period,
        sizing=tuple(axis.name for axis in axes if axis.name in scope.sizing and len(axis.values) > 1),
        regions=regions,
    )


def sized(config: Config, indices: Mapping[str, int]) -> Config:
    """The part of a config at one value of each axis on which the model's size depends."""
    if not config.sizing:
        return config
    axes = tuple(
        replace(axis, values=axis.values[[indices.get(axis.name, 0)]]) if axis.name in config.sizing else axis
        for axis in config.axes
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the whole config has given them
        sizes = {axis.name: float(axis.values[0]) for axis in axes}
        outline, arrays = split_text(config.text)
        part = _build(parse_yaml(outline, f"{config.source} (as stored)", arrays), None, {}, sizes)
    return replace(part, source=config.source, text=config.text, axes=axes, sizing=())


def _fingerprint(sections: dict[str, Node], scope: Scope, unused: tuple[str, ...]) -> str:
    numbers = {
        key: node.plain() for key, node in sections.items() if key not in ("title", "regions", "render", *unused)
    }
    numbers["parameters"] = sorted({**numbers.get("parameters", {}), **scope.values}.items())
    return hashlib.sha256(json.dumps(sorted(numbers.items())).encode()).hexdigest()


def _declare_parameters(parameters: dict[str, Node], grid: dict[str, Node], scope: Scope) -> dict[str, float]:
    """Enter axes and parameters. One that is written in terms of others is a shorthand. Gives the axes' defaults."""
    for name, node in grid.items():
        scope.declare(checked_name(name, node, "an axis"), Role.PARAMETER, node)
    defaults = {}
    declared = {*scope.roles, *parameters}
    for name, node in parameters.items():
        checked_name(name, node, "a parameter")
        expr = parse_expression(node, f"the parameter '{name}'")
        names = expr.labels(Kind.NAME) | expr.labels(Kind.CALL)
        if names & declared or expr.labels(Kind.NAME) - {"pi", "π"} or any(part.value.imag for part in expr.walk()):
            if name not in grid:
                scope.define(name, node)
        elif name in grid:
            defaults[name] = Scope().constant(node, f"'{name}'")
        else:
            scope.declare(name, Role.PARAMETER, node)
            scope.values[name] = Scope().constant(node, f"'{name}'")
    return defaults

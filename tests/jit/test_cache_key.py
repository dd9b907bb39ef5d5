"""The cache's key covers all that is compiled in, found here in two other ways than the cache finds it."""

import ast
import importlib
import importlib.util
import inspect
import types
from pathlib import Path

import pytest
from numba.extending import is_jitted

import dde_sweep
from dde_sweep.jit import cache

PACKAGE = Path(dde_sweep.__file__).parent
FILES = {
    ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): file
    for file in PACKAGE.rglob("*.py")
}
WITH_ENTRIES = sorted(name for name, file in FILES.items() if "\n@entry\n" in file.read_text("utf-8"))


def names_in(code):
    return set(code.co_names).union(*(names_in(c) for c in code.co_consts if isinstance(c, types.CodeType)))


def reached(thing, names, seen):
    """The files of our functions, classes and modules that `thing` leads to. Of a module, only `names` are read."""
    thing = thing.py_func if is_jitted(thing) else getattr(thing, "_defn", thing)  # the second is an intrinsic
    is_module = inspect.ismodule(thing)
    if not (is_module or inspect.isfunction(thing) or inspect.isclass(thing)):
        return set()
    home = thing.__name__ if is_module else thing.__module__
    if home not in FILES or (key := (thing, frozenset(names if is_module else ()))) in seen:
        return set()
    seen.add(key)
    used = []
    if is_module:
        used = [value for name, value in vars(thing).items() if name in names]
    elif inspect.isfunction(thing):
        names = names_in(thing.__code__)
        used = [value for name, value in thing.__globals__.items() if name in names]
        used += [cell.cell_contents for cell in thing.__closure__ or ()]
    return {FILES[home]}.union(*(reached(value, names, seen) for value in used))


def imported_by(name):
    package = name if FILES[name].name == "__init__.py" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(FILES[name].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def test_the_entries_are_found():
    assert len(WITH_ENTRIES) >= 3


@pytest.mark.parametrize("name", WITH_ENTRIES)
def test_the_key_covers_every_function_that_can_be_called(name):
    jitted = [value for value in vars(importlib.import_module(name)).values() if is_jitted(value)]
    seen = set()
    files = set().union(*(reached(function, (), seen) for function in jitted))
    assert {FILES[name]} < files <= cache.sources(FILES[name])


@pytest.mark.parametrize("name", WITH_ENTRIES)
def test_the_key_holds_just_what_python_reads_as_imported(name):
    found = [name, *(other for other in FILES if other.startswith("dde_sweep.jit"))]
    for module in found:
        found += {other for other in imported_by(module) if other in FILES} - set(found)
    assert cache.sources(FILES[name]) == {FILES[module] for module in found}

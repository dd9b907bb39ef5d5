"""Imports and names follow the layout in docs/architecture.md."""

import ast
from collections import Counter

import pytest
from helpers import ROOT

PACKAGE = ROOT / "dde_sweep"
SHARED = {"analyses", "errors", "status", "spectrum", "__version__"}
MAY_IMPORT = {
    "config": set(),
    "jit": set(),
    "core": {"jit"},
    "model": {"config", "core", "jit"},
    "store": {"config"},
    "sweep": {"config", "jit", "store"},
    "render": {"config", "store"},
    "stability": {"config", "core", "model", "store", "sweep", "report"},
    "simulate": {"config", "core", "jit", "model", "store", "sweep", "render"},
    "orbits": {"boundaries", "config", "core", "jit", "model", "render", "simulate", "stability", "store", "sweep"},
    "periodic": {"boundaries", "config", "core", "jit", "model", "stability", "store", "sweep", "report"},
    "boundaries": {"jit", "model", "stability", "store", "sweep"},
}
HOMES = {
    "sympy": {"model", "stability", "simulate", "orbits", "periodic"},
    "h5py": {"config", "store"},
    "yaml": {"config"},
    "matplotlib": {"render", "simulate", "orbits"},
    "numba": {"jit"},
}


def imports(path):
    """Each imported name in full."""
    home = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = home[: len(home) + 1 - node.level] if node.level else ()
            yield from ([*start, *(node.module.split(".") if node.module else ()), alias.name] for alias in node.names)


@pytest.mark.parametrize(
    "package", sorted(p.parent.name for p in PACKAGE.glob("*/__init__.py") if p.parent.name != "cli")
)
def test_imports(package):
    names = [name for path in (PACKAGE / package).rglob("*.py") for name in imports(path)]
    assert {name[1] for name in names if name[0] == "dde_sweep"} - SHARED - {package} <= MAY_IMPORT[package]
    assert {name[0] for name in names if package not in HOMES.get(name[0], {package})} == set()


def test_no_file_name_is_used_twice():
    paths = [path for folder in ("dde_sweep", "tests", "scripts") for path in (ROOT / folder).rglob("[!_]*.py")]
    assert [name for name, count in Counter(path.name for path in paths).items() if count > 1] == []

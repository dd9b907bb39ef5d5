"""Imports follow the layout in docs/architecture.md."""

import ast

import pytest
from helpers import ROOT

PACKAGE = ROOT / "dde_sweep"
SHARED = {"errors", "status", "spectrum", "__version__"}
MAY_IMPORT = {
    "config": set(),
    "core": set(),
    "model": {"config", "core"},
    "store": {"config"},
    "sweep": {"config", "store"},
    "render": {"config", "store"},
    "stability": {"config", "core", "model", "store", "sweep", "report"},
    "simulate": {"config", "core", "model", "store", "sweep"},
    "boundary": {"model", "stability", "store"},
}
HOMES = {
    "sympy": {"model", "stability", "simulate"},
    "h5py": {"store"},
    "yaml": {"config"},
    "matplotlib": {"render"},
    "numba": {"core"},
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports(package):
    siblings, libraries = set(), set()
    for path in (PACKAGE / package).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                libraries |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                (siblings if node.level else libraries).add((node.module or node.names[0].name).split(".")[0])
    assert siblings - SHARED <= MAY_IMPORT[package]
    assert all(package in HOMES[library] for library in libraries & HOMES.keys())

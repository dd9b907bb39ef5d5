import os

# Must be set before NumPy loads: on small matrices, BLAS threads only get in one another's way.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from types import SimpleNamespace

import pytest

from dde_sweep.cli import commands
from dde_sweep.cli.process import exit_status


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(here, capsys):
    """Runs a command line in this process."""

    def call(*arguments, expect=0):
        capsys.readouterr()
        status = exit_status(commands, [str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert status == expect, out + err
        return SimpleNamespace(out=out, err=err)

    return call


@pytest.fixture
def write(here):
    def put(name, content):
        path = here / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return put

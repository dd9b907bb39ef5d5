"""The submission script, with a stand-in for sbatch that runs each job at once."""

import shlex
import shutil
import subprocess

import pytest
from helpers import COMMAND, ROOT, assert_identical, cube, read
from samples import SMALL

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")

PROGRAMS = {
    "dde-sweep": f'exec {shlex.join(COMMAND)} "$@"',
    "sbatch": 'while [ "$1" != /dev/stdin ]; do shift; done\nSLURM_ARRAY_TASK_ID=1 /bin/sh "$@" && echo 7',
}


@pytest.fixture
def submit(write, here, monkeypatch):
    def call(*arguments, lacking=None):
        for name in PROGRAMS.keys() - {lacking}:
            write(f"bin/{name}", f"#!/bin/sh\n{PROGRAMS[name]}\n").chmod(0o755)
        for name in ("mkdir", "dirname"):
            (here / "bin" / name).symlink_to(shutil.which(name))
        line = [shutil.which("bash"), ROOT / "scripts/slurm-array.sh", write("a map.yaml", SMALL), "out/a map.h5", "1"]
        monkeypatch.setenv("PATH", str(here / "bin"))
        return subprocess.run([*line, *arguments], capture_output=True, text=True, timeout=300)

    return call


def test_array_and_merge(submit):
    done = submit("1", "--", "--time=30")
    assert done.returncode == 0 and "Submitted the array 7" in done.stdout, done.stderr
    assert_identical(read("out/a map.h5"), cube(SMALL))


@pytest.mark.parametrize("name", PROGRAMS)
def test_missing_program_is_named(submit, name):
    done = submit(lacking=name)
    assert done.returncode == 2 and f"{name} is not on PATH" in done.stderr


@pytest.mark.parametrize("arguments", [["--time=30"], ["1", "--time=30"]])
def test_flag_before_the_dashes_is_not_lost(submit, arguments):
    done = submit(*arguments)
    assert done.returncode == 2 and "after --" in done.stderr

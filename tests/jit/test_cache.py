"""The disk cache, tried on a small function: the core itself takes too long to compile again and again."""

import os
import subprocess
import sys

import pytest

SCRIPT = """\
import os, sys
from dde_sweep.jit import cache
if "read-only" in sys.argv:  # permissions do not bind root, whom CI may run as
    cache._is_writable = lambda folder: False
from dde_sweep.jit.decorators import entry, on_first_compile
from helper import triple

@entry
def compute(x):
    return triple(x)

with on_first_compile(lambda: print("compiled", end=" ")):
    print(compute(2.0))
"""
HELPER = "from dde_sweep.jit.decorators import jit\n\n@jit\ndef triple(x):\n    return 3 * x\n"


@pytest.fixture
def start(write, here):
    write("helper.py", HELPER)
    write("script.py", SCRIPT)
    env = os.environ | {"NUMBA_CACHE_DIR": str(here / "cache"), "XDG_CACHE_HOME": str(here / "home")}
    line = [sys.executable, "-B", "script.py"]
    return lambda *words: subprocess.Popen([*line, *words], env=env, stdout=subprocess.PIPE, text=True)


def said(child):
    return child.communicate(timeout=120)[0].strip()


@pytest.mark.slow
def test_many_jobs_on_one_cold_cache_then_a_read_only_one(start):
    assert all(said(child).endswith("6.0") for child in [start() for _ in range(5)])
    assert said(start()) == said(start("read-only")) == "6.0"


def test_nowhere_to_write(start, write):
    write("cache", "a file in the way")
    write("home", "another")
    assert said(start()) == "compiled 6.0"


def test_torn_and_stale_entries_are_replaced(start, here, write):
    assert said(start()) == "compiled 6.0"
    for file in (here / "cache").rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:60])
    assert (said(start()), said(start())) == ("compiled 6.0", "6.0")
    write("helper.py", HELPER.replace("3", "4"))
    assert said(start()) == "compiled 8.0"


def test_a_cache_that_numba_would_put_elsewhere_is_not_used(start, write):
    """There it would not notice a change to a callee."""
    write("script.py", "import numba.core.caching as c\ndel c.CacheImpl._locator_classes[0]\n" + SCRIPT)
    assert said(start()) == "compiled 6.0"
    write("helper.py", HELPER.replace("3", "4"))
    assert said(start()) == "compiled 8.0"

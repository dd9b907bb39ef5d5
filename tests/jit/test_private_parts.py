"""A Numba that renames one of its private parts costs us time, and nothing else."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="each change is made in a forked process")

INTACT = {"answer": 6.0, "references gained": 0, "told": True, "linked once": True, "cached": True}
NEEDED_FOR = {
    "linked once": "JITCodeLibrary Compiler compile_extra library _tm _data_layout _final_module _linking_libraries "
    "_codegen _finalize_final_module enable_object_caching resolve_function_type create_pass_builder finalize+ "
    "_optimize_functions+ _optimize_final_module+ _get_module_for_linking+",
    "cached": "_cache enable_caching load_overload save_overload cache_path",
    "told": "Listener install_listener",
    None: "nothing _nrt= no_cfunc_wrapper= no_cpython_wrapper= forceinline= CPUTargetOptions",
}
LOSSES = {change: loss for loss, changes in NEEDED_FOR.items() for change in changes.split()}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))
    line = [sys.executable, "-B", str(Path(__file__).with_name("rename_in_numba.py")), *LOSSES]
    printed = subprocess.run(line, env=env, stdout=subprocess.PIPE, text=True, timeout=600, check=True).stdout
    return dict(map(json.loads, printed.splitlines()))


@pytest.mark.parametrize("change", LOSSES)
@pytest.mark.slow
def test_a_rename_loses_only_what_leans_on_that_name(outcomes, change):
    assert outcomes.get(change, "crashed") == INTACT | ({LOSSES[change]: False} if LOSSES[change] else {})

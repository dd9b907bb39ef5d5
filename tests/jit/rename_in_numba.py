"""Run a small program under Numbas in each of which one name has changed, and print what happened as JSON.

Numba is loaded once. For each argument a forked child renames that name in all of Numba's and llvmlite's code,
classes, modules and instances, and only then imports ours. With `NAME+`, classes keep the old name too,
but nothing calls it. `NAME=` is an option of `njit`.
"""

import gc
import json
import os
import sys
import traceback
import types
import weakref
from typing import NamedTuple

import numba
import numpy as np


class Arrays(NamedTuple):
    values: np.ndarray


def renamed(code, old, new):
    return code.replace(
        co_names=tuple(new if name == old else name for name in code.co_names),
        co_consts=tuple(renamed(c, old, new) if isinstance(c, types.CodeType) else c for c in code.co_consts),
    )


def names_in(code):
    return set(code.co_names).union(*(names_in(c) for c in code.co_consts if isinstance(c, types.CodeType)))


def home(thing):
    if isinstance(thing, types.FunctionType):
        return thing.__globals__.get("__name__")
    if isinstance(thing, types.ModuleType):
        return vars(thing).get("__name__")
    return getattr(thing if isinstance(thing, type) else type(thing), "__module__", "")


def numbas_objects():
    """Each with the names that it uses or holds."""
    numba.njit(lambda x: x[0] * 2)(np.ones(1))  # so that all is imported
    things = [thing for thing in gc.get_objects() if type(thing) not in weakref.ProxyTypes]
    things = [thing for thing in things if str(home(thing)).startswith(("numba", "llvmlite"))]
    return [
        (thing, names_in(thing.__code__) if isinstance(thing, types.FunctionType) else vars(thing))
        for thing in things
        if type(thing).__dictoffset__
    ]


def rename(objects, old, keep):
    new, users = f"{old}_renamed", [thing for thing, names in objects if old in names]
    assert users, f"Numba has no {old}"
    weakref.finalize_renamed = weakref.finalize  # which only shares its name
    for thing in users:
        if isinstance(thing, types.FunctionType):
            thing.__code__ = renamed(thing.__code__, old, new)
        elif isinstance(thing, type):
            setattr(thing, new, vars(thing)[old])
            if not keep:
                delattr(thing, old)
        else:
            vars(thing)[new] = vars(thing).pop(old)


def program():
    from dde_sweep.jit.decorators import entry, inline, jit, on_first_compile
    from dde_sweep.jit.reference import by_reference

    global first, triple

    @inline
    def first(arrays):
        return arrays.values[0]

    @jit
    def triple(arrays):
        return 3 * first(arrays)

    @entry
    def compute(arrays):
        return triple(by_reference(arrays))

    told, values = [], np.array([2.0])
    held = [values] * 9  # so that a lost reference shows in the count, and not as a crash
    with on_first_compile(lambda: told.append(True)):
        compute(Arrays(values))
    references = sys.getrefcount(values)
    answer = compute(Arrays(held[0]))
    libraries = [part for part in triple.overloads[triple.signatures[0]] if hasattr(part, "get_llvm_str")]
    return {
        "answer": answer,
        "references gained": sys.getrefcount(values) - references,
        "told": bool(told),
        "linked once": hasattr(libraries[0], "translated"),
        "cached": any(name.endswith(".nbc") for _, _, names in os.walk(numba_cache) for name in names),
    }


if __name__ == "__main__":
    objects, root = numbas_objects(), os.environ["XDG_CACHE_HOME"]
    gc.disable()
    for change in sys.argv[1:]:
        if os.fork():
            os.wait()
            continue
        numba_cache = os.environ["XDG_CACHE_HOME"] = os.path.join(root, change)
        try:
            if change.endswith("="):
                rename([(c, vars(c)) for c in numba.core.cpu.CPUTargetOptions.__mro__], change[:-1], False)
            elif change != "nothing":
                rename(objects, change.rstrip("+"), change.endswith("+"))
            outcome = program()
        except Exception:
            outcome = {"error": traceback.format_exc()[-1500:]}
        print(json.dumps([change, outcome]), flush=True)
        os._exit(0)

"""Measure dde-sweep and its peers in one run. Needs a POSIX system, and an otherwise idle one.

python scripts/benchmark [SECTION]...
"""

import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).parents[2] / "tests" / "support"))  # for the dense collocation in twin.py

import speed
from measure import command

# Each module here lists what it measures in its own SECTIONS.
MODULES = sorted({path.stem for path in Path(__file__).parent.glob("[!_]*.py")} - {"speed"})
SECTIONS = speed.SECTIONS | {
    name: section for module in MODULES for name, section in getattr(import_module(module), "SECTIONS", {}).items()
}


def main():
    names = sys.argv[1:] or list(SECTIONS)
    if unknown := set(names) - SECTIONS.keys():
        sys.exit(f"unknown section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            command("run", speed.write(speed.hopfield(2, 3)))  # warms the cache
            print(f"\n## {name}\n", flush=True)
            SECTIONS[name]()


main()

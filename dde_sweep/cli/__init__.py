"""The commands. They import what they need only when they run, so that --help is quick."""

import gc
import os

import click

from .. import __version__
from . import configs, figures, results, sweeps
from .process import run_process


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="dde-sweep")
def commands() -> None:
    """Verified stability maps of delay differential equations.

    \b
    Example:
      dde-sweep example figure2 > f.yaml
      dde-sweep run f.yaml
      dde-sweep render f.h5
    """


for _module in (sweeps, results, figures, configs):
    for _command in _module.COMMANDS:
        commands.add_command(_command)


def main() -> None:
    # The sweep has threads of its own, and idle BLAS threads spin. This must come before NumPy loads.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    gc.set_threshold(100_000)  # importing and compiling make millions of objects that stay alive
    run_process(commands)

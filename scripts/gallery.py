"""Run and draw every shipped config: python scripts/gallery.py [FOLDER] [FLAGS FOR RENDER]"""

import sys
from pathlib import Path

import yaml

from dde_sweep.cli import commands
from dde_sweep.cli.process import exit_status

ROOT = Path(__file__).parent.parent

# What a config's `render` section cannot say.
FLAGS = {
    "epidemic": ["--boundary"],
    "fhn-figure1": ["--show", "boundary", "--all"],
    "fhn-figure11": ["--all"],
    "fhn-figure5": ["--all"],
    "fhn-figure12": ["--all"],
    "fhn-figures18-19": ["--all"],
    "fhn-figure16": ["--boundary"],
    "fhn-figure20": ["--all"],
    "hopfield-amplitude": ["--boundary"],
    "bam-figure8": ["--boundary", "--at", "state=y1"],
    "pid-loop": ["--boundary"],
    "ring-multistability": ["--boundary"],
} | {f"ring-figure{number}": ["--boundary"] for number in range(2, 9)}


def call(*arguments):
    if status := exit_status(commands, [str(argument) for argument in arguments]):
        sys.exit(status)


def command_for(config):
    """A config has the section of the command that it is for. One for `orbits` may also give histories."""
    sections = yaml.safe_load(config.read_text("utf-8"))
    return next((command for command in ("orbits", "simulate") if command in sections), "run")


def main(folder=ROOT / "figures", *flags):
    for config in sorted((ROOT / "configs").glob("*.yaml")):
        result = ROOT / "figures" / f"{config.stem}.h5"
        call(command_for(config), config, "-o", result, "--force", "--quiet")
        call("render", result, "-o", Path(folder, f"{config.stem}.png"), *FLAGS.get(config.stem, []), *flags)


if __name__ == "__main__":
    main(*sys.argv[1:])

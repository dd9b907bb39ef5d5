"""Arguments that several commands share."""

from collections.abc import Callable
from pathlib import Path

import click

from ..errors import InputError

Callback = Callable[..., int | None]

PATH = click.Path(path_type=Path, readable=False)


def pairs(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{parameter.opts[0]} {text}: write NAME=VALUE, as in {parameter.opts[0]} tau=1.5.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{parameter.opts[0]} gives '{name}' two values. Keep one.")
    return found


def set_option(command: Callback) -> Callback:
    text = "Fix a parameter. On an axis, this drops the axis. May be repeated."
    return click.option("--set", "overrides", multiple=True, metavar="NAME=VALUE", callback=pairs, help=text)(command)


def at_option(command: Callback) -> Callback:
    text = "Cut an axis at its value nearest to this. May be repeated."
    return click.option("--at", multiple=True, metavar="NAME=VALUE", callback=pairs, help=text)(command)

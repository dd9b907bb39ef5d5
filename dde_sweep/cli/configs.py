"""The commands that take or give a config."""

from pathlib import Path

import click

from .options import PATH, set_option
from .process import printable, say


@click.command()
@click.argument("config", type=PATH)
@set_option
def check(config: Path, overrides: dict[str, str]) -> None:
    """Validate a config; print its linearisation and cost.

    \b
    Example:
      dde-sweep check figure2.yaml
    """
    from ..config import load_config, sized

    loaded = load_config(config, overrides)
    if loaded.sizing:
        sizes = [axis for axis in loaded.axes if axis.name in loaded.sizing]
        for name, k in ((axis.name, k) for axis in sizes for k in range(len(axis.values))):
            sized(loaded, {name: k})
        say(f"The model's size varies. This is for {', '.join(f'{a.name} = {a.values[0]:g}' for a in sizes)}.")

    from ..jit.notice import compile_notice
    from ..stability import ANALYSIS

    with compile_notice(say):
        for paragraph in ANALYSIS.describe(sized(loaded, {})):
            click.echo(printable(paragraph))


@click.command()
@click.argument("config", type=PATH)
@set_option
@click.option(
    "--count", type=click.IntRange(1, 1000), default=10, show_default=True, metavar="K", help="How many roots."
)
@click.option("--branch", metavar="NAME", help="Only this branch of equilibria.")
@click.option("--json", "json_", is_flag=True, help="Print JSON in place of a table.")
@click.option("--plot", type=PATH, metavar="FIG", help="Draw the roots beside the Nyquist curve.")
def roots(
    config: Path, overrides: dict[str, str], count: int, branch: str | None, json_: bool, plot: Path | None
) -> int:
    """The equilibrium and the rightmost roots at one point.

    For a periodic model, the largest Floquet multipliers.

    \b
    Example:
      dde-sweep roots figure2.yaml --set a21=-0.55 --set alpha=2 --set tau=1.2 --count 6
    """
    from ..config import load_config

    loaded = load_config(config, overrides)

    from ..jit.notice import compile_notice
    from ..stability import ANALYSIS
    from ..stability.listing import Multipliers, as_json, as_table
    from ..status import Status

    with compile_notice(say):
        found = ANALYSIS.spectra(loaded, count, branch)
    click.echo(as_json(found, loaded) if json_ else printable("\n\n".join(map(as_table, found))))
    if plot:
        from ..render.figure import check_figure_path, save
        from ..render.nyquist import spectrum_figure
        from ..render.unit_circle import multiplier_figure

        check_figure_path(plot, (config,))
        if isinstance(first := found[0], Multipliers):
            save(multiplier_figure(found, first.period, loaded.title), plot)
        else:
            save(spectrum_figure(found, loaded.title), plot)
        say(f"Wrote {plot}")
    return int(any(not spectrum.complete and spectrum.status != Status.NO_EQUILIBRIUM for spectrum in found))


@click.command()
@click.argument("name", required=False)
def example(name: str | None) -> None:
    """List the shipped configs, or print one.

    \b
    Example:
      dde-sweep example figure2 > figure2.yaml
    """
    from ..config.examples import example_text, example_titles

    if name is not None:
        click.echo(example_text(name).encode(), nl=False)
        return
    titles = example_titles()
    for key, title in titles.items():
        click.echo(f"{key:{max(map(len, titles))}}  {title}")


@click.command()
@click.argument("file", type=PATH)
@click.option("-o", "--output", type=PATH, metavar="YAML", help="Write this file in place of printing.")
@click.option("--force", is_flag=True, help="Replace the output.")
def convert(file: Path, output: Path | None, force: bool) -> None:
    """Print an XPPAUT or SBML model as a config.

    A YAML config is printed with its model and data files written into it.

    \b
    Example:
      dde-sweep convert cells.ode -o cells.yaml
    """
    import os

    from ..config import load_config
    from ..config.formats.foreign import is_foreign
    from ..config.nodes import parse_yaml, readable_yaml
    from ..errors import InputError

    loaded = load_config({"model": str(file)} if is_foreign(file) else file)
    text = readable_yaml(parse_yaml(loaded.text, str(file))).encode()
    if output is None:
        click.echo(text, nl=False)
        return

    from ..store.files import replacing

    if os.path.exists(output) and output.samefile(file):
        raise InputError(f"'{output}' is the file to convert. Choose another output.")
    if os.path.exists(output) and not (force and output.is_file()):
        raise InputError(f"'{output}' exists. Choose another output, or replace a file with --force.")
    with replacing(output) as draft:
        draft.write_bytes(text)
    say(f"Wrote {output}")


@click.command()
def schema() -> None:
    """Print a JSON Schema of configs, for editors.

    \b
    Example:
      dde-sweep schema > dde-sweep.schema.json
    """
    import json

    from ..config.keys import json_schema

    click.echo(json.dumps(json_schema(), indent=2))


COMMANDS = [check, roots, convert, example, schema]
